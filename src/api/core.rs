//! All that an instance is made of, whether or not it can move.

use std::panic::resume_unwind;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use pronk_runtime::{Stop, Value as Word};

use super::error::Error;
use super::heap::Heap;
use super::host::Host;
use super::interrupter::Interrupter;
use super::value::Value;
use crate::engine::Loader;

pub(super) struct Core {
    // Fields are dropped in order, and the heap points into the code that the loader owns.
    pub(super) runtime: pronk_runtime::Instance,
    pub(super) loader: Loader,
    /// A literal, which never moves.
    pub(super) main: Word,
    pub(super) host: Rc<Host>,
    pub(super) interrupter: Interrupter,
}

impl Core {
    /// Connects a host to an instance that has its program.
    pub(super) fn new(mut runtime: pronk_runtime::Instance, loader: Loader, main: Word) -> Core {
        let host = Rc::new(Host::default());
        let shared = host.clone();
        runtime.host = Some(Rc::new(move |instance, request| shared.answer(instance, request)));
        // SAFETY: the registers never move, and dropping the core disconnects it first.
        let interrupter = unsafe { Interrupter::new(&runtime.heap.registers().interrupt) };
        Core { runtime, loader, main, host, interrupter }
    }

    /// Calls a closure in a new run.
    pub(super) fn enter(&mut self, closure: Word, arguments: &[Word]) -> Result<Value, Error> {
        let ending = self.loader.call(&mut self.runtime, closure, arguments);
        if let Err(Stop::Interrupted(_)) = ending {
            self.runtime.heap.registers().interrupt.store(false, Ordering::Relaxed);
        }
        // The frames of a run that was stopped may be what filled the heap.
        self.runtime.heap.abandon_frames();
        let flushed = self.runtime.flush_ports().map_err(|failure| self.runtime.stop(failure));
        if let Some(panic) = self.host.panic.take() {
            resume_unwind(panic);
        }
        let mut heap = Heap::new(&mut self.runtime);
        let result = ending.and_then(|word| flushed.map(|()| word));
        result.map_err(|stop| heap.stopped(stop)).map(|word| heap.value(word))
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
