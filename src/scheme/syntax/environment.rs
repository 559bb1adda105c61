//! The names of the places where an identifier can be looked up.

use cranelift_entity::entity_impl;
use cranelift_entity::packed_option::PackedOption;

/// A top level: of the program, of a library, or of an environment for `eval`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Module(u32);
entity_impl!(Module, "module");

impl Module {
    /// The one namespace of all the standard library's files.
    pub const STANDARD: Module = Module(0);
}

/// A local scope. Scopes are numbered as they are opened, so one that is still open lies around
/// every scope with a greater number. Bindings take numbers from the same count, as their times.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Scope(pub(super) u64);

impl Scope {
    /// Outside every local scope.
    pub const TOP: Scope = Scope(0);
}

/// The keywords of a `let-syntax` whose forms are spliced into the body or top level around it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Splice(u32);
entity_impl!(Splice, "splice");

/// A module, and the innermost scope and splice that are visible in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Environment {
    pub module: Module,
    pub scope: Scope,
    pub splice: PackedOption<Splice>,
}

impl Environment {
    pub fn top_of(module: Module) -> Environment {
        Environment { module, scope: Scope::TOP, splice: None.into() }
    }
}
