//! Running a program inside a Rust host.

use std::marker::PhantomData;

use pronk_runtime::{HeapOptions, NO_HEAP};

use super::core::Core;
use super::error::Error;
use super::heap::Heap;
use super::interrupter::Interrupter;
use super::options::Options;
use super::program::Program;
use super::threading::Local;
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
pub struct Instance<Threading = Local> {
    pub(super) core: Core,
    threading: PhantomData<Threading>,
}

impl Instance {
    /// Compiles a program, without running it.
    pub fn new(program: &Program, options: &Options) -> Result<Instance, Error> {
        let heap = HeapOptions { limit_in_bytes: options.limit_in_bytes, stress: options.stress };
        let mut runtime = pronk_runtime::Instance::new(heap).map_err(|_| Error::new(NO_HEAP))?;
        let loader = Loader::new(options.engine, Timings::default());
        let main = loader
            .load_program(&mut runtime, &program.sources, program.code.clone())
            .map_err(|error| Error::rejected(&error, &program.sources))?;
        Ok(Instance { core: Core::new(runtime, loader, main), threading: PhantomData })
    }
}

impl<Threading> Instance<Threading> {
    /// Runs the program's main function, and gives its result.
    pub fn run(&mut self) -> Result<Value, Error> {
        self.core.enter(self.core.main, &[])
    }

    /// Calls a procedure that the program has handed out.
    pub fn call(&mut self, procedure: &Value, arguments: &[Value]) -> Result<Value, Error> {
        let ending = self.core.begin_call(procedure, arguments)?;
        self.core.conclude(ending)
    }

    /// The instance's objects.
    pub fn heap(&mut self) -> Heap<'_> {
        self.core.heap()
    }

    /// Collects the whole heap now, and drops the Rust objects that nothing holds. It fails if what
    /// is left is over the limit.
    pub fn collect_garbage(&mut self) -> Result<(), Error> {
        self.core.collect_garbage()
    }

    /// A way to stop this instance from another thread.
    pub fn interrupter(&self) -> Interrupter {
        self.core.interrupter.clone()
    }
}
