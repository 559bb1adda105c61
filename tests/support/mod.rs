//! Runs pronk as a user does.

pub mod deadline;

use std::env;
use std::ffi::OsString;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;

/// How a line of shell ended, and what it printed.
#[derive(Debug)]
pub struct Ran {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

/// Runs a line of shell in a folder, with `pronk` on the path and with little stack.
pub fn shell(folder: &Path, line: &str) -> Ran {
    shell_within(deadline::USUAL_SECONDS, folder, line)
}

/// The same, and fails the test if the line has not ended after this many seconds.
pub fn shell_within(seconds: u32, folder: &Path, line: &str) -> Ran {
    // A build that is not optimised at all needs more than this to parse its arguments.
    let stack_in_kibibytes = env::var("PRONK_TEST_STACK").unwrap_or("256".into());
    let mut command = deadline::command_within(seconds, "sh");
    command.arg("-c").arg(format!("ulimit -s {stack_in_kibibytes}; {line}"));
    let ran = command.env("PATH", path_with_pronk()).current_dir(folder).output().unwrap();
    assert_ne!(ran.status.signal(), Some(libc::SIGKILL), "this hung, and was killed: {line}");
    Ran {
        status: ran.status.code(),
        output: String::from_utf8(ran.stdout).unwrap(),
        errors: String::from_utf8(ran.stderr).unwrap(),
    }
}

fn path_with_pronk() -> OsString {
    let own = Path::new(env!("CARGO_BIN_EXE_pronk")).parent().unwrap().to_owned();
    let inherited = env::var_os("PATH").unwrap_or_default();
    env::join_paths([own].into_iter().chain(env::split_paths(&inherited))).unwrap()
}
