//! Making, examining and closing ports.

use std::cell::Cell;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::io::streams::Stream;
use crate::io::{Content, PortId};
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{append_utf8, bytevector, position, string};

natives! {
    topic "Ports";

    /// The standard input (0), output (1) or error (2).
    "standard-port"(descriptor: FIXNUM) => standard_port: PORT, Allocates, core, sandboxed;
    /// A port that reads a copy of the string.
    "open-input-string"(string: STRING) => open_input_string: PORT, Writes, sandboxed;
    /// A port that reads a copy of the bytes.
    "open-input-bytevector"(bytes: BYTEVECTOR) => open_input_bytevector: PORT, Writes, sandboxed;
    /// A port that gathers text.
    "open-output-string"() => open_output_string: PORT, Writes, sandboxed;
    /// A port that gathers bytes.
    "open-output-bytevector"() => open_output_bytevector: PORT, Writes, sandboxed;
    /// All the text that a port of `open-output-string` has gathered.
    "get-output-string"(port: PORT) => get_output_string: STRING, Reads, sandboxed;
    /// All the bytes that a port of `open-output-bytevector` has gathered.
    "get-output-bytevector"(port: PORT) => get_output_bytevector: BYTEVECTOR, Reads, sandboxed;
    /// Whether the value is a port for reading.
    "input-port?"(value: ANY) => is_input: BOOLEAN, Pure, sandboxed;
    /// Whether the value is a port for writing.
    "output-port?"(value: ANY) => is_output: BOOLEAN, Pure, sandboxed;
    /// Whether the value is a port for bytes, and not a standard one.
    "binary-port?"(value: ANY) => is_binary: BOOLEAN, Pure, sandboxed;
    /// Whether the value is a port for text. A socket, or a child's pipe, is of both kinds.
    "textual-port?"(value: ANY) => is_textual: BOOLEAN, Pure, sandboxed;
    /// Whether the port has not been closed.
    "port-open?"(port: PORT) => is_open: BOOLEAN, Reads, sandboxed;
    /// Flushes and closes the port. To close it again does nothing.
    "close-port"(port: PORT) => close: UNSPECIFIED, Writes, core, sandboxed;
}

pub(super) fn port(operand: Value) -> Outcome<PortId> {
    PortId::of(operand).ok_or_else(|| Failure::expected(Types::PORT, operand))
}

pub(super) fn stream(descriptor: Value) -> Outcome<Stream> {
    const STREAMS: [Stream; 3] = [Stream::Input, Stream::Output, Stream::Error];
    Ok(STREAMS[position(descriptor, "a descriptor", 0..STREAMS.len() - 1)?])
}

fn standard_port(instance: &mut Instance, [descriptor]: [Value; 1]) -> Outcome {
    instance.ports.object(PortId::standard(stream(descriptor)?), &mut instance.heap)
}

#[inline(always)]
fn open_input_string(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    let characters = string(operand)?;
    let fill = |buffer: &mut Vec<u8>| append_utf8(buffer, characters);
    instance.ports.add_memory_input(Content::Text, &mut instance.heap, fill)
}

fn open_input_bytevector(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    let bytes = bytevector(operand)?;
    let fill = |buffer: &mut Vec<u8>| buffer.extend(bytes.iter().map(Cell::get));
    instance.ports.add_memory_input(Content::Bytes, &mut instance.heap, fill)
}

#[inline(always)]
fn open_output_string(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    instance.ports.add_memory_output(Content::Text, &mut instance.heap)
}

fn open_output_bytevector(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    instance.ports.add_memory_output(Content::Bytes, &mut instance.heap)
}

#[inline(always)]
fn get_output_string(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    match instance.ports.gathered(port, Content::Text) {
        Some(bytes) if bytes.is_ascii() => {
            instance.heap.string(bytes.len(), bytes.iter().copied().map(char::from))
        }
        // A write after a change of position may have cut a character in two.
        Some(bytes) => instance.heap.text(&String::from_utf8_lossy(bytes)),
        None => Err(Failure::expected("a string output port", port)),
    }
}

fn get_output_bytevector(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    match instance.ports.gathered(port, Content::Bytes) {
        Some(bytes) => instance.heap.bytevector(bytes.len(), bytes.iter().copied()),
        None => Err(Failure::expected("a bytevector output port", port)),
    }
}

fn is_input(_: &mut Instance, [value]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(matches!(PortId::of(value), Some(PortId::Input(_)))))
}

fn is_output(instance: &mut Instance, [value]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(
        PortId::of(value).and_then(|port| instance.ports.output_side(port)).is_some(),
    ))
}

fn is_binary(instance: &mut Instance, [value]: [Value; 1]) -> Outcome {
    let port = PortId::of(value).filter(|port| port.stream().is_none());
    Ok(Value::boolean(
        port.is_some_and(|port| instance.ports.status(port).content != Content::Text),
    ))
}

fn is_textual(instance: &mut Instance, [value]: [Value; 1]) -> Outcome {
    let content = PortId::of(value).map(|port| instance.ports.status(port).content);
    Ok(Value::boolean(content.is_some_and(|content| content != Content::Bytes)))
}

fn is_open(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(instance.ports.status(port(operand)?).is_open))
}

fn close(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    instance.ports.close(port(operand)?, &mut instance.heap)?;
    Ok(Value::UNSPECIFIED)
}
