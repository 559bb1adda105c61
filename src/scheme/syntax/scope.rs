//! What identifiers mean: the top level of each module, and the local scopes that are open.
//!
//! Expansion is depth first, and a local macro cannot be used outside its scope. So the open scopes
//! are a stack that includes the scope of every macro in use. Each identifier has its own stack of
//! bindings, so no lookup walks a chain of scopes. Syntax that a transformer has kept from a scope
//! that is now closed sees only those of the scopes around it that are still open.
//!
//! The keywords of a *splice* outlast its forms, since what those define may mention them. So they
//! are kept apart, and only an environment that names the splice sees them.

use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::arena::{Arena, Identifier, Symbol, Syntax};
use super::binding::{Binding, Entry, Location, Origin};
use super::environment::{Environment, Module, Scope, Splice};
use super::keyword::Keyword;
use super::survivors::Survivors;
use crate::scheme::standard::index;
use crate::system::slab::Slab;

/// What a search for an identifier found.
pub struct Lookup {
    pub entry: Option<Entry>,
    /// The module in which the search ended.
    pub module: Module,
}

/// Two identifiers are the same to a macro's literal when these are equal.
#[derive(PartialEq, Eq, Hash)]
pub enum Denotation {
    Bound(Binding),
    Free(Symbol),
}

/// Which standard names a module has without importing them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Nothing,
    /// Those of the report's libraries.
    Report,
    Everything,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ModuleKind {
    Library,
    /// A file that begins by importing.
    Program,
    /// A file that does not.
    Script,
    /// What `environment` makes.
    Environment,
    /// The top level of the REPL.
    Interaction,
}

impl ModuleKind {
    /// Whether later units may define and redefine the module's variables.
    pub fn is_interactive(self) -> bool {
        matches!(self, ModuleKind::Environment | ModuleKind::Interaction)
    }

    /// Whether `set!` may turn an import into a variable of the module's own.
    pub fn may_assign_imports(self) -> bool {
        matches!(self, ModuleKind::Script | ModuleKind::Interaction)
    }
}

struct ModuleData {
    kind: ModuleKind,
    reach: Reach,
    entries: FxHashMap<Identifier, Entry>,
    /// The module whose imports it shares.
    parent: Option<Module>,
    /// The keywords that one of its imports has renamed or left out by name.
    declined: Vec<Symbol>,
    /// Counts the changes after which a form might expand to something else.
    version: u64,
}

/// A name that some standard library exports.
struct StandardExport {
    binding: Binding,
    /// The least reach that has it.
    reach: Reach,
}

#[derive(Clone, Copy)]
struct LocalBinding {
    scope: Scope,
    made_at: Scope,
    binding: Binding,
}

/// Enough to take a local binding away again.
struct TrailEntry {
    identifier: Identifier,
    scope: Scope,
}

struct SpliceData {
    /// The scope that its forms are spliced into.
    scope: Scope,
    made_at: Scope,
    outer: PackedOption<Splice>,
    keywords: FxHashMap<Identifier, Binding>,
}

/// Enough to take back a change to a module.
struct Change {
    module: Module,
    name: Identifier,
    previous: Option<Entry>,
}

/// A change that has been taken back, to be made again later.
pub struct DeferredChange {
    change: Change,
    entry: Option<Entry>,
}

/// Scopes that are open, and that are out of sight for a while.
pub struct HiddenScopes {
    current: Environment,
    locals: FxHashMap<Identifier, SmallVec<[LocalBinding; 1]>>,
    trail: Vec<TrailEntry>,
}

pub struct Scopes {
    modules: Slab<Module, ModuleData>,
    /// How many entries they have in all.
    entry_count: usize,
    /// Where the form that is being expanded is.
    current: Environment,
    standard_exports: FxHashMap<Symbol, StandardExport>,
    /// The local bindings of each identifier, innermost last.
    locals: FxHashMap<Identifier, SmallVec<[LocalBinding; 1]>>,
    /// Every local binding, in the order in which they were made.
    trail: Vec<TrailEntry>,
    now: Scope,
    splices: Slab<Splice, SpliceData>,
    /// The changes to modules since the unit began.
    changes: Vec<Change>,
    has_renamed_wildcard: bool,
}

