//! The thread of a worker, from its new instance to its ending.

use std::cell::Cell;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::family::{Member, Report};
use super::message::Message;
use super::pack::{Uncopyable, pack};
use super::readiness::Readiness;
use super::unpack::unpack;
use crate::abi::failure::{Failure, NO_HEAP, Stop};
use crate::abi::value::Value;
use crate::heap::HeapOptions;
use crate::io::rescue;
use crate::profile;
use crate::vm::instance::Instance;
use crate::vm::module::{Loaded, Module};

/// What the first thread usually has. Only calls of C and the runtime's own use any.
const STACK_BYTES: usize = 8 << 20;

pub(super) struct Worker {
    pub(super) ending: OnceLock<Ending>,
    pub(super) has_ended: Readiness,
}

/// How a worker has ended.
pub(super) enum Ending {
    Returned(Message),
    Exited(i32),
    Failed {
        report: Arc<Report>,
        /// What `set-worker-error!` was last given.
        error: Option<Message>,
    },
}

thread_local! {
    /// `Some` on the thread of a worker, once the worker has left an error for whoever joins it.
    pub(super) static ERROR: Cell<Option<Message>> = const { Cell::new(None) };
}

/// What some workers start from.
pub(super) struct Plan {
    pub(super) module: Arc<Module>,
    /// Holds the procedure.
    pub(super) message: Message,
    pub(super) options: HeapOptions,
    pub(super) command_line: Vec<String>,
    /// Workers go by the same clock as the first instance.
    pub(super) started: Instant,
}

impl Worker {
    /// Starts a thread that calls the procedure of a plan on `index`.
    pub(super) fn spawn(plan: Arc<Plan>, index: usize, member: Member) -> io::Result<Arc<Worker>> {
        let worker = Arc::new(Worker { ending: OnceLock::new(), has_ended: Readiness::new(false) });
        let shared = worker.clone();
        let thread =
            std::thread::Builder::new().name("pronk worker".into()).stack_size(STACK_BYTES);
        thread.spawn(move || {
            let member = Rc::new(member);
            let outcome = catch_unwind(AssertUnwindSafe(|| live(plan, index, &member)));
            let bug = |_| Err(Stop::error("error: a bug in pronk has ended a worker\n".into()));
            let ending = match outcome.unwrap_or_else(bug) {
                Ok(result) => Ending::Returned(result),
                Err(Stop::SetAside) => unreachable!("a worker has no host"),
                Err(Stop::Exit(status)) => Ending::Exited(status),
                Err(Stop::Error(report) | Stop::Interrupted(report) | Stop::OutOfFuel(report)) => {
                    Ending::Failed {
                        report: member.family.report(report.text),
                        error: ERROR.take(),
                    }
                }
            };
            shared.ending.get_or_init(|| ending);
            shared.has_ended.set(true, &member.family);
        })?;
        Ok(worker)
    }
}

/// Makes an instance, runs the procedure in it, and frees it, which closes its ports.
fn live(plan: Arc<Plan>, index: usize, member: &Rc<Member>) -> Result<Message, Stop> {
    let loaded = plan.module.clone().instantiate(plan.options);
    let Loaded { mut instance, main } =
        loaded.map_err(|_| Stop::error(format!("error: {NO_HEAP}\n")))?;
    instance.command_line.clone_from(&plan.command_line);
    instance.started = plan.started;
    instance.member = Some(member.clone());
    instance.host = Some(Rc::new(|_, _| {
        Err(Failure::error("a worker cannot use `eval`, `load` or a function of the host", &[]))
    }));
    let prepared = main.and_then(|_| instance.ports.share_standard_output());
    let procedure = prepared.and_then(|()| unpack(&mut instance, &plan.message));
    let procedure = procedure.map_err(|failure| instance.stop(failure))?;
    drop(plan);

    // SAFETY: the instance is in a box, and is dropped after the guard.
    let _guard = unsafe { rescue::save_on_exit(&raw const instance.ports) };
    member.interruptibly(&mut instance, |instance| {
        profile::as_worker(instance, |instance| run(instance, procedure, index))
    })
}

fn run(instance: &mut Instance, procedure: Value, index: usize) -> Result<Message, Stop> {
    let result = instance.run(procedure, &[Value::index(index)]).and_then(|result| {
        pack(instance, result, Uncopyable::IsRefused).map_err(|failure| instance.stop(failure))
    });
    let flushed = instance.flush_ports().map_err(|failure| instance.stop(failure));
    result.and_then(|message| flushed.map(|()| message))
}
