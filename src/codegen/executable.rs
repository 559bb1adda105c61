//! Linking an object with the runtime, which is built into this compiler, by the system's `cc`.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::Command;

use target_lexicon::Triple;

use super::Target;

/// The runtime as a static library for this machine. The build script makes it.
pub(crate) const RUNTIME: &[u8] = include_bytes!(env!("PRONK_RUNTIME_LIBRARY"));

/// What goes into an executable besides the program and the runtime.
#[derive(Default)]
pub(crate) struct Extras {
    /// Objects and libraries, as `cc` takes them.
    pub(crate) inputs: Vec<OsString>,
    /// Line tables.
    pub(crate) debugging: bool,
}

/// The bytes of an executable.
pub(crate) fn link(object: &[u8], target: &Target, extras: &Extras) -> Result<Vec<u8>, String> {
    let own_runtime = std::env::var_os("PRONK_RUNTIME").filter(|path| !path.is_empty());
    if own_runtime.is_none() && target.triple().architecture != Triple::host().architecture {
        return Err(format!(
            "this pronk has no runtime for {}: build an object with -c, or set PRONK_RUNTIME to such a library and CC to a linker for it",
            target.triple()
        ));
    }
    let scratch =
        |error: std::io::Error| format!("cannot use a temporary folder for linking: {error}");
    let folder = tempfile::tempdir().map_err(scratch)?;
    let [program, runtime, executable] =
        ["program.o", "runtime.a", "program"].map(|name| folder.path().join(name));
    std::fs::write(&program, object).map_err(scratch)?;
    if own_runtime.is_none() {
        std::fs::write(&runtime, RUNTIME).map_err(scratch)?;
    }

    // As for `make`, `CC` may be a command with options, unless it is the name of a file.
    let setting = std::env::var_os("CC").unwrap_or_default();
    let is_name = Path::new(&setting).is_file();
    let words = setting.as_bytes().split(|byte| !is_name && byte.is_ascii_whitespace());
    let mut words = words.filter(|word| !word.is_empty()).map(OsStr::from_bytes);
    let linker = words.next().unwrap_or(OsStr::new("cc"));
    let mut command = Command::new(linker);
    command.args(words).args(["-Wl,--gc-sections", "-Wl,--as-needed"]);
    command.args((!extras.debugging).then_some("-Wl,--strip-debug"));
    command.arg(&program).args(&extras.inputs);
    command.arg(own_runtime.as_deref().map_or(&*runtime, Path::new));
    command.args(["-lm", "-lpthread", "-ldl", "-o"]).arg(&executable);
    let linker = linker.display();
    let output = command.output().map_err(|error| match error.kind() {
        ErrorKind::NotFound => {
            format!("there is no `{linker}` to link with: install a C compiler, or name one in CC")
        }
        _ => format!("cannot run `{linker}`: {error}"),
    })?;
    if !output.status.success() {
        return Err(format!(
            "`{linker}` failed to link ({}):\n{}",
            output.status,
            String::from_utf8_lossy(&output.stderr).trim_end()
        ));
    }
    std::fs::read(&executable).map_err(|error| format!("`{linker}` wrote no executable: {error}"))
}
