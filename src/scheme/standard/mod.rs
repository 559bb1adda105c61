//! The text of the standard library, with an index of it that is made when pronk is built.
//!
//! So its size costs a program nothing. `indexer.rs` is no part of this crate: the build script runs
//! it on `src/scheme/lib`.

mod index;

use self::index::{Definition, Export, File, Form, Word};
pub use self::index::{Index, Library};

static INDEX: Index = include!(concat!(env!("OUT_DIR"), "/standard_index.rs"));

pub fn index() -> &'static Index {
    &INDEX
}

impl Index {
    fn spelling(&self, word: Word) -> &'static str {
        &self.words[word.start as usize..word.end as usize]
    }

    /// The place among the forms of the one that defines a name.
    pub fn home(&self, name: &str) -> Option<u32> {
        let place = self.definitions.binary_search_by_key(&name, |other| self.spelling(other.name));
        Some(self.definitions[place.ok()?].form)
    }

    #[cfg(test)]
    pub fn defined_names(&self) -> impl Iterator<Item = &'static str> {
        self.definitions.iter().map(|definition| self.spelling(definition.name))
    }

    /// `name` is as it is written, such as `(srfi 1)`.
    pub fn library(&self, name: &str) -> Option<&'static Library> {
        self.libraries.iter().find(|library| library.name == name)
    }

    pub fn exports(&self, library: &'static Library) -> impl Iterator<Item = Export<&'static str>> {
        library.exports.iter().map(|export| Export {
            inner: self.spelling(export.inner),
            outer: self.spelling(export.outer),
        })
    }

    /// The first library that exports all of some names.
    pub fn library_with(&self, names: &[&str]) -> Option<&'static Library> {
        self.libraries.iter().find(|library| {
            names.iter().all(|&name| self.exports(library).any(|export| export.outer == name))
        })
    }

    /// The number of each SRFI that is built in.
    pub fn srfis(&self) -> impl Iterator<Item = u32> {
        let number = |library: &Library| library.name.strip_prefix("(srfi ")?.strip_suffix(')');
        self.libraries.iter().filter_map(number).filter_map(|digits| digits.parse().ok())
    }
}

/// The name by which messages know a definition.
///
/// When two libraries mean different things by one name, the standard library defines one of them
/// with a prefix, as in `r6rs:error` or `srfi-130:string-index`.
pub fn public_name(defined_name: &str) -> &str {
    match defined_name.split_once(':') {
        Some((prefix, name)) if prefix == "r6rs" || prefix.starts_with("srfi-") => name,
        _ => defined_name,
    }
}
