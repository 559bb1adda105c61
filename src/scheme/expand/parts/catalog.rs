//! The libraries that a program has defined, and what each exports.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::library_name::LibraryName;
use crate::scheme::syntax::{Binding, Survivors, Symbol};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Export {
    pub name: Symbol,
    pub binding: Binding,
}

pub type Exports = Rc<[Export]>;

pub type FreshLibraries = FxHashMap<LibraryName, Exports>;

#[derive(Default)]
pub struct Catalog {
    /// Those that earlier units defined.
    loaded: FxHashMap<LibraryName, Exports>,
    /// Those that this unit defines.
    fresh: FreshLibraries,
    /// The version that each was last defined with.
    versions: FxHashMap<LibraryName, Vec<i64>>,
    /// Those whose definitions are being expanded, each imported by the one before.
    in_progress: Vec<LibraryName>,
    /// The loaded ones that count as unknown for now, so that they are read again.
    retired: Vec<LibraryName>,
}

impl Catalog {
    pub fn get(&self, name: &LibraryName) -> Option<Exports> {
        let loaded = || self.loaded.get(name).filter(|_| !self.retired.contains(name));
        self.fresh.get(name).or_else(loaded).cloned()
    }

    /// Whether the current unit has defined a library.
    pub fn is_fresh(&self, name: &LibraryName) -> bool {
        self.fresh.contains_key(name)
    }

    /// Makes just these libraries count as unknown.
    pub fn retire(&mut self, names: Vec<LibraryName>) {
        self.retired = names;
    }

    pub fn retired_exports(&self, name: &LibraryName) -> Option<Exports> {
        self.loaded.get(name).filter(|_| self.retired.contains(name)).cloned()
    }

    /// The library whose definition began last, and has not ended.
    pub fn being_defined(&self) -> Option<&LibraryName> {
        self.in_progress.last()
    }

    /// Whether the program has defined a library, or is defining it.
    pub fn has_met(&self, name: &LibraryName) -> bool {
        self.get(name).is_some() || self.in_progress.contains(name)
    }

    pub fn all(&self) -> impl Iterator<Item = (&LibraryName, &Exports)> {
        self.loaded.iter().chain(&self.fresh)
    }

    pub fn version(&self, name: &LibraryName) -> &[i64] {
        self.versions.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn begin_definition(&mut self, name: LibraryName, version: Vec<i64>) {
        self.versions.insert(name.clone(), version);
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
