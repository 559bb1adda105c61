//! Runs pronk as a user does.

use std::env;
use std::path::Path;
use std::process::Command;

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

/// Runs a line of shell in a folder, with `pronk` on the path and with little stack.
pub fn shell(folder: &Path, line: &str) -> Ran {
    let bin = Path::new(env!("CARGO_BIN_EXE_pronk")).parent().unwrap().to_owned();
    let inherited = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([bin].into_iter().chain(env::split_paths(&inherited))).unwrap();
    let mut command = Command::new("sh");
    command.arg("-c").arg(format!("ulimit -s 256; {line}")).env("PATH", path).current_dir(folder);
    let ran = command.output().unwrap();
    let [output, errors] = [ran.stdout, ran.stderr].map(|it| String::from_utf8(it).unwrap());
    Ran { status: ran.status.code(), output, errors }
}
