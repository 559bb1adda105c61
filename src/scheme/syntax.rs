//! Syntax objects: data with places, whose identifiers remember which macro use introduced them.
//!
//! Each use of a macro makes a [`Mark`], and renames the identifiers of its template to aliases
//! that carry the mark. A binding of an alias captures only that alias, and an alias that nothing
//! binds means what its original meant where the macro was defined. After Clinger and Rees,
//! *Macros That Work* (1991). An alias is its original and a mark, so `datum->syntax` could be
//! written by applying the marks of one identifier to another.

use std::fmt::Write;
use std::ops::Index;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, entity_impl};
use pronk_runtime::Constant;
use rustc_hash::FxHashMap;

use super::scope::Environment;
use crate::cps::Name;
use crate::source::Span;

/// A piece of syntax.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Syntax(u32);
entity_impl!(Syntax, "syntax");

/// A symbol or an alias. Two are equal exactly when a binding of one would capture the other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Identifier(u32);
entity_impl!(Identifier, "identifier");

/// One use of a macro.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Mark(u32);
entity_impl!(Mark, "mark");

/// A literal that has no parts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Atom(u32);
entity_impl!(Atom, "atom");

/// What a piece of syntax is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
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
}

/// Where a piece of syntax came from.
#[derive(Clone, Copy)]
pub(super) struct Place {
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
pub(super) struct MarkData {
    /// Where the macro was defined.
    pub environment: Environment,
    /// For a macro of the standard library, the name by which the program called on it.
    pub operation: Option<Identifier>,
    /// If that is `apply`, the standard procedure that it was given by name.
    pub applied: Option<Identifier>,
    /// The use of one of the program's own macros, written in the source, that led here.
    pub source_use: Option<Syntax>,
}

struct Node {
    kind: Kind,
    place: Place,
    /// How many pairs there are along the cdrs.
    pair_count: u32,
    is_list: bool,
}

enum IdentifierData {
    Symbol(Name),
    Alias { original: Identifier, mark: Mark, symbol: Identifier, mark_count: u32 },
}

/// All the syntax of a program. Nothing in it owns anything else, so no depth troubles `Drop`.
#[derive(Default)]
pub(super) struct Arena {
    nodes: PrimaryMap<Syntax, Node>,
    identifiers: PrimaryMap<Identifier, IdentifierData>,
    symbols: FxHashMap<Name, Identifier>,
    pub atoms: PrimaryMap<Atom, Constant>,
    pub marks: PrimaryMap<Mark, MarkData>,
}

impl Index<Syntax> for Arena {
    type Output = Kind;
    fn index(&self, syntax: Syntax) -> &Kind {
        &self.nodes[syntax].kind
    }
}

impl Arena {
    pub fn add(&mut self, kind: Kind, place: Place) -> Syntax {
        let (pair_count, is_list) = match kind {
            Kind::Pair(_, cdr) => (self.nodes[cdr].pair_count + 1, self.nodes[cdr].is_list),
            _ => (0, kind == Kind::Null),
        };
        self.nodes.push(Node { kind, place, pair_count, is_list })
    }

    pub fn add_atom(&mut self, constant: Constant, place: Place) -> Syntax {
        let atom = self.atoms.push(constant);
        self.add(Kind::Atom(atom), place)
    }

    /// Puts elements in front of `tail`, or of the empty list.
    pub fn add_list(&mut self, elements: &[Syntax], tail: Option<Syntax>, place: Place) -> Syntax {
        let tail = tail.unwrap_or_else(|| self.add(Kind::Null, place));
        elements.iter().rev().fold(tail, |cdr, &car| self.add(Kind::Pair(car, cdr), place))
    }

    /// A reference to a datum that is not finished, for `close_cycle` to complete.
    pub fn add_cycle(&mut self, place: Place) -> Syntax {
        self.add(Kind::Cycle(self.nodes.next_key()), place)
    }

    pub fn close_cycle(&mut self, reference: Syntax, target: Syntax) {
        self.nodes[reference].kind = Kind::Cycle(target);
    }

    /// Roughly how much memory it has taken.
    pub fn size_in_bytes(&self) -> usize {
        self.nodes.len() * size_of::<Node>() + self.atoms.len() * size_of::<Constant>()
    }

    pub fn place(&self, syntax: Syntax) -> Place {
        self.nodes[syntax].place
    }

    pub fn span(&self, syntax: Syntax) -> Span {
        self.place(syntax).span
    }

    /// The use of a macro that made this syntax.
    pub fn origin(&self, syntax: Syntax) -> Option<&MarkData> {
        self.place(syntax).mark.expand().map(|mark| &self.marks[mark])
    }

    pub fn pair_count(&self, syntax: Syntax) -> usize {
        self.nodes[syntax].pair_count as usize
    }

    pub fn is_list(&self, syntax: Syntax) -> bool {
        self.nodes[syntax].is_list
    }

