//! What identifiers mean: the top level of each module, and the local scopes that are open.
//!
//! Expansion is depth first, and a local macro cannot be used outside its scope. So the open scopes
//! are a stack that includes the scope of every macro in use, and a depth is enough to name one.
//! Each identifier has its own stack of bindings, so no lookup walks a chain of scopes.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::keyword::Keyword;
use super::location::Location;
use super::rules::Macro;
use super::syntax::{Arena, Identifier};
use crate::cps::Primitive;

/// A top level: of the program, of a library, or of an environment for `eval`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Module(u32);
entity_impl!(Module, "module");

impl Module {
    /// The one namespace of all the standard library's files.
    pub const STANDARD: Module = Module(0);
}

/// A module, and how many of the open local scopes are visible.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Environment {
    pub module: Module,
    pub depth: u32,
}

impl Environment {
    pub fn top_of(module: Module) -> Environment {
        Environment { module, depth: 0 }
    }
}

/// What an identifier is bound to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binding {
    Keyword(Keyword),
    Macro(Macro),
    Variable(Location),
    Primitive(Primitive),
    /// Whatever the standard library defines by this name, which may not have been read yet.
    Standard(Identifier),
}

/// A binding, as one scope has it.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub binding: Binding,
    pub is_import: bool,
}

/// Which standard names a module has without importing them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub(super) enum Reach {
    #[default]
    Nothing,
    /// Those of the report's libraries.
    Report,
    Everything,
}

#[derive(Default)]
pub(super) struct ModuleData {
    pub entries: FxHashMap<Identifier, Entry>,
    /// The module whose imports it shares.
    pub parent: Option<Module>,
    pub reach: Reach,
    /// Whether later units may define and redefine its variables.
    pub is_interactive: bool,
}

pub(super) struct Scopes {
    pub modules: PrimaryMap<Module, ModuleData>,
    /// Where the form that is being expanded is.
    pub current: Environment,
    /// What any standard library exports, and the reach that it is within.
    pub every_export: FxHashMap<Identifier, (Binding, Reach)>,
    /// The local bindings of each identifier with their depths, innermost last.
    locals: FxHashMap<Identifier, SmallVec<[(u32, Binding); 1]>>,
    /// Every local binding, in the order in which they were made.
    trail: Vec<(Identifier, u32)>,
    /// What each change to a module replaced, since the unit began.
    undo: Vec<(Module, Identifier, Option<Entry>)>,
}

impl Default for Scopes {
    fn default() -> Scopes {
        let mut modules = PrimaryMap::new();
        let current = Environment::top_of(modules.push(ModuleData::default()));
        let (every_export, locals, trail, undo) = Default::default();
        Scopes { modules, current, every_export, locals, trail, undo }
    }
}

impl Scopes {
    /// The entry of an identifier, or else the module in which it is free.
    pub fn lookup(
        &self,
        arena: &Arena,
        mut identifier: Identifier,
        mut environment: Environment,
    ) -> Result<Entry, Module> {
        loop {
            if let Some(stack) = self.locals.get(&identifier) {
                let visible = stack.partition_point(|&(depth, _)| depth <= environment.depth);
                if let Some(&(_, binding)) = stack[..visible].last() {
                    return Ok(Entry { binding, is_import: false });
                }
            }
            let module = &self.modules[environment.module];
            if let Some(&entry) = module.entries.get(&identifier) {
                return Ok(entry);
            }
            let Some(original) = arena.original(identifier) else {
                if let Some(&entry) = self.inherited(module).and_then(|it| it.get(&identifier)) {
                    return Ok(entry);
                }
                let export = self.every_export.get(&identifier);
                return (export.filter(|&&(_, reach)| reach <= module.reach))
                    .map(|&(binding, _)| Entry { binding, is_import: true })
                    .ok_or(environment.module);
            };
            (identifier, environment) = original;
        }
    }

    fn inherited(&self, module: &ModuleData) -> Option<&FxHashMap<Identifier, Entry>> {
        module.parent.map(|parent| &self.modules[parent].entries)
    }

    /// The entry that the innermost scope itself has for an identifier.
    pub fn innermost(&self, identifier: Identifier) -> Option<Entry> {
        if self.is_top_level() {
            return self.modules[self.current.module].entries.get(&identifier).copied();
        }
        let &(depth, binding) = self.locals.get(&identifier)?.last()?;
        (depth == self.current.depth).then_some(Entry { binding, is_import: false })
    }

    pub fn is_top_level(&self) -> bool {
        self.current.depth == 0
    }

    /// Binds an identifier in the innermost scope.
    pub fn bind(&mut self, identifier: Identifier, binding: Binding) {
        let Environment { module, depth } = self.current;
        if self.is_top_level() {
            self.set(module, identifier, Some(Entry { binding, is_import: false }));
        } else {
            self.locals.entry(identifier).or_default().push((depth, binding));
            self.trail.push((identifier, depth));
        }
    }

    /// Changes the top level of a module, and gives what was there.
    pub fn set(&mut self, module: Module, name: Identifier, entry: Option<Entry>) -> Option<Entry> {
        let previous = self.replace(module, name, entry);
        // A definition of the standard library is read only once, whatever becomes of the unit.
        if module != Module::STANDARD {
            self.undo.push((module, name, previous));
        }
        previous
    }

    fn replace(&mut self, module: Module, name: Identifier, entry: Option<Entry>) -> Option<Entry> {
        let entries = &mut self.modules[module].entries;
        match entry {
            Some(entry) => entries.insert(name, entry),
            None => entries.remove(&name),
        }
    }

    /// Opens a scope.
    pub fn enter(&mut self) {
        self.current.depth += 1;
    }

    /// Closes scopes until `depth` are open.
    pub fn leave_to(&mut self, depth: u32) {
        self.current.depth = depth;
        while let Some((identifier, _)) = self.trail.pop_if(|(_, bound_at)| *bound_at > depth) {
            let stack = self.locals.entry(identifier).or_default();
            stack.pop();
            if stack.is_empty() {
                self.locals.remove(&identifier);
            }
        }
    }

    /// Keeps the unit's changes to modules.
    pub fn commit(&mut self) {
        self.undo.clear();
    }

    /// Takes back the unit's changes to modules.
    pub fn roll_back(&mut self) {
        while let Some((module, name, previous)) = self.undo.pop() {
            self.replace(module, name, previous);
        }
    }

    /// Every identifier that is bound where the expander is.
    pub fn visible(&self) -> impl Iterator<Item = Identifier> {
        let module = &self.modules[self.current.module];
        let exports = self.every_export.iter().filter(|(_, (_, reach))| *reach <= module.reach);
        let exports = exports.map(|(name, _)| name);
        let inherited = self.inherited(module).into_iter().flat_map(FxHashMap::keys);
        self.locals.keys().chain(module.entries.keys()).chain(inherited).chain(exports).copied()
    }
}
