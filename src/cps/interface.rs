//! Questions about what a unit imports and exports.

use std::fmt;

use pronk_runtime::{Constant, ConstantId};

use super::ir::{Atom, Call, Entity, Exit, Function, Interface, Program, SharedName};
use super::tables::Constants;

impl Interface {
    /// Whether the program is whole.
    pub fn is_empty(&self) -> bool {
        self.imports.is_empty() && self.exports.is_empty()
    }

    /// The functions and constants that other units can use as operands.
    pub fn exported_atoms(&self) -> impl Iterator<Item = Atom> {
        self.exports.iter().filter_map(|export| match export.entity {
            Entity::Function(function) => Some(Atom::Function(function)),
            Entity::Constant(constant) => Some(Atom::Constant(constant)),
            Entity::Global(_) | Entity::Shape(_) | Entity::Data(..) => None,
        })
    }

    /// What stands for something of another unit. A data type's constructors are listed too.
    pub fn stand_ins(&self) -> impl Iterator<Item = Entity> {
        let whole = self.imports.iter().map(|import| import.entity);
        whole.clone().chain(whole.flat_map(Entity::parts))
    }
}

impl Entity {
    /// The word that declares it in the text form.
    pub fn keyword(self) -> &'static str {
        match self {
            Entity::Function(_) => "fun",
            Entity::Global(_) => "global",
            Entity::Shape(_) => "shape",
            Entity::Data(..) => "data",
            Entity::Constant(_) => "constant",
        }
    }

    /// The constructors of a data type. Anything else is its own only part.
    pub fn parts(self) -> Vec<Entity> {
        match self {
            Entity::Data(first, count) => first.family(count).map(Entity::Shape).collect(),
            other => vec![other],
        }
    }
}

/// As messages name it.
impl fmt::Display for SharedName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sort = match self.entity {
            Entity::Function(_) => "function",
            Entity::Data(..) => "data type",
            other => other.keyword(),
        };
        write!(out, "the {sort} `{}`", self.name)
    }
}

impl Program {
    /// Gives a function that has only a heading the body of a stand-in. That is a call of itself,
    /// which suits any heading.
    pub(crate) fn make_stand_in(&mut self, function: Function) {
        let data = &self.functions[function];
        let call = Call::tail(Atom::Function(function), Atom::list(&data.parameters), data.site);
        self.continuations[data.entry].exit = Exit::Call(call);
    }
}

impl Constants {
    /// A stand-in for an imported constant. It has an identity, so nothing else shares its id.
    pub(crate) fn stand_in(&mut self) -> ConstantId {
        self.add(Constant::Vector([].into()))
    }
}
