//! Writing to ports.

use std::cell::Cell;
use std::fmt;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::fuel::Fuel;
use crate::abi::value::Value;
use crate::data::printer::{self, Names, Naming, Printout, Style};
use crate::io::{Content, Sink};
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{byte, bytevector, character, part, string};

natives! {
    topic "Ports";

    /// Writes a character.
    "write-char"(char: CHARACTER, port: PORT)
        => write_character: UNSPECIFIED, Writes, core, sandboxed;
    /// Writes a range of a string.
    "write-string"(string: STRING, port: PORT, start: BOUND, end: BOUND)
        => write_string: UNSPECIFIED, Writes, core, sandboxed;
    /// Writes a byte.
    "write-u8"(byte: FIXNUM, port: PORT) => write_byte: UNSPECIFIED, Writes, core, sandboxed;
    /// Writes a range of a bytevector.
    "write-bytevector"(bytes: BYTEVECTOR, port: PORT, start: BOUND, end: BOUND)
        => write_bytevector: UNSPECIFIED, Writes, core, sandboxed;
    /// Hands all that the port has buffered to the system.
    "flush-output-port"(port: PORT) => flush: UNSPECIFIED, Writes, core, sandboxed;
    /// Writes any value in Scheme's syntax, but strings and characters as they are.
    "display"(value: ANY, port: PORT) => display: UNSPECIFIED, Writes, sandboxed;
    /// Writes any value in Scheme's syntax, with quotes and escapes, and labels for cycles.
    "write"(value: ANY, port: PORT) => write: UNSPECIFIED, Writes, sandboxed;
    /// Like `write`, with labels for all that is shared.
    "write-shared"(value: ANY, port: PORT)
        => write_shared: UNSPECIFIED, Writes, for_scheme, sandboxed;
    /// Like `write`, with no labels. It fails on a cycle.
    "write-simple"(value: ANY, port: PORT)
        => write_simple: UNSPECIFIED, Writes, for_scheme, sandboxed;
    /// Like `display`, with R6RS's spelling of a bytevector.
    "display-r6rs"(value: ANY, port: PORT)
        => display_r6rs: UNSPECIFIED, Writes, for_scheme, sandboxed;
    /// Like `write`, with R6RS's spelling of a bytevector, a character and a symbol.
    "write-r6rs"(value: ANY, port: PORT) => write_r6rs: UNSPECIFIED, Writes, for_scheme, sandboxed;
}

#[inline(always)]
fn write_character(instance: &mut Instance, [operand, port]: [Value; 2]) -> Outcome {
    write_text(instance, [Cell::new(character(operand)?)], port)
}

#[inline(always)]
fn write_string(instance: &mut Instance, [operand, port, start, end]: [Value; 4]) -> Outcome {
    write_text(instance, part(string(operand)?, start, end)?, port)
}

/// The text is taken by value, so that one character can stay in a register.
#[inline(always)]
fn write_text(instance: &mut Instance, text: impl AsRef<[Cell<char>]>, port: Value) -> Outcome {
    if instance.ports.buffer_ascii(port, text.as_ref()) {
        return Ok(Value::UNSPECIFIED);
    }
    encode(instance, text, port)
}

#[cold]
fn encode(instance: &mut Instance, text: impl AsRef<[Cell<char>]>, port: Value) -> Outcome {
    let Instance { ports, heap, .. } = instance;
    ports.write(port, Content::Text, heap, |sink| sink.characters(text.as_ref()))
}

fn write_byte(instance: &mut Instance, [operand, port]: [Value; 2]) -> Outcome {
    let byte = byte(operand)?;
    instance.ports.write(port, Content::Bytes, &mut instance.heap, |sink| sink.byte(byte))
}

fn write_bytevector(instance: &mut Instance, [operand, port, start, end]: [Value; 4]) -> Outcome {
    let bytes = part(bytevector(operand)?, start, end)?;
    instance.ports.write(port, Content::Bytes, &mut instance.heap, |sink| sink.bytes(bytes))
}

fn flush(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    instance.ports.write(port, Content::Either, &mut instance.heap, |sink| sink.flush())
}

fn display(instance: &mut Instance, operands @ [value, port]: [Value; 2]) -> Outcome {
    match value.as_string() {
        Some(characters) => {
            instance.fuel().burn(cost::of_elements(characters.len()))?;
            write_text(instance, characters, port)
        }
        None => print(instance, operands, Style::Display),
    }
}

fn write(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    print(instance, operands, Style::Write)
}

fn display_r6rs(instance: &mut Instance, operands @ [value, _]: [Value; 2]) -> Outcome {
    match value.as_string() {
        Some(_) => display(instance, operands),
        None => print(instance, operands, Style::R6rsDisplay),
    }
}

fn write_r6rs(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    print(instance, operands, Style::R6rsWrite)
}

fn write_shared(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    print(instance, operands, Style::Shared)
}

/// The report lets a cycle print for ever. That would take memory without limit too.
fn write_simple(instance: &mut Instance, operands @ [value, _]: [Value; 2]) -> Outcome {
    if printer::is_circular(instance.names(), value) {
        return Err(Failure::expected("data with no cycle", value));
    }
    print(instance, operands, Style::Simple)
}

fn print(instance: &mut Instance, [value, port]: [Value; 2], style: Style) -> Outcome {
    let Instance { ports, heap, symbols, shapes, places, tower, .. } = instance;
    let fuel = heap.fuel();
    ports.write(port, Content::Text, heap, |sink| {
        let mut out = Formatted { sink, fuel, outcome: Ok(()) };
        let names = Names { symbols, shapes, places, tower: *tower };
        printer::print(&mut out, names, value, style).or(out.outcome)
    })
}

/// A sink for formatted text, which keeps the failure that `fmt::Error` cannot carry.
struct Formatted<'a, 'port> {
    sink: &'a mut Sink<'port>,
    /// Each byte costs a unit, since the text of shared data can be far larger than the heap.
    fuel: &'a Fuel,
    outcome: Outcome<()>,
}

impl Formatted<'_, '_> {
    #[inline]
    fn keep(&mut self, outcome: Outcome<()>) -> fmt::Result {
        outcome.map_err(|failure| {
            self.outcome = Err(failure);
            fmt::Error
        })
    }
}

impl Printout for Formatted<'_, '_> {
    fn allow_work(&mut self, units: u64) -> fmt::Result {
        self.keep(self.fuel.burn(units))
    }
}

impl fmt::Write for Formatted<'_, '_> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let outcome = self.fuel.burn(text.len() as u64).and_then(|()| self.sink.text(text));
        self.keep(outcome)
    }

    #[inline(always)]
    fn write_char(&mut self, character: char) -> fmt::Result {
        let outcome = self.fuel.burn(1).and_then(|()| self.sink.character(character));
        self.keep(outcome)
    }
}
