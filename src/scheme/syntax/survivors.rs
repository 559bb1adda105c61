//! Copying the syntax that is still wanted into a new arena, so that the old one can be dropped.
//!
//! The arena is a stack, and what a macro or a loaded file keeps stays in the middle of it. A program
//! that goes on evaluating would fill it. So between two units, whatever holds syntax is asked to
//! `relocate` each piece, after Cheney (1970). Macros move with the syntax. Symbols, variables,
//! modules and files stay where they are, and are only marked.

use cranelift_entity::{EntityRef, EntitySet};

use super::arena::{
    AliasData, Arena, Atom, Identifier, Kind, MacroValue, Mark, MarkData, Symbol, Syntax,
};
use super::binding::{Binding, Location, Macro};
use super::environment::{Environment, Module, Splice};
use crate::source::FileId;

/// The things of one kind that have been given new numbers, in the order of those.
struct Moved {
    new_numbers: Vec<Option<u32>>,
    old_numbers: Vec<u32>,
}

impl Moved {
    fn new(old_count: usize) -> Moved {
        Moved { new_numbers: vec![None; old_count], old_numbers: Vec::new() }
    }

    fn renumber(&mut self, old: usize) -> usize {
        *self.new_numbers[old].get_or_insert_with(|| {
            self.old_numbers.push(old as u32);
            self.old_numbers.len() as u32 - 1
        }) as usize
    }

    fn relocate<Entity: EntityRef>(&mut self, entity: &mut Entity) {
        *entity = Entity::new(self.renumber(entity.index()));
    }

    /// The old number of the next to copy, given how many have been copied.
    fn next(&self, copied_count: usize) -> Option<usize> {
        self.old_numbers.get(copied_count).map(|&old| old as usize)
    }
}

/// The things of one kind that have been marked, and those of them that are yet to be looked into.
pub struct Marked<Entity: EntityRef> {
    pub all: EntitySet<Entity>,
    pub pending: Vec<Entity>,
}

impl<Entity: EntityRef> Marked<Entity> {
    fn new() -> Self {
        Marked { all: EntitySet::new(), pending: Vec::new() }
    }

    pub fn mark(&mut self, entity: Entity) {
        if self.all.insert(entity) {
            self.pending.push(entity);
        }
    }
}

/// All that has been found to be wanted.
pub struct Survivors {
    /// It has no names until `into_arena`.
    new: Arena,
    nodes: Moved,
    aliases: Moved,
    atoms: Moved,
    marks: Moved,
    macros: Moved,
    embedded: Moved,
    pub symbols: EntitySet<Symbol>,
    pub files: EntitySet<FileId>,
    pub macro_values: EntitySet<MacroValue>,
    pub locations: Marked<Location>,
    pub modules: Marked<Module>,
    pub splices: Marked<Splice>,
}

impl Survivors {
    pub fn new(old: &Arena, macro_count: usize, embedded_count: usize) -> Survivors {
        Survivors {
            new: Arena::default(),
            nodes: Moved::new(old.nodes.len()),
            aliases: Moved::new(old.aliases.len()),
            atoms: Moved::new(old.atoms.len()),
            marks: Moved::new(old.marks.len()),
            macros: Moved::new(macro_count),
            embedded: Moved::new(embedded_count),
            symbols: EntitySet::new(),
            files: EntitySet::new(),
            macro_values: EntitySet::new(),
            locations: Marked::new(),
            modules: Marked::new(),
            splices: Marked::new(),
        }
    }

    pub fn syntax(&mut self, syntax: &mut Syntax) {
        self.nodes.relocate(syntax);
    }

    pub fn identifier(&mut self, identifier: &mut Identifier) {
        match identifier {
            Identifier::Symbol(symbol) => _ = self.symbols.insert(*symbol),
            Identifier::Alias(alias) => {
                self.aliases.relocate(&mut alias.own);
                self.aliases.relocate(&mut alias.first);
            }
        }
    }

