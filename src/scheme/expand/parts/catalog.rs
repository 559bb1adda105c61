//! The libraries that a program has defined, and what each exports.

use std::rc::Rc;

use pronk_runtime::Constant;
use rustc_hash::FxHashMap;

use crate::cps::Name;
use crate::scheme::syntax::{Arena, Binding, Expansion, Survivors, Symbol, Syntax};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Export {
    pub name: Symbol,
    pub binding: Binding,
}

pub type Exports = Rc<[Export]>;

/// A name such as `(srfi 1)`. It has at least one part.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct LibraryName(Vec<Name>);

impl LibraryName {
    pub fn parse(arena: &Arena, syntax: Syntax) -> Expansion<LibraryName> {
        let text_of_part = |part| match (arena.identifier(part), arena.atom(part)) {
            (Some(identifier), _) => Some(arena.name(identifier).clone()),
            (_, Some(Constant::Fixnum(number @ 0..))) => Some(number.to_string().into()),
            _ => None,
        };
        let parts = arena.list(syntax).unwrap_or_default();
        match parts.into_iter().map(text_of_part).collect::<Option<Vec<Name>>>() {
            Some(parts) if !parts.is_empty() => Ok(LibraryName(parts)),
            _ => {
                let found = arena.describe(syntax);
                let message = format!("expected the name of a library, found `{found}`");
                let help = "a name is a list, such as `(scheme base)`";
                Err(arena.error(syntax, message).with_help(help).into())
            }
        }
    }

    /// Where its file is, under a directory of libraries.
    pub fn path(&self) -> String {
        format!("{}.sld", self.0.join("/"))
    }
}

impl std::fmt::Display for LibraryName {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "({})", self.0.join(" "))
    }
}

pub type FreshLibraries = FxHashMap<LibraryName, Exports>;

#[derive(Default)]
pub struct Catalog {
    /// Those that earlier units defined.
    loaded: FxHashMap<LibraryName, Exports>,
    /// Those that this unit defines.
    fresh: FreshLibraries,
    /// Those whose definitions are being expanded, each imported by the one before.
    in_progress: Vec<LibraryName>,
}

impl Catalog {
    pub fn get(&self, name: &LibraryName) -> Option<Exports> {
        self.fresh.get(name).or_else(|| self.loaded.get(name)).cloned()
    }

    pub fn all(&self) -> impl Iterator<Item = (&LibraryName, &Exports)> {
        self.loaded.iter().chain(&self.fresh)
    }

    pub fn begin_definition(&mut self, name: LibraryName) {
        self.in_progress.push(name);
    }

    /// Ends the definition that began last. It has no exports if it failed.
    pub fn end_definition(&mut self, exports: Option<Exports>) {
        if let (Some(name), Some(exports)) = (self.in_progress.pop(), exports) {
            self.fresh.insert(name, exports);
        }
    }

    /// If a library is being defined, that library and those that it is waiting for.
    pub fn cycle_through(&self, name: &LibraryName) -> Option<&[LibraryName]> {
        let start = self.in_progress.iter().position(|other| other == name)?;
        Some(&self.in_progress[start..])
    }

    pub fn relocate(&mut self, survivors: &mut Survivors) {
        for exports in self.loaded.values_mut() {
            for export in Rc::make_mut(exports) {
                survivors.symbols.insert(export.name);
                survivors.binding(&mut export.binding);
            }
        }
    }

    /// Keeps the libraries that the unit defined.
    pub fn commit(&mut self) {
        self.loaded.extend(self.fresh.drain());
    }

    /// The libraries that the unit has defined so far.
    pub fn fresh(&self) -> FreshLibraries {
        self.fresh.clone()
    }

    /// Forgets all but some of them.
    pub fn roll_back_to(&mut self, fresh: FreshLibraries) {
        self.fresh = fresh;
    }
}
