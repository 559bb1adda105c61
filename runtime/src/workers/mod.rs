//! Workers: threads that run the same code, each in an instance of its own.
//!
//! They share no object. A value goes from one to another as a copy, so no collector and no barrier
//! knows of any other thread.
//!
//! | Module | What it has |
//! |---|---|
//! | `message`, `pack`, `unpack` | A copy of a value, and how it leaves one heap and enters another |
//! | `numbering` | How `pack` knows an object that it has met before |
//! | `family` | All the instances of one program: deadlock, and stopping them at the end |
//! | `readiness` | What they wait for |
//! | `channel`, `worker` | The two resources that a program holds |
//!
//! No native but `worker-wait` blocks. Locks are taken in this order: a channel's, a readiness's,
//! the family's.

mod channel;
mod family;
mod message;
mod numbering;
mod pack;
mod readiness;
mod unpack;
mod worker;

use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use self::channel::{Channel, Lack, Refusal};
use self::family::{Awakening, Member};
use self::pack::{Uncopyable, pack};
use self::readiness::Readiness;
use self::unpack::unpack;
use self::worker::{Ending, Plan, Worker};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::heap::HeapOptions;
use crate::io::files;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::position;
use crate::vm::report::describe_size;

natives! {
    topic "Workers";

    /// A list of so many new [workers](workers.md#from-the-ir). Each calls its own copy of the
    /// procedure on its index, which counts from zero.
    "spawn-workers"(procedure: PROCEDURE, count: FIXNUM) => spawn: LIST, Writes, core, copies;
    /// `#f` while the worker runs. Then a pair: of `'returned` and a copy of its result, `'exited`
    /// and its status, `'raised` and a copy of its error, or `'failed` and the text of its report.
    "worker-outcome"(worker: RECORD) => outcome: PAIR | FALSE, Writes, core, copies;
    /// Makes this worker's outcome `'raised` with this value, if it later ends with a report.
    "set-worker-error!"(error: ANY) => set_error: UNSPECIFIED, Writes, core, copies;
    /// A channel between workers that holds at most so many values, or with `#f`, any number.
    "make-worker-channel"(capacity: FIXNUM | FALSE) => make_channel: RECORD, Writes, core;
    /// Adds a copy of the value to a channel and gives `#t`, unless the channel is full. It fails if
    /// the channel is closed.
    "worker-channel-offer!"(channel: RECORD, value: ANY) => offer: BOOLEAN, Writes, core, copies;
    /// Takes the oldest value from a channel. If there is none, it gives `$eof` if the channel is
    /// closed, and otherwise the default.
    "worker-channel-take!"(channel: RECORD, default: ANY) => take: ANY, Writes, core, copies;
    /// Closes a channel. The values that it holds can still be taken.
    "worker-channel-close!"(channel: RECORD) => close: UNSPECIFIED, Writes, core;
    /// Blocks until a worker has ended, or a channel has had a value, or room if `sending` is `#t`.
    /// It gives `#f` in the program's first instance if every worker is blocked here too.
    "worker-wait"(awaited: RECORD, sending: BOOLEAN) => wait: BOOLEAN, Writes, core;
    /// A descriptor that is readable while `worker-wait` would not block, and is open while
    /// `awaited` lives. It is `#f` if descriptors have run out, as for `open-file`.
    "worker-descriptor"(awaited: RECORD, sending: BOOLEAN)
        => descriptor: FIXNUM | FALSE, Writes, core;
    /// How many threads the process can run at once.
    "processor-count"() => processor_count: FIXNUM, Reads, core;
    /// A number that no other call gives, in any worker. It can stand for an identity that must
    /// outlast copying.
    "unique-number"() => unique_number: FIXNUM, Writes, core, sandboxed;
}

/// The most workers that one call starts.
const MOST_WORKERS: usize = 4096;

const A_CHANNEL: &str = "a channel between workers";

fn spawn(instance: &mut Instance, [procedure, count]: [Value; 2]) -> Outcome {
    if procedure.as_closure().is_none() {
        return Err(Failure::expected(Types::PROCEDURE, procedure));
    }
    let count = position(count, "a number of workers", 0..MOST_WORKERS)?;
    let limit_in_bytes = Some(instance.heap.limit_in_bytes());
    let plan = Arc::new(Plan {
        module: pack::origin(instance)?.module,
        message: pack(instance, procedure, Uncopyable::IsRefused)?,
        options: HeapOptions { limit_in_bytes, stress: instance.heap.is_stressed() },
        command_line: instance.command_line.clone(),
        started: instance.started,
    });
    let family = &Member::of(instance).family;
    instance.ports.share_standard_output()?;
    let mut workers = Vec::with_capacity(count);
    for index in 0..count {
        let worker = Worker::spawn(plan.clone(), index, family.admit())
            .map_err(|error| files::call_error("pthread_create", "start", "a worker", &error))?;
        workers.push(instance.resources.add(worker, &mut instance.heap)?);
    }
    Ok(instance.heap.list(workers.into_iter(), Value::NULL))
}

