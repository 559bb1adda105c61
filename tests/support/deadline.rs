//! Makes a hang a failure of the test that met it, and keeps tests out of the user's cache.

use std::ffi::OsStr;
use std::process::Command;

/// Far more than any command of a test needs, even on a busy machine or under an emulator.
pub const USUAL_SECONDS: u32 = 600;

/// A command that is killed, with all that it has started, if it runs for too long. Its standard
/// error then says so, and its status is that of `SIGKILL`. It has no cache unless it is given one.
pub fn command_within(seconds: u32, program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new("timeout");
    command.args(["--verbose", "--signal=KILL", &seconds.to_string()]).arg(program);
    command.env("PRONK_CACHE", "off");
    command
}
