//! The terms in which an instance keeps track of calls that wait for callbacks: see `reentry`.

use crate::abi::failure::{Failure, Stop};
use crate::abi::object::Slot;
use crate::abi::value::Value;
use crate::heap::Handle;

/// The calls of C and of the host that are waiting while the program is called back.
#[derive(Default)]
pub(crate) struct WaitingCalls {
    /// Holds a list with a vector of `Roots` for each, the innermost first.
    pub(super) list: Option<Handle>,
    /// What the innermost is to end with. While there is a diversion, no callback runs, so nothing
    /// is collected and its values stay valid.
    pub(crate) diversion: Option<Diversion>,
}

/// How a waiting call ends, if not with its result.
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

/// What a waiting call keeps alive, as it is until the next collection.
pub(crate) struct Roots<'heap> {
    /// The frames of the caller.
    pub(super) frames: Value,
    /// The procedure that gets C's result. For a call of the host it is `#f`.
    pub(crate) receiver: Value,
    pub(crate) kept: &'heap [Slot],
}
