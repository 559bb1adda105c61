//! Source files, places in them, and messages about those places.

mod diagnostic;

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};

pub use self::diagnostic::Diagnostic;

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
    [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
}

/// The text of one file.
#[derive(Clone, Debug)]
pub struct File {
    /// Its name, as the user gave it.
    pub name: Arc<str>,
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
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        self.files.push(File { name: name.into(), text: text.into(), is_library: false })
    }

    /// Adds a file of a language's own library.
    pub fn add_library(&mut self, name: &str, text: &str) -> FileId {
        let file = self.add(name, text);
        self.files[file].is_library = true;
        file
    }

    /// Reads a file, or standard input for `-`.
    pub fn load(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        let is_input = path == Path::new("-");
        let name = if is_input { "<stdin>".into() } else { path.to_string_lossy() };
        let unreadable = |reason: &dyn std::fmt::Display| {
            Diagnostic::unplaced(format!("cannot read `{name}`: {reason}"))
        };
        let reader: Box<dyn Read> = match is_input {
            true => Box::new(std::io::stdin()),
            false => Box::new(std::fs::File::open(path).map_err(|error| unreadable(&error))?),
        };
        const LIMIT: u64 = 1 << 30;
        let mut bytes = Vec::new();
        reader.take(LIMIT + 1).read_to_end(&mut bytes).map_err(|error| unreadable(&error))?;
        if bytes.len() as u64 > LIMIT {
            return Err(unreadable(&"it is larger than 1 GiB"));
        }
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        let file = self.add(&name, &String::from_utf8_lossy(bytes));
        match std::str::from_utf8(bytes) {
            Ok(_) => Ok(file),
            Err(error) => {
                let start = error.valid_up_to() as u32;
                let span = Span { file, start, end: start + '\u{fffd}'.len_utf8() as u32 };
                Err(Diagnostic::error(span, "this file is not UTF-8 text"))
            }
        }
    }

    /// The names of the files that are not part of a language's own library.
    pub fn program_files(&self) -> impl Iterator<Item = &str> {
        self.files.values().filter(|file| !file.is_library).map(|file| &*file.name)
    }

    /// A file that was added.
    pub fn file(&self, file: FileId) -> &File {
        &self.files[file]
    }
}
