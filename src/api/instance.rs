//! Running a program inside a Rust host.

use std::panic::resume_unwind;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use pronk_runtime::layout::ARGUMENT_LIMIT;
use pronk_runtime::{FIRST_ARGUMENT, HeapOptions, NO_HEAP, Stop, Value as Word};

use super::error::Error;
use super::heap::Heap;
use super::host::Host;
use super::interrupter::Interrupter;
use super::options::Options;
use super::program::Program;
use super::value::Value;
use crate::engine::{Loader, Timings};

/// A compiled program with a heap of its own. Dropping it frees both.
///
/// Instances share nothing, so any number can run at once, each on the thread that made it. An
/// instance can still be used after an error.
///
/// ```
/// use pronk::{Instance, Options, Program, Value};
///
/// let text = "pronk-cps 1
///     fun @main() { return @greet }
///     fun @greet(name) { return string-append(ask-host(vector('greeting)), name) }";
/// let mut instance = Instance::new(&Program::parse("greet.cps", text)?, &Options::new())?;
/// instance.define("greeting", |_heap, _arguments| Ok("hello, ".into()));
/// let greet = instance.run()?;
/// assert_eq!(instance.call(&greet, &["you".into()])?, Value::from("hello, you"));
/// # Ok::<(), pronk::Error>(())
/// ```
pub struct Instance {
    // Fields are dropped in order, and the heap points into the code that the loader owns.
    runtime: pronk_runtime::Instance,
    loader: Loader,
    /// A literal, which never moves.
    main: Word,
    host: Rc<Host>,
    interrupter: Interrupter,
}

impl Instance {
    /// Compiles a program, without running it.
    pub fn new(program: &Program, options: &Options) -> Result<Instance, Error> {
        let heap = HeapOptions { limit_in_bytes: options.limit_in_bytes, ..HeapOptions::default() };
        let mut runtime = pronk_runtime::Instance::new(heap).map_err(|_| Error::new(NO_HEAP))?;
        let loader = Loader::new(options.engine, Timings::default());
        let main = loader
            .load_program(&mut runtime, &program.sources, program.code.clone())
            .map_err(|error| Error::rejected(&error, &program.sources))?;
        let host = Rc::new(Host::default());
        let shared = host.clone();
        runtime.host = Some(Rc::new(move |instance, request| shared.answer(instance, request)));
        // SAFETY: the registers never move, and dropping the instance disconnects it first.
        let interrupter = unsafe { Interrupter::new(&runtime.heap.registers().interrupt) };
        Ok(Instance { runtime, loader, main, host, interrupter })
    }

    /// Lets the program call a Rust function, by `call_host` in a builder or by
    /// `ask-host(vector('name, …))` in text. It cannot call back into the program. If it panics,
    /// the run is abandoned and the panic goes on from [`run`](Self::run) or [`call`](Self::call).
    pub fn define(
        &mut self,
        name: &str,
        function: impl FnMut(&mut Heap, &[Value]) -> Result<Value, Error> + 'static,
    ) {
        self.host.functions.borrow_mut().insert(name.into(), Box::new(function));
    }

    /// Runs the program's main function, and gives its result.
    pub fn run(&mut self) -> Result<Value, Error> {
        self.enter(self.main, &[])
    }

    /// Calls a procedure that the program has handed out.
    pub fn call(&mut self, procedure: &Value, arguments: &[Value]) -> Result<Value, Error> {
        let mut heap = self.heap();
        let (closure, arguments) = (heap.word(procedure)?, heap.words(arguments)?);
        if closure.as_closure().is_none() {
            return Err(heap.expected("a procedure", closure));
        }
        if arguments.len() > ARGUMENT_LIMIT - FIRST_ARGUMENT {
            return Err(Error::new("a call cannot have so many arguments"));
        }
        self.enter(closure, &arguments)
    }

    fn enter(&mut self, closure: Word, arguments: &[Word]) -> Result<Value, Error> {
        self.host.roots.sweep(&mut self.runtime.heap);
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
        let result = ending.and_then(|word| flushed.map(|()| word)).map_err(Error::stopped)?;
        Ok(self.host.heap(&mut self.runtime).value(result))
    }

    /// The instance's objects.
    pub fn heap(&mut self) -> Heap<'_> {
        self.host.roots.sweep(&mut self.runtime.heap);
        if self.runtime.heap.wants_collection() {
            // A full heap is still sound, and the next run reports it.
            _ = self.runtime.collect(&mut []);
        }
        self.host.heap(&mut self.runtime)
    }

    /// A way to stop this instance from another thread.
    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        self.interrupter.disconnect();
    }
}
