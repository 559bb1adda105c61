//! Compiled code that is kept between runs. `docs/cache.md` has what it promises.
//!
//! | File | Job |
//! |---|---|
//! | `key` | Naming an entry by all that decides its contents |
//! | `evidence` | Telling whether the files that an entry was made from are still the same |
//! | `folder` | The files of the cache, in a folder that nobody else can write |
//!
//! An entry is a checksum and then a serialised value. Nothing here is an error of the program:
//! an entry that cannot be read is a miss, and one that cannot be written is left out.

mod evidence;
mod folder;
mod key;

use std::env;
use std::hash::Hash;
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use pronk_runtime::parse_size;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) use self::evidence::Evidence;
use self::folder::Folder;
pub(crate) use self::key::{Compiler, Key};

const USUAL_LIMIT_IN_BYTES: u64 = 512 << 20;

/// The folder is trimmed whenever one such part of the limit has been written, to the other parts.
const PARTS_OF_LIMIT: u64 = 8;

/// The cache that the environment asks for. Its folder need not exist.
#[derive(Clone)]
pub(crate) struct Cache {
    path: PathBuf,
    /// Whether the user named the folder.
    is_chosen: bool,
    limit_in_bytes: u64,
    compiler: Compiler,
}

/// What a cache holds.
#[derive(Default)]
pub(crate) struct Usage {
    pub(crate) entries: usize,
    pub(crate) size_in_bytes: u64,
}

impl Cache {
    /// `None` if it is switched off, or there is no place for it.
    pub(crate) fn from_environment() -> Result<Option<Cache>, String> {
        let chosen = setting("PRONK_CACHE");
        if chosen.as_deref() == Some(Path::new("off")) {
            return Ok(None);
        }
        let limit_in_bytes = match setting("PRONK_CACHE_LIMIT") {
            Some(size) => parse_size(&size.to_string_lossy())
                .map_err(|reason| format!("PRONK_CACHE_LIMIT: {reason}"))?
                as u64,
            None => USUAL_LIMIT_IN_BYTES,
        };
        let is_chosen = chosen.is_some();
        let path = chosen.or_else(usual_path).and_then(|path| std::path::absolute(path).ok());
        let (Some(path), Ok(compiler)) = (path, Compiler::this_one()) else { return Ok(None) };
        Ok(Some(Cache { path, is_chosen, limit_in_bytes, compiler }))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn limit_in_bytes(&self) -> u64 {
        self.limit_in_bytes
    }

    /// The name of what this compiler makes of `subject`.
    pub(crate) fn key(&self, subject: &impl Hash) -> Key {
        self.compiler.key(subject)
    }

    /// The value that was stored under a key, if it is there and whole.
    pub(crate) fn fetch<Value: DeserializeOwned>(&self, key: Key) -> Option<Value> {
        let bytes = Folder::open(&self.path).ok()?.read(key).ok()?;
        postcard::from_bytes(key.verified(&bytes)?).ok()
    }

    /// Keeps a value, if it can.
    pub(crate) fn store(&self, key: Key, value: &impl Serialize) {
        if let Ok(contents) = postcard::to_allocvec(value) {
            _ = self.write(key, &contents);
        }
    }

    fn write(&self, key: Key, contents: &[u8]) -> io::Result<()> {
        let size_in_bytes = contents.len() as u64;
        if size_in_bytes > self.limit_in_bytes / 2 {
            return Ok(());
        }
        let folder = self.open_or_make()?;
        // It is counted first, so that what a killed process leaves is counted too.
        let unchecked_bytes = folder.tally(size_in_bytes)?;
        let written = folder.write(key, &[&key.checksum(contents), contents]);
        let part_in_bytes = self.limit_in_bytes / PARTS_OF_LIMIT;
        if unchecked_bytes >= part_in_bytes {
            folder.trim(self.limit_in_bytes - part_in_bytes)?;
        }
        written
    }

    fn open_or_make(&self) -> io::Result<Folder> {
        match Folder::open(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound && self.may_be_made() => {
                Folder::make(&self.path)
            }
            opened => opened,
        }
    }

    /// Under `sudo`, `HOME` may be another user's, who could not use a folder that root has made.
    fn may_be_made(&self) -> bool {
        let nearest = || self.path.ancestors().find_map(|folder| folder.metadata().ok());
        self.is_chosen || nearest().is_some_and(|nearest| nearest.uid() == folder::this_user())
    }

    /// What it holds, or else why it cannot be used.
    pub(crate) fn usage(&self) -> io::Result<Usage> {
        let Some(folder) = self.open_if_made()? else { return Ok(Usage::default()) };
        let files = folder.list()?;
        let size_in_bytes = files.iter().map(|file| file.size_in_bytes).sum();
        Ok(Usage { entries: files.len(), size_in_bytes })
    }

    /// Removes its own files, and leaves the folder and anything else in it.
    pub(crate) fn clear(&self) -> io::Result<()> {
        self.open_if_made()?.map_or(Ok(()), |folder| folder.trim(0))
    }

    fn open_if_made(&self) -> io::Result<Option<Folder>> {
        match Folder::open(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            opened => opened.map(Some),
        }
    }
}

fn setting(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// As the XDG Base Directory Specification has it. A process with no environment has no cache.
fn usual_path() -> Option<PathBuf> {
    let absolute = |name| setting(name).filter(|path| path.is_absolute());
    let caches = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?;
    Some(caches.join("pronk"))
}
