//! The files of a cache, in a folder that nobody else can write.
//!
//! | Name | Is |
//! |---|---|
//! | `KEY.pronk` | An entry. Its time of modification is that of its last use |
//! | `KEY.PROCESS.pronk` | An entry that is being written, or whose writer was killed |
//! | `pronk-cache.tally` | A byte for each block that has been written since the folder was trimmed |
//!
//! The folder is checked after it has been opened, and files are reached only through its
//! descriptor, so it does not matter who can rename the folders above it. There are no locks: a
//! name leads to a whole entry or to none, and any file may go at any time.

use std::ffi::CString;
use std::fs::{DirBuilder, File, Metadata};
use std::io::{self, Read, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::time::{Duration, SystemTime};

use rustix::fs::{AtFlags, Dir, FileType, Mode, OFlags};
use rustix::io::Errno;

use super::key::Key;

const EXTENSION: &str = ".pronk";
const TALLY: &str = "pronk-cache.tally";

/// A file is taken to fill whole blocks of this size.
const BLOCK_BYTES: u64 = 4096;

const WRITABLE_BY_OTHERS: u32 = 0o022;

pub(super) struct Folder {
    descriptor: File,
}

/// An entry, or a part of one.
pub(super) struct Listed {
    name: CString,
    pub(super) size_in_bytes: u64,
    /// Since the epoch.
    last_use: Duration,
}

impl Folder {
    /// Opens a folder, unless it is not to be trusted.
    pub(super) fn open(path: &Path) -> io::Result<Folder> {
        let descriptor = File::options().read(true).custom_flags(libc::O_DIRECTORY).open(path)?;
        require_private(&descriptor.metadata()?)?;
        Ok(Folder { descriptor })
    }

    pub(super) fn make(path: &Path) -> io::Result<Folder> {
        DirBuilder::new().recursive(true).mode(0o700).create(path)?;
        Folder::open(path)
    }

    /// The bytes of an entry, which now counts as the last to have been used.
    pub(super) fn read(&self, key: Key) -> io::Result<Vec<u8>> {
        let mut file = self.open_file(&format!("{key}{EXTENSION}"), OFlags::RDONLY)?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        // A cache that cannot be written can still be read.
        _ = file.set_modified(SystemTime::now());
        Ok(bytes)
    }

    /// Makes or replaces an entry. It need not reach the disk first, since readers check it.
    pub(super) fn write(&self, key: Key, parts: &[&[u8]]) -> io::Result<()> {
        let folder = &self.descriptor;
        let draft = format!("{key}.{}{EXTENSION}", std::process::id());
        let outcome = self.write_new_file(&draft, parts).and_then(|()| {
            Ok(rustix::fs::renameat(folder, &draft, folder, format!("{key}{EXTENSION}"))?)
        });
        if outcome.is_err() {
            rustix::fs::unlinkat(folder, &draft, AtFlags::empty())?;
        }
        outcome
    }

    fn write_new_file(&self, name: &str, parts: &[&[u8]]) -> io::Result<()> {
        let mut file = self.open_file(name, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL)?;
        parts.iter().try_for_each(|part| file.write_all(part))
    }

    /// Counts a file that is to be written. It gives the size of all since the last `trim`, which
    /// spares most writers a look at every entry.
    pub(super) fn tally(&self, size_in_bytes: u64) -> io::Result<u64> {
        let mut file = self.open_file(TALLY, OFlags::WRONLY | OFlags::CREATE | OFlags::APPEND)?;
        // The checksum may take one more block.
        file.write_all(&vec![b'.'; size_in_bytes.div_ceil(BLOCK_BYTES) as usize + 1])?;
        Ok(file.metadata()?.len().saturating_mul(BLOCK_BYTES))
    }

    /// Removes the entries that have gone unused the longest, until the rest fit in a size.
    pub(super) fn trim(&self, room_in_bytes: u64) -> io::Result<()> {
        self.remove(TALLY)?;
        let mut files = self.list()?;
        files.sort_by_key(|file| file.last_use);
        let mut total_bytes: u64 = files.iter().map(|file| file.size_in_bytes).sum();
        for file in files {
            if total_bytes <= room_in_bytes {
                break;
            }
            self.remove(&file.name)?;
            total_bytes -= file.size_in_bytes;
        }
        Ok(())
    }

    /// The regular files whose names are of the cache's own form.
    pub(super) fn list(&self) -> io::Result<Vec<Listed>> {
        let mut files = Vec::new();
        for item in Dir::read_from(&self.descriptor)? {
            let name = item?.file_name().to_owned();
            if is_name_of_entry(name.as_bytes())
                && let Ok(status) =
                    rustix::fs::statat(&self.descriptor, &name, AtFlags::SYMLINK_NOFOLLOW)
                && FileType::from_raw_mode(status.st_mode).is_file()
            {
                files.push(Listed {
                    name,
                    size_in_bytes: (status.st_size as u64).max(1).next_multiple_of(BLOCK_BYTES),
                    last_use: Duration::new(
                        status.st_mtime.max(0) as u64,
                        status.st_mtime_nsec as u32,
                    ),
                });
            }
        }
        Ok(files)
    }

    /// Another process may have removed it first.
    fn remove(&self, name: impl rustix::path::Arg) -> io::Result<()> {
        match rustix::fs::unlinkat(&self.descriptor, name, AtFlags::empty()) {
            Ok(()) | Err(Errno::NOENT) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    /// Opens a regular file that is private. It follows no link, and waits for no pipe.
    fn open_file(&self, name: &str, flags: OFlags) -> io::Result<File> {
        let flags = flags | OFlags::CLOEXEC | OFlags::NOFOLLOW | OFlags::NONBLOCK;
        let mode = Mode::RUSR | Mode::WUSR;
        let file = File::from(rustix::fs::openat(&self.descriptor, name, flags, mode)?);
        let metadata = file.metadata()?;
        require_private(&metadata)?;
        if metadata.is_file() { Ok(file) } else { Err(io::Error::other("it is not a file")) }
    }
}

pub(super) fn this_user() -> libc::uid_t {
    // SAFETY: it only reads a setting of the process.
    unsafe { libc::geteuid() }
}

fn require_private(metadata: &Metadata) -> io::Result<()> {
    if metadata.uid() != this_user() {
        return Err(io::Error::other("it belongs to another user"));
    }
    if metadata.mode() & WRITABLE_BY_OTHERS != 0 {
        return Err(io::Error::other("other users can write to it"));
    }
    Ok(())
}

fn is_name_of_entry(name: &[u8]) -> bool {
    let Some(stem) = name.strip_suffix(EXTENSION.as_bytes()) else { return false };
    let mut words = stem.splitn(2, |&byte| byte == b'.');
    words.next().is_some_and(Key::is_spelt)
        && words.next().is_none_or(|process| process.iter().all(u8::is_ascii_digit))
}