/// Modules.
impl Scopes {
    /// Scopes with only the standard module, which has only the keywords.
    pub fn new(arena: &mut Arena) -> Scopes {
        let mut scopes = Scopes {
            modules: Slab::default(),
            entry_count: 0,
            current: Environment::top_of(Module::STANDARD),
            standard_exports: FxHashMap::default(),
            locals: FxHashMap::default(),
            trail: Vec::new(),
            now: Scope::TOP,
            splices: Slab::default(),
            changes: Vec::new(),
            has_renamed_wildcard: false,
        };
        scopes.add_module(ModuleKind::Library, None);
        for &keyword in Keyword::ALL {
            let name = arena.intern(keyword.name());
            scopes.bind(arena, name.into(), Binding::Keyword(keyword));
        }
        scopes
    }

    pub fn add_module(&mut self, kind: ModuleKind, parent: Option<Module>) -> Module {
        let reach = match kind {
            ModuleKind::Script => Reach::Everything,
            ModuleKind::Interaction => Reach::Report,
            ModuleKind::Library | ModuleKind::Program | ModuleKind::Environment => Reach::Nothing,
        };
        let entries = FxHashMap::default();
        let declined = Vec::new();
        self.modules.push(ModuleData { kind, reach, entries, parent, declined, version: 0 })
    }

    pub fn kind(&self, module: Module) -> ModuleKind {
        self.modules[module].kind
    }

    /// Makes the top level of a program or a script into the interaction environment.
    pub fn make_interaction(&mut self, module: Module) {
        let data = &mut self.modules[module];
        data.kind = ModuleKind::Interaction;
        data.reach = data.reach.max(Reach::Report);
    }

    /// Offers a name to the modules with enough reach. The first offer of a name stands.
    pub fn add_standard_export(&mut self, name: Symbol, binding: Binding, reach: Reach) {
        self.standard_exports.entry(name).or_insert(StandardExport { binding, reach });
    }

    /// Notes that the current module does not want a keyword under this name.
    pub fn decline(&mut self, name: Symbol) {
        let declined = &mut self.modules[self.current.module].declined;
        if !declined.contains(&name) {
            declined.push(name);
        }
    }

    /// What the standard module has by a name, if that has been read.
    pub fn standard(&self, name: Symbol) -> Option<Binding> {
        self.modules[Module::STANDARD].entries.get(&name.into()).map(|entry| entry.binding)
    }

    /// Changes the top level of a module.
    pub fn set(&mut self, arena: &Arena, module: Module, name: Identifier, entry: Option<Entry>) {
        if let Some(entry) = entry {
            self.note_wildcard(arena, name, entry.binding);
        }
        let previous = self.replace(module, name, entry);
        // A definition of the standard library is read only once, whatever becomes of the unit.
        if module != Module::STANDARD {
            self.changes.push(Change { module, name, previous });
        }
    }

    fn replace(&mut self, module: Module, name: Identifier, entry: Option<Entry>) -> Option<Entry> {
        let entries = &mut self.modules[module].entries;
        let previous = match entry {
            Some(entry) => entries.insert(name, entry),
            None => entries.remove(&name),
        };
        self.entry_count += usize::from(entry.is_some());
        self.entry_count -= usize::from(previous.is_some());
        previous
    }
}

/// The changes that the current unit has made to modules.
impl Scopes {
    pub fn change_count(&self) -> usize {
        self.changes.len()
    }

    /// Keeps them.
    pub fn commit(&mut self) {
        while let Some(change) = self.changes.pop() {
            if self.alters_meaning(&change) {
                self.modules[change.module].version += 1;
            }
        }
    }

    /// Whether a change does more than to name a variable whose name had no other meaning.
    fn alters_meaning(&self, &Change { module, name, previous }: &Change) -> bool {
        let current = self.modules[module].entries.get(&name).copied();
        let Some(location) = current.and_then(Entry::own_location) else { return true };
        match (previous, name) {
            (Some(previous), _) => previous.own_location() != Some(location),
            (None, Identifier::Symbol(symbol)) => self.inherited(module, symbol).is_some(),
            (None, Identifier::Alias(_)) => false,
        }
    }

    /// While this stays the same, so does the meaning of each name that the module has had.
    pub fn version(&self, module: Module) -> u64 {
        self.modules[module].version
    }

    /// Takes back those after the first `count`, and gives them in the order of their making.
    pub fn roll_back_to(&mut self, count: usize) -> Vec<DeferredChange> {
        let mut undone = Vec::new();
        for change in self.changes.split_off(count).into_iter().rev() {
            let entry = self.replace(change.module, change.name, change.previous);
            undone.push(DeferredChange { change, entry });
        }
        undone.reverse();
        undone
    }

