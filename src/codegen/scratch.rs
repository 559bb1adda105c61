//! A temporary folder that is removed however this process ends.
//!
//! No code of ours runs after `SIGKILL`, and a library has no business handling its host's other
//! signals. So a shell stands by, reading a pipe that only this process holds open, and removes the
//! folder when the pipe closes.

use std::io;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

const REMOVE_AT_END_OF_INPUT: &str = r#"read -r line; command -p rm -rf -- "$1""#;

pub(super) struct Scratch {
    folder: TempDir,
    remover: Child,
}

impl Scratch {
    pub(super) fn new() -> io::Result<Scratch> {
        let folder = tempfile::Builder::new().prefix("pronk-").tempdir()?;
        let remover = Command::new("/bin/sh")
            .args(["-c", REMOVE_AT_END_OF_INPUT, "pronk"])
            .arg(folder.path())
            .stdin(Stdio::piped())
            // Ctrl-C goes to the whole of our own group.
            .process_group(0)
            .spawn()?;
        Ok(Scratch { folder, remover })
    }

    /// The path for a file in the folder.
    pub(super) fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // Waiting closes the pipe first.
        _ = self.remover.wait();
    }
}
