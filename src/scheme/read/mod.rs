//! Source files: where they are looked for, and their text as data.

mod search;

use std::path::{Path, PathBuf};

use cranelift_entity::EntitySet;
use pronk_runtime::reader::{DatumId, Datums, Reader};
use rustc_hash::{FxHashMap, FxHashSet};

use self::search::{directory_of, first_file, library_file, places_tried};
use crate::source::{Diagnostic, FileId, Snapshot, Sources, Span};

const SANDBOX_HELP: &str = "the sandbox does not allow any files but those that the host has given";

/// What the reader does with capital letters in names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Kept,
    Folded,
}

/// Text that has been parsed.
pub struct Parsed {
    pub file: FileId,
    /// Every datum, after its parts.
    pub datums: Datums,
    /// The outermost ones.
    pub forms: Vec<DatumId>,
}

/// A file that an `include` has added to the sources.
pub struct Included {
    pub file: FileId,
    /// Whether the same path has been included before.
    pub is_repeated: bool,
}

/// The files that a program has read, and the places to look for more.
pub struct Files {
    sources: Sources,
    /// Where libraries are looked for, in order.
    directories: Vec<PathBuf>,
    /// The file that included each included file.
    includers: FxHashMap<FileId, FileId>,
    included_paths: FxHashSet<PathBuf>,
}

impl Files {
    /// Libraries are looked for beside `program`, and then in `directories`.
    pub fn new(sources: Sources, program: FileId, directories: &[PathBuf]) -> Files {
        let beside_program = directory_of(&sources.file(program).path);
        Files {
            sources,
            directories: [&[beside_program], directories].concat(),
            includers: FxHashMap::default(),
            included_paths: FxHashSet::default(),
        }
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    pub fn sources_mut(&mut self) -> &mut Sources {
        &mut self.sources
    }

    /// Goes on in an executable, which was built in a folder and carries some files from there. Other
    /// libraries are looked for where they would have been then, and last beside the executable.
    pub fn carry(&mut self, carried: &Snapshot, build_folder: &Path) {
        self.sources.take_paths_from(build_folder);
        self.sources.begin_running(carried.texts_under(build_folder));
        for directory in &mut self.directories {
            *directory = build_folder.join(&directory);
        }
        self.directories.extend(std::env::current_exe().map(|own| directory_of(&own)));
    }

    /// Frees the files that are not wanted.
    pub fn retain(&mut self, wanted: &EntitySet<FileId>) {
        self.sources.retain(|file| wanted.contains(file));
        self.includers
            .retain(|&file, &mut includer| wanted.contains(file) && wanted.contains(includer));
    }

    /// Whether a place is in pronk's own code, which messages do not point into.
    pub fn is_hidden(&self, span: Span) -> bool {
        self.sources.file(span.file).is_library
    }

    /// All the text of a file.
    pub fn whole(&self, file: FileId) -> Span {
        Span { file, start: 0, end: self.sources.file(file).text.len() as u32 }
    }

    /// The text of a file, as far as the end of its last form before any that cannot be read.
    pub fn readable_part(&self, file: FileId) -> Span {
        let mut reader = Reader::new(&self.sources.file(file).text, 0, false);
        let mut end = 0;
        while let Ok(Some(_)) = reader.read(&mut Datums::default()) {
            end = reader.offset() as u32;
        }
        Span { file, start: 0, end }
    }

    pub fn parse(&self, span: Span, case: Case) -> Result<Parsed, Diagnostic> {
        let file = span.file;
        let text = &self.sources.file(file).text[..span.end as usize];
        let mut datums = Datums::default();
        match Reader::new(text, span.start as usize, case == Case::Folded).read_all(&mut datums) {
            Ok(forms) => Ok(Parsed { file, datums, forms }),
            Err(error) => {
                let span = Span { file, start: error.span.start, end: error.span.end };
                Err(Diagnostic::error(span, error.message))
            }
        }
    }

    /// The file of a library, given its possible paths without their extensions.
    pub fn find_library(&mut self, stems: &[String]) -> Option<PathBuf> {
        library_file(&mut self.sources, &self.directories, stems)
    }

    /// The file at a relative path under the libraries' directories.
    pub fn find(&mut self, relative: &str) -> Option<PathBuf> {
        first_file(&mut self.sources, &self.directories, &[relative])
    }

    /// Sentences that say where `find_library` looks.
    pub fn places_for_library(&self, stem: &str) -> [String; 2] {
        let usual = match self.sources.sandbox {
            Some(_) => SANDBOX_HELP.into(),
            None => places_tried(&self.directories, &format!("{stem}.sld")),
        };
        [usual, "a library's file may also end in `.pronk.sls`, `.sls`, `.ss` or `.scm`".into()]
    }

    /// Adds the file that an `include` in `includer` names. The error may have no place.
    pub fn include(&mut self, name: &str, includer: FileId) -> Result<Included, Diagnostic> {
        let beside_includer = directory_of(&self.sources.file(includer).path);
        let directories = std::iter::once(&beside_includer).chain(&self.directories);
        let Some(path) = first_file(&mut self.sources, directories.clone(), &[name]) else {
            let error = Diagnostic::unplaced(format!("cannot find the file `{name}`"));
            return Err(match self.sources.sandbox {
                Some(_) => error.with_help(SANDBOX_HELP),
                None => error.with_help(places_tried(directories, name)),
            });
        };
        self.refuse_cycle(&path, includer)?;
        let file = self.sources.load(&path)?;
        self.includers.insert(file, includer);
        Ok(Included { file, is_repeated: !self.included_paths.insert(path) })
    }

    /// Fails if `path` is the file `includer`, or one of those that led to its inclusion.
    fn refuse_cycle(&self, path: &Path, includer: FileId) -> Result<(), Diagnostic> {
        if self.sources.is_replaying() {
            // It passed when the snapshot was taken.
            return Ok(());
        }
        // A text of the host's has no file, and so is known by its path alone.
        let identity = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let included = identity(path);
        let mut chain = vec![path.to_string_lossy().into_owned()];
        let mut next = Some(includer);
        while let Some(file) = next {
            let source = self.sources.file(file);
            chain.insert(0, source.name.to_string());
            if identity(&source.path) == included {
                let message = format!("a file includes itself: {}", chain.join(" → "));
                return Err(Diagnostic::unplaced(message));
            }
            next = self.includers.get(&file).copied();
        }
        Ok(())
    }
}
