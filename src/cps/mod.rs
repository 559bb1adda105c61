//! The intermediate representation: continuation-passing style.

mod control;
pub(crate) mod graph;
mod input;
mod ir;
pub(crate) mod link;
mod liveness;
mod loops;
mod parser;
mod primitive;
pub(crate) mod printer;
mod tables;
#[cfg(test)]
pub(crate) mod tests;
mod types;
mod verifier;
mod walk;

pub(crate) use self::control::expand_control;
pub(crate) use self::input::{require_checked_control, require_checked_operations, verify_input};
pub use self::ir::{
    Atom, Atoms, Call, Closure, Continuation, Exit, Function, FunctionData, Hint, Label, Operation,
    Program, Promise, Representation, Statement, Variable,
};
pub(crate) use self::liveness::Liveness;
pub(crate) use self::loops::Graph;
pub(crate) use self::parser::parse;
pub use self::primitive::{NativeId, Primitive, Signature, Type};
pub use self::tables::{
    Constants, Global, GlobalData, Name, ShapeData, ShapeId, SharingKey, Site, SiteData, Tables,
};
pub(crate) use self::verifier::verify_after;
pub use self::verifier::{Violation, verify};
