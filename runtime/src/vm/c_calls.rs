//! What an instance keeps of its calls of C, and of C's calls of it. `foreign` makes the calls.
//!
//! A *re-entrant* call is one during which C may call back. No C frame is ever skipped. If a
//! callback cannot return, because control has gone elsewhere or the program has ended, that is
//! noted as a *diversion*. C then gets zero from this callback and from every later one, and the
//! diversion takes effect when C returns.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use crate::abi::failure::{Failure, Outcome, Stop};
use crate::abi::object::Slot;
use crate::abi::value::Value;
use crate::heap::Handle;
use crate::vm::instance::Instance;

#[derive(Default)]
pub(crate) struct CCalls {
    pub(crate) imports: Vec<Import>,
    /// Whether C may call in. Callbacks share it, as they can be called when it may not.
    pub(crate) gate: Rc<Cell<Gate>>,
    /// The re-entrant call that the program has been suspended for.
    pending: Option<ReentrantCall>,
    /// Holds a list with a vector of `Roots` for each call in progress, the innermost first.
    in_progress: Option<Handle>,
    /// What the innermost call is to end with. While there is a diversion, no callback runs, so
    /// nothing is collected and its values stay valid.
    pub(crate) diversion: Option<Diversion>,
    /// The table of callbacks, whose type only `foreign` knows.
    pub(crate) callbacks: Option<Box<dyn Any>>,
    /// What the last call left in `errno`.
    pub(crate) errno: i32,
}

/// A symbol of C's that the system's linker found.
pub(crate) struct Import {
    pub(crate) name: String,
    pub(crate) address: usize,
}

/// Whether C may call in.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Gate {
    /// The program is running, or nobody knows where its instance is.
    #[default]
    Closed,
    /// The program is in a plain call of C, with values in machine registers.
    Plain,
    /// As `Plain`, and C has tried to call in all the same.
    Refused,
    /// The program is in a re-entrant call, or is waiting for a call of an exported function.
    Open(*mut Instance),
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

/// A re-entrant call that has yet to be made. Nothing is collected while it waits.
#[derive(Clone, Copy)]
pub(crate) struct ReentrantCall {
    pub(crate) function: Value,
    pub(crate) arguments: Value,
    /// The procedure that gets the result.
    pub(crate) receiver: Value,
    /// Calls C, and gives the call that the program goes on with.
    pub(crate) make: fn(&mut Instance, ReentrantCall) -> Result<Vec<Value>, Diversion>,
}

/// What a call in progress keeps alive, as it is until the next collection.
pub(crate) struct Roots<'heap> {
    /// The frames of the caller.
    pub(super) frames: Value,
    pub(crate) receiver: Value,
    pub(crate) arguments: &'heap [Slot],
}

impl Instance {
    /// What a native gives to have the program leave for the runtime, which then makes the call.
    pub(crate) fn suspend_for(&mut self, call: ReentrantCall) -> Failure {
        self.c_calls.pending = Some(call);
        Failure::Suspended
    }

    /// Makes the call that the program was suspended for, and gives the call that follows it.
    pub(super) fn make_pending_c_call(&mut self) -> Result<Vec<Value>, Diversion> {
        let call = self.c_calls.pending.take().expect("a program is suspended for a call");
        (call.make)(self, call)
    }

    /// Whether a re-entrant call is in progress.
    pub(crate) fn is_inside_c_call(&mut self) -> bool {
        self.innermost_c_call().is_some()
    }

    pub(super) fn innermost_c_call<'heap>(&mut self) -> Option<Roots<'heap>> {
        let calls = self.heap.held(self.c_calls.in_progress?).as_pair()?;
        let [frames, receiver, arguments @ ..] = calls.car.get().as_vector()? else { return None };
        Some(Roots { frames: frames.get(), receiver: receiver.get(), arguments })
    }

    /// Sets the current frames aside, and keeps them and these values alive while C runs.
    pub(crate) fn begin_c_call(&mut self, receiver: Value, arguments: &[Slot]) -> Outcome<()> {
        let heap = &mut self.heap;
        let calls = *self.c_calls.in_progress.get_or_insert_with(|| heap.hold(Value::NULL));
        let roots = [heap.capture(), receiver].into_iter().chain(arguments.iter().map(Slot::get));
        let roots = heap.vector(2 + arguments.len(), roots)?;
        let outer_calls = *heap.held(calls);
        *heap.held(calls) = heap.cons(roots, outer_calls);
        Ok(())
    }

    /// Goes back to the frames that called C, once C has returned.
    pub(crate) fn end_c_call<'heap>(&mut self) -> Result<Roots<'heap>, Diversion> {
        let roots = self.innermost_c_call().expect("calls of C nest");
        if let Some(calls) = self.c_calls.in_progress
            && let Some(innermost) = self.heap.held(calls).as_pair()
        {
            *self.heap.held(calls) = innermost.cdr.get();
        }
        self.heap.link_to(roots.frames);
        match self.c_calls.diversion.take() {
            Some(diversion) => Err(diversion),
            None => Ok(roots),
        }
    }
}
