//! The names of the places where an identifier can be looked up.

use cranelift_entity::entity_impl;

/// A top level: of the program, of a library, or of an environment for `eval`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Module(u32);
entity_impl!(Module, "module");

impl Module {
    /// The one namespace of all the standard library's files.
    pub const STANDARD: Module = Module(0);
}

/// A module, and how many of the open local scopes are visible.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Environment {
    pub module: Module,
    pub depth: u32,
}

impl Environment {
    pub fn top_of(module: Module) -> Environment {
        Environment { module, depth: 0 }
    }
}
