//! The start and the end of a *run*: one call of a closure by the runtime, a host or C.
//!
//! At the bottom of a run is an *exit frame*, whose code leaves for the runtime. Beneath that are
//! the frames of a waiting call, if this is a callback, and otherwise none.
//!
//! A run can be *set aside*: it stops, but its frames stay the current continuation, where the
//! collector finds them. Until another run begins, `resume` can go on with it, on any thread.

use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Failure, Outcome, Stop};
use crate::abi::value::Value;
use crate::heap::NO_FRAMES;
use crate::vm::instance::{Instance, RunState, Step};

impl Instance {
    /// Says which code an exit frame has. It must be called before the first run.
    ///
    /// # Safety
    /// The descriptor must be that of a frame with no slots, whose code leaves for the runtime.
    pub unsafe fn set_exit_frame(&mut self, code: Descriptor) {
        self.exit_frame = Some(code);
    }

    /// Makes a return to the current continuation leave for the runtime.
    pub(super) fn push_exit_frame(&mut self) {
        let code = self.exit_frame.expect("an instance that runs code has an exit frame");
        // SAFETY: the frame has no slots.
        unsafe { self.heap.push_frame(code, std::iter::empty()) };
    }

    /// A stand-in for a continuation of another instance. To resume it ends the run with an error.
    pub(crate) fn foreign_frames(&mut self) -> Outcome {
        if let Some(frames) = self.foreign_frames {
            return Ok(frames);
        }
        let code = self.exit_frame.expect("an instance that runs code has an exit frame");
        // The second is what `end_run` finds beneath the first.
        // SAFETY: an exit frame has no slots.
        let frames = unsafe { self.heap.literal_frames([code, code]) }?;
        Ok(*self.foreign_frames.insert(frames))
    }

    /// Makes the current continuation one that ends a new run.
    #[inline]
    fn begin_run(&mut self) {
        let beneath = self.frames_beneath_run();
        if beneath == NO_FRAMES {
            self.run_state = RunState::Unfinished;
            // A run that was stopped has left them describing frames that are gone.
            self.clear_run_locals();
        }
        self.heap.link_to(beneath);
        self.push_exit_frame();
    }

    pub(super) fn clear_run_locals(&mut self) {
        for &slot in &self.run_locals {
            self.heap.slot(slot).set(Value::NULL);
        }
    }

    /// What a return to an exit frame comes to, once that frame has been popped.
    pub fn end_run(&mut self, result: Value) -> Result<Value, Stop> {
        if self.has_handler_returned() {
            return Err(self.report_returned_handler());
        }
        let rest = self.heap.capture();
        if rest != self.frames_beneath_run() {
            return Err(self.report_stray_continuation(rest));
        }
        if rest == NO_FRAMES {
            self.run_state = RunState::Finished;
        }
        Ok(result)
    }

    /// The exit frame was not this run's, and has these frames beneath it. The rest of a waiting
    /// call's continuation may have run by now, so that must not be returned to.
    #[cold]
    fn report_stray_continuation(&mut self, rest: Value) -> Stop {
        let message = if self.heap.is_literal(rest) {
            "a continuation belongs to another worker"
        } else if self.host_calls.answer.is_some() {
            "a continuation has crossed a call from the host"
        } else {
            "a continuation has crossed a call from C"
        };
        let stop = self.stop(Failure::error(message, &[]));
        self.stop_every_run(stop)
    }

    fn frames_beneath_run(&mut self) -> Value {
        self.innermost_waiting_call().map_or(NO_FRAMES, |call| call.frames)
    }

    /// Runs a unit that has been loaded, or reports why it could not be.
    pub(crate) fn run_main(&mut self, main: Outcome) -> Result<Value, Stop> {
        let main = main.map_err(|failure| self.stop(failure))?;
        self.run(main, &[])
    }

    /// Calls a closure in a new run, as machine code or interpreted.
    #[inline]
    pub fn run(&mut self, closure: Value, arguments: &[Value]) -> Result<Value, Stop> {
        self.begin_run();
        self.run_from(Step::Call(closure, arguments))
    }

    /// Whether there is a run for `resume` to go on with.
    pub fn is_set_aside(&self) -> bool {
        self.run_state == RunState::SetAside
    }

    /// Goes on with the run that has been set aside, of which there must be one.
    pub fn resume(&mut self, step: Step<'_>) -> Result<Value, Stop> {
        assert!(self.is_set_aside(), "only a run that has been set aside is resumed");
        self.run_state = RunState::Unfinished;
        self.run_from(step)
    }

    /// Lets go of the frames of a run that has stopped or been set aside.
    pub fn abandon_run(&mut self) {
        if self.is_set_aside() {
            self.run_state = RunState::Unfinished;
            self.host_calls.awaited = None;
        }
        self.heap.abandon_frames();
    }

    #[inline]
    fn run_from(&mut self, step: Step<'_>) -> Result<Value, Stop> {
        let runner = self.runner.clone().expect("an instance with closures can run them");
        runner(self, step)
    }

    /// What a failure comes to when no program is running to handle it.
    pub fn stop(&mut self, failure: Failure) -> Stop {
        let handler = std::mem::replace(self.heap.held(self.failure_handler), Value::FALSE);
        self.abandon_run();
        let stop = self.recover(failure, Descriptor::NO_SITE).expect_err("there is no handler");
        *self.heap.held(self.failure_handler) = handler;
        stop
    }
}