fn outcome(instance: &mut Instance, [worker]: [Value; 1]) -> Outcome {
    let worker = instance.resources.get::<Worker>(worker, "a worker")?;
    let (kind, value) = match worker.ending.get() {
        None => return Ok(Value::FALSE),
        Some(Ending::Returned(result)) => ("returned", unpack(instance, result)?),
        Some(Ending::Exited(status)) => ("exited", Value::fixnum((*status).into())),
        Some(Ending::Failed { report, error }) => {
            report.mark_heard();
            match error {
                Some(error) => ("raised", unpack(instance, error)?),
                None => ("failed", instance.heap.text(&report.text)?),
            }
        }
    };
    let kind = instance.intern(kind);
    Ok(instance.heap.cons(kind, value))
}

/// An error may be about the very thing that cannot be sent, and must get through all the same.
fn set_error(instance: &mut Instance, [error]: [Value; 1]) -> Outcome {
    worker::ERROR.set(Some(pack(instance, error, Uncopyable::GetsStandIn)?));
    Ok(Value::UNSPECIFIED)
}

fn make_channel(instance: &mut Instance, [capacity]: [Value; 1]) -> Outcome {
    let capacity = match capacity.as_fixnum() {
        Some(count @ 1..) => count as usize,
        _ if capacity == Value::FALSE => usize::MAX,
        _ => return Err(Failure::expected("a capacity of 1 or more", capacity)),
    };
    instance.resources.add(Arc::new(Channel::new(capacity)), &mut instance.heap)
}

fn offer(instance: &mut Instance, [channel, value]: [Value; 2]) -> Outcome {
    let channel = instance.resources.get::<Channel>(channel, A_CHANNEL)?;
    let limit_in_bytes = instance.heap.limit_in_bytes();
    let mut offered = channel.check_room();
    if offered.is_ok() {
        let message = pack(instance, value, Uncopyable::IsRefused)?;
        instance.ports.share_standard_output()?;
        offered = channel.offer(message, limit_in_bytes, &Member::of(instance).family);
    }
    match offered {
        Ok(()) => Ok(Value::TRUE),
        Err(Refusal::Full) => Ok(Value::FALSE),
        Err(Refusal::Closed) => Err(Failure::error("the channel is closed", &[])),
        Err(Refusal::OverLimit) => {
            let limit = describe_size(limit_in_bytes);
            let message = format!(
                "the channel holds more than the heap's limit of {limit}; \
                 give it a capacity, so that senders wait"
            );
            Err(Failure::error(message, &[]))
        }
    }
}

fn take(instance: &mut Instance, [channel, default]: [Value; 2]) -> Outcome {
    let channel = instance.resources.get::<Channel>(channel, A_CHANNEL)?;
    match channel.take(&Member::of(instance).family) {
        Ok(message) => unpack(instance, &message),
        Err(Lack::Empty) => Ok(default),
        Err(Lack::Closed) => Ok(Value::EOF),
    }
}

fn close(instance: &mut Instance, [channel]: [Value; 1]) -> Outcome {
    let channel = instance.resources.get::<Channel>(channel, A_CHANNEL)?;
    instance.ports.share_standard_output()?;
    channel.close(&Member::of(instance).family);
    Ok(Value::UNSPECIFIED)
}

/// Lends out the condition that the operands of `worker-wait` name.
fn with_readiness<T>(
    instance: &mut Instance,
    [awaited, sending]: [Value; 2],
    borrow: impl FnOnce(&mut Instance, &Readiness) -> Outcome<T>,
) -> Outcome<T> {
    if !Types::BOOLEAN.admits(sending) {
        return Err(Failure::expected(Types::BOOLEAN, sending));
    }
    if let Ok(worker) = instance.resources.get::<Worker>(awaited, "a worker") {
        return borrow(instance, &worker.has_ended);
    }
    let channel =
        instance.resources.get::<Channel>(awaited, "a worker or a channel between workers")?;
    borrow(instance, if sending.is_true() { &channel.can_send } else { &channel.can_receive })
}

fn wait(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    with_readiness(instance, operands, |instance, readiness| {
        instance.ports.share_standard_output()?;
        let member = Member::of(instance);
        let awakening = readiness.sleep(&member, &instance.heap.registers().interrupt)?;
        Ok(Value::boolean(awakening == Awakening::Woken))
    })
}

fn descriptor(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    with_readiness(instance, operands, |Instance { ports, heap, .. }, readiness| {
        match ports.with_descriptors(heap, || readiness.descriptor()) {
            Ok(descriptor) => Ok(descriptor.map_or(Value::FALSE, |fd| Value::fixnum(fd.into()))),
            Err(error) => Err(files::call_error("eventfd", "wait for", "a worker", &error)),
        }
    })
}

fn processor_count(_: &mut Instance, []: [Value; 0]) -> Outcome {
    Ok(Value::index(std::thread::available_parallelism().map_or(1, NonZero::get)))
}

fn unique_number(_: &mut Instance, []: [Value; 0]) -> Outcome {
    static NEXT: AtomicI64 = AtomicI64::new(0);
    Ok(Value::fixnum(NEXT.fetch_add(1, Ordering::Relaxed)))
}
