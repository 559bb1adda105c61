//! Opening and closing files, and the wording of the system's errors.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind};
use std::mem::ManuallyDrop;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, OwnedFd, RawFd};
use std::path::Path;

use super::os_text;
use crate::abi::failure::{Category, FailedCall, Failure};

/// Opens a file to read. The system would open a folder too, and fail only at the first read.
pub(crate) fn open(path: &Path) -> io::Result<File> {
    open_with(File::options().read(true), path)
}

/// The same, in any way.
pub(crate) fn open_with(options: &OpenOptions, path: &Path) -> io::Result<File> {
    let file = options.open(path)?;
    if file.metadata()?.is_dir() {
        return Err(io::Error::from_raw_os_error(libc::EISDIR));
    }
    above_standard_descriptors(file)
}

/// Opens a file to write, and empties it.
pub(crate) fn create(path: &Path) -> io::Result<File> {
    above_standard_descriptors(File::create(path)?)
}

/// A host may close a standard descriptor at any time. A file that took its number would get what
/// is written to the standard port.
pub(crate) fn above_standard_descriptors<Open>(file: Open) -> io::Result<Open>
where
    Open: AsFd + From<OwnedFd>,
{
    if file.as_fd().as_raw_fd() > libc::STDERR_FILENO {
        return Ok(file);
    }
    // A clone has a descriptor of 3 or more.
    file.as_fd().try_clone_to_owned().map(Open::from)
}

/// Another descriptor for whatever one is open on, which children do not inherit.
pub(crate) fn duplicate(descriptor: RawFd) -> io::Result<File> {
    // SAFETY: the call takes any number, and gives a new descriptor.
    unsafe { owned(libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, libc::STDERR_FILENO + 1)) }
}

/// The file that a call of the system has just opened, or its error.
///
/// # Safety
/// The result of the call must be -1, or else a descriptor that nothing owns.
pub(crate) unsafe fn owned(result: RawFd) -> io::Result<File> {
    if result < 0 {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: promised by the caller.
    above_standard_descriptors(unsafe { File::from_raw_fd(result) })
}

/// Uses a descriptor as a file, and leaves it open.
pub(crate) fn lend<T>(descriptor: BorrowedFd<'_>, borrow: impl FnOnce(&File) -> T) -> T {
    // SAFETY: the descriptor is open, and the file is never dropped.
    borrow(&ManuallyDrop::new(unsafe { File::from_raw_fd(descriptor.as_raw_fd()) }))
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

/// The failure of a call about a file: `cannot open "name": No such file or directory`.
#[cold]
pub(crate) fn path_error(
    call: &'static str,
    action: &str,
    path: &Path,
    error: &io::Error,
) -> Failure {
    let mut failure = call_error(call, action, &name(path), error);
    if let Failure::Error(error) = &mut failure
        && let Some(call) = &mut error.call
    {
        call.path = Some(os_text::decode(path.as_os_str()));
    }
    failure
}

/// The failure of a call about anything else, which messages call `name`.
#[cold]
pub(crate) fn call_error(
    call: &'static str,
    action: &str,
    name: &str,
    error: &io::Error,
) -> Failure {
    let mut reason = error.to_string();
    // The standard library appends the number of the error.
    reason.truncate(reason.find(" (os error").unwrap_or(reason.len()));
    file_error(
        action,
        name,
        FailedCall { name: call, path: None, number: error.raw_os_error(), reason },
    )
}

/// The failure of a read that meets bytes which are not UTF-8. It has the number that C gives that.
#[cold]
pub(super) fn decoding_error(name: &str, first_byte: u8) -> Failure {
    let reason = format!("the byte {first_byte:#04x} does not begin valid UTF-8");
    file_error(
        "read",
        name,
        FailedCall { name: "read", path: None, number: Some(libc::EILSEQ), reason },
    )
}

fn file_error(action: &str, name: &str, call: FailedCall) -> Failure {
    let reason = &call.reason;
    let mut failure =
        Failure::categorized(Category::File, format_args!("cannot {action} {name}: {reason}"), &[]);
    if let Failure::Error(own) = &mut failure {
        own.call = Some(Box::new(call));
    }
    failure
}
