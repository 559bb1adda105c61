//! Writing a file so that it is either whole or as it was.

use std::ffi::CString;
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

use libc::{AT_FDCWD, AT_SYMLINK_FOLLOW};
use tempfile::TempPath;

use super::console::{REJECTED, Status, USAGE, refuse};

/// What a new file may be used for, before the user's `umask` is applied.
#[derive(Clone, Copy)]
pub(super) enum Mode {
    Data = 0o666,
    Executable = 0o777,
}

pub(super) fn write(path: &Path, bytes: &[u8], mode: Mode) -> Result<(), Status> {
    // A device or a pipe cannot be replaced.
    let is_special = path.metadata().is_ok_and(|metadata| !metadata.is_file());
    let written = if is_special { fs::write(path, bytes) } else { replace(path, bytes, mode) };
    written
        .map_err(|error| refuse(&format!("cannot write `{}`: {error}", path.display()), REJECTED))
}

/// Writes a new file beside the old one, and then renames it.
fn replace(path: &Path, bytes: &[u8], mode: Mode) -> io::Result<()> {
    // A symbolic link should stay one, so it is its target that is replaced.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = match path.parent() {
        Some(parent) if parent != Path::new("") => parent,
        _ => Path::new("."),
    };
    // If the folder is missing, `tempfile` would blame a name that the user has never seen.
    folder.metadata()?;
    let whole = write_then_name(folder, bytes, mode);
    let whole = whole.or_else(|_| name_then_write(folder, bytes, mode))?;
    Ok(whole.persist(&path)?)
}

/// A signal that ends pronk during the write leaves nothing, as the file has no name yet. This
/// needs `/proc`, and a file system that has `O_TMPFILE`.
fn write_then_name(folder: &Path, bytes: &[u8], mode: Mode) -> io::Result<TempPath> {
    let mut file =
        File::options().write(true).custom_flags(libc::O_TMPFILE).mode(mode as u32).open(folder)?;
    file.write_all(bytes)?;
    let named = tempfile::Builder::new().make_in(folder, |name| give_name(&file, name))?;
    Ok(named.into_temp_path())
}

fn give_name(file: &File, name: &Path) -> io::Result<()> {
    let unnamed = CString::new(format!("/proc/self/fd/{}", file.as_raw_fd()))?;
    let name = CString::new(name.as_os_str().as_bytes())?;
    // SAFETY: both strings outlive the call.
    let status = unsafe {
        libc::linkat(AT_FDCWD, unnamed.as_ptr(), AT_FDCWD, name.as_ptr(), AT_SYMLINK_FOLLOW)
    };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

fn name_then_write(folder: &Path, bytes: &[u8], mode: Mode) -> io::Result<TempPath> {
    let permissions = Permissions::from_mode(mode as u32);
    let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
    file.as_file_mut().write_all(bytes)?;
    Ok(file.into_temp_path())
}

/// Refuses an output that is one of the files that it is made from.
pub(super) fn spare_sources<'a>(
    output: &Path,
    mut sources: impl Iterator<Item = &'a Path>,
) -> Result<(), Status> {
    let Some(source) = sources.find(|source| is_same_file(source, output)) else { return Ok(()) };
    let message = format!("the output would overwrite the source file `{}`", source.display());
    Err(refuse(&message, USAGE))
}

/// Whether two paths lead to one file, by any links.
fn is_same_file(first: &Path, second: &Path) -> bool {
    match (first.metadata(), second.metadata()) {
        (Ok(first), Ok(second)) => first.dev() == second.dev() && first.ino() == second.ino(),
        _ => false,
    }
}
