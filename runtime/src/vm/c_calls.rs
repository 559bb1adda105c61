//! The terms in which an instance keeps track of its calls of C. `foreign` makes the calls.
//!
//! A *re-entrant* call is one during which C may call back. No C frame is ever skipped. If a
//! callback cannot return, because control has gone elsewhere or the program has ended, that is
//! noted as a *diversion*. C then gets zero from this callback and from every later one, and the
//! diversion takes effect when C returns.

use crate::abi::failure::{Failure, Stop};
use crate::abi::object::Slot;
use crate::abi::value::Value;

/// A symbol of C's that the system's linker found.
#[derive(Clone)]
pub(crate) struct Import {
    pub(crate) name: String,
    pub(crate) address: usize,
}

/// How a re-entrant call ends, if not with its result.
pub(crate) enum Diversion {
    /// By calling a thunk.
    Call(Value),
    Fail(Failure),
    Stop(Stop),
}

impl From<Failure> for Diversion {
    fn from(failure: Failure) -> Diversion {
        Diversion::Fail(failure)
    }
}

/// What a call in progress keeps alive, as it is until the next collection.
pub(crate) struct Roots<'heap> {
    /// The frames of the caller.
    pub(super) frames: Value,
    pub(crate) receiver: Value,
    pub(crate) arguments: &'heap [Slot],
}
