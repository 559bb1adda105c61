//! Using ports without blocking, and waiting for descriptors. A scheduler is made of these.

use std::cell::Cell;
use std::os::fd::RawFd;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::table::{Sort, Table};
use crate::io::scan::{self, Scan};
use crate::io::streams::Direction;
use crate::io::{Content, Input, Output, PortId, Request, files};
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{choice, length, patience, utf8};

natives! {
    topic "Waiting";

    /// Whether `count` bytes can be read [without waiting](waiting.md#for-other-front-ends), once
    /// all that has arrived is in the port's buffer.
    "prefetch-bytes"(count: FIXNUM, port: PORT) => prefetch_bytes: BOOLEAN, Writes, core, sandboxed;
    /// The same, for characters.
    "prefetch-characters"(count: FIXNUM, port: PORT)
        => prefetch_characters: BOOLEAN, Writes, core, sandboxed;
    /// The same, for `read-line`.
    "prefetch-line"(port: PORT) => prefetch_one::<scan::Line>: BOOLEAN, Writes, core, sandboxed;
    /// The same, for `read-to-linefeed`.
    "prefetch-to-linefeed"(port: PORT)
        => prefetch_one::<scan::LineFeed>: BOOLEAN, Writes, core, sandboxed;
    /// The same, for `read`.
    "prefetch-datum"(port: PORT)
        => prefetch_one::<scan::Datum>: BOOLEAN, Writes, for_scheme, sandboxed;
    /// How many bytes an input port has in its buffer.
    "port-buffered"(port: PORT) => buffered: FIXNUM, Writes, core, sandboxed;
    /// Drops those bytes, and any end of file that has been seen after them.
    "port-discard!"(port: PORT) => discard: UNSPECIFIED, Writes, core, sandboxed;

    /// From now on no write or flush waits: what the system will not take stays in the port, as
    /// its *backlog*.
    "defer-output"() => defer_output: UNSPECIFIED, Writes, core, sandboxed;
    /// Tries to send the backlog, and says whether there is now none.
    "settle-output"(port: PORT) => settle_output: BOOLEAN, Writes, core, sandboxed;
    /// Tries to send all that an output port holds, and says whether `close-port` would not wait.
    "prepare-to-close"(port: PORT) => prepare_to_close: BOOLEAN, Writes, core, sandboxed;
    /// Whether `close-port` would drop the backlog. It does if the last of those two gave `#f`,
    /// unless the port is a standard one.
    "output-abandoned?"(port: PORT) => is_abandoned: BOOLEAN, Writes, core, sandboxed;

    /// The descriptor behind a port, or `#f`.
    "port-descriptor"(port: PORT) => port_descriptor: FIXNUM | FALSE, Writes, core, sandboxed;
    /// Whether a descriptor can be read, or if `output` is `#t` written. It waits for that as long
    /// as `pause` would.
    "descriptor-ready?"(descriptor: FIXNUM, output: BOOLEAN, seconds: FLONUM)
        => is_descriptor_ready: BOOLEAN, Writes, core, costs(cost::waiting);
    /// Has `ready-descriptors` tell, once, when a descriptor is ready in that way.
    "watch-descriptor"(descriptor: FIXNUM, output: BOOLEAN)
        => watch_descriptor: UNSPECIFIED, Writes, core;
    /// A list with a pair of the `descriptor` and the `output` of each watch that is over. It waits
    /// for one as long as `pause` would.
    "ready-descriptors"(seconds: FLONUM)
        => ready_descriptors: LIST, Writes, core, costs(cost::waiting);

    /// A weak table on identity that belongs to the instance, for what a library knows of ports and
    /// descriptors. Unlike a global, it is not copied to a worker.
    "port-notes"() => port_notes: TABLE, Writes, for_scheme, sandboxed;
    /// An input port that has only what `feed-port!` gives it. A prefetch says when it needs more.
    "open-fed-port"(binary: BOOLEAN) => open_fed_port: PORT, Writes, core, sandboxed;
    /// Adds some text, some bytes or an end of file to such a port.
    "feed-port!"(port: PORT, more: STRING | BYTEVECTOR | EOF)
        => feed: UNSPECIFIED, Writes, core, sandboxed;
    /// An output port whose backlog is all that has been written to it and not taken.
    "open-drained-port"(binary: BOOLEAN) => open_drained_port: PORT, Writes, core, sandboxed;
    /// Takes the backlog of such a port.
    "take-output!"(port: PORT) => take_output: STRING | BYTEVECTOR, Writes, core, sandboxed;
}

// Input

#[inline]
fn prefetch<Items: Scan>(
    Instance { ports, heap, .. }: &mut Instance,
    port: Value,
    wanted: Content,
    count: usize,
) -> Outcome {
    ports.prefetch::<Items>(port, wanted, count, heap).map(Value::boolean)
}

fn prefetch_bytes(instance: &mut Instance, [count, port]: [Value; 2]) -> Outcome {
    prefetch::<scan::Bytes>(instance, port, Content::Bytes, length(count)?)
}

