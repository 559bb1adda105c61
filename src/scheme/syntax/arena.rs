//! Syntax objects: data with places, whose identifiers remember which macro use introduced them.
//!
//! Each use of a macro makes a [`Mark`], and renames the identifiers of its template to aliases
//! that carry the mark. A binding of an alias captures only that alias, and an alias that nothing
//! binds means what its original meant where the macro was defined. After Clinger and Rees,
//! *Macros That Work* (1991).
//!
//! The arena is a stack. Once an expression has become part of a tree, the syntax that its macros
//! made is released, unless something that lasts was made in the meantime.

use std::hash::{Hash, Hasher};
use std::ops::Index;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, entity_impl};
use pronk_runtime::Constant;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::environment::{Environment, Scope};
use crate::cps::Name;
use crate::source::Span;
use crate::system::slab::Slab;

/// What the arena spends on a symbol with a short name.
const SYMBOL_BYTES: usize = 96;

/// A piece of syntax.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Syntax(u32);
entity_impl!(Syntax, "syntax");

/// A name as it is written. Only a collection frees a symbol.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(u32);
entity_impl!(Symbol, "symbol");

/// An identifier that one use of a macro has renamed.
///
/// A procedural macro may take one name from templates in several environments. Those aliases are
/// equal, since a binding of one captures the others, but each has its own meaning where it is free.
#[derive(Clone, Copy)]
pub struct Alias {
    pub(super) own: AliasNumber,
    /// The first of the aliases that are equal to it.
    pub(super) first: AliasNumber,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct AliasNumber(u32);
entity_impl!(AliasNumber, "alias");

impl PartialEq for Alias {
    fn eq(&self, other: &Alias) -> bool {
        self.first == other.first
    }
}

impl Eq for Alias {}

impl Hash for Alias {
    fn hash<State: Hasher>(&self, state: &mut State) {
        self.first.hash(state);
    }
}

/// Two identifiers are equal exactly when a binding of one would capture the other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Identifier {
    Symbol(Symbol),
    Alias(Alias),
}

impl From<Symbol> for Identifier {
    fn from(symbol: Symbol) -> Identifier {
        Identifier::Symbol(symbol)
    }
}

/// One use of a macro.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mark(u32);
entity_impl!(Mark, "mark");

/// A literal that has no parts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Atom(u32);
entity_impl!(Atom, "atom");

/// An object of the instance in which transformers run.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MacroValue(u32);
entity_impl!(MacroValue, "macro_value");

/// What a piece of syntax is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Identifier(Identifier),
    Atom(Atom),
    Null,
    Pair(Syntax, Syntax),
    /// With the list of its elements.
    Vector(Syntax),
    /// Stands for a datum that contains it. Only `quote` looks behind it, so every other walk ends.
    Cycle(Syntax),
    /// An object with no written form in the data given to `eval`, by its number there.
    Embedded(u32),
    /// An object with no written form in what a transformer has made.
    MacroValue(MacroValue),
}

/// Where a piece of syntax came from.
#[derive(Clone, Copy)]
pub struct Place {
    pub span: Span,
    /// The use of a macro whose template made it.
    pub mark: PackedOption<Mark>,
}

impl From<Span> for Place {
    fn from(span: Span) -> Place {
        Place { span, mark: None.into() }
    }
}

/// What is known of one use of a macro.
#[derive(Clone, Copy)]
pub struct MarkData {
    /// Where the macro was defined.
    pub environment: Environment,
    /// For a macro of the standard library, the name by which the program called on it.
    pub operation: Option<Symbol>,
    /// If that is `apply`, the standard procedure that it was given by name.
    pub applied: Option<Symbol>,
    /// The use of one of the program's own macros, written in the source, that led here.
    pub source_use: Option<Syntax>,
    /// A use of a procedural macro has a mark for each environment. This is its first, in the others.
    pub first_of_use: Option<Mark>,
    /// Whether it is for identifiers that a transformer has kept from an earlier use, and if so when
    /// it put them back. Such an alias binds its original, and is captured by any later binding of it.
    pub restored_at: Option<Scope>,
}

