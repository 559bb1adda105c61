//! Making the instance in which the transformers of procedural macros run.

use std::sync::atomic::Ordering;

use pronk_runtime::{Failure, HeapOptions, Instance, NO_HEAP, Stop, Value};

use super::interrupts::Interrupts;
use crate::cps::link::FrontEnd;
use crate::engine::{Loader, Options, Timings};
use crate::opt::Level;
use crate::scheme::{Backend, Machine};
use crate::source::{Diagnostic, Sources, Span};
use crate::tree::Tree;

/// The most that transformers may hold, unless the environment sets a limit.
const HEAP_LIMIT_IN_BYTES: usize = 1 << 30;

struct MacroMachine {
    // Fields are dropped in order. The flag of these is in the heap, which points into the code.
    interrupts: Vec<Interrupts>,
    instance: Instance,
    loader: Loader,
}

/// Whatever the program's own level, transformers take longer to optimise than to run.
pub(super) fn make() -> Result<Box<dyn Machine>, Diagnostic> {
    let mut heap = HeapOptions::from_environment().map_err(Diagnostic::unplaced)?;
    heap.limit_in_bytes
        .get_or_insert(HEAP_LIMIT_IN_BYTES.min(HeapOptions::default_limit_in_bytes()));
    let instance = Instance::new(heap).map_err(|_| Diagnostic::unplaced(NO_HEAP))?;
    let options = Options { level: Level::O0, polls: true, ..Options::default() };
    let loader = Loader::new(options, Timings::default());
    Ok(Box::new(MacroMachine { interrupts: Vec::new(), instance, loader }))
}

impl Machine for MacroMachine {
    fn instance(&mut self) -> &mut Instance {
        &mut self.instance
    }

    fn load(&mut self, sources: &Sources, tree: Tree) -> Result<Value, Diagnostic> {
        Backend::load(&self.loader, &mut self.instance, sources, Span::NOWHERE.file, tree)
    }

    fn call(&mut self, procedure: Value, arguments: &[Value]) -> Result<Value, Stop> {
        self.loader.call(&mut self.instance, procedure, arguments)
    }

    fn begin_calls(&mut self) {
        // SAFETY: the flag lasts as long as the instance, which is dropped after these.
        self.interrupts
            .push(unsafe { Interrupts::divert_to(&self.instance.heap.registers().interrupt) });
    }

    fn end_calls(&mut self) -> Result<(), Stop> {
        self.interrupts.pop();
        let mut outcome = self.instance.flush_ports();
        if self.instance.heap.registers().interrupt.swap(false, Ordering::Relaxed) {
            outcome = Err(Failure::Interrupted);
        }
        outcome.map_err(|failure| self.instance.stop(failure))
    }

    fn search(&mut self, front_end: &mut dyn FrontEnd) -> bool {
        let MacroMachine { instance, loader, .. } = self;
        instance.heap.abandon_frames();
        let lent_bytes = front_end.size_in_bytes();
        instance.heap.charge_permanent(lent_bytes);
        let is_due = loader.is_search_due(instance);
        instance.heap.refund(lent_bytes);
        if is_due {
            loader.search(instance, Value::FALSE, front_end);
        }
        is_due
    }
}