    /// Makes changes again, between units. It makes none if one of their names has changed since.
    pub fn redo(&mut self, deferred: Vec<DeferredChange>) -> bool {
        for DeferredChange { change, entry } in deferred {
            let previous = self.replace(change.module, change.name, entry);
            self.changes.push(Change { previous, ..change });
            if previous != change.previous {
                self.roll_back_to(0);
                return false;
            }
        }
        self.commit();
        true
    }
}

impl DeferredChange {
    pub fn relocate(&mut self, survivors: &mut Survivors) {
        survivors.identifier(&mut self.change.name);
        for entry in [&mut self.change.previous, &mut self.entry].into_iter().flatten() {
            survivors.binding(&mut entry.binding);
        }
    }
}

/// Freeing modules, between units.
impl Scopes {
    pub fn size_in_bytes(&self) -> usize {
        let entry_bytes = 2 * size_of::<(Identifier, Entry)>();
        let splice_bytes = size_of::<SpliceData>() + entry_bytes;
        self.modules.count() * size_of::<ModuleData>()
            + self.entry_count * entry_bytes
            + self.splices.count() * splice_bytes
    }

    pub fn has_module(&self, module: Module) -> bool {
        self.modules.get(module).is_some()
    }

    pub fn relocate_standard_exports(&mut self, survivors: &mut Survivors) {
        for (&name, export) in &mut self.standard_exports {
            survivors.symbols.insert(name);
            survivors.binding(&mut export.binding);
        }
    }

    /// Relocates what a module has, but for its unbound names, which `sweep` decides on.
    pub fn relocate_module(&mut self, module: Module, survivors: &mut Survivors) {
        let data = &mut self.modules[module];
        for (mut name, mut entry) in data.entries.drain().collect::<Vec<_>>() {
            if !entry.is_unbound() {
                survivors.identifier(&mut name);
                survivors.binding(&mut entry.binding);
            }
            data.entries.insert(name, entry);
        }
        if let Some(parent) = data.parent {
            survivors.modules.mark(parent);
        }
        for &name in &data.declined {
            survivors.symbols.insert(name);
        }
    }

    pub fn relocate_splice(&mut self, splice: Splice, survivors: &mut Survivors) {
        let data = &mut self.splices[splice];
        for (mut name, mut binding) in data.keywords.drain().collect::<Vec<_>>() {
            survivors.identifier(&mut name);
            survivors.binding(&mut binding);
            data.keywords.insert(name, binding);
        }
        if let Some(outer) = data.outer.expand() {
            survivors.splices.mark(outer);
        }
    }

    /// Frees the splices that are not marked.
    pub fn sweep_splices(&mut self, survivors: &Survivors) {
        self.splices.retain(|splice, _| survivors.splices.all.contains(splice));
    }

    /// Frees the modules that are not marked, and the unbound names that nothing is waiting for.
    pub fn sweep(&mut self, survivors: &mut Survivors, is_awaited: impl Fn(Location) -> bool) {
        self.modules.retain(|module, data| {
            let is_marked = survivors.modules.all.contains(module);
            data.entries.retain(|&(mut name), entry| match entry.binding {
                Binding::Unbound(location) if is_marked => {
                    let is_kept =
                        survivors.locations.all.contains(location) || is_awaited(location);
                    if is_kept {
                        survivors.identifier(&mut name);
                        survivors.locations.mark(location);
                    }
                    is_kept
                }
                _ => true,
            });
            is_marked
        });
        self.entry_count = self.modules.values().map(|data| data.entries.len()).sum();
    }
}

/// The place where the expander is.
impl Scopes {
    pub fn current(&self) -> Environment {
        self.current
    }

    pub fn module(&self) -> Module {
        self.current.module
    }

    pub fn is_top_level(&self) -> bool {
        self.current.scope == Scope::TOP
    }

    /// Goes to another place without closing any scope, and gives the place that was left.
    pub fn go_to(&mut self, environment: Environment) -> Environment {
        std::mem::replace(&mut self.current, environment)
    }

    /// Goes to a top level, where new scopes can be opened that are not inside the open ones.
    pub fn hide(&mut self, top_level: Environment) -> HiddenScopes {
        HiddenScopes {
            current: self.go_to(top_level),
            locals: std::mem::take(&mut self.locals),
            trail: std::mem::take(&mut self.trail),
        }
    }

    /// Undoes `hide`.
    pub fn reveal(&mut self, hidden: HiddenScopes) {
        HiddenScopes { current: self.current, locals: self.locals, trail: self.trail } = hidden;
    }

