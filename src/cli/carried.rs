//! The executable of an open program, which has to carry the compiler.
//!
//! It is a copy of this `pronk` with the program attached, already compiled. So it takes no second
//! build of the compiler, and no toolchain. When such a copy starts, it is that program, whatever
//! its arguments are.

use std::ffi::CString;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsRawFd, FromRawFd};

use pronk_runtime::foreign::open_library;
use pronk_runtime::profile::Request;
use pronk_runtime::{is_switched_on, os_text};
use serde::{Deserialize, Serialize};

use super::arguments::{Building, Running};
use super::console::{FAILED, REJECTED, Status, USAGE, refuse};
use super::interrupts::macro_options;
use super::run::{execute, new_instance};
use crate::codegen::{Compiled, Target, attachment, executable};
use crate::engine::{Loader, Options, Resumption, Timings};
use crate::opt::Level;
use crate::source::Diagnostic;

/// An open program, as machine code for any processor of this architecture.
#[derive(Serialize, Deserialize)]
pub(super) struct OpenProgram {
    pub(super) compiled: Compiled,
    pub(super) resumption: Resumption,
}

#[derive(Serialize, Deserialize)]
struct Attached {
    program: OpenProgram,
    /// Later units are compiled as the program was.
    level: u8,
    shares_frame: bool,
    /// The program's C as one shared library, if it has any.
    c_library: Option<Vec<u8>>,
}

/// Why a build cannot carry the compiler, if it cannot. The error has no place.
pub(super) fn obstacle(building: &Building, target: &Target) -> Option<Diagnostic> {
    let (what, help) = if building.object_only {
        ("an object file", "build an executable, without `-c`")
    } else if !target.is_like_host() {
        ("an executable for another machine", "build it with that machine's pronk")
    } else {
        return None;
    };
    let message = format!("{what} cannot use `eval` or `load`, as it does not carry the compiler");
    Some(Diagnostic::unplaced(message).with_help(help))
}

/// The bytes of an executable.
pub(super) fn executable(
    program: OpenProgram,
    building: &Building,
    target: &Target,
) -> Result<Vec<u8>, Status> {
    let inputs = building.libraries.for_linker();
    let c_library = executable::shared_library(&program.compiled, &inputs);
    let c_library = c_library.map_err(|reason| refuse(&reason, REJECTED))?;
    let attached = Attached {
        program,
        level: target.level() as u8,
        shares_frame: target.shares_frame(),
        c_library,
    };
    let bytes = postcard::to_allocvec(&attached).expect("it has only plain data");
    attachment::copy_with(&bytes)
        .map_err(|error| refuse(&format!("cannot copy the compiler: {error}"), REJECTED))
}

/// Runs the program that is attached to this executable, if there is one.
pub(super) fn run() -> Option<Result<(), Status>> {
    let attached =
        attachment::own()?.and_then(|bytes| postcard::from_bytes(&bytes).map_err(io::Error::other));
    let damaged =
        |error| refuse(&format!("cannot read the program in this executable: {error}"), FAILED);
    Some(attached.map_err(damaged).and_then(start))
}

fn start(Attached { program, level, shares_frame, c_library }: Attached) -> Result<(), Status> {
    let level = [Level::O0, Level::O1, Level::O2][usize::from(level)];
    let failed = |reason: String| refuse(&reason, FAILED);
    if let Some(bytes) = c_library {
        load_c_library(&bytes).map_err(failed)?;
    }
    let mut instance = new_instance(&Running::default())?;
    instance.command_line = std::env::args_os().map(|word| os_text::decode(&word)).collect();
    let loader = Loader::new(Options { level, ..Options::default() }, Timings::default());
    loader.set_target(Target::host(level).map_err(failed)?.sharing_frame(shares_frame));
    let profile = Request::from_environment().map_err(|reason| refuse(&reason, USAGE))?;
    if profile.is_some() {
        loader.prepare_for_profiles().map_err(|error| failed(error.message))?;
    }
    let main = loader.load_compiled(&mut instance, program.compiled);
    let main = main.map_err(|error| failed(error.message))?;
    program.resumption.attach(&loader, macro_options(), &mut instance);
    execute(instance, &loader, main, is_switched_on("PRONK_STATS"), profile)
}

/// Loads a shared library from memory, so that the program can name its functions.
fn load_c_library(bytes: &[u8]) -> Result<(), String> {
    let file =
        file_in_memory(bytes).map_err(|error| format!("cannot load the program's C: {error}"))?;
    let path = CString::new(format!("/proc/self/fd/{}", file.as_raw_fd())).expect("it has no zero");
    open_library(&path, true).map(drop)
}

fn file_in_memory(bytes: &[u8]) -> io::Result<File> {
    // SAFETY: the name is a C string.
    let descriptor = unsafe { libc::memfd_create(c"pronk".as_ptr(), libc::MFD_CLOEXEC) };
    if descriptor < 0 {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the descriptor is new, so nothing else owns it.
    let mut file = unsafe { File::from_raw_fd(descriptor) };
    file.write_all(bytes)?;
    Ok(file)
}
