//! The passes, one to a file. Each exports only `run`, and none imports another.

pub(super) mod arity;
pub(super) mod bounds;
pub(super) mod boxes;
pub(super) mod common;
pub(super) mod compact;
pub(super) mod contify;
pub(super) mod dispatch;
pub(super) mod flow;
pub(super) mod frequency;
pub(super) mod hints;
pub(super) mod inline;
pub(super) mod invariants;
pub(super) mod loops;
pub(super) mod modular;
pub(super) mod prune;
pub(super) mod shrink;
pub(super) mod specialize;
pub(super) mod spread;
pub(super) mod static_arguments;
pub(super) mod statics;
pub(super) mod tail_cons;
pub(super) mod tuples;
pub(super) mod types;
pub(super) mod unroll;
