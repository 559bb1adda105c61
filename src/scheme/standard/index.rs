//! The tables of the index. The build script fills them in, and prints them as Rust.

/// What is defined where in the standard library, and what each built-in library exports.
#[derive(Debug)]
pub struct Index {
    /// Every name, one after another. A pointer for each would have to be relocated at each start.
    pub words: &'static str,
    pub files: &'static [File],
    pub forms: &'static [Form],
    /// In the order of their spellings.
    pub definitions: &'static [Definition],
    /// Those that are the best to suggest to a user come first.
    pub libraries: &'static [Library],
    /// What the interaction environment has without importing it.
    pub report: Library,
    /// What a script has besides.
    pub extensions: Library,
}

/// A range of bytes of [`Index::words`].
#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub start: u32,
    pub end: u32,
}

/// A file of definitions.
#[derive(Debug)]
pub struct File {
    /// Its path under `src/scheme/lib`.
    pub name: &'static str,
    pub text: &'static str,
}

/// A top-level form, with the comments that follow it, as a range of bytes of one of the files.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

/// A name, and the form that defines it.
#[derive(Debug)]
pub struct Definition {
    pub name: Word,
    pub form: u32,
}

#[derive(Debug)]
pub struct Library {
    /// Such as `(srfi 1)`.
    pub name: &'static str,
    pub exports: &'static [Export<Word>],
    /// Whether scripts have names of it without an import.
    pub is_implicit: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Export<Name> {
    /// The name inside the standard library.
    pub inner: Name,
    pub outer: Name,
}