    /// Opens a scope.
    pub fn enter(&mut self) {
        self.current.scope = self.tick();
    }

    fn tick(&mut self) -> Scope {
        let Scope(count) = self.now;
        self.now = Scope(count + 1);
        self.now
    }

    /// The time of the latest scope, splice or local binding.
    pub fn now(&self) -> Scope {
        self.now
    }

    /// Closes the scopes that have been opened since the expander was at a place, and goes there.
    pub fn leave_to(&mut self, outer: Environment) {
        self.current = outer;
        while let Some(closed) = self.trail.pop_if(|entry| entry.scope > outer.scope) {
            let stack = self.locals.entry(closed.identifier).or_default();
            stack.pop();
            if stack.is_empty() {
                self.locals.remove(&closed.identifier);
            }
        }
    }

    /// Makes a splice with no keywords yet, and goes into it.
    pub fn enter_splice(&mut self) -> Splice {
        let Environment { scope, splice: outer, .. } = self.current;
        let made_at = self.tick();
        let splice =
            self.splices.push(SpliceData { scope, made_at, outer, keywords: FxHashMap::default() });
        self.current.splice = splice.into();
        splice
    }

    /// Goes to another splice of the same scope, or out of them.
    pub fn go_to_splice(&mut self, splice: PackedOption<Splice>) {
        self.current.splice = splice;
    }

    /// Gives a splice a keyword, and says whether that is new to it.
    pub fn bind_in_splice(
        &mut self,
        arena: &Arena,
        splice: Splice,
        keyword: Identifier,
        binding: Binding,
    ) -> bool {
        self.note_wildcard(arena, keyword, binding);
        self.splices[splice].keywords.insert(arena.as_bound(keyword), binding).is_none()
    }

    /// Binds an identifier in the innermost scope.
    pub fn bind(&mut self, arena: &Arena, identifier: Identifier, binding: Binding) {
        let Environment { module, scope, .. } = self.current;
        if self.is_top_level() {
            self.set(arena, module, identifier, Some(Entry { binding, origin: Origin::Defined }));
        } else {
            self.note_wildcard(arena, identifier, binding);
            let local = LocalBinding { scope, made_at: self.tick(), binding };
            self.locals.entry(identifier).or_default().push(local);
            self.trail.push(TrailEntry { identifier, scope });
        }
    }

    fn note_wildcard(&mut self, arena: &Arena, name: Identifier, binding: Binding) {
        if let Binding::Keyword(keyword @ (Keyword::Ellipsis | Keyword::Underscore)) = binding {
            self.has_renamed_wildcard |= &**arena.name(name) != keyword.name();
        }
    }
}

/// Looking identifiers up.
impl Scopes {
    /// The entry that the innermost scope itself has for an identifier.
    pub fn innermost(&self, identifier: Identifier) -> Option<Entry> {
        if self.is_top_level() {
            return self.modules[self.current.module].entries.get(&identifier).copied();
        }
        let LocalBinding { scope, binding, .. } = *self.locals.get(&identifier)?.last()?;
        (scope == self.current.scope).then_some(Entry { binding, origin: Origin::Local })
    }

    /// What a module has defined or imported, in no order.
    pub fn entries(&self, module: Module) -> impl Iterator<Item = (Identifier, Entry)> {
        self.modules[module].entries.iter().map(|(&identifier, &entry)| (identifier, entry))
    }

    pub fn lookup(&self, arena: &Arena, identifier: Identifier) -> Lookup {
        self.lookup_in(arena, identifier, self.current)
    }

    pub fn lookup_in(
        &self,
        arena: &Arena,
        mut identifier: Identifier,
        mut environment: Environment,
    ) -> Lookup {
        loop {
            let module = environment.module;
            let entry = (self.local(identifier, environment))
                .map(|local| Entry { binding: local.binding, origin: Origin::Local })
                .or_else(|| self.modules[module].entries.get(&identifier).copied());
            match identifier {
                _ if entry.is_some() => return Lookup { entry, module },
                Identifier::Symbol(symbol) => {
                    return Lookup { entry: self.inherited(module, symbol), module };
                }
                Identifier::Alias(alias) => {
                    let original = arena.original(alias);
                    if let Some(time) = original.restored_at
                        && let Some(local) = self.local(arena.as_bound(identifier), environment)
                        && local.made_at > time
                    {
                        let entry = Some(Entry { binding: local.binding, origin: Origin::Local });
                        return Lookup { entry, module };
                    }
                    identifier = original.identifier;
                    environment = original.environment;
                }
            }
        }
    }

