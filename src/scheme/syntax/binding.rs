//! What an identifier can be bound to.

use cranelift_entity::entity_impl;

use super::arena::Symbol;
use super::keyword::Keyword;
use crate::cps::Primitive;

/// A variable of the program. One at top level outlives its unit, and is a different variable of
/// the tree in each unit that mentions it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Location(u32);
entity_impl!(Location, "location");

/// A macro that has been defined.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Macro(u32);
entity_impl!(Macro, "macro");

/// What an identifier is bound to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binding {
    Keyword(Keyword),
    Macro(Macro),
    Variable(Location),
    /// A name that has been mentioned and that nothing defines, with the variable that it will be
    /// if a later unit does.
    Unbound(Location),
    Primitive(Primitive),
    /// Whatever the standard library defines by this name, which may not have been read yet.
    Standard(Symbol),
}

/// How a scope came to have a binding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Local,
    /// A definition at top level.
    Defined,
    /// An import, or one of the report's names in a module that has those without asking.
    Imported,
    /// One of the further names that a script has without asking. Its author may not know of it.
    Extension,
}

/// A binding, as one scope has it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Entry {
    pub binding: Binding,
    pub origin: Origin,
}

impl Entry {
    pub fn is_import(self) -> bool {
        matches!(self.origin, Origin::Imported | Origin::Extension)
    }

    /// The variable of the module's own that this is, or will be once it has been defined.
    pub fn own_location(self) -> Option<Location> {
        match (self.binding, self.origin) {
            (Binding::Variable(location) | Binding::Unbound(location), Origin::Defined) => {
                Some(location)
            }
            _ => None,
        }
    }

    pub fn is_unbound(self) -> bool {
        matches!(self.binding, Binding::Unbound(_))
    }
}
