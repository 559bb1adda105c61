//! Failed checks. Code says which check failed and on what; the wording is all here.

use std::fmt;

use super::handler::HANDLER_ARITY;
use crate::abi::failure::{Failure, Uncaught};
use crate::abi::header::Kind;
use crate::abi::types::Types;
use crate::abi::value::{Value, tag};
use crate::vm::instance::Instance;

/// Why code stopped and left for the runtime. Up to three operands go with it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Fault {
    /// Nothing is wrong: the operand has been returned to an exit frame.
    Finished,
    /// A native or a collection failed, and the instance holds the reason.
    Deferred,
    /// The host asked the program to stop.
    Interrupted,
    /// The operand has none of these types.
    Type(Types),
    /// Something is wrong with a sequence of this type, an index, or an element to store.
    Element(Types),
    /// The operand is not a pair that can be changed.
    MutablePair,
    /// The operand is not a record of this shape.
    Shape(u32),
    /// The operand is not this many values.
    Values(u32),
    /// The operand is not the code point of a character.
    CodePoint,
    /// The operand is not a captured continuation.
    Frames,
    /// A variable was read before its definition had run.
    Undefined,
    /// A raw integer was divided by zero.
    DivisionByZero,
    /// The operands are a closure, the `call_word` it was given, and its `Arity::value`.
    Arity,
}

/// How many arguments a procedure takes.
#[derive(Clone, Copy, Debug)]
pub struct Arity {
    /// At least this many.
    pub least: usize,
    /// At most this many.
    pub most: Option<usize>,
}

impl Arity {
    /// In its fixnum, `least` has this many low bits. Above them is `most` plus one, or else zero.
    const LEAST_BITS: u32 = 24;

    /// The arity as a fixnum.
    pub fn value(self) -> Value {
        let most = self.most.map_or(0, |most| most + 1);
        Value::index(most << Arity::LEAST_BITS | self.least)
    }

    fn from_value(value: Value) -> Arity {
        let bits = value.as_fixnum().unwrap_or(0) as usize;
        let least = bits % (1 << Arity::LEAST_BITS);
        Arity { least, most: (bits >> Arity::LEAST_BITS).checked_sub(1) }
    }

    fn accepts(self, count: usize) -> bool {
        self.least <= count && self.most.is_none_or(|most| count <= most)
    }
}

impl fmt::Display for Arity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Arity { least, most } = *self;
        match most {
            None => write!(out, "at least {least}")?,
            Some(most) if most == least => write!(out, "{least}")?,
            Some(most) => write!(out, "{least} to {most}")?,
        }
        let last_number = most.unwrap_or(least);
        out.write_str(if last_number == 1 { " argument" } else { " arguments" })
    }
}

/// What a call tells an unknown procedure: the number of arguments, as a fixnum in the low half,
/// and the site of the call, since a tail call leaves no frame to say where a wrong count came from.
pub const fn call_word(count: usize, site: u32) -> u64 {
    (site as u64) << 32 | (count as u64) << tag::BITS
}

pub(super) fn site_of_call(call_word: u64) -> u32 {
    (call_word >> 32) as u32
}

fn argument_count_of_call(call_word: u64) -> usize {
    (call_word as u32 >> tag::BITS) as usize
}

impl Fault {
    /// The fault and its site as one word: from the top, 32 bits of site, 24 of detail and 8 that
    /// say which fault it is.
    pub fn encode(self, site: u32) -> u64 {
        let (code, detail) = match self {
            Fault::Finished => (0, 0),
            Fault::Deferred => (1, 0),
            Fault::Interrupted => (2, 0),
            Fault::Type(types) => (3, types.0),
            Fault::Element(types) => (4, types.0),
            Fault::MutablePair => (5, 0),
            Fault::Shape(shape) => (6, shape),
            Fault::Values(count) => (7, count),
            Fault::CodePoint => (8, 0),
            Fault::Frames => (9, 0),
            Fault::Undefined => (10, 0),
            Fault::Arity => (11, 0),
            Fault::DivisionByZero => (12, 0),
        };
        u64::from(site) << 32 | u64::from(detail) << 8 | code
    }