    pub fn environment(&mut self, environment: Environment) {
        self.modules.mark(environment.module);
        if let Some(splice) = environment.splice.expand() {
            self.splices.mark(splice);
        }
    }

    pub fn macro_id(&mut self, id: &mut Macro) {
        self.macros.relocate(id);
    }

    pub fn binding(&mut self, binding: &mut Binding) {
        match binding {
            Binding::Macro(id) => self.macro_id(id),
            Binding::Variable(location) | Binding::Unbound(location) => {
                self.locations.mark(*location)
            }
            Binding::Standard(symbol) => _ = self.symbols.insert(*symbol),
            Binding::Keyword(_) | Binding::Primitive(_) => {}
        }
    }

    /// The old number of the next macro to move, given how many have been.
    pub(super) fn next_macro(&self, moved_count: usize) -> Option<usize> {
        self.macros.next(moved_count)
    }

    /// The old number of each embedded object that is wanted, in the order of the new ones.
    pub(super) fn embedded(&self) -> &[u32] {
        &self.embedded.old_numbers
    }

    /// Copies all that has been relocated, and all that it leads to.
    pub fn copy_from(&mut self, old: &Arena) {
        loop {
            if let Some(index) = self.nodes.next(self.new.nodes.len()) {
                self.copy_node(old, index);
            } else if let Some(index) = self.atoms.next(self.new.atoms.len()) {
                self.new.atoms.push(old.atoms[index].clone());
            } else if let Some(index) = self.aliases.next(self.new.aliases.len()) {
                let mut alias: AliasData = old.aliases[index];
                self.identifier(&mut alias.original);
                self.marks.relocate(&mut alias.mark);
                self.aliases.relocate(&mut alias.first);
                self.new.aliases.push(alias);
            } else if let Some(index) = self.marks.next(self.new.marks.len()) {
                self.copy_mark(old.marks[index]);
            } else {
                return;
            }
        }
    }

    fn copy_node(&mut self, old: &Arena, index: usize) {
        let mut node = old.nodes[index];
        match &mut node.kind {
            Kind::Identifier(identifier) => self.identifier(identifier),
            Kind::Atom(atom) => self.atoms.relocate::<Atom>(atom),
            Kind::Null => {}
            Kind::MacroValue(id) => _ = self.macro_values.insert(*id),
            Kind::Pair(car, cdr) => {
                self.syntax(car);
                self.syntax(cdr);
            }
            Kind::Vector(part) | Kind::Cycle(part) => self.syntax(part),
            Kind::Embedded(number) => *number = self.embedded.renumber(*number as usize) as u32,
        }
        self.files.insert(node.place.span.file);
        if let Some(mut mark) = node.place.mark.expand() {
            self.marks.relocate::<Mark>(&mut mark);
            node.place.mark = mark.into();
        }
        self.new.nodes.push(node);
    }

    fn copy_mark(&mut self, mut mark: MarkData) {
        self.environment(mark.environment);
        if let Some(first) = &mut mark.first_of_use {
            self.marks.relocate(first);
        }
        for symbol in [mark.operation, mark.applied].into_iter().flatten() {
            self.symbols.insert(symbol);
        }
        if let Some(source_use) = &mut mark.source_use {
            self.syntax(source_use);
        }
        self.new.marks.push(mark);
    }

    /// Puts the copies in the place of the old syntax, and frees the symbols that are not marked.
    pub fn replace(&mut self, arena: &mut Arena) {
        let Arena { nodes, aliases, atoms, marks, .. } = std::mem::take(&mut self.new);
        (arena.nodes, arena.aliases, arena.atoms, arena.marks) = (nodes, aliases, atoms, marks);
        arena.alias_index = Default::default();
        arena.keep_all();
        arena.retain_symbols(|symbol| self.symbols.contains(symbol));
    }
}
