//! The Rust functions that a program can call, and how the runtime calls them.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pronk_runtime::{Arity, ERROR_STATUS, Failure, HostCall, Outcome, Value as Word};

use super::context::Context;
use super::error::{Error, Result};
use super::heap::{Heap, allocated};
use super::signatures::HostResult;
use super::value::Value;

/// A host function, whatever its types. It is a Rust object that only host procedures lead to, and
/// so is dropped with the last of them.
pub(super) struct Function {
    arity: Arity,
    body: Box<Body>,
}

type Body = dyn Fn(&mut Context, &[Word]) -> Outcome;

impl Function {
    pub(super) fn new(
        arity: Arity,
        body: impl Fn(&mut Context, &[Word]) -> Outcome + 'static,
    ) -> Function {
        Function { arity, body: Box::new(body) }
    }
}

impl Heap<'_> {
    /// A new procedure for a function, which must be `Send` if the instance is movable. The program
    /// can ask for it by its name, too.
    pub(super) fn add_function(&mut self, name: &str, function: Function) -> Result<Value> {
        let function = self.host(function)?;
        let procedure = allocated(self.instance.define_host_procedure(name, function))?;
        Ok(self.value(procedure))
    }
}

/// Makes a call for the runtime. A panic ends the run, and goes on where that was begun.
pub(super) fn answer(
    instance: &mut pronk_runtime::Instance,
    call: &HostCall,
    arguments: &[Word],
) -> Outcome {
    // A result is handed on as one word: a wide copy of a new `Outcome` would stall.
    let mut failure = Failure::Exit(ERROR_STATUS);
    let work = || {
        let outcome = call_function(&mut Context { instance, call }, arguments);
        outcome.map_err(|given| failure = given).ok()
    };
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Some(result)) => return Ok(result),
        Ok(None) => {}
        Err(panic) => instance.host_calls.panic = Some(panic),
    }
    Err(failure)
}

#[inline]
fn call_function(context: &mut Context, arguments: &[Word]) -> Outcome {
    let HostCall { procedure, function, .. } = *context.call;
    let Ok(function) = context.heap().hosted::<Function>(function) else {
        let message = format_args!("the host has no function `{}`", name_of(context));
        return Err(Failure::error(message, &[]));
    };
    let function = function.borrow().expect("nothing changes a function, or takes it");
    if !function.arity.accepts(arguments.len()) {
        let procedure = procedure.unwrap_or(Word::FALSE);
        return Err(function.arity.unmet(procedure, name_of(context), arguments.len()));
    }
    (function.body)(context, arguments)
}

fn name_of<'context>(context: &'context Context) -> &'context str {
    let name = context.call.name.as_symbol().expect("a function's name is a symbol");
    context.instance.symbols.name(name)
}

/// What the program gets for what a function has given.
#[inline]
pub(super) fn outcome_of(context: &mut Context, output: Result<impl HostResult>) -> Outcome {
    let result = output.and_then(HostResult::into_result);
    let word = result.and_then(|result| context.heap().encode(result));
    word.map_err(|error| failure_of(context, error))
}

/// The failure for a function's error. It has the function's name, as a primitive's has.
#[cold]
pub(super) fn failure_of(context: &mut Context, error: Error) -> Failure {
    let is_own = context.call.procedure.is_some() && !context.heap().has_arisen_here(&error);
    let mut failure = context.heap().failure(error);
    if is_own && let Failure::Error(error) = &mut failure {
        error.message = format!("{}: {}", name_of(context), error.message);
    }
    failure
}
