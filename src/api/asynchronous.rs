//! Host functions that are `async`, and the runs that can wait for them.
//!
//! Such a function leaves its future with the instance, and has the run set aside. The future of the
//! run then polls that one, and resumes the run with its output. All that the program has pending is
//! frames in its heap, so no stack is kept, and the next poll can be on another thread.

use std::cell::RefCell;
use std::future::poll_fn;
use std::task::{self, Poll, ready};

use pronk_runtime::{Failed, Failure, HostCall, Outcome, Step, Stop, Value as Word};

use super::arguments::Arguments;
use super::context::Context;
use super::convert::FromValue;
use super::core::{Core, Ending};
use super::error::{Error, Result};
use super::host::{Function, failure_of, outcome_of};
use super::instance::Instance;
use super::signatures::{HostFunction, HostResult};
use super::threading::Fits;
use super::value::Value;

/// The call that a run has been set aside for.
struct Awaited {
    call: HostCall,
    poll: Box<PollCall>,
}

/// Polls the future of a call, and converts its output.
type PollCall = dyn FnMut(&mut Context, &mut task::Context) -> Poll<Outcome>;

impl<Threading> Instance<Threading> {
    /// Like [`function`](Self::function), for one that gives a future. To the program it is an
    /// ordinary procedure, which only a run that is `async` can call.
    ///
    /// ```
    /// use pronk::{Instance, Options, Program, Result};
    ///
    /// async fn length_of_page() -> Result<i64> {
    ///     let text = r#"pronk-cps 1 fun @main() { fetch = host-procedure('fetch) call fetch("/") }"#;
    ///     let mut instance = Instance::new(&Program::parse("get.cps", text)?, &Options::new())?;
    ///     instance.async_function("fetch", |path: String| async move { path.len() })?;
    ///     let length = instance.run_async().await?;
    ///     instance.heap().get(&length)
    /// }
    /// # let mut context = std::task::Context::from_waker(std::task::Waker::noop());
    /// # let polled = std::pin::pin!(length_of_page()).poll(&mut context);
    /// # assert!(matches!(polled, std::task::Poll::Ready(Ok(1))));
    /// ```
    pub fn async_function<Signature, F>(&mut self, name: &str, function: F) -> Result<Value>
    where
        F: HostFunction<Signature> + Fits<Threading>,
        F::Output: Future<Output: HostResult> + Fits<Threading> + 'static,
    {
        let function = RefCell::new(function);
        let function = Function::new(F::ARITY, move |context, arguments| {
            let future = require_waiting(context)
                .and_then(|()| F::call(&function, context, arguments))
                .map_err(|error| failure_of(context, error))?;
            Err(wait_for(context, future))
        });
        self.heap().add_function(name, function)
    }

    /// Like [`run`](Self::run), but the program can call functions that are `async`.
    ///
    /// The program runs inside `poll`. To drop the future abandons the run, and drops the future that
    /// it is waiting for. The instance can then be used again.
    pub async fn run_async(&mut self) -> Result<Value> {
        self.drive(|core| Ok(core.runtime.call_from_host(core.main, &[]))).await
    }

    /// Like [`invoke`](Self::invoke), in the way of [`run_async`](Self::run_async).
    pub async fn invoke_async<R: FromValue>(
        &mut self,
        procedure: &Value,
        arguments: impl Arguments,
    ) -> Result<R> {
        self.drive(|core| core.begin_call(procedure, arguments)).await
    }

    /// Begins a run, and resumes it each time that it is set aside to wait.
    pub(super) async fn drive<R: FromValue>(
        &mut self,
        begin: impl FnOnce(&mut Core) -> Result<Ending>,
    ) -> Result<R> {
        // Only the instance is kept between two polls, so the future is `Send` if that is.
        let mut run = AsyncRun { instance: self, is_waiting: false };
        let mut begin = Some(begin);
        poll_fn(|task| run.poll(begin.take(), task)).await
    }
}

fn require_waiting(context: &mut Context) -> Result<()> {
    let reason = if context.call.procedure.is_none() {
        "unless it is called as a procedure"
    } else if !context.instance.can_set_aside() {
        "in a callback"
    } else if !context.instance.host_calls.is_async {
        "unless the run is async too: use `run_async` or `invoke_async`"
    } else {
        return Ok(());
    };
    Err(Error::new(format_args!("an async function cannot wait {reason}")))
}

/// Leaves a future with the instance, and gives the failure that sets the run aside.
fn wait_for(context: &mut Context, future: impl Future<Output: HostResult> + 'static) -> Failure {
    // A callback of the function may have ended the run already.
    if context.instance.diversion_for_host().is_none() {
        let mut future = Box::pin(future);
        let poll = move |context: &mut Context, task: &mut task::Context| {
            future.as_mut().poll(task).map(|output| outcome_of(context, Ok(output)))
        };
        let awaited = Awaited { call: *context.call, poll: Box::new(poll) };
        context.instance.host_calls.awaited = Some(Box::new(awaited));
    }
    Failure::SetAside
}

/// A run that a future is in charge of.
struct AsyncRun<'instance, Threading> {
    instance: &'instance mut Instance<Threading>,
    /// Whether it has been set aside for this future to resume.
    is_waiting: bool,
}

impl<Threading> AsyncRun<'_, Threading> {
    fn poll<R: FromValue>(
        &mut self,
        begin: Option<impl FnOnce(&mut Core) -> Result<Ending>>,
        task: &mut task::Context,
    ) -> Poll<Result<R>> {
        let core = &mut self.instance.core;
        let mut ending = match begin {
            Some(begin) => while_async(core, begin)?,
            None => ready!(resume_if_ready(core, task)),
        };
        while let Err(Stop::SetAside) = ending {
            self.is_waiting = true;
            if let Err(stop) = core.flush() {
                ending = Err(stop);
            } else if core.runtime.host_calls.awaited.is_some() {
                ending = ready!(resume_if_ready(core, task));
            } else {
                // It is only giving the executor's other tasks their turn.
                task.waker().wake_by_ref();
                return Poll::Pending;
            }
        }
        self.is_waiting = false;
        Poll::Ready(core.conclude(ending))
    }
}

impl<Threading> Drop for AsyncRun<'_, Threading> {
    fn drop(&mut self) {
        let runtime = &mut self.instance.core.runtime;
        runtime.host_calls.is_async = false;
        if self.is_waiting {
            runtime.abandon_run();
        }
    }
}

/// Resumes the run that has been set aside, unless it has a call that is still pending.
fn resume_if_ready(core: &mut Core, task: &mut task::Context) -> Poll<Ending> {
    let instance = &mut core.runtime;
    let mut step = Step::Return(Word::UNSPECIFIED);
    if let Some(mut any) = instance.host_calls.awaited.take() {
        let Awaited { call, poll } = any.downcast_mut().expect("only `wait_for` fills the field");
        step = match poll(&mut Context { instance, call }, task) {
            Poll::Ready(Ok(result)) => Step::Return(result),
            Poll::Ready(Err(failure)) => Step::Fail(Failed { failure, site: call.site }),
            Poll::Pending => {
                instance.host_calls.awaited = Some(any);
                return Poll::Pending;
            }
        };
    }
    Poll::Ready(while_async(core, |core| core.runtime.resume(step)))
}

/// The flag is not left set between polls, since the future could be forgotten there.
fn while_async<T>(core: &mut Core, work: impl FnOnce(&mut Core) -> T) -> T {
    core.runtime.host_calls.is_async = true;
    let outcome = work(core);
    core.runtime.host_calls.is_async = false;
    outcome
}