impl MarkData {
    /// For a use of one of the program's own macros.
    pub fn new(environment: Environment, source_use: Option<Syntax>) -> MarkData {
        MarkData {
            environment,
            operation: None,
            applied: None,
            source_use,
            first_of_use: None,
            restored_at: None,
        }
    }
}

/// What an alias stands for.
pub struct Original {
    pub identifier: Identifier,
    /// Where the macro that renamed it was defined.
    pub environment: Environment,
    /// As in `MarkData`.
    pub restored_at: Option<Scope>,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) kind: Kind,
    pub(super) place: Place,
    /// How many pairs there are along the cdrs.
    pair_count: u32,
    is_list: bool,
}

#[derive(Clone, Copy)]
pub(super) struct AliasData {
    pub(super) original: Identifier,
    pub(super) mark: Mark,
    /// As in `Alias`.
    pub(super) first: AliasNumber,
    /// The original without any of its marks.
    symbol: Symbol,
    mark_count: u32,
}

/// The aliases that one use of a macro has made of one identifier. Few programs ever ask, so this
/// is brought up to date only when one does.
#[derive(Default)]
pub(super) struct AliasIndex {
    /// By the first mark of the use, and the original.
    pub(super) aliases: FxHashMap<(Mark, Identifier), SmallVec<[Alias; 1]>>,
    /// How many of the arena's aliases it has.
    pub(super) count: usize,
}

/// How much an arena held at one moment.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    nodes: u32,
    aliases: u32,
    atoms: u32,
    marks: u32,
}

/// All the syntax of a program. Nothing in it owns anything else, so no depth troubles `Drop`.
#[derive(Default)]
pub struct Arena {
    pub(super) nodes: Vec<Node>,
    pub(super) aliases: Vec<AliasData>,
    pub(super) atoms: Vec<Constant>,
    pub(super) marks: Vec<MarkData>,
    pub(super) alias_index: AliasIndex,
    /// The part that `release_to` leaves.
    kept: Extent,
    names: Slab<Symbol, Name>,
    symbols: FxHashMap<Name, Symbol>,
}

impl Index<Syntax> for Arena {
    type Output = Kind;
    fn index(&self, syntax: Syntax) -> &Kind {
        &self.node(syntax).kind
    }
}

impl Index<Atom> for Arena {
    type Output = Constant;
    fn index(&self, atom: Atom) -> &Constant {
        &self.atoms[atom.index()]
    }
}

impl Index<Mark> for Arena {
    type Output = MarkData;
    fn index(&self, mark: Mark) -> &MarkData {
        &self.marks[mark.index()]
    }
}

fn push<Key: EntityRef, Item>(items: &mut Vec<Item>, item: Item) -> Key {
    items.push(item);
    Key::new(items.len() - 1)
}

/// Making syntax.
impl Arena {
    pub fn add(&mut self, kind: Kind, place: Place) -> Syntax {
        let (pair_count, is_list) = match kind {
            Kind::Pair(_, cdr) => (self.node(cdr).pair_count + 1, self.node(cdr).is_list),
            _ => (0, kind == Kind::Null),
        };
        push(&mut self.nodes, Node { kind, place, pair_count, is_list })
    }

    pub fn add_atom(&mut self, constant: Constant, place: Place) -> Syntax {
        let atom = push(&mut self.atoms, constant);
        self.add(Kind::Atom(atom), place)
    }

    pub fn add_symbol(&mut self, name: &str, place: Place) -> Syntax {
        let symbol = self.intern(name);
        self.add(Kind::Identifier(symbol.into()), place)
    }

    /// Puts elements in front of `tail`, or of the empty list.
    pub fn add_list(&mut self, elements: &[Syntax], tail: Option<Syntax>, place: Place) -> Syntax {
        let mut list = tail.unwrap_or_else(|| self.add(Kind::Null, place));
        for &element in elements.iter().rev() {
            list = self.add(Kind::Pair(element, list), place);
        }
        list
    }

    pub fn add_vector(&mut self, elements: &[Syntax], place: Place) -> Syntax {
        let list = self.add_list(elements, None, place);
        self.add(Kind::Vector(list), place)
    }

    /// A reference to a datum that is not finished, for `close_cycle` to complete.
    pub fn add_cycle(&mut self, place: Place) -> Syntax {
        self.add(Kind::Cycle(Syntax::new(self.nodes.len())), place)
    }

