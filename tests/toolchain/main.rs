//! pronk among the system's tools: `cc`, the linker, the loader and readers of debugging data.

mod building;
mod code;
#[path = "../support/deadline.rs"]
mod deadline;
mod hosts;
mod linking;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::deadline::{USUAL_SECONDS, command_within};

const HELLO: &str = "(import (scheme base) (scheme write)) (display \"hello\")";

/// A folder to run commands in.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn with(files: &[(&str, &str)]) -> Scratch {
        let scratch = Scratch(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| fs::write(scratch.path(name), text).unwrap());
        scratch
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A command of words that have no spaces in them.
    fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let program = match words.next().unwrap() {
            "pronk" => env!("CARGO_BIN_EXE_pronk").into(),
            own if own.starts_with("./") => self.path(own),
            other => other.into(),
        };
        let mut command = command_within(USUAL_SECONDS, program);
        command.args(words).current_dir(self.0.path());
        command
    }

    fn run(&self, line: &str) -> String {
        succeeds(&mut self.command(line))
    }
}

/// The standard output of a command that must succeed.
#[track_caller]
fn succeeds(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {}\n{errors}", output.status);
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn fails(command: &mut Command, status: i32, message: &str) {
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{command:?}\n{errors}");
    assert!(errors.contains(message), "{command:?} did not say `{message}`:\n{errors}");
}
