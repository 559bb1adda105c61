//! Linking an object with the runtime, which is built into this compiler, by the system's `cc`.

use std::ffi::{OsStr, OsString};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::c_symbols::CSymbols;
use super::compile::Compiled;
use super::scratch::Scratch;
use super::target::Target;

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
    let scratch = Scratch::new().map_err(no_scratch)?;
    let runtime = runtime_library(target, &scratch)?;
    let (program, executable) = (scratch.file("program.o"), scratch.file("program"));
    std::fs::write(&program, object).map_err(no_scratch)?;

    let mut command = c_compiler();
    // The compiler's own temporary files then go with ours.
    command.env("TMPDIR", scratch.file(""));
    command.args(["-Wl,--gc-sections", "-Wl,--as-needed", "-Wl,--discard-locals"]);
    if !extras.debugging {
        command.arg("-Wl,--strip-debug");
    }
    // A runtime that Cargo built as it is has Rust's own `sqrt` and more, so libm comes first too.
    command.arg(&program).args(&extras.inputs).arg("-lm").arg(runtime);
    command.args(["-lm", "-lpthread", "-ldl", "-o"]).arg(&executable);
    run(&mut command)?;
    let linker = command.get_program().display();
    std::fs::read(&executable).map_err(|error| format!("`{linker}` wrote no executable: {error}"))
}

/// The C that a program is linked with, as one shared library, for a process that has the program
/// as it would after compiling it. There is none if there are no inputs.
pub(crate) fn shared_library(
    program: &Compiled,
    inputs: &[OsString],
) -> Result<Option<Vec<u8>>, String> {
    let CSymbols { imports, exports } = &program.c_symbols;
    if let Some(name) = exports.first() {
        return Err(format!("a program that uses `eval` or `load` cannot export `{name}` to C"));
    }
    if inputs.is_empty() {
        return Ok(None);
    }
    let scratch = Scratch::new().map_err(no_scratch)?;
    let library = scratch.file("program.so");
    let mut command = c_compiler();
    command.env("TMPDIR", scratch.file(""));
    command.args([
        "-shared",
        "-fPIC",
        "-Wl,-Bsymbolic",
        "-Wl,--no-undefined",
        "-Wl,--no-as-needed",
    ]);
    // This takes from an archive what an ordinary link would.
    command.args(imports.iter().map(|name| format!("-Wl,--undefined={name}")));
    command.args(inputs).args(["-lm", "-lpthread", "-ldl", "-o"]).arg(&library);
    run(&mut command)?;
    let linker = command.get_program().display();
    std::fs::read(&library)
        .map(Some)
        .map_err(|error| format!("`{linker}` wrote no library: {error}"))
}

fn no_scratch(error: io::Error) -> String {
    format!("cannot use a temporary folder for linking: {error}")
}

/// The library that `PRONK_RUNTIME` names, or else a copy of the one that is built in.
fn runtime_library(target: &Target, scratch: &Scratch) -> Result<PathBuf, String> {
    if let Some(path) = std::env::var_os("PRONK_RUNTIME").filter(|path| !path.is_empty()) {
        return Ok(path.into());
    }
    if !target.is_like_host() {
        return Err(format!(
            "this pronk has no runtime for {}: build an object with -c, \
             or set PRONK_RUNTIME to such a library and CC to a linker for it",
            target.triple()
        ));
    }
    let path = scratch.file("runtime.a");
    std::fs::write(&path, RUNTIME).map_err(no_scratch)?;
    Ok(path)
}

/// As for `make`, `CC` may be a command with options, unless it is the name of a file.
fn c_compiler() -> Command {
    let setting = std::env::var_os("CC").unwrap_or_default();
    if Path::new(&setting).is_file() {
        return Command::new(setting);
    }
    let words = setting.as_bytes().split(u8::is_ascii_whitespace);
    let mut words = words.filter(|word| !word.is_empty()).map(OsStr::from_bytes);
    let mut command = Command::new(words.next().unwrap_or(OsStr::new("cc")));
    command.args(words);
    command
}

fn run(command: &mut Command) -> Result<(), String> {
    let outcome = command.output();
    let linker = command.get_program().display();
    match outcome {
        Ok(output) if output.status.success() => Ok(()),
        Ok(output) => Err(format!(
            "`{linker}` failed to link ({}):\n{}",
            output.status,
            String::from_utf8_lossy(&output.stderr).trim_end()
        )),
        Err(error) if error.kind() == ErrorKind::NotFound => Err(format!(
            "there is no `{linker}` to link with: install a C compiler, or name one in CC"
        )),
        Err(error) => Err(format!("cannot run `{linker}`: {error}")),
    }
}