    pub fn close_cycle(&mut self, reference: Syntax, target: Syntax) {
        self.nodes[reference.index()].kind = Kind::Cycle(target);
    }

    pub fn add_mark(&mut self, data: MarkData) -> Mark {
        push(&mut self.marks, data)
    }
}

/// Releasing syntax.
impl Arena {
    pub fn extent(&self) -> Extent {
        Extent {
            nodes: self.nodes.len() as u32,
            aliases: self.aliases.len() as u32,
            atoms: self.atoms.len() as u32,
            marks: self.marks.len() as u32,
        }
    }

    /// Keeps all that has been made so far, until a collection finds it unwanted.
    pub fn keep_all(&mut self) {
        self.kept = self.extent();
    }

    /// Releases what has been made since the arena had an extent, except for what is kept.
    pub fn release_to(&mut self, extent: Extent) {
        self.nodes.truncate(extent.nodes.max(self.kept.nodes) as usize);
        self.aliases.truncate(extent.aliases.max(self.kept.aliases) as usize);
        self.atoms.truncate(extent.atoms.max(self.kept.atoms) as usize);
        self.marks.truncate(extent.marks.max(self.kept.marks) as usize);
    }

    /// How many pieces of syntax there are.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// Roughly how much memory they take.
    pub fn size_in_bytes(&self) -> usize {
        let stacks = size_of_val(&self.nodes[..]) + size_of_val(&self.atoms[..]);
        stacks + self.names.count() * SYMBOL_BYTES
    }

    /// Frees the symbols that are not wanted.
    pub(super) fn retain_symbols(&mut self, is_wanted: impl Fn(Symbol) -> bool) {
        self.symbols.retain(|_, symbol| is_wanted(*symbol));
        self.names.retain(|symbol, _| is_wanted(symbol));
    }
}

/// Taking syntax apart.
impl Arena {
    fn node(&self, syntax: Syntax) -> &Node {
        &self.nodes[syntax.index()]
    }

    pub fn place(&self, syntax: Syntax) -> Place {
        self.node(syntax).place
    }

    pub fn span(&self, syntax: Syntax) -> Span {
        self.place(syntax).span
    }

    /// The use of a macro that made this syntax.
    pub fn origin(&self, syntax: Syntax) -> Option<&MarkData> {
        self.place(syntax).mark.expand().map(|mark| &self.marks[mark.index()])
    }

    /// The use of one of the program's macros, written in the source, that led to this syntax.
    pub fn source_use(&self, syntax: Syntax) -> Option<Syntax> {
        self.origin(syntax)?.source_use
    }

    /// If a macro of the standard library made this syntax, the name that the program called.
    pub fn operation(&self, syntax: Syntax) -> Option<Symbol> {
        self.origin(syntax)?.operation
    }

    pub fn pair_count(&self, syntax: Syntax) -> usize {
        self.node(syntax).pair_count as usize
    }

    pub fn is_list(&self, syntax: Syntax) -> bool {
        self.node(syntax).is_list
    }

    /// The car and the cdr, if this is a pair.
    pub fn pair(&self, syntax: Syntax) -> Option<(Syntax, Syntax)> {
        if let Kind::Pair(car, cdr) = self[syntax] { Some((car, cdr)) } else { None }
    }

    pub fn car(&self, syntax: Syntax) -> Option<Syntax> {
        self.pair(syntax).map(|(car, _)| car)
    }

    pub fn cdr(&self, syntax: Syntax) -> Option<Syntax> {
        self.pair(syntax).map(|(_, cdr)| cdr)
    }

    pub fn identifier(&self, syntax: Syntax) -> Option<Identifier> {
        if let Kind::Identifier(identifier) = self[syntax] { Some(identifier) } else { None }
    }

    /// The first element of a form, if that is an identifier.
    pub fn head(&self, form: Syntax) -> Option<Identifier> {
        self.identifier(self.car(form)?)
    }

    pub fn atom(&self, syntax: Syntax) -> Option<&Constant> {
        if let Kind::Atom(atom) = self[syntax] { Some(&self[atom]) } else { None }
    }

