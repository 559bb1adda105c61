//! Making the instance in which the transformers of procedural macros run.

use std::any::Any;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};

use pronk_runtime::{Failure, HeapOptions, Instance, NO_HEAP, Stop, Value};

use super::loader::{Loader, Options};
use super::timings::Timings;
use crate::cps::link::{Confinement, FrontEnd};
use crate::opt::Level;
use crate::scheme::{Backend, Machine, MachineMaker};
use crate::source::{Diagnostic, Sources, Span};
use crate::tree::Tree;

/// The most that transformers may hold, unless the environment sets a limit.
const HEAP_LIMIT_IN_BYTES: usize = 1 << 30;
/// The most in a sandbox.
const SANDBOX_HEAP_LIMIT_IN_BYTES: usize = 64 << 20;

/// Has something outside, such as Ctrl-C, set a flag for as long as the result lives.
///
/// # Safety
/// The result must be dropped before the flag is freed, and before any that was made earlier.
type DivertInterrupts = unsafe fn(&AtomicBool) -> Box<dyn Any>;

/// How transformers are run.
#[derive(Clone, Copy, Default, Debug)]
pub(crate) struct MacroOptions {
    pub(crate) divert_interrupts: Option<DivertInterrupts>,
    /// That of the program. In a sandbox, transformers burn fuel even if the program does not.
    pub(crate) confinement: Confinement,
}

impl MacroOptions {
    pub(crate) fn maker(self) -> MachineMaker {
        Rc::new(move || make(self))
    }
}

struct MacroMachine {
    // Fields are dropped in order. The flag of these is in the heap, which points into the code.
    interrupts: Vec<Box<dyn Any>>,
    instance: Instance,
    loader: Loader,
    options: MacroOptions,
}

/// Whatever the program's own level, transformers take longer to optimise than to run.
fn make(options: MacroOptions) -> Result<Box<dyn Machine>, Diagnostic> {
    let Confinement { burns_fuel, is_sandboxed } = options.confinement;
    let heap = heap_options(is_sandboxed)?;
    let mut instance = Instance::new(heap).map_err(|_| Diagnostic::unplaced(NO_HEAP))?;
    if is_sandboxed {
        instance.enter_sandbox();
        // Nothing takes it, so what transformers print is lost.
        instance.capture_output();
    }
    let confinement = Confinement { burns_fuel: burns_fuel || is_sandboxed, is_sandboxed };
    let compiling = Options { level: Level::O0, polls: true, confinement, ..Options::default() };
    let loader = Loader::new(compiling, Timings::default());
    Ok(Box::new(MacroMachine { interrupts: Vec::new(), instance, loader, options }))
}

fn heap_options(is_sandboxed: bool) -> Result<HeapOptions, Diagnostic> {
    if is_sandboxed {
        let limit_in_bytes = Some(SANDBOX_HEAP_LIMIT_IN_BYTES);
        return Ok(HeapOptions { limit_in_bytes, ..HeapOptions::default() });
    }
    let mut heap = HeapOptions::from_environment().map_err(Diagnostic::unplaced)?;
    heap.limit_in_bytes
        .get_or_insert(HEAP_LIMIT_IN_BYTES.min(HeapOptions::default_limit_in_bytes()));
    Ok(heap)
}

impl Machine for MacroMachine {
    fn instance(&mut self) -> &mut Instance {
        &mut self.instance
    }

    fn load(&mut self, sources: &Sources, tree: Tree) -> Result<Value, Diagnostic> {
        self.loader.load(&mut self.instance, sources, Span::NOWHERE.file, tree)
    }

    fn call(&mut self, procedure: Value, arguments: &[Value]) -> Result<Value, Stop> {
        self.instance.run(procedure, arguments)
    }

    fn begin_calls(&mut self) {
        if let Some(divert) = self.options.divert_interrupts {
            // SAFETY: the flag lasts as long as the instance, which is dropped after these.
            self.interrupts.push(unsafe { divert(&self.instance.heap.registers().interrupt) });
        }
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
