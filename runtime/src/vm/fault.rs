//! Failed checks. Code says which check failed and on what; the wording is all here.

use std::fmt;

use crate::abi::block::Mutability;
use crate::abi::failure::{Category, Failure, Uncaught};
use crate::abi::header::Kind;
use crate::abi::types::Types;
use crate::abi::value::{Value, tag};
use crate::vm::instance::Instance;

/// Why code stopped and left for the runtime. Up to three operands go with it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Fault {
    /// Nothing is wrong: the operand has been returned to an exit frame.
    Finished,
    /// A trampoline has been called: see `bridge`. `Registers::result` is its closure, and the
    /// operands leave the rest of the call where it is in `Registers::arguments`.
    Called,
    /// The operand has been returned to a landing: see `bridge`.
    Returned,
    /// A native or a collection failed, and the instance holds the reason.
    Deferred,
    /// The host asked the program to stop.
    Interrupted,
    /// The operand has none of these types.
    Type(Types),
    /// Something is wrong with a sequence of this type, an index, or an element to store.
    Element(Types),
    /// The operands are a bytevector that is a literal, or that has no number at a position.
    Access {
        /// How many bytes one step of the position is.
        stride: u8,
        /// How many steps the number takes up.
        width: u8,
    },
    /// The operand is not a pair that can be changed.
    MutablePair,
    /// The operand is not a record of this shape.
    Shape(u32),
    /// The operand is not this many values.
    Values(u32),
    /// The operand is not the code point of a character.
    CodePoint,
    /// The operand is not the tag of a block.
    BlockTag,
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

    /// Whether a call can have this many.
    #[inline]
    pub fn accepts(self, count: usize) -> bool {
        self.least <= count && self.most.is_none_or(|most| count <= most)
    }

    /// The failure of a procedure with this arity that has been given some other number.
    #[cold]
    pub fn unmet(self, procedure: Value, name: &str, given: usize) -> Failure {
        let category = Category::Arity { procedure, given, least: self.least, most: self.most };
        let message = format_args!("{name} takes {self}, but was given {given}");
        Failure::categorized(category, message, &[])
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

/// Where the arguments of a call begin in `Registers::arguments`.
pub const FIRST_ARGUMENT: usize = 2;

/// What a call tells an unknown procedure: the number of arguments, as a fixnum in the low half,
/// and the site of the call, since a tail call leaves no frame to say where a wrong count came from.
pub const fn call_word(count: usize, site: u32) -> u64 {
    (site as u64) << 32 | (count as u64) << tag::BITS
}

pub(super) fn site_of_call(call_word: u64) -> u32 {
    (call_word >> 32) as u32
}

pub(super) fn argument_count_of_call(call_word: u64) -> usize {
    (call_word as u32 >> tag::BITS) as usize
}

/// The two low bits of an encoded fault, which say what the rest of its low half holds.
mod form {
    pub(super) const BITS: u32 = 2;
    pub(super) const MASK: u32 = 3;
    /// Six bits that say which fault it is, and above them 24 of detail.
    pub(super) const NUMBERED: u32 = 0;
    /// The types of a `Fault::Type`.
    pub(super) const TYPE: u32 = 1;
    /// The types of a `Fault::Element`.
    pub(super) const ELEMENT: u32 = 2;
}

const _: () = assert!(Types::ANY.0.leading_zeros() >= form::BITS, "a fault holds any set of types");

impl Fault {
    /// The fault and its site as one word. The site is the high half, and `form` describes the low.
    pub fn encode(self, site: u32) -> u64 {
        let numbered = |code: u32, detail: u32| detail << 8 | code << form::BITS | form::NUMBERED;
        let low_half = match self {
            Fault::Type(types) => types.0 << form::BITS | form::TYPE,
            Fault::Element(types) => types.0 << form::BITS | form::ELEMENT,
            Fault::Finished => numbered(0, 0),
            Fault::Deferred => numbered(1, 0),
            Fault::Interrupted => numbered(2, 0),
            Fault::MutablePair => numbered(3, 0),
            Fault::Shape(shape) => numbered(4, shape),
            Fault::Values(count) => numbered(5, count),
            Fault::CodePoint => numbered(6, 0),
            Fault::Frames => numbered(7, 0),
            Fault::Undefined => numbered(8, 0),
            Fault::DivisionByZero => numbered(9, 0),
            Fault::Arity => numbered(10, 0),
            Fault::BlockTag => numbered(11, 0),
            Fault::Called => numbered(12, 0),
            Fault::Returned => numbered(13, 0),
            Fault::Access { stride, width } => {
                numbered(20, u32::from(stride) << 8 | u32::from(width))
            }
        };
        u64::from(site) << 32 | u64::from(low_half)
    }

    /// The fault and the site in a word that `encode` made.
    pub(super) fn decode(word: u64) -> (Fault, u32) {
        let low_half = word as u32;
        let fault = match low_half & form::MASK {
            form::TYPE => Fault::Type(Types(low_half >> form::BITS)),
            form::ELEMENT => Fault::Element(Types(low_half >> form::BITS)),
            _ => Fault::numbered(low_half as u8 >> form::BITS, low_half >> 8),
        };
        (fault, (word >> 32) as u32)
    }

    fn numbered(code: u8, detail: u32) -> Fault {
        match code {
            0 => Fault::Finished,
            1 => Fault::Deferred,
            2 => Fault::Interrupted,
            3 => Fault::MutablePair,
            4 => Fault::Shape(detail),
            5 => Fault::Values(detail),
            6 => Fault::CodePoint,
            7 => Fault::Frames,
            8 => Fault::Undefined,
            9 => Fault::DivisionByZero,
            11 => Fault::BlockTag,
            12 => Fault::Called,
            13 => Fault::Returned,
            20 => Fault::Access { stride: (detail >> 8) as u8, width: detail as u8 },
            _ => Fault::Arity,
        }
    }

    /// What went wrong, in words. Only the operands that the fault is documented with are read.
    pub fn explain(self, instance: &mut Instance, [first, second, third]: [Value; 3]) -> Failure {
        match self {
            Fault::Finished | Fault::Called | Fault::Returned => Failure::Exit(0),
            Fault::Deferred => instance.failure.take().expect("a failure was deferred"),
            Fault::Interrupted => Failure::Interrupted,
            Fault::Type(types) => Failure::expected(types, first),
            Fault::Element(types) => explain_element(types, first, second, third),
            Fault::Access { stride, width } => explain_access(stride, width, first, second),
            Fault::MutablePair if first.as_pair().is_some() => Failure::immutable(first),
            Fault::MutablePair => Failure::expected(Types::PAIR, first),
            Fault::Shape(shape) => {
                let name = &instance.shapes[shape as usize].name;
                Failure::unmet(
                    Category::Shape(shape),
                    &format_args!("a record of type {name}"),
                    first,
                )
            }
            Fault::Values(count) => explain_values(count, first),
            Fault::CodePoint => Failure::expected("the code point of a character", first),
            Fault::BlockTag => Failure::expected("a tag from 0 to 65535", first),
            Fault::Frames => Failure::expected("a captured continuation", first),
            Fault::Undefined => {
                Failure::categorized(Category::Undefined, "this variable is not defined yet", &[])
            }
            Fault::DivisionByZero => Failure::division_by_zero(),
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
    if let Some((handler, protocol)) = instance.handler()
        && handler == callee
        && !arity.accepts(protocol.arity)
    {
        // To tell the handler of this error would be to make the same error again, without end.
        let message =
            format!("the failure handler takes {arity}, but must take {}", protocol.arity);
        return Failure::Uncaught(Box::new(Uncaught { message, ..Uncaught::default() }));
    }
    let given = argument_count_of_call(call_word) + more_arguments.list_elements().count();
    let name = instance.places.procedure_name(callee).unwrap_or("the procedure");
    arity.unmet(callee, name, given)
}

fn explain_access(stride: u8, width: u8, bytevector: Value, position: Value) -> Failure {
    let length = bytevector.header().map_or(0, |header| header.length());
    let position_count = ((length >> stride.trailing_zeros()) + 1).saturating_sub(width.into());
    match position.as_fixnum() {
        Some(position) if (position as usize) < position_count => Failure::immutable(bytevector),
        _ => Failure::bad_index(position, position_count),
    }
}

/// Generated code has one way out for all the checks of an access, so this repeats them in order.
fn explain_element(types: Types, sequence: Value, index: Value, element: Value) -> Failure {
    let Some(header) = sequence.header().filter(|_| types.admits(sequence)) else {
        return Failure::expected(types, sequence);
    };
    if index.as_fixnum().is_none_or(|index| index as usize >= header.length()) {
        Failure::bad_index(index, header.length())
    } else if let Some(block) = sequence.as_block() {
        match block.mutability {
            Mutability::Mutable => Failure::expected("an immutable block", sequence),
            Mutability::Immutable => Failure::categorized(
                Category::Immutable,
                "expected a mutable block, got",
                &[sequence],
            ),
        }
    } else if sequence.is_constant_sequence() {
        Failure::immutable(sequence)
    } else if types == Types::STRING {
        Failure::expected(Types::CHARACTER, element)
    } else {
        Failure::expected("a byte", element)
    }
}