    pub fn string(&self, syntax: Syntax) -> Option<Name> {
        if let Constant::String(text) = self.atom(syntax)? { Some(text.clone()) } else { None }
    }

    /// The name of an identifier, for the forms that compare names and not bindings.
    pub fn word(&self, syntax: Syntax) -> Option<&str> {
        self.identifier(syntax).map(|identifier| &**self.name(identifier))
    }

    /// The name of the first element of a form, likewise.
    pub fn first_word(&self, form: Syntax) -> Option<&str> {
        self.word(self.car(form)?)
    }

    /// The cars along the cdrs, and the last cdr.
    pub fn elements_and_tail(&self, mut syntax: Syntax) -> (Vec<Syntax>, Syntax) {
        let mut elements = Vec::with_capacity(self.pair_count(syntax));
        while let Some((car, cdr)) = self.pair(syntax) {
            elements.push(car);
            syntax = cdr;
        }
        (elements, syntax)
    }

    /// The cars along the cdrs.
    pub fn elements(&self, syntax: Syntax) -> Vec<Syntax> {
        let (elements, _tail) = self.elements_and_tail(syntax);
        elements
    }

    /// The elements, if this is a proper list.
    pub fn list(&self, syntax: Syntax) -> Option<Vec<Syntax>> {
        self.is_list(syntax).then(|| self.elements(syntax))
    }

    /// The elements, if this is a proper list of just so many.
    pub fn tuple<const LENGTH: usize>(&self, syntax: Syntax) -> Option<[Syntax; LENGTH]> {
        if self.pair_count(syntax) != LENGTH || !self.is_list(syntax) {
            return None;
        }
        let mut elements = [syntax; LENGTH];
        let mut rest = syntax;
        for element in &mut elements {
            (*element, rest) = self.pair(rest)?;
        }
        Some(elements)
    }
}

/// Identifiers.
impl Arena {
    pub fn intern(&mut self, name: &str) -> Symbol {
        if let Some(&symbol) = self.symbols.get(name) {
            return symbol;
        }
        let name = Name::from(name);
        let symbol = self.names.push(name.clone());
        self.symbols.insert(name, symbol);
        symbol
    }

    /// A new alias. Its caller makes only one for each original and mark.
    pub fn rename(&mut self, original: Identifier, mark: Mark) -> Identifier {
        Identifier::Alias(self.add_alias(original, mark, None))
    }

    pub(super) fn add_alias(
        &mut self,
        original: Identifier,
        mark: Mark,
        equal: Option<Alias>,
    ) -> Alias {
        let own = AliasNumber::new(self.aliases.len());
        let first = equal.map_or(own, |equal| equal.first);
        let symbol = self.symbol(original);
        let mark_count = self.mark_count(original) as u32 + 1;
        self.aliases.push(AliasData { original, mark, first, symbol, mark_count });
        Alias { own, first }
    }

    /// How many times an identifier has been renamed, which is what a lookup of it may cost.
    pub fn mark_count(&self, identifier: Identifier) -> usize {
        match identifier {
            Identifier::Symbol(_) => 0,
            Identifier::Alias(alias) => self.aliases[alias.own.index()].mark_count as usize,
        }
    }

    pub fn original(&self, alias: Alias) -> Original {
        let data = &self.aliases[alias.own.index()];
        let MarkData { environment, restored_at, .. } = self[data.mark];
        Original { identifier: data.original, environment, restored_at }
    }

    /// What a local binding of an identifier binds.
    pub fn as_bound(&self, mut identifier: Identifier) -> Identifier {
        while let Identifier::Alias(alias) = identifier
            && let Original { identifier: original, restored_at: Some(_), .. } =
                self.original(alias)
        {
            identifier = original;
        }
        identifier
    }

    /// The identifier without its marks.
    pub fn symbol(&self, identifier: Identifier) -> Symbol {
        match identifier {
            Identifier::Symbol(symbol) => symbol,
            Identifier::Alias(alias) => self.aliases[alias.own.index()].symbol,
        }
    }

    pub fn name(&self, identifier: impl Into<Identifier>) -> &Name {
        &self.names[self.symbol(identifier.into())]
    }
}