    /// The fault and the site in a word that `encode` made.
    pub(super) fn decode(word: u64) -> (Fault, u32) {
        let detail = word as u32 >> 8;
        let fault = match word as u8 {
            0 => Fault::Finished,
            1 => Fault::Deferred,
            2 => Fault::Interrupted,
            3 => Fault::Type(Types(detail)),
            4 => Fault::Element(Types(detail)),
            5 => Fault::MutablePair,
            6 => Fault::Shape(detail),
            7 => Fault::Values(detail),
            8 => Fault::CodePoint,
            9 => Fault::Frames,
            10 => Fault::Undefined,
            12 => Fault::DivisionByZero,
            _ => Fault::Arity,
        };
        (fault, (word >> 32) as u32)
    }

    /// What went wrong, in words. Only the operands that the fault is documented with are read.
    pub fn explain(self, instance: &mut Instance, [first, second, third]: [Value; 3]) -> Failure {
        match self {
            Fault::Finished => Failure::Exit(0),
            Fault::Deferred => instance.failure.take().expect("a failure was deferred"),
            Fault::Interrupted => Failure::Interrupted,
            Fault::Type(types) => Failure::expected(types, first),
            Fault::Element(types) => explain_element(types, first, second, third),
            Fault::MutablePair if first.as_pair().is_some() => Failure::immutable(first),
            Fault::MutablePair => Failure::expected(Types::PAIR, first),
            Fault::Shape(shape) => {
                let name = &instance.shapes[shape as usize].name;
                Failure::expected(format_args!("a record of type {name}"), first)
            }
            Fault::Values(count) => explain_values(count, first),
            Fault::CodePoint => Failure::expected("the code point of a character", first),
            Fault::Frames => Failure::expected("a captured continuation", first),
            Fault::Undefined => Failure::error("this variable is not defined yet", &[]),
            Fault::DivisionByZero => Failure::error("division by zero", &[]),
            Fault::Arity => explain_arity(instance, first, second.bits(), Arity::from_value(third)),
        }
    }
}

fn explain_values(expected: u32, operand: Value) -> Failure {
    match operand.as_fields(Kind::Values) {
        Some(values) => {
            Failure::error(format_args!("expected {expected} values, got {}", values.len()), &[])
        }
        None => Failure::error(format_args!("expected {expected} values, got one:"), &[operand]),
    }
}

fn explain_arity(instance: &mut Instance, callee: Value, call_word: u64, arity: Arity) -> Failure {
    let more_arguments = instance.heap.registers_mut().take_more_arguments();
    if instance.handler() == Some(callee) && !arity.accepts(HANDLER_ARITY) {
        // To tell the handler of this error would be to make the same error again, without end.
        let message = format!("the failure handler takes {arity}, but must take {HANDLER_ARITY}");
        return Failure::Uncaught(Box::new(Uncaught { message, site: None, beneath: Vec::new() }));
    }
    let given = argument_count_of_call(call_word) + more_arguments.list_elements().count();
    let name = instance.places.procedure_name(callee).unwrap_or("the procedure");
    Failure::error(format_args!("{name} takes {arity}, but was given {given}"), &[])
}

/// Generated code has one way out for all the checks of an access, so this repeats them in order.
fn explain_element(types: Types, sequence: Value, index: Value, element: Value) -> Failure {
    let Some(header) = sequence.header().filter(|_| types.admits(sequence)) else {
        return Failure::expected(types, sequence);
    };
    if index.as_fixnum().is_none_or(|index| index as usize >= header.length()) {
        Failure::bad_index(index, header.length())
    } else if sequence.is_constant_sequence() {
        Failure::immutable(sequence)
    } else if types == Types::STRING {
        Failure::expected(Types::CHARACTER, element)
    } else {
        Failure::expected("a byte", element)
    }
}