    /// The innermost binding of an identifier in the scopes and splices that an environment sees.
    fn local(&self, identifier: Identifier, environment: Environment) -> Option<LocalBinding> {
        let stack = self.locals.get(&identifier).map_or(&[][..], |stack| &stack[..]);
        let visible_count = stack.partition_point(|local| local.scope <= environment.scope);
        let scoped = stack[..visible_count].last();
        let mut next = environment.splice;
        while let Some(splice) = next.expand().map(|splice| &self.splices[splice])
            && scoped.is_none_or(|local| local.scope <= splice.scope)
        {
            if let Some(&binding) = splice.keywords.get(&identifier) {
                return Some(LocalBinding {
                    scope: splice.scope,
                    made_at: splice.made_at,
                    binding,
                });
            }
            next = splice.outer;
        }
        scoped.copied()
    }

    /// What a module has by a name from its parent, or by its reach.
    fn inherited(&self, module: Module, name: Symbol) -> Option<Entry> {
        let data = &self.modules[module];
        if let Some(parent) = data.parent
            && let Some(&entry) = self.modules[parent].entries.get(&name.into())
        {
            return Some(entry);
        }
        let export =
            self.standard_exports.get(&name).filter(|export| export.reach <= data.reach)?;
        let origin = match export.reach {
            Reach::Everything => Origin::Extension,
            Reach::Report | Reach::Nothing => Origin::Imported,
        };
        Some(Entry { binding: export.binding, origin })
    }

    /// What an identifier means for comparisons.
    ///
    /// A free one that is spelt like a keyword is that keyword, unless its module has declined it.
    /// So `(only (scheme base) cond)` need not list `else`.
    pub fn denotation(
        &self,
        arena: &Arena,
        identifier: Identifier,
        environment: Environment,
    ) -> Denotation {
        let Lookup { entry, module } = self.lookup_in(arena, identifier, environment);
        let symbol = arena.symbol(identifier);
        // A definition of the standard library goes by its name, whether or not it has been read.
        let binding = match entry.filter(|entry| !entry.is_unbound()) {
            Some(Entry { binding: binding @ Binding::Keyword(_), .. })
            | Some(Entry { binding, origin: Origin::Local }) => binding,
            _ if module == Module::STANDARD && index().home(arena.name(symbol)).is_some() => {
                Binding::Standard(symbol)
            }
            Some(entry) => entry.binding,
            None => match self.standard(symbol) {
                Some(keyword @ Binding::Keyword(_)) if !self.declines(module, symbol) => keyword,
                _ => return Denotation::Free(symbol),
            },
        };
        Denotation::Bound(binding)
    }

    fn declines(&self, module: Module, name: Symbol) -> bool {
        let data = &self.modules[module];
        data.declined.contains(&name)
            || data.parent.is_some_and(|parent| self.declines(parent, name))
    }

    /// Whether some syntax is an identifier that means a keyword where the expander is.
    pub fn is_keyword(&self, arena: &Arena, syntax: Syntax, keyword: Keyword) -> bool {
        arena.identifier(syntax).is_some_and(|identifier| {
            self.denotation(arena, identifier, self.current)
                == Denotation::Bound(Binding::Keyword(keyword))
        })
    }

    /// Whether `...` or `_` has ever been given another name.
    pub fn has_renamed_wildcard(&self) -> bool {
        self.has_renamed_wildcard
    }

    /// `is_keyword` for `...` and `_`. Every identifier of a macro is asked, so its spelling
    /// answers when it can.
    pub fn is_wildcard(&self, arena: &Arena, syntax: Syntax, keyword: Keyword) -> bool {
        (self.has_renamed_wildcard || arena.word(syntax) == Some(keyword.name()))
            && self.is_keyword(arena, syntax, keyword)
    }

    /// The names that mean something where the expander is. One may be listed more than once.
    pub fn visible(&self, arena: &Arena) -> Vec<Symbol> {
        let data = &self.modules[self.current.module];
        let mut candidates: Vec<Identifier> = self.locals.keys().copied().collect();
        candidates.extend(data.entries.keys());
        if let Some(parent) = data.parent {
            candidates.extend(self.modules[parent].entries.keys());
        }
        candidates.extend(self.standard_exports.keys().map(|&name| Identifier::from(name)));
        candidates.retain(|&candidate| {
            self.lookup(arena, candidate).entry.is_some_and(|entry| !entry.is_unbound())
        });
        candidates.into_iter().map(|identifier| arena.symbol(identifier)).collect()
    }
}
