//! Types, unification and generalisation by levels, after Rémy (1992).

use std::collections::HashMap;

/// A node of `Types`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Type(usize);

#[derive(Clone)]
enum Node {
    /// With the depth of the outermost `let` that can see it.
    Unknown(usize),
    Same(Type),
    Named(String, Vec<Type>),
}

/// The level of a variable that each use replaces with a fresh one.
pub const GENERIC: usize = usize::MAX;

#[derive(Default)]
pub struct Types {
    nodes: Vec<Node>,
    /// How many right-hand sides of `let` are being inferred.
    pub level: usize,
}

impl Types {
    fn add(&mut self, node: Node) -> Type {
        self.nodes.push(node);
        Type(self.nodes.len() - 1)
    }

    pub fn unknown_at(&mut self, level: usize) -> Type {
        self.add(Node::Unknown(level))
    }

    pub fn unknown(&mut self) -> Type {
        self.unknown_at(self.level)
    }

    pub fn named(&mut self, name: &str, arguments: &[Type]) -> Type {
        self.add(Node::Named(name.into(), arguments.into()))
    }

    fn find(&self, mut kind: Type) -> (Type, Node) {
        while let Node::Same(other) = self.nodes[kind.0] {
            kind = other;
        }
        (kind, self.nodes[kind.0].clone())
    }

    /// The name of a type, if it is known.
    pub fn name(&self, kind: Type) -> Option<String> {
        if let Node::Named(name, _) = self.find(kind).1 { Some(name) } else { None }
    }

    /// The variables in a type, with their levels.
    fn unknowns(&self, kind: Type) -> Vec<(Type, usize)> {
        match self.find(kind) {
            (unknown, Node::Unknown(level)) => vec![(unknown, level)],
            (_, Node::Named(_, arguments)) => {
                arguments.iter().flat_map(|&it| self.unknowns(it)).collect()
            }
            (_, Node::Same(_)) => unreachable!("`find` follows these"),
        }
    }

    /// Gives a new level to the variables of a type that are deeper than a limit.
    pub fn relevel(&mut self, kind: Type, limit: usize, new: usize) {
        for (unknown, _) in self.unknowns(kind).into_iter().filter(|it| it.1 > limit) {
            self.nodes[unknown.0] = Node::Unknown(new);
        }
    }

    /// Makes two types the same, if they can be.
    pub fn unify(&mut self, left: Type, right: Type) -> bool {
        match (self.find(left), self.find(right)) {
            ((left, _), (right, _)) if left == right => true,
            ((unknown, Node::Unknown(level)), (other, _))
            | ((other, _), (unknown, Node::Unknown(level))) => {
                let is_finite = self.unknowns(other).iter().all(|it| it.0 != unknown);
                if is_finite {
                    self.relevel(other, level, level);
                    self.nodes[unknown.0] = Node::Same(other);
                }
                is_finite
            }
            ((_, Node::Named(left, these)), (_, Node::Named(right, those))) => {
                (left, these.len()) == (right, those.len())
                    && these.into_iter().zip(those).all(|(this, that)| self.unify(this, that))
            }
            _ => unreachable!("`find` follows `Same`"),
        }
    }

    /// Copies a type, with what `fresh` holds, or else a new variable, for each generic one.
    pub fn instantiate(&mut self, kind: Type, fresh: &mut HashMap<Type, Type>) -> Type {
        match self.find(kind) {
            (generic, Node::Unknown(GENERIC)) => {
                *fresh.entry(generic).or_insert_with(|| self.unknown())
            }
            (_, Node::Named(name, arguments)) => {
                let copies: Vec<Type> =
                    arguments.iter().map(|&it| self.instantiate(it, fresh)).collect();
                self.named(&name, &copies)
            }
            (other, _) => other,
        }
    }

    /// A type as text. `seen` lists the variables that have been given letters.
    pub fn show(&self, kind: Type, seen: &mut Vec<Type>) -> String {
        let (kind, node) = self.find(kind);
        let Node::Named(name, arguments) = node else {
            seen.extend((!seen.contains(&kind)).then_some(kind));
            let number = seen.iter().take_while(|&&it| it != kind).count();
            return format!("'{}", ('a'..).nth(number % 26).unwrap_or('a'));
        };
        let parts: Vec<String> = arguments.iter().map(|&it| self.show(it, seen)).collect();
        match (name.as_str(), &parts[..]) {
            ("->" | "*", _) => format!("({})", parts.join(&format!(" {name} "))),
            (_, []) => name,
            (_, [only]) => format!("{only} {name}"),
            _ => format!("({}) {name}", parts.join(", ")),
        }
    }
}
