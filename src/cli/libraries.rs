//! The C that a program is linked with, and the runtime for linking by hand.

use std::ffi::{CString, OsString};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use clap::Args;
use pronk_runtime::foreign::{HEADER, open_library};

use super::compile::write_whole;
use super::{REJECTED, Status, refuse};
use crate::codegen::executable::RUNTIME;

/// The options that say where a program's C functions are.
#[derive(Args, Default)]
pub(super) struct Libraries {
    /// Use the C functions of a shared library or, with `build`, of an object or an archive
    #[arg(long = "link", value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// Use the C functions of the system's library libNAME
    #[arg(short = 'l', value_name = "NAME")]
    names: Vec<String>,
}

impl Libraries {
    /// Whole paths are never taken for options or searched for, and hold in any folder.
    fn paths(&self) -> impl Iterator<Item = OsString> {
        self.files.iter().map(|file| std::path::absolute(file).unwrap_or(file.clone()).into())
    }

    /// What to tell `cc`.
    pub(super) fn for_linker(&self) -> Vec<OsString> {
        self.paths().chain(self.names.iter().map(|name| format!("-l{name}").into())).collect()
    }

    /// Loads them into this process.
    pub(super) fn load(&self) -> Result<(), Status> {
        // These are here already, and their `.so` files are scripts or are missing.
        let is_absent = |name: &&String| !["c", "m", "pthread", "dl"].contains(&name.as_str());
        let named = self.names.iter().filter(is_absent).map(|name| format!("lib{name}.so").into());
        self.paths().chain(named).try_for_each(|path: OsString| {
            let path = CString::new(path.into_vec()).expect("an argument holds no zero");
            open_library(&path, true).map(drop).map_err(|reason| refuse(&reason, REJECTED))
        })
    }
}

/// Writes the runtime library and its header.
pub(super) fn write_runtime(folder: &Path) -> Result<(), Status> {
    std::fs::create_dir_all(folder).map_err(|error| {
        refuse(&format!("cannot make the folder `{}`: {error}", folder.display()), REJECTED)
    })?;
    write_whole(&folder.join("libpronk_runtime.a"), RUNTIME, false)?;
    write_whole(&folder.join("pronk.h"), HEADER.as_bytes(), false)
}
