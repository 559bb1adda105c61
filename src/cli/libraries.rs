//! The C that a program is linked with.

use std::ffi::{CString, OsStr, OsString};
use std::os::unix::ffi::OsStringExt;

use pronk_runtime::foreign::open_library;

use super::arguments::Libraries;
use super::console::{REJECTED, Status, refuse};

/// These are in the process already, and their `.so` files are linker scripts or are missing.
const ALWAYS_LOADED: [&str; 4] = ["c", "m", "pthread", "dl"];

impl Libraries {
    /// What to tell `cc`.
    pub(super) fn for_linker(&self) -> Vec<OsString> {
        let options = self.names.iter().map(|name| surround("-l", name, ""));
        self.absolute_paths().chain(options).collect()
    }

    /// Loads them into this process.
    pub(super) fn load(&self) -> Result<(), Status> {
        for path in self.absolute_paths() {
            load(path)?;
        }
        for name in &self.names {
            if !ALWAYS_LOADED.iter().any(|loaded| name == loaded) {
                load(surround("lib", name, ".so"))?;
            }
        }
        Ok(())
    }

    /// An absolute path is never taken for an option or searched for, and holds in any folder.
    fn absolute_paths(&self) -> impl Iterator<Item = OsString> {
        self.files.iter().map(|file| std::path::absolute(file).unwrap_or(file.clone()).into())
    }
}

fn load(file: OsString) -> Result<(), Status> {
    let file = CString::new(file.into_vec()).expect("an argument holds no zero");
    open_library(&file, true).map(drop).map_err(|reason| refuse(&reason, REJECTED))
}

fn surround(prefix: &str, name: &OsStr, suffix: &str) -> OsString {
    OsString::from_iter([prefix.as_ref(), name, suffix.as_ref()])
}
