//! Writing a file so that it is either whole or as it was.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;

use super::console::{REJECTED, Status, refuse};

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
    let permissions = Permissions::from_mode(mode as u32);
    let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
    file.as_file_mut().write_all(bytes)?;
    file.persist(&path)?;
    Ok(())
}

/// Whether two paths lead to one file, by any links.
pub(super) fn is_same_file(first: &Path, second: &Path) -> bool {
    match (first.metadata(), second.metadata()) {
        (Ok(first), Ok(second)) => first.dev() == second.dev() && first.ino() == second.ino(),
        _ => false,
    }
}
