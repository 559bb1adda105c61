//! Suspending a program for a re-entrant call of C, and going on with it afterwards.

use crate::abi::failure::{Failure, Outcome};
use crate::abi::object::Slot;
use crate::abi::value::Value;
use crate::vm::c_calls::{Diversion, Roots};
use crate::vm::instance::{Instance, ReentrantCall};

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
