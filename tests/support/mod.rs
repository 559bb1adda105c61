//! Runs commands under the limits that tests need, so that a hang is a failure like any other.

use std::ffi::OsStr;
use std::process::Command;

pub const PRONK: &str = env!("CARGO_BIN_EXE_pronk");

/// A command that runs under options of the shell's `ulimit`, such as `-t 10`.
pub fn limited(program: impl AsRef<OsStr>, limits: &[&str]) -> Command {
    let limits: String = limits.iter().map(|limit| format!("ulimit {limit}; ")).collect();
    let mut command = Command::new("sh");
    command.arg("-c").arg(format!("ulimit -c 0; {limits}exec \"$0\" \"$@\"")).arg(program);
    command
}
