//! Checks of the operands of natives. Each gives its operand as Rust's type for it, or the failure
//! that says what was expected.

use std::cell::Cell;
use std::ops::Range;
use std::time::Duration;

use dashu_int::IBig;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::object::Slot;
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::number::{self, Number, Real};

pub(crate) fn number(operand: Value) -> Outcome<Number> {
    Number::from_value(operand).ok_or_else(|| Failure::expected(Types::NUMBER, operand))
}

pub(crate) fn real(operand: Value) -> Outcome<Real> {
    Real::from_value(operand).ok_or_else(|| Failure::expected(Types::REAL, operand))
}

#[inline]
pub(crate) fn flonum(operand: Value) -> Outcome<f64> {
    operand.as_flonum().ok_or_else(|| Failure::expected(Types::FLONUM, operand))
}

pub(crate) fn exact_integer(operand: Value) -> Outcome<IBig> {
    number::integer_from_value(operand)
        .ok_or_else(|| Failure::expected(Types::EXACT_INTEGER, operand))
}

/// The value of an integer that may be inexact.
pub(crate) fn integer(operand: Value) -> Outcome<IBig> {
    match Real::from_value(operand) {
        Some(Real::Integer(integer)) => Ok(integer),
        Some(real) if let Some(Real::Integer(integer)) = real.to_exact() => Ok(integer),
        _ => Err(Failure::expected("an integer", operand)),
    }
}

#[inline]
pub(crate) fn character(operand: Value) -> Outcome<char> {
    operand.as_character().ok_or_else(|| Failure::expected(Types::CHARACTER, operand))
}

#[inline]
pub(crate) fn byte(operand: Value) -> Outcome<u8> {
    let byte = operand.as_fixnum().and_then(|fixnum| fixnum.try_into().ok());
    byte.ok_or_else(|| Failure::expected("a byte", operand))
}

/// An operand that chooses between two things. `meaning` says what `#t` chooses.
pub(crate) fn choice(operand: Value, meaning: &str) -> Outcome<bool> {
    match operand {
        Value::TRUE => Ok(true),
        Value::FALSE => Ok(false),
        _ => Err(Failure::expected(format_args!("#t or #f, for whether {meaning}"), operand)),
    }
}

/// How long one native may wait, if it is asked to wait for some seconds.
pub(crate) fn patience(seconds: Value) -> Outcome<Duration> {
    /// This bounds how long an interrupt goes unnoticed.
    const MOST_SECONDS: f64 = 0.05;
    // A negative time is one that has passed already.
    Ok(Duration::try_from_secs_f64(flonum(seconds)?.min(MOST_SECONDS)).unwrap_or_default())
}

#[inline]
pub(crate) fn string<'heap>(operand: Value) -> Outcome<&'heap [Cell<char>]> {
    operand.as_string().ok_or_else(|| Failure::expected(Types::STRING, operand))
}

#[inline]
pub(crate) fn vector<'heap>(operand: Value) -> Outcome<&'heap [Slot]> {
    operand.as_vector().ok_or_else(|| Failure::expected(Types::VECTOR, operand))
}

/// The elements of a proper list. A circular list is refused, so the iterator ends.
#[inline]
pub(crate) fn list(operand: Value) -> Outcome<impl Iterator<Item = Value> + Clone> {
    if !operand.is_list() {
        return Err(Failure::expected(Types::LIST, operand));
    }
    Ok(operand.list_elements())
}

/// A copy of a string.
pub(crate) fn text(operand: Value) -> Outcome<String> {
    Ok(utf8(string(operand)?))
}

/// Lends out a copy of a string, which costs no allocation if it is short and ASCII.
#[inline]
pub(crate) fn with_text<T>(operand: Value, borrow: impl FnOnce(&str) -> T) -> Outcome<T> {
    let characters = string(operand)?;
    let mut buffer = [0; 64];
    if characters.len() > buffer.len() || !is_ascii(characters) {
        return Ok(borrow(&utf8(characters)));
    }
    let bytes = &mut buffer[..characters.len()];
    for (byte, character) in bytes.iter_mut().zip(characters) {
        *byte = character.get() as u8;
    }
    Ok(borrow(str::from_utf8(bytes).expect("ASCII is UTF-8")))
}

/// Whether all the characters are ASCII. With no branch for each, this becomes vector instructions.
#[inline]
pub(crate) fn is_ascii(characters: &[Cell<char>]) -> bool {
    characters.iter().fold(0, |bits, character| bits | u32::from(character.get())) <= 0x7f
}

pub(crate) fn utf8(characters: &[Cell<char>]) -> String {
    let mut bytes = Vec::new();
    append_utf8(&mut bytes, characters);
    String::from_utf8(bytes).expect("the characters have been encoded")
}

#[inline(always)]
pub(crate) fn append_utf8(bytes: &mut Vec<u8>, characters: &[Cell<char>]) {
    // Narrowing is much faster than encoding, and is the same for ASCII.
    if is_ascii(characters) {
        bytes.extend(characters.iter().map(|character| character.get() as u8));
    } else {
        bytes.extend(characters.iter().map(Cell::get).collect::<String>().into_bytes());
    }
}

#[inline]
pub(crate) fn bytevector<'heap>(operand: Value) -> Outcome<&'heap [Cell<u8>]> {
    operand.as_bytevector().ok_or_else(|| Failure::expected(Types::BYTEVECTOR, operand))
}

/// The operand, unless it is a literal sequence.
#[inline]
pub(crate) fn mutable(operand: Value) -> Outcome {
    if operand.is_constant_sequence() { Err(Failure::immutable(operand)) } else { Ok(operand) }
}

#[inline]
pub(crate) fn length(operand: Value) -> Outcome<usize> {
    let length = operand.as_fixnum().and_then(|fixnum| fixnum.try_into().ok());
    length.ok_or_else(|| Failure::expected("a length", operand))
}

/// A position in `bounds`, or at their end. `what` is its part in the operation.
#[inline]
pub(crate) fn position(operand: Value, what: &str, bounds: Range<usize>) -> Outcome<usize> {
    #[cold]
    fn outside(operand: Value, what: &str, Range { start, end }: Range<usize>) -> Failure {
        Failure::expected(format_args!("{what} from {start} to {end}"), operand)
    }
    match operand.as_fixnum().map(|fixnum| fixnum as usize) {
        Some(position) if bounds.start <= position && position <= bounds.end => Ok(position),
        _ => Err(outside(operand, what, bounds)),
    }
}

/// The elements from `start` up to `end`, either of which may be absent.
#[inline]
pub(crate) fn part<Element>(whole: &[Element], start: Value, end: Value) -> Outcome<&[Element]> {
    let start = match start {
        Value::ABSENT => 0,
        _ => position(start, "a start", 0..whole.len())?,
    };
    let end = match end {
        Value::ABSENT => whole.len(),
        _ => position(end, "an end", start..whole.len())?,
    };
    Ok(&whole[start..end])
}

pub(crate) fn require_procedure(operand: Value) -> Outcome<()> {
    match operand.as_closure() {
        Some(_) => Ok(()),
        None => Err(Failure::expected(Types::PROCEDURE, operand)),
    }
}
