//! Source files, places in them, and messages about those places.

mod diagnostic;

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use pronk_runtime::Stream;

pub use self::diagnostic::Diagnostic;

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// A file of a [`Sources`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);
entity_impl!(FileId, "file");

/// A range of bytes in a file.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    /// A place in pronk's own code, which reports leave out. Every [`Sources`] has it.
    pub const NOWHERE: Span = Span { file: FileId(0), start: 0, end: 0 };

    /// The span from the start of this one to the end of a later one.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

/// The byte at which each line of a text begins.
pub(crate) fn line_starts(text: &str) -> Vec<u32> {
    let mut starts = vec![0];
    starts.extend(text.match_indices('\n').map(|(newline, _)| newline as u32 + 1));
    starts
}

/// The text of one file.
#[derive(Clone, Debug)]
pub struct File {
    /// Its name, for messages. Bytes of its path that are not UTF-8 are replaced here.
    pub name: Arc<str>,
    /// Its path, as the user gave it, for finding it again and the files beside it. For text that
    /// was not read from a file, this is its name.
    pub path: Arc<Path>,
    /// Its contents, without a byte-order mark.
    pub text: Arc<str>,
    /// Whether it is part of a language's own library. Run-time errors do not point into those.
    pub is_library: bool,
}

/// Every file that a compilation has read.
#[derive(Clone, Debug)]
pub struct Sources {
    files: PrimaryMap<FileId, File>,
}

impl Default for Sources {
    fn default() -> Sources {
        let mut sources = Sources { files: PrimaryMap::new() };
        sources.add_library("pronk", "");
        sources
    }
}

impl Sources {
    /// Adds text that is already in memory.
    pub fn add(&mut self, name: &str, text: &str) -> FileId {
        self.add_at(Path::new(name), text)
    }

    /// Adds a file of a language's own library.
    pub fn add_library(&mut self, name: &str, text: &str) -> FileId {
        let file = self.add(name, text);
        self.files[file].is_library = true;
        file
    }

    fn add_at(&mut self, path: &Path, text: &str) -> FileId {
        self.files.push(File {
            name: path.to_string_lossy().into(),
            path: path.into(),
            text: text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text).into(),
            is_library: false,
        })
    }

    /// Reads a file, or standard input for `-`.
    pub fn load(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        let (path, contents) = if path == Path::new("-") {
            (Path::new("<stdin>"), read_within_limit(Stream::Input))
        } else {
            (path, std::fs::File::open(path).and_then(read_within_limit))
        };
        let contents = contents.map_err(|error| {
            Diagnostic::unplaced(format!("cannot read `{}`: {error}", path.display()))
        })?;
        let bytes = contents.strip_prefix(BYTE_ORDER_MARK.as_bytes()).unwrap_or(&contents);
        match std::str::from_utf8(bytes) {
            Ok(text) => Ok(self.add_at(path, text)),
            Err(error) => {
                // The file is added all the same, so that the message can show the line.
                let file = self.add_at(path, &String::from_utf8_lossy(bytes));
                let start = error.valid_up_to() as u32;
                let end = start + char::REPLACEMENT_CHARACTER.len_utf8() as u32;
                Err(Diagnostic::error(Span { file, start, end }, "this file is not UTF-8 text"))
            }
        }
    }

    /// The names of the files that are not part of a language's own library.
    pub fn program_files(&self) -> impl Iterator<Item = &str> {
        self.files.values().filter(|file| !file.is_library).map(|file| &*file.name)
    }

    /// The paths of the same files.
    pub fn program_paths(&self) -> impl Iterator<Item = &Path> {
        self.files.values().filter(|file| !file.is_library).map(|file| &*file.path)
    }

    /// A file that was added.
    pub fn file(&self, file: FileId) -> &File {
        &self.files[file]
    }
}

fn read_within_limit(reader: impl Read) -> io::Result<Vec<u8>> {
    const LIMIT_IN_BYTES: u64 = 1 << 30;
    let mut bytes = Vec::new();
    reader.take(LIMIT_IN_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LIMIT_IN_BYTES {
        return Err(io::Error::other("it is larger than 1 GiB"));
    }
    Ok(bytes)
}
