//! Failed checks. Code says which check failed and on what; the wording is all here.

use crate::abi::failure::Failure;
use crate::abi::header::Kind;
use crate::abi::types::Types;
use crate::abi::value::{Value, tag};
use crate::vm::instance::Instance;

/// Why code stopped and left for the runtime. Up to three operands go with it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Fault {
    /// Nothing is wrong: the operand is the result of the run.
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
    /// The arity as a fixnum.
    pub fn value(self) -> Value {
        Value::index(self.most.map_or(0, |most| most + 1) << 24 | self.least)
    }

    fn from_value(value: Value) -> Arity {
        let bits = value.as_fixnum().unwrap_or(0) as usize;
        Arity { least: bits & 0xff_ffff, most: (bits >> 24).checked_sub(1) }
    }
}

impl std::fmt::Display for Arity {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Arity { least, most } = *self;
        match most {
            None => write!(out, "at least {least}"),
            Some(most) if most == least => write!(out, "{least}"),
            Some(most) => write!(out, "{least} to {most}"),
        }?;
        out.write_str(if most.unwrap_or(least) == 1 { " argument" } else { " arguments" })
    }
}

/// What a call tells an unknown procedure: the number of arguments, as a fixnum in the low half,
/// and the site of the call, since a tail call leaves no frame to say where a wrong count came from.
pub const fn call_word(count: usize, site: u32) -> u64 {
    (site as u64) << 32 | (count as u64) << tag::BITS
}

impl Fault {
    /// The fault and its site as one word.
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

    pub(crate) fn decode(word: u64) -> (Fault, u32) {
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
            Fault::Values(count) => match first.as_fields(Kind::Values) {
                Some(values) => Failure::error(
                    format_args!("expected {count} values, got {}", values.len()),
                    &[],
                ),
                None => Failure::error(format_args!("expected {count} values, got one:"), &[first]),
            },
            Fault::CodePoint => Failure::expected("the code point of a character", first),
            Fault::Frames => Failure::expected("a captured continuation", first),
            Fault::Undefined => Failure::error("this variable is not defined yet", &[]),
            Fault::DivisionByZero => Failure::error("division by zero", &[]),
            Fault::Arity => {
                let registers = instance.heap.registers_mut();
                let more = std::mem::replace(&mut registers.more_arguments, Value::NULL);
                let given =
                    (second.bits() as u32 >> tag::BITS) as usize + more.list_elements().count();
                let name = instance.places.procedure_name(first).unwrap_or("the procedure");
                let arity = Arity::from_value(third);
                Failure::error(format_args!("{name} takes {arity}, but was given {given}"), &[])
            }
        }
    }
}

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
