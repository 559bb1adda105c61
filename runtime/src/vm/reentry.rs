//! Calls of C and of the host during which the program can be called back.
//!
//! The program first leaves for the runtime, so that all its values are in the heap. The call then
//! *waits* while each callback runs on top of the caller's frames.
//!
//! No frame of C or of Rust is ever skipped. If a callback cannot return, because control has gone
//! elsewhere or the program has ended, that is noted as a *diversion*. No later callback of the same
//! call runs, and the diversion takes effect when the call returns.

use crate::abi::failure::{Failure, Outcome, Stop};
use crate::abi::value::Value;
use crate::vm::diversion::{Diversion, Roots};
use crate::vm::instance::{Instance, ReentrantCall};

impl Instance {
    /// What a native gives to have the program leave for the runtime, which then calls C.
    pub(crate) fn suspend_for(&mut self, call: ReentrantCall) -> Failure {
        self.c_calls.pending = Some(call);
        Failure::Suspended
    }

    /// Makes the call that the program was suspended for, and gives the call that follows it.
    pub(super) fn make_pending_c_call(&mut self) -> Result<Vec<Value>, Diversion> {
        let call = self.c_calls.pending.take().expect("a program is suspended for a call");
        (call.make)(self, call)
    }

    /// Whether a call is waiting, so that any code that runs is a callback.
    pub(crate) fn is_nested(&mut self) -> bool {
        self.innermost_waiting_call().is_some()
    }

    #[inline]
    pub(crate) fn innermost_waiting_call<'heap>(&mut self) -> Option<Roots<'heap>> {
        let calls = self.heap.held(self.waiting.list?).as_pair()?;
        let [frames, receiver, kept @ ..] = calls.car.get().as_vector()? else { return None };
        Some(Roots { frames: frames.get(), receiver: receiver.get(), kept })
    }

    /// Puts the current frames beneath later runs, and keeps them and these values alive.
    pub(crate) fn begin_waiting(
        &mut self,
        receiver: Value,
        kept: impl ExactSizeIterator<Item = Value>,
    ) -> Outcome<()> {
        let heap = &mut self.heap;
        let calls = *self.waiting.list.get_or_insert_with(|| heap.hold(Value::NULL));
        let length = 2 + kept.len();
        let roots = [heap.capture(), receiver].into_iter().chain(kept);
        let roots = heap.vector(length, roots)?;
        let outer_calls = *heap.held(calls);
        *heap.held(calls) = heap.cons(roots, outer_calls);
        Ok(())
    }

    /// Goes back to the frames of the innermost waiting call.
    pub(crate) fn end_waiting<'heap>(&mut self) -> Roots<'heap> {
        self.heap.fuel().stop_overdrawing();
        let roots = self.innermost_waiting_call().expect("waiting calls nest");
        if let Some(calls) = self.waiting.list
            && let Some(innermost) = self.heap.held(calls).as_pair()
        {
            *self.heap.held(calls) = innermost.cdr.get();
        }
        self.heap.link_to(roots.frames);
        roots
    }

    /// Abandons the running callback. The thunk is called once the waiting call has returned.
    pub(crate) fn leave_callback(&mut self, thunk: Value) -> Failure {
        self.waiting.diversion = Some(Diversion::Call(thunk));
        // This ends the callback's run, and goes no further, since the first diversion stands.
        Failure::Exit(0)
    }

    /// Makes a stop end the runs beneath this one too, whatever the waiting calls make of it.
    pub(super) fn stop_every_run(&mut self, stop: Stop) -> Stop {
        if self.is_nested() {
            self.waiting.diversion.get_or_insert_with(|| Diversion::Stop(stop.clone()));
        }
        stop
    }
}
