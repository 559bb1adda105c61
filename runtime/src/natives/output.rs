//! Writing to ports.

use std::cell::Cell;
use std::fmt;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::data::printer::{self, Names, Naming, Style};
use crate::io::{Content, Sink};
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{byte, bytevector, character, part, string};

natives! {
    "write-char" => write_character: UNSPECIFIED, Writes;
    "write-string" => write_string: UNSPECIFIED, Writes;
    "write-u8" => write_byte: UNSPECIFIED, Writes;
    "write-bytevector" => write_bytevector: UNSPECIFIED, Writes;
    "flush-output-port" => flush: UNSPECIFIED, Writes;
    "display" => display: UNSPECIFIED, Writes;
    "write" => write: UNSPECIFIED, Writes;
    "write-shared" => write_shared: UNSPECIFIED, Writes;
    "write-simple" => write_simple: UNSPECIFIED, Writes;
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
        Some(_) => write_string(instance, [value, port, Value::ABSENT, Value::ABSENT]),
        None => print(instance, operands, Style::Display),
    }
}

fn write(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    print(instance, operands, Style::Write)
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
    ports.write(port, Content::Text, heap, |sink| {
        let mut out = Formatted { sink, outcome: Ok(()) };
        let names = Names { symbols, shapes, places, tower: *tower };
        printer::print(&mut out, names, value, style).or(out.outcome)
    })
}

/// A sink for formatted text, which keeps the failure that `fmt::Error` cannot carry.
struct Formatted<'a, 'port> {
    sink: &'a mut Sink<'port>,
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

impl fmt::Write for Formatted<'_, '_> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let outcome = self.sink.text(text);
        self.keep(outcome)
    }

    #[inline(always)]
    fn write_char(&mut self, character: char) -> fmt::Result {
        let outcome = self.sink.character(character);
        self.keep(outcome)
    }
}
