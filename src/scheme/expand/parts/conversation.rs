//! What the expander remembers for the sake of a person at the REPL. No other session has any of it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::library_name::LibraryName;
use crate::cps::Name;
use crate::scheme::syntax::{Location, Module, Survivors, Syntax};
use crate::source::{Diagnostic, File, Sources};

/// Shows a warning at once, even if it is about a form that a running program has loaded.
pub type Listener = Box<dyn Fn(&Diagnostic, &Sources)>;

/// What a library was made from.
pub struct Provenance {
    pub module: Module,
    /// The file that an import found it in. It has none if it was typed, or given to `load`.
    pub file: Option<File>,
    pub included: Vec<File>,
    /// The libraries that it imports, but for the built-in ones.
    pub imports: Vec<LibraryName>,
}

/// What the units so far have left.
pub struct Conversation {
    /// The top level that is typed at.
    pub module: Module,
    pub listener: Listener,
    /// For each definition there, the imports that its procedures have been compiled with.
    pub taken_imports: FxHashMap<Name, FxHashSet<Name>>,
    /// The version that the module had when those were last compared with its own names.
    pub checked_version: u64,
    pub libraries: FxHashMap<LibraryName, Provenance>,
    /// The import sets by which the module has asked for any of those libraries, in order.
    pub import_sets: Vec<Syntax>,
}

/// What the current unit will add to the conversation, if it succeeds.
#[derive(Default)]
pub struct Turn {
    /// The imports that the procedures of the current top-level form have mentioned.
    pub mentioned_imports: FxHashSet<Name>,
    pub taken_imports: FxHashMap<Name, FxHashSet<Name>>,
    pub libraries: FxHashMap<LibraryName, Provenance>,
    pub import_sets: Vec<Syntax>,
    pub warnings: Vec<Diagnostic>,
    /// For a library that is being reloaded, the variables that its last version exported.
    pub predecessors: FxHashMap<(Module, Name), Location>,
}

impl Conversation {
    pub fn new(module: Module, listener: Listener) -> Conversation {
        Conversation {
            module,
            listener,
            taken_imports: FxHashMap::default(),
            checked_version: 0,
            libraries: FxHashMap::default(),
            import_sets: Vec::new(),
        }
    }

    pub fn relocate(&mut self, survivors: &mut Survivors) {
        for set in &mut self.import_sets {
            survivors.syntax(set);
        }
    }
}
