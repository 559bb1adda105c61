//! Simple types as a graph, and their unification.
//!
//! Written out, a type can be exponentially larger than its term, so nothing here walks a shared
//! part twice. For the same reason there is no occurs check: cycles are looked for afterwards.

use std::cell::Cell;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::lambda::deep::deeper;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Type(u32);
entity_impl!(Type, "type");

impl Type {
    pub const INT: Type = Type(0);
    /// The answer type A, which stands for any type and so is equal to no other.
    pub const ANSWER: Type = Type(1);
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// A variable that unification may solve.
    Unknown,
    /// A variable that it may not.
    Rigid,
    Constant(&'static str),
    Arrow(Type, Type),
}

#[derive(Clone)]
struct Node {
    shape: Shape,
    /// A type that this was unified with, or else itself.
    parent: Cell<Type>,
}

#[derive(Clone)]
pub(super) struct Types(PrimaryMap<Type, Node>);

impl Types {
    pub fn new() -> Types {
        let mut types = Types(PrimaryMap::new());
        types.add(Shape::Constant("int"));
        types.add(Shape::Constant("A"));
        types
    }

    pub fn unknown(&mut self) -> Type {
        self.add(Shape::Unknown)
    }

    pub fn arrow(&mut self, from: Type, to: Type) -> Type {
        self.add(Shape::Arrow(from, to))
    }

    fn add(&mut self, shape: Shape) -> Type {
        self.0.push(Node { shape, parent: Cell::new(self.0.next_key()) })
    }

    /// The one type that stands for all that were unified with this one, and its shape.
    pub fn resolve(&self, mut t: Type) -> (Type, Shape) {
        while self.0[t].parent.get() != t {
            let grandparent = self.0[self.0[t].parent.get()].parent.get();
            self.0[t].parent.set(grandparent);
            t = grandparent;
        }
        (t, self.0[t].shape)
    }

    /// Makes two types the same, or says that it cannot.
    pub fn unify(&mut self, s: Type, t: Type) -> bool {
        let mut pending = vec![(s, t)];
        while let Some((s, t)) = pending.pop() {
            let (child, parent) = match (self.resolve(s), self.resolve(t)) {
                ((s, _), (t, _)) if s == t => continue,
                ((unknown, Shape::Unknown), (other, _))
                | ((other, _), (unknown, Shape::Unknown)) => (unknown, other),
                ((s, Shape::Arrow(a, b)), (t, Shape::Arrow(c, d))) => {
                    pending.extend([(a, c), (b, d)]);
                    (s, t)
                }
                _ => return false,
            };
            self.0[child].parent.set(parent);
        }
        true
    }

    /// Turns every unknown into a variable that stands for any type.
    pub fn generalize(&mut self) {
        for node in self.0.values_mut().filter(|node| matches!(node.shape, Shape::Unknown)) {
            node.shape = Shape::Rigid;
        }
    }

    /// Whether no type contains itself.
    pub fn is_finite(&self) -> bool {
        let mut verdicts = SecondaryMap::new();
        self.0.keys().all(|t| self.is_finite_at(t, &mut verdicts))
    }

    fn is_finite_at(&self, t: Type, verdicts: &mut SecondaryMap<Type, Option<bool>>) -> bool {
        let (t, Shape::Arrow(from, to)) = self.resolve(t) else { return true };
        verdicts[t].unwrap_or_else(|| {
            // To meet it again before its parts are done is to find a cycle.
            verdicts[t] = Some(false);
            let verdict = deeper(|| [from, to].iter().all(|&t| self.is_finite_at(t, verdicts)));
            verdicts[t] = Some(verdict);
            verdict
        })
    }

    /// Writes finite types with one naming of their variables. A text that would be longer than
    /// `room` is cut short somewhere after that.
    pub fn show<const N: usize>(&self, types: [Type; N], room: usize) -> [String; N] {
        let mut variables = FxHashMap::default();
        types.map(|t| {
            let mut text = String::new();
            self.write(t, &mut text, room, &mut variables);
            text
        })
    }

    fn write(&self, t: Type, text: &mut String, room: usize, names: &mut FxHashMap<Type, usize>) {
        deeper(|| match self.resolve(t) {
            _ if text.len() > room => {}
            (_, Shape::Constant(name)) => text.push_str(name),
            (variable, Shape::Unknown | Shape::Rigid) => {
                let next = names.len();
                let number = *names.entry(variable).or_insert(next);
                text.push(char::from(b'a' + (number % 26) as u8));
                text.extend((number >= 26).then(|| (number / 26).to_string()));
            }
            (_, Shape::Arrow(from, to)) => {
                let is_bracketed = matches!(self.resolve(from), (_, Shape::Arrow(..)));
                text.push_str(if is_bracketed { "(" } else { "" });
                self.write(from, text, room, names);
                text.push_str(if is_bracketed { ") -> " } else { " -> " });
                self.write(to, text, room, names);
            }
        });
    }
}