    pub fn pair(&self, syntax: Syntax) -> Option<(Syntax, Syntax)> {
        if let Kind::Pair(car, cdr) = self[syntax] { Some((car, cdr)) } else { None }
    }

    pub fn identifier(&self, syntax: Syntax) -> Option<Identifier> {
        if let Kind::Identifier(identifier) = self[syntax] { Some(identifier) } else { None }
    }

    pub fn atom(&self, syntax: Syntax) -> Option<&Constant> {
        if let Kind::Atom(atom) = self[syntax] { Some(&self.atoms[atom]) } else { None }
    }

    pub fn string(&self, syntax: Syntax) -> Option<Name> {
        if let Constant::String(text) = self.atom(syntax)? { Some(text.clone()) } else { None }
    }

    /// The name of an identifier, for the forms that compare names and not bindings.
    pub fn word(&self, syntax: Syntax) -> Option<&str> {
        self.identifier(syntax).map(|identifier| &**self.name(identifier))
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

    /// The elements, if this is a proper list.
    pub fn list(&self, syntax: Syntax) -> Option<Vec<Syntax>> {
        self.is_list(syntax).then(|| self.elements_and_tail(syntax).0)
    }

    /// The elements, if this is a proper list of just so many.
    pub fn tuple<const N: usize>(&self, syntax: Syntax) -> Option<[Syntax; N]> {
        if self.pair_count(syntax) == N { self.list(syntax)?.try_into().ok() } else { None }
    }

    pub fn intern(&mut self, name: &str) -> Identifier {
        self.symbols.get(name).copied().unwrap_or_else(|| {
            let name = Name::from(name);
            let symbol = self.identifiers.push(IdentifierData::Symbol(name.clone()));
            self.symbols.insert(name, symbol);
            symbol
        })
    }

    /// A new alias. Its caller makes only one for each original and mark.
    pub fn rename(&mut self, original: Identifier, mark: Mark) -> Identifier {
        let (symbol, mark_count) = (self.symbol(original), self.mark_count(original) as u32 + 1);
        self.identifiers.push(IdentifierData::Alias { original, mark, symbol, mark_count })
    }

    /// How many times an identifier has been renamed, which is what a lookup of it may cost.
    pub fn mark_count(&self, identifier: Identifier) -> usize {
        match self.identifiers[identifier] {
            IdentifierData::Symbol(_) => 0,
            IdentifierData::Alias { mark_count, .. } => mark_count as usize,
        }
    }

    /// What an alias stands for, and where.
    pub fn original(&self, alias: Identifier) -> Option<(Identifier, Environment)> {
        match self.identifiers[alias] {
            IdentifierData::Symbol(_) => None,
            IdentifierData::Alias { original, mark, .. } => {
                Some((original, self.marks[mark].environment))
            }
        }
    }

    /// The identifier without its marks.
    pub fn symbol(&self, identifier: Identifier) -> Identifier {
        match self.identifiers[identifier] {
            IdentifierData::Symbol(_) => identifier,
            IdentifierData::Alias { symbol, .. } => symbol,
        }
    }

    pub fn name(&self, identifier: Identifier) -> &Name {
        match &self.identifiers[identifier] {
            IdentifierData::Symbol(name) => name,
            IdentifierData::Alias { symbol, .. } => self.name(*symbol),
        }
    }

    /// The syntax as text for a message, cut short if it is long.
    pub fn describe(&self, syntax: Syntax) -> String {
        let mut text = String::new();
        self.describe_into(syntax, &mut text);
        text
    }

    fn describe_into(&self, syntax: Syntax, text: &mut String) {
        const LENGTH_LIMIT: usize = 200;
        let _ = match self[syntax] {
            Kind::Identifier(identifier) => text.write_str(self.name(identifier)),
            Kind::Atom(atom) => match &self.atoms[atom] {
                Constant::Boolean(truth) => text.write_str(if *truth { "#t" } else { "#f" }),
                Constant::Fixnum(integer) => write!(text, "{integer}"),
                Constant::Flonum(bits) => write!(text, "{:?}", f64::from_bits(*bits)),
                Constant::Number(digits) => text.write_str(digits),
                Constant::Character(character) => write!(text, "#\\{character}"),
                Constant::String(string) => write!(text, "{string:?}"),
                _ => text.write_str("…"),
            },
            Kind::Cycle(_) | Kind::Embedded(_) => text.write_str("…"),
            Kind::Vector(elements) => {
                text.push('#');
                return self.describe_into(elements, text);
            }
            Kind::Null | Kind::Pair(..) => {
                text.push('(');
                let mut rest = syntax;
                while self[rest] != Kind::Null {
                    text.push_str(if rest == syntax { "" } else { " " });
                    if text.len() > LENGTH_LIMIT {
                        text.push('…');
                        break;
                    }
                    let Some((car, cdr)) = self.pair(rest) else {
                        text.push_str(". ");
                        self.describe_into(rest, text);
                        break;
                    };
                    self.describe_into(car, text);
                    rest = cdr;
                }
                text.write_char(')')
            }
        };
    }
}
