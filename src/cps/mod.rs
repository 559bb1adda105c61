//! The intermediate representation: continuation-passing style.
//!
//! | Files | Job |
//! |---|---|
//! | `ir`, `tables`, `primitive` | What a program is |
//! | `walk`, `operands` | Visiting its parts, and what an operation says of its operands |
//! | `representations`, `held` | How operands are held, and where a frame has what a backtrace shows |
//! | `constants`, `group` | Constants that hold code, and objects that refer to each other |
//! | `raw_literals`, `raw_closures` | Raw numbers that are written as literals, or that closures use |
//! | `graph`, `flow_graph`, `liveness`, `loops` | The analyses that several stages share |
//! | `multimap` | A table that those and the passes share |
//! | `verifier`, `input` | The rules of every program, and of one that comes from outside |
//! | `syntax`, `parser`, `printer` | The text form |
//! | `control` | Delimited control, as a library in the IR |
//! | `interface`, `units` | Imports and exports, and linking units into one program |
//! | `depth` | Counting calls, for a program that limits their depth |
//! | `notation` | Expanding control, that count and initial values into plain code |
//! | `link` | Numbering a unit for an instance |

mod constants;
mod control;
mod depth;
mod flow_graph;
pub(crate) mod graph;
pub(crate) mod group;
mod held;
mod input;
mod interface;
mod ir;
pub(crate) mod link;
mod liveness;
mod loops;
mod multimap;
mod notation;
mod operands;
mod parser;
mod primitive;
pub(crate) mod printer;
mod raw_closures;
mod raw_literals;
mod representations;
mod syntax;
mod tables;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod units;
mod verifier;
mod walk;

pub(crate) use self::constants::ConstantSearch;
pub(crate) use self::flow_graph::{FlowGraph, Node};
pub(crate) use self::held::HeldVariable;
pub(crate) use self::input::{require_checked_control, require_checked_operations, verify_input};
pub use self::ir::{
    Atom, Atoms, Call, Closure, Continuation, Entity, Exit, Function, FunctionData, Hint,
    Interface, Label, Operation, Program, Promise, Representation, SharedName, Statement, Variable,
};
pub(crate) use self::liveness::{Liveness, TooMuchLive};
pub(crate) use self::loops::LoopUses;
pub(crate) use self::multimap::Multimap;
pub(crate) use self::notation::expand_notation;
pub(crate) use self::parser::parse;
pub use self::primitive::{
    Access, DataFlow, Element, NativeId, Parameters, Primitive, Renumbering, Type,
};
pub(crate) use self::raw_closures::box_free_raw_variables;
pub(crate) use self::raw_literals::{convert_raw_literals, integer_bits};
pub(crate) use self::representations::{check_field_counts, field_representation};
pub use self::tables::{
    Constants, Global, GlobalData, Name, ShapeData, ShapeId, SharingKey, Site, SiteData, Tables,
};
pub use self::verifier::Violation;
pub(crate) use self::verifier::verify_after;
pub(crate) use self::walk::{Body, all_labels};
