//! Running a program inside a Rust host.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use pronk_runtime::layout::ARGUMENT_LIMIT;
use pronk_runtime::{FIRST_ARGUMENT, Failure, HeapOptions, NO_HEAP, Outcome, Stop, Value as Word};
use rustc_hash::FxHashMap;

use super::value::Roots;
use super::{Error, Heap, Program, Value};
use crate::engine::{self, Loader, Timings};
use crate::opt::Level;

/// How an [`Instance`] compiles and runs its program.
///
/// ```
/// let options = pronk::Options::new().level(pronk::Level::O1).heap_limit(64 << 20);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    engine: engine::Options,
    limit_in_bytes: Option<usize>,
}

impl Default for Options {
    fn default() -> Options {
        let engine = engine::Options { polls: true, ..engine::Options::default() };
        Options { engine, limit_in_bytes: None }
    }
}

impl Options {
    /// Fully optimised machine code that can be interrupted, and a heap of up to a quarter of the
    /// machine's memory.
    pub fn new() -> Options {
        Options::default()
    }

    /// How hard to optimise.
    pub fn level(mut self, level: Level) -> Options {
        self.engine.level = level;
        self
    }

    /// Whether to use the reference interpreter in place of machine code. It is slow, and it tests
    /// the promises of unchecked primitives.
    pub fn interpret(mut self, interpret: bool) -> Options {
        self.engine.interpret = interpret;
        self
    }

    /// Whether every loop looks for an interrupt. If not, loops are a little faster, and an
    /// interrupt is noticed only at a collection.
    pub fn interruptible(mut self, interruptible: bool) -> Options {
        self.engine.polls = interruptible;
        self
    }

    /// How many bytes the heap may hold, frames included. A run that needs more fails.
    pub fn heap_limit(self, bytes: usize) -> Options {
        Options { limit_in_bytes: Some(bytes), ..self }
    }
}

type HostFunction = Box<dyn FnMut(&mut Heap, &[Value]) -> Result<Value, Error>>;

/// What the instance shares with the runtime's way into the host.
#[derive(Default)]
struct Host {
    roots: Rc<Roots>,
    functions: RefCell<FxHashMap<String, HostFunction>>,
    /// A panic cannot unwind through generated code, so it waits here until the run has stopped.
    panic: Cell<Option<Box<dyn Any + Send>>>,
}

impl Host {
    fn answer(&self, instance: &mut pronk_runtime::Instance, request: Word) -> Outcome {
        let heap = &mut Heap { instance, roots: &self.roots };
        let parts = heap.values(request.as_vector().unwrap_or_default());
        let [Value::Symbol(name), arguments @ ..] = &parts[..] else {
            return Err(Failure::expected("a vector of a symbol and then arguments", request));
        };
        let mut functions = self.functions.borrow_mut();
        let missing = || Failure::error(format_args!("the host has no function `{name}`"), &[]);
        let function = functions.get_mut(name).ok_or_else(missing)?;
        let result =
            catch_unwind(AssertUnwindSafe(|| function(heap, arguments))).map_err(|panic| {
                self.panic.set(Some(panic));
                Failure::Exit(pronk_runtime::ERROR_STATUS)
            })?;
        let word = result.and_then(|value| heap.word(&value));
        drop(parts);
        self.roots.sweep(&mut instance.heap);
        word.map_err(|error| Failure::error(error.message(), &[]))
    }
}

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
        let main = (loader.load_program(&mut runtime, &program.sources, program.code.clone()))
            .map_err(|error| Error::rejected(&error, &program.sources))?;
        let host = Rc::new(Host::default());
        let shared = host.clone();
        runtime.host = Some(Rc::new(move |instance, request| shared.answer(instance, request)));
        let flag = Flag(&raw const runtime.heap.registers().interrupt);
        let interrupter = Interrupter(Arc::new(Mutex::new(Some(flag))));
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
        Ok(Heap { instance: &mut self.runtime, roots: &self.host.roots }.value(result))
    }

    /// The instance's objects.
    pub fn heap(&mut self) -> Heap<'_> {
        self.host.roots.sweep(&mut self.runtime.heap);
        if self.runtime.heap.wants_collection() {
            // A full heap is still sound, and the next run reports it.
            _ = self.runtime.collect(&mut []);
        }
        Heap { instance: &mut self.runtime, roots: &self.host.roots }
    }

    /// A way to stop this instance from another thread.
    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        *self.interrupter.0.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

/// Stops an [`Instance`], from any thread.
///
/// ```
/// use pronk::{ErrorKind, Instance, Options, Program};
///
/// let forever = Program::parse("loop.cps", "pronk-cps 1 fun @main() { jump k k: jump k }")?;
/// let mut instance = Instance::new(&forever, &Options::new())?;
/// let interrupter = instance.interrupter();
/// std::thread::spawn(move || interrupter.interrupt());
/// assert_eq!(instance.run().unwrap_err().kind(), ErrorKind::Interrupted);
/// # Ok::<(), pronk::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<Mutex<Option<Flag>>>);

/// The flag that generated code polls, in the memory of a heap.
#[derive(Debug)]
struct Flag(*const AtomicBool);

// SAFETY: it is only used to store to an atomic.
unsafe impl Send for Flag {}

impl Interrupter {
    /// Stops the current run, or else the next that loops. It does nothing once the instance has
    /// been dropped. A primitive or a host function that is running finishes first.
    pub fn interrupt(&self) {
        if let Some(Flag(flag)) = *self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            // SAFETY: the instance takes the flag away, under this lock, before it frees its heap.
            unsafe { &*flag }.store(true, Ordering::Relaxed);
        }
    }
}
