//! The texts that a compilation has read, and places in them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use pronk_runtime::places::line_and_column;
use serde::{Deserialize, Serialize};

use super::snapshot::Snapshot;

pub(super) const BYTE_ORDER_MARK: &str = "\u{feff}";

/// A file of a [`Sources`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FileId(u32);
entity_impl!(FileId, "file");

/// A range of bytes in a file.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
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

    /// The empty span before all that is in a file.
    pub fn start_of(file: FileId) -> Span {
        Span { file, start: 0, end: 0 }
    }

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

impl File {
    /// The name of the library file that stands for the data that a program evaluates.
    pub(crate) const DATA: &str = "<eval>";

    /// Whether it is that file.
    pub(crate) fn is_data(&self) -> bool {
        self.is_library && &*self.name == File::DATA
    }
}

/// The texts that a host has given, by the paths of the files that they stand for.
pub(crate) type Provided = Arc<BTreeMap<PathBuf, Arc<str>>>;

/// Every file that a compilation has read.
#[derive(Clone, Debug)]
pub struct Sources {
    files: PrimaryMap<FileId, File>,
    /// The ids of files that have been freed.
    vacant: Vec<FileId>,
    /// The size of the texts that are not a language's own.
    size_in_bytes: usize,
    pub(super) snapshot: Snapshot,
    pub(super) phase: Phase,
    pub(crate) provided: Provided,
    /// In a sandbox, the only folders whose files may be read.
    pub(crate) sandbox: Option<Arc<[PathBuf]>>,
    /// Whether any of this was read or expanded outside a sandbox, and so may hold what one denies.
    pub(crate) has_been_outside: bool,
}

/// What the snapshot of some sources is for.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Phase {
    /// It is added to.
    Recording,
    /// It stands in for the file system.
    Replaying,
    /// The program is running. It has the files that the program carries with it, if any.
    Running,
}

impl Default for Sources {
    fn default() -> Sources {
        let mut sources = Sources {
            files: PrimaryMap::new(),
            snapshot: Snapshot::default(),
            phase: Phase::Recording,
            provided: Provided::default(),
            sandbox: None,
            has_been_outside: false,
            vacant: Vec::new(),
            size_in_bytes: 0,
        };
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
        let (path, text) = (Path::new(name).into(), text.into());
        self.add_file(File { name: name.into(), path, text, is_library: true })
    }

    /// Adds the files of other sources, and gives the id that each of them has here.
    pub fn append(&mut self, other: &Sources) -> PrimaryMap<FileId, FileId> {
        self.has_been_outside |= other.has_been_outside;
        let add = |(id, file): (FileId, &File)| {
            if id == Span::NOWHERE.file { id } else { self.add_file(file.clone()) }
        };
        other.files.iter().map(add).collect()
    }

    pub(super) fn add_at(&mut self, path: &Path, text: &str) -> FileId {
        self.add_file(File {
            name: path.to_string_lossy().into(),
            path: path.into(),
            text: text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text).into(),
            is_library: false,
        })
    }

    pub(crate) fn add_file(&mut self, file: File) -> FileId {
        if !file.is_library {
            self.size_in_bytes += file.text.len();
        }
        let Some(id) = self.vacant.pop() else { return self.files.push(file) };
        self.files[id] = file;
        id
    }

    /// Makes the paths of the files so far start from a folder, as they did when they were read.
    pub(crate) fn take_paths_from(&mut self, folder: &Path) {
        for file in self.files.values_mut().filter(|file| !file.is_library) {
            file.path = folder.join(&file.path).into();
        }
    }

    /// Frees the files that are not wanted, but for a language's own.
    pub(crate) fn retain(&mut self, is_wanted: impl Fn(FileId) -> bool) {
        let blank = self.files[Span::NOWHERE.file].clone();
        for (id, file) in &mut self.files {
            if !file.is_library && !is_wanted(id) {
                self.size_in_bytes -= std::mem::replace(file, blank.clone()).text.len();
                self.vacant.push(id);
            }
        }
    }

    /// Roughly how much memory `retain` could free.
    pub(crate) fn size_in_bytes(&self) -> usize {
        self.size_in_bytes
    }

    /// The names of the files that are not part of a language's own library.
    pub fn program_files(&self) -> impl Iterator<Item = &str> {
        self.files.values().filter(|file| !file.is_library).map(|file| &*file.name)
    }

    /// The paths of the same files.
    pub fn program_paths(&self) -> impl Iterator<Item = &Path> {
        self.files.values().filter(|file| !file.is_library).map(|file| &*file.path)
    }

    /// The files of a language's own library, in order.
    pub(crate) fn library_files(&self) -> impl Iterator<Item = FileId> {
        self.files.iter().filter(|(_, file)| file.is_library).map(|(id, _)| id)
    }

    /// The file that was added last.
    pub(crate) fn latest(&self) -> FileId {
        self.files.keys().next_back().expect("there is always the file of `Span::NOWHERE`")
    }

    /// A file that was added.
    pub fn file(&self, file: FileId) -> &File {
        &self.files[file]
    }

    /// Where a span begins, as `file:line:column`.
    pub(crate) fn describe_start(&self, span: Span) -> String {
        let file = self.file(span.file);
        let (line, column) = line_and_column(&file.text, span.start as usize);
        format!("{}:{line}:{column}", file.name)
    }
}
