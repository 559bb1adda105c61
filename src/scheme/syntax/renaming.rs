//! Renaming outside `syntax-rules`: making an identifier that has the marks of another, as
//! `datum->syntax` does, and marking what a procedural macro introduces.
//!
//! Both must arrive at the very alias that the same use of a macro has already made, if it has.

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use super::arena::{Alias, AliasNumber, Arena, Identifier, Mark, Symbol};
use super::environment::Module;

impl Arena {
    /// The identifier that a name would be, had it been written in the place of `context`.
    pub fn in_context(&mut self, name: Symbol, context: Identifier) -> Identifier {
        let marks = self.marks_of(context);
        self.with_marks(name, &marks)
    }

    /// The same for a name that the program has chosen, which must not come to mean one of the
    /// standard library's private definitions or primitives.
    pub fn in_public_context(&mut self, name: Symbol, context: Identifier) -> Identifier {
        let mut marks = self.marks_of(context);
        marks.retain(|&mut mark| self[mark].environment.module != Module::STANDARD);
        self.with_marks(name, &marks)
    }

    /// The first mark of each use of a macro that has renamed an identifier, the latest first.
    pub fn uses_behind(&self, identifier: Identifier) -> SmallVec<[Mark; 4]> {
        self.marks_of(identifier).into_iter().map(|mark| self.first_of_use(mark)).collect()
    }

    /// The alias of an identifier under a mark, which is made if there is none.
    pub fn alias(&mut self, original: Identifier, mark: Mark) -> Identifier {
        self.index_aliases();
        let known = self.alias_index.aliases.get(&(self.first_of_use(mark), original));
        let equal_aliases = known.map_or(&[][..], |aliases| &aliases[..]);
        for &alias in equal_aliases {
            let data = &self.aliases[alias.own.index()];
            if data.mark == mark && are_identical(data.original, original) {
                return Identifier::Alias(alias);
            }
        }
        let equal = equal_aliases.first().copied();
        Identifier::Alias(self.add_alias(original, mark, equal))
    }

    /// The latest is first.
    fn marks_of(&self, mut identifier: Identifier) -> SmallVec<[Mark; 4]> {
        let mut marks = SmallVec::new();
        while let Identifier::Alias(alias) = identifier {
            let data = &self.aliases[alias.own.index()];
            marks.push(data.mark);
            identifier = data.original;
        }
        marks
    }

    fn with_marks(&mut self, name: Symbol, marks: &[Mark]) -> Identifier {
        let mut identifier = name.into();
        for &mark in marks.iter().rev() {
            identifier = self.alias(identifier, mark);
        }
        identifier
    }

    fn first_of_use(&self, mark: Mark) -> Mark {
        self[mark].first_of_use.unwrap_or(mark)
    }

    /// Brings the index up to date. What it has is never released.
    fn index_aliases(&mut self) {
        self.keep_all();
        for number in self.alias_index.count..self.aliases.len() {
            let data = self.aliases[number];
            let key = (self.first_of_use(data.mark), data.original);
            let alias = Alias { own: AliasNumber::new(number), first: data.first };
            self.alias_index.aliases.entry(key).or_default().push(alias);
        }
        self.alias_index.count = self.aliases.len();
    }
}

/// Whether two equal identifiers also have one meaning where they are free.
fn are_identical(one: Identifier, other: Identifier) -> bool {
    match (one, other) {
        (Identifier::Alias(one), Identifier::Alias(other)) => one.own == other.own,
        _ => true,
    }
}
