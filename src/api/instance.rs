//! Running a program inside a Rust host.

use std::marker::PhantomData;

use super::core::Core;
use super::error::Error;
use super::heap::Heap;
use super::interrupter::Interrupter;
use super::threading::{Local, Movable};
use super::value::Value;

/// A compiled program with a heap of its own, which is freed when it is dropped.
///
/// Instances share nothing that can change, so any number can run at once. Each stays on the thread
/// that made it, unless it is [`Movable`]. An instance can still be used after an error.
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

// SAFETY: all that such an instance has is its own or is `Send`, and none of it is tied to a thread.
// - Each `Rc` is shared only among its own parts. A module, a value, an error and an interrupter
//   hold none, and a `Heap` or a context borrows the instance.
// - The host's functions and futures must `Fit`, and `Heap::local_object` refuses it.
// - Between runs no machine stack has anything of it, since even a run that has been set aside has
//   its frames in the heap. The bounds of the stack are looked up on the thread that needs them.
// - It never saves its output on signals, which is all that puts an instance in a thread-local.
// - It makes no callbacks for C, which belong to a thread.
unsafe impl Send for Instance<Movable> {}

impl<Threading> Instance<Threading> {
    /// The core must be marked as movable if the instance is.
    pub(super) fn from_core(core: Core) -> Self {
        Instance { core, threading: PhantomData }
    }

    /// Runs the program's main function, and gives its result.
    pub fn run(&mut self) -> Result<Value, Error> {
        self.core.enter(self.core.main, &[])
    }

    /// Calls a procedure that the program has handed out.
    pub fn call(&mut self, procedure: &Value, arguments: &[Value]) -> Result<Value, Error> {
        self.invoke(procedure, arguments)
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
