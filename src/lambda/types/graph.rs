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

/// All the types of one inference, as a union-find forest.
#[derive(Clone)]
pub(super) struct Types {
    nodes: PrimaryMap<Type, Node>,
}

impl Types {
    pub fn new() -> Types {
        let mut types = Types { nodes: PrimaryMap::new() };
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
        self.nodes.push(Node { shape, parent: Cell::new(self.nodes.next_key()) })
    }

    /// The one type that stands for all that were unified with this one. The path to it is halved.
    pub fn representative(&self, mut member: Type) -> Type {
        loop {
            let parent = self.nodes[member].parent.get();
            if parent == member {
                return member;
            }
            let grandparent = self.nodes[parent].parent.get();
            self.nodes[member].parent.set(grandparent);
            member = grandparent;
        }
    }

    pub fn shape(&self, member: Type) -> Shape {
        self.nodes[self.representative(member)].shape
    }

    /// Makes two types the same, or says that it cannot.
    pub fn unify(&mut self, left: Type, right: Type) -> bool {
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let (left, right) = (self.representative(left), self.representative(right));
            if left == right {
                continue;
            }
            match (self.shape(left), self.shape(right)) {
                (Shape::Unknown, _) => self.nodes[left].parent.set(right),
                (_, Shape::Unknown) => self.nodes[right].parent.set(left),
                (Shape::Arrow(left_from, left_to), Shape::Arrow(right_from, right_to)) => {
                    // They are joined before their parts are, so a cycle is followed only once.
                    self.nodes[left].parent.set(right);
                    pending.extend([(left_from, right_from), (left_to, right_to)]);
                }
                _ => return false,
            }
        }
        true
    }

    /// Turns every unknown into a variable that stands for any type.
    pub fn generalize(&mut self) {
        for node in self.nodes.values_mut() {
            if matches!(node.shape, Shape::Unknown) {
                node.shape = Shape::Rigid;
            }
        }
    }

    /// Whether no type contains itself.
    pub fn is_finite(&self) -> bool {
        let mut visits = SecondaryMap::new();
        !self.nodes.keys().any(|root| self.leads_to_cycle(root, &mut visits))
    }

    fn leads_to_cycle(&self, root: Type, visits: &mut SecondaryMap<Type, Visit>) -> bool {
        let root = self.representative(root);
        let Shape::Arrow(from, to) = self.shape(root) else { return false };
        match visits[root] {
            Visit::InProgress => true,
            Visit::Finished => false,
            Visit::NotBegun => {
                visits[root] = Visit::InProgress;
                let found =
                    deeper(|| self.leads_to_cycle(from, visits) || self.leads_to_cycle(to, visits));
                visits[root] = Visit::Finished;
                found
            }
        }
    }

    /// Writes finite types with one naming of their variables. A text that would be longer than
    /// `room` is cut short somewhere after that.
    pub fn show<const N: usize>(&self, roots: [Type; N], room: usize) -> [String; N] {
        let mut writer =
            Writer { types: self, room, text: String::new(), numbers: FxHashMap::default() };
        roots.map(|root| {
            writer.write(root);
            std::mem::take(&mut writer.text)
        })
    }
}

/// How far a depth-first search has got with a type.
#[derive(Clone, Copy, Default)]
enum Visit {
    #[default]
    NotBegun,
    InProgress,
    Finished,
}

struct Writer<'types> {
    types: &'types Types,
    room: usize,
    text: String,
    /// The variables so far, numbered in the order in which they were met.
    numbers: FxHashMap<Type, usize>,
}

impl Writer<'_> {
    fn write(&mut self, root: Type) {
        if self.text.len() > self.room {
            return;
        }
        match self.types.shape(root) {
            Shape::Constant(name) => self.text.push_str(name),
            Shape::Unknown | Shape::Rigid => self.variable(self.types.representative(root)),
            Shape::Arrow(from, to) => deeper(|| {
                let is_bracketed = matches!(self.types.shape(from), Shape::Arrow(..));
                if is_bracketed {
                    self.text.push('(');
                }
                self.write(from);
                self.text.push_str(if is_bracketed { ") -> " } else { " -> " });
                self.write(to);
            }),
        }
    }

    /// `a` to `z`, then `a1` to `z1`, and so on.
    fn variable(&mut self, variable: Type) {
        const LETTERS: usize = 26;
        let next = self.numbers.len();
        let number = *self.numbers.entry(variable).or_insert(next);
        self.text.push(char::from(b'a' + (number % LETTERS) as u8));
        if number >= LETTERS {
            self.text += &(number / LETTERS).to_string();
        }
    }
}