fn prefetch_characters(instance: &mut Instance, [count, port]: [Value; 2]) -> Outcome {
    prefetch::<scan::Characters>(instance, port, Content::Text, length(count)?)
}

fn prefetch_one<Item: Scan>(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    prefetch::<Item>(instance, port, Content::Text, 1)
}

fn buffered(Instance { ports, heap, .. }: &mut Instance, [port]: [Value; 1]) -> Outcome {
    Ok(Value::index(ports.source(port, Content::Either, heap)?.buffered().len()))
}

fn discard(Instance { ports, heap, .. }: &mut Instance, [port]: [Value; 1]) -> Outcome {
    ports.source(port, Content::Either, heap)?.discard();
    Ok(Value::UNSPECIFIED)
}

// Output

fn defer_output(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    instance.ports.defer_output();
    Ok(Value::UNSPECIFIED)
}

fn settle_output(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    instance.ports.settle(port, &mut instance.heap).map(Value::boolean)
}

fn prepare_to_close(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    instance.ports.prepare_to_close(port).map(Value::boolean)
}

fn is_abandoned(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    instance.ports.is_abandoned(port).map(Value::boolean)
}

// Descriptors

fn port_descriptor(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    let port = PortId::of(port).ok_or_else(|| Failure::expected(Types::PORT, port))?;
    let descriptor = instance.ports.descriptor(port);
    Ok(descriptor.map_or(Value::FALSE, |descriptor| Value::fixnum(descriptor.into())))
}

fn request(descriptor: Value, is_output: Value) -> Outcome<Request> {
    let number = descriptor.as_fixnum().and_then(|number| RawFd::try_from(number).ok());
    let Some(descriptor @ 0..) = number else {
        return Err(Failure::expected("a descriptor", descriptor));
    };
    let is_output = choice(is_output, "to write")?;
    Ok(Request {
        descriptor,
        direction: if is_output { Direction::Write } else { Direction::Read },
    })
}

fn is_descriptor_ready(_: &mut Instance, [descriptor, is_output, seconds]: [Value; 3]) -> Outcome {
    let Request { descriptor, direction } = request(descriptor, is_output)?;
    Ok(Value::boolean(direction.is_ready_within(descriptor, patience(seconds)?)))
}

fn watch_descriptor(instance: &mut Instance, [descriptor, is_output]: [Value; 2]) -> Outcome {
    let request = request(descriptor, is_output)?;
    if let Err(error) = instance.ports.watcher()?.watch(request) {
        let name = format!("descriptor {}", request.descriptor);
        return Err(files::call_error("epoll_ctl", "wait for", &name, &error));
    }
    Ok(Value::UNSPECIFIED)
}

fn ready_descriptors(
    Instance { ports, heap, .. }: &mut Instance,
    [seconds]: [Value; 1],
) -> Outcome {
    let patience = patience(seconds)?;
    let answered = ports.watcher()?.wait(patience);
    let answered =
        answered.map_err(|error| files::call_error("epoll_wait", "wait for", "ports", &error))?;
    let mut list = Value::NULL;
    for Request { descriptor, direction } in answered.rev() {
        let is_output = Value::boolean(matches!(direction, Direction::Write));
        let entry = heap.cons(Value::fixnum(descriptor.into()), is_output);
        list = heap.cons(entry, list);
    }
    Ok(list)
}

// Ports that the program serves

fn port_notes(Instance { ports, heap, .. }: &mut Instance, []: [Value; 0]) -> Outcome {
    if let Some(notes) = ports.notes {
        return Ok(*heap.held(notes));
    }
    let table = Table::make(heap, Sort::Eq, true)?;
    ports.notes = Some(heap.hold(table));
    Ok(table)
}

fn content(is_binary: Value) -> Outcome<Content> {
    Ok(if choice(is_binary, "the port is binary")? { Content::Bytes } else { Content::Text })
}

fn open_fed_port(instance: &mut Instance, [is_binary]: [Value; 1]) -> Outcome {
    instance.ports.add_input(Input::fed(content(is_binary)?), &mut instance.heap)
}

fn feed(instance: &mut Instance, [port, more]: [Value; 2]) -> Outcome {
    let bytes = if let Some(text) = more.as_string() {
        Some(utf8(text).into_bytes())
    } else if let Some(bytes) = more.as_bytevector() {
        Some(bytes.iter().map(Cell::get).collect())
    } else if more == Value::EOF {
        None
    } else {
        return Err(Failure::expected(Types::STRING | Types::BYTEVECTOR | Types::EOF, more));
    };
    instance.ports.feed(port, bytes.as_deref(), &mut instance.heap)?;
    Ok(Value::UNSPECIFIED)
}

fn open_drained_port(instance: &mut Instance, [is_binary]: [Value; 1]) -> Outcome {
    instance.ports.add_output(Output::drained(content(is_binary)?), &mut instance.heap)
}

fn take_output(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    instance.ports.take_output(port, &mut instance.heap)
}
