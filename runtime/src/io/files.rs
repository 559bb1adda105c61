//! Opening and closing files, and the wording of the system's errors.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, IntoRawFd};
use std::path::Path;

use crate::abi::failure::{Category, Failure};

/// Opens a file to read. The system would open a folder too, and fail only at the first read.
pub(crate) fn open(path: &Path) -> io::Result<File> {
    let file = File::open(path)?;
    if file.metadata()?.is_dir() {
        return Err(ErrorKind::IsADirectory.into());
    }
    above_standard_descriptors(file)
}

/// Opens a file to write, and empties it.
pub(crate) fn create(path: &Path) -> io::Result<File> {
    above_standard_descriptors(File::create(path)?)
}

/// A host may close a standard descriptor at any time. A file that took its number would get what
/// is written to the standard port.
fn above_standard_descriptors(file: File) -> io::Result<File> {
    // A clone has a descriptor of 3 or more.
    if file.as_raw_fd() > libc::STDERR_FILENO { Ok(file) } else { file.try_clone() }
}

/// Dropping a file would hide a failure, and some file systems report a full disk only here.
pub(super) fn close(file: File) -> io::Result<()> {
    // SAFETY: the file has given up its descriptor.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 {
        return Ok(());
    }
    let error = io::Error::last_os_error();
    if error.kind() == ErrorKind::Interrupted { Ok(()) } else { Err(error) }
}

/// What messages call a file.
pub(crate) fn name(path: &Path) -> String {
    format!("\"{}\"", path.to_string_lossy())
}

/// `cannot open "name": No such file or directory`
#[cold]
pub(crate) fn system_error(action: &str, name: &str, error: &io::Error) -> Failure {
    let message = error.to_string();
    // The standard library appends the number of the error.
    let reason = message.split(" (os error").next().unwrap_or_default();
    file_error(action, name, reason)
}

#[cold]
pub(super) fn file_error(action: &str, name: &str, reason: &str) -> Failure {
    Failure::categorized(Category::File, format_args!("cannot {action} {name}: {reason}"), &[])
}
