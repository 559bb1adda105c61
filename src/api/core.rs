//! All that an instance is made of, whether or not it can move.

use std::sync::atomic::Ordering;

use pronk_runtime::{Stop, Value as Word};

use super::arguments::{Arguments, with_call};
use super::context::resume_panic;
use super::convert::FromValue;
use super::error::{Error, Result};
use super::heap::Heap;
use super::host::answer;
use super::interrupter::Interrupter;
use super::openness::Openness;
use super::value::Value;
use crate::engine::Loader;

pub(super) struct Core {
    // Fields are dropped in order, and the heap points into the code that the loader owns.
    pub(super) runtime: pronk_runtime::Instance,
    pub(super) loader: Loader,
    /// A literal, which never moves.
    pub(super) main: Word,
    pub(super) openness: Openness,
    pub(super) interrupter: Interrupter,
}

/// How a run has ended. Its word is good until the next collection.
pub(super) type Ending = Result<Word, Stop>;

impl Core {
    /// Connects a host to an instance that has its program.
    pub(super) fn new(
        mut runtime: pronk_runtime::Instance,
        loader: Loader,
        main: Word,
        openness: Openness,
    ) -> Core {
        runtime.host_calls.answer = Some(answer);
        // SAFETY: the registers never move, and dropping the core disconnects it first.
        let interrupter = unsafe { Interrupter::new(&runtime.heap.registers().interrupt) };
        Core { runtime, loader, main, openness, interrupter }
    }

    /// Calls a closure in a new run.
    pub(super) fn enter(&mut self, closure: Word, arguments: &[Word]) -> Result<Value> {
        let ending = self.runtime.call_from_host(closure, arguments);
        self.conclude(ending)
    }

    /// Calls a procedure in a new run, unless the call is ill-formed. `conclude` must follow.
    #[inline]
    pub(super) fn begin_call(
        &mut self,
        procedure: &Value,
        arguments: impl Arguments,
    ) -> Result<Ending> {
        with_call(&mut self.runtime, procedure, arguments, |runtime, closure, words| {
            Ok(runtime.call_from_host(closure, words))
        })
    }

    /// Writes out what a run has left in its ports, and converts its result.
    #[inline]
    pub(super) fn conclude<R: FromValue>(&mut self, ending: Ending) -> Result<R> {
        let has_paused = ending.is_err() && self.runtime.is_set_aside();
        match (ending, self.flush()) {
            (Ok(result), Ok(())) => Heap::new(&mut self.runtime).decode(result),
            // It is the failure to write that has ended the run.
            (Err(_), Err(stop)) if has_paused => Err(self.stopped(stop)),
            (Err(stop), _) | (Ok(_), Err(stop)) => Err(self.stopped(stop)),
        }
    }

    /// A failure to write ends a run that has been set aside.
    #[inline]
    pub(super) fn flush(&mut self) -> Result<(), Stop> {
        self.runtime.flush_ports().map_err(|failure| self.runtime.stop(failure))
    }

    #[cold]
    fn stopped(&mut self, stop: Stop) -> Error {
        if let Stop::Interrupted(_) = stop {
            self.runtime.heap.registers().interrupt.store(false, Ordering::Relaxed);
        }
        if !self.runtime.is_set_aside() {
            // Its frames may be what filled the heap.
            self.runtime.abandon_run();
        }
        resume_panic(&mut self.runtime);
        Heap::new(&mut self.runtime).stopped(stop)
    }

    pub(super) fn heap(&mut self) -> Heap<'_> {
        if self.runtime.heap.wants_collection() {
            // A full heap is still sound, and the next run reports it.
            _ = self.runtime.collect(&mut []);
        }
        Heap::new(&mut self.runtime)
    }

    pub(super) fn collect_garbage(&mut self) -> Result<(), Error> {
        self.runtime.heap.request_major_collection();
        let Err(failure) = self.runtime.collect(&mut []) else { return Ok(()) };
        let stop = self.runtime.stop(failure);
        Err(Heap::new(&mut self.runtime).stopped(stop))
    }
}

impl Drop for Core {
    fn drop(&mut self) {
        self.interrupter.disconnect();
    }
}
