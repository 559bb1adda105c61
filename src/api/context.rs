//! What a host function can do with the program that has called it.

use std::panic::resume_unwind;

use pronk_runtime::{HostCall, NoResult};

use super::arguments::{Arguments, with_call};
use super::convert::FromValue;
use super::error::{Error, ErrorKind, Result};
use super::heap::Heap;
use super::value::Value;

/// The instance, as a host function sees it. A function that wants it takes `&mut Context` as its
/// first parameter.
///
/// ```
/// # let program = pronk::Program::parse("twice.cps", "pronk-cps 1
/// #     fun @main() { return @next }   fun @next(n) { return +(n, 1) }")?;
/// # let mut instance = pronk::Instance::new(&program, &pronk::Options::new())?;
/// use pronk::{Context, Value};
///
/// let twice = instance.function("twice", |context: &mut Context, f: Value, x: i64| {
///     let once: i64 = context.invoke(&f, (x,))?;
///     context.invoke::<i64>(&f, (once,))
/// })?;
/// let next = instance.run()?;
/// assert_eq!(instance.invoke::<i64>(&twice, (next, 5))?, 7);
/// # Ok::<(), pronk::Error>(())
/// ```
pub struct Context<'call> {
    pub(super) instance: &'call mut pronk_runtime::Instance,
    /// Only its name and its site outlast a callback.
    pub(super) call: &'call HostCall,
}

impl Context<'_> {
    /// The instance's objects.
    #[inline]
    pub fn heap(&mut self) -> Heap<'_> {
        Heap::new(self.instance)
    }

    /// Calls back into the program, and converts the result.
    ///
    /// An exception that the procedure does not catch is the error, and `?` raises it again in the
    /// caller. After an error of any kind but [`ErrorKind::Failed`], no more can be called, and what
    /// the host function then gives is ignored.
    pub fn invoke<R: FromValue>(
        &mut self,
        procedure: &Value,
        arguments: impl Arguments,
    ) -> Result<R> {
        self.require_callbacks()?;
        let name = self.call.name;
        let result = with_call(self.instance, procedure, arguments, |instance, closure, words| {
            let ending = instance.call_back(name, closure, words);
            resume_panic(instance);
            ending.map_err(|reason| explain(instance, reason))
        })?;
        self.heap().decode(result)
    }

    /// It comes first, since nothing may be collected unless a callback is possible.
    fn require_callbacks(&mut self) -> Result<()> {
        if self.call.procedure.is_none() {
            return Err(Error::new("only a function that is called as a procedure can call back"));
        }
        let diversion = self.instance.diversion_for_host();
        diversion.map_or(Ok(()), |reason| Err(explain(self.instance, reason)))
    }
}

#[cold]
fn explain(instance: &mut pronk_runtime::Instance, reason: NoResult) -> Error {
    match reason {
        NoResult::Stopped(stop) => Heap::new(instance).stopped(stop),
        NoResult::TooDeep => Error::new("calls through the host are nested too deeply"),
        NoResult::Escaped => {
            Error::of_kind(ErrorKind::Escaped, "control has left the host function")
        }
    }
}

/// Goes on with the panic of a host function, if one has ended the run.
#[inline]
pub(super) fn resume_panic(instance: &mut pronk_runtime::Instance) {
    if let Some(panic) = instance.host_calls.panic.take() {
        resume_unwind(panic);
    }
}
