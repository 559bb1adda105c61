//! The Rust functions that a program can call.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};

use pronk_runtime::{Failure, Outcome, Value as Word};
use rustc_hash::FxHashMap;

use super::error::Error;
use super::heap::Heap;
use super::value::Value;

type HostFunction = Box<dyn FnMut(&mut Heap, &[Value]) -> Result<Value, Error>>;

/// What the instance shares with the runtime's way into the host.
#[derive(Default)]
pub(super) struct Host {
    pub(super) functions: RefCell<FxHashMap<String, HostFunction>>,
    /// A panic cannot unwind through generated code, so it waits here until the run has stopped.
    pub(super) panic: Cell<Option<Box<dyn Any + Send>>>,
}

impl Host {
    /// Answers `ask-host`.
    pub(super) fn answer(&self, instance: &mut pronk_runtime::Instance, request: Word) -> Outcome {
        let slots = request.as_vector().unwrap_or_default();
        let parts: Vec<_> =
            slots.iter().map(|slot| Heap::new(instance).value(slot.get())).collect();
        let [Value::Symbol(name), arguments @ ..] = &parts[..] else {
            return Err(Failure::expected("a vector of a symbol and then arguments", request));
        };
        let result = self.call_function(name, Heap::new(instance), arguments)?;
        let word = result.and_then(|value| Heap::new(instance).word(&value));
        word.map_err(|error| Heap::new(instance).failure(error))
    }

    /// The function may put another instance's `Heap` in place of this one, so it is used up here.
    fn call_function(
        &self,
        name: &str,
        mut heap: Heap,
        arguments: &[Value],
    ) -> Outcome<Result<Value, Error>> {
        let mut functions = self.functions.borrow_mut();
        let Some(function) = functions.get_mut(name) else {
            return Err(Failure::error(format_args!("the host has no function `{name}`"), &[]));
        };
        catch_unwind(AssertUnwindSafe(|| function(&mut heap, arguments))).map_err(|panic| {
            self.panic.set(Some(panic));
            Failure::Exit(pronk_runtime::ERROR_STATUS)
        })
    }
}
