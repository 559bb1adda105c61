//! How much fuel a native burns.
//!
//! Unless its row says otherwise, a native pays for the size of each operand that it looks into,
//! which is any whose type in the row is not `ANY`. So a new native that takes linear time is bounded
//! without a word. The other functions here are the estimates that rows can name in place of that.

use std::cell::Cell;

use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::number::cost::{self, DECIMALS_PER_DIGIT, Lengths};
use crate::data::number::digits::Digits;
use crate::vm::instance::Instance;
use crate::vm::operands::patience;

/// How many elements of a string, a vector or a bytevector one unit pays for.
const ELEMENTS_PER_UNIT: usize = 8;

/// How long a sleep one unit pays for. A call takes about as long.
const NANOSECONDS_PER_UNIT: u64 = 10;

/// No exact decimal has an exponent of greater magnitude.
const LARGEST_EXPONENT: u64 = 100_000;

const SEQUENCE: Types = Types::VECTOR.or(Types::STRING).or(Types::BYTEVECTOR).or(Types::F64_VECTOR);
const LARGE_NUMBER: Types = Types::BIGNUM.or(Types::RATIO).or(Types::COMPLEX);

/// Whether an operand or a result of these types is paid for by its size.
pub(crate) const fn is_sized(types: Types) -> bool {
    types.overlaps(SEQUENCE.or(LARGE_NUMBER).or(Types::PAIR)) && !Types::ANY.within(types)
}

/// What it takes to go once over a value, but not into its elements.
#[inline]
pub(crate) fn of_value(value: Value) -> u64 {
    if value.is_pointer() { of_object(value) } else { 0 }
}

#[inline]
fn of_object(object: Value) -> u64 {
    match object.header() {
        Some(header) if SEQUENCE.overlaps(Types::of_kind(header.kind())) => {
            of_elements(header.length())
        }
        Some(_) => of_number(object),
        None => pair_count(object),
    }
}

/// What it takes to go over so many elements of a sequence.
#[inline]
pub(crate) fn of_elements(count: usize) -> u64 {
    (count / ELEMENTS_PER_UNIT) as u64
}

/// What it takes to go over the digits of a number. Any other value has none.
#[inline]
pub(crate) fn of_number(number: Value) -> u64 {
    Lengths::of(&[number]).total / 4
}

/// What it takes for a compiler to copy a value that has no parts. A string or a bytevector costs a
/// unit for each element, so fuel bounds the memory of the copies too.
pub fn cost_of_constant(instance: &Instance, value: Value) -> u64 {
    match value {
        _ if let Some(symbol) = value.as_symbol() => {
            of_elements(instance.symbols.name(symbol).len())
        }
        _ if !value.is_pointer() => 0,
        _ if let Some(characters) = value.as_string() => characters.len() as u64,
        _ if let Some(bytes) = value.as_bytevector() => bytes.len() as u64,
        _ => conversion(&[value]),
    }
}

/// The length of a list. For one that is circular, it is a few times the number of its pairs.
fn pair_count(mut list: Value) -> u64 {
    // Brent's method: a cycle comes back to a mark that is moved on at doubling intervals.
    let (mut mark, mut count) = (Value::FALSE, 0_u64);
    while let Some(pair) = list.as_pair()
        && list != mark
    {
        count += 1;
        if count.is_power_of_two() {
            mark = list;
        }
        list = pair.cdr.get();
    }
    count
}

/// What it takes to go over a range of a sequence. A wrong range costs nothing, as it will fail.
pub(crate) fn of_range(sequence: Value, start: Value, end: Value) -> u64 {
    let length = sequence.header().map_or(0, |header| header.length());
    let bound = |bound: Value, default| bound.as_fixnum().map_or(default, |index| index as usize);
    of_elements(bound(end, length).min(length).saturating_sub(bound(start, 0)))
}

/// A fixnum that is not negative, or else zero.
fn count(operand: Value) -> u64 {
    operand.as_fixnum().map_or(0, |count| count.max(0) as u64)
}

/// Going over every operand, whatever the row says of its type.
pub(crate) fn whole(operands: &[Value]) -> u64 {
    operands.iter().copied().map(of_value).sum()
}

/// Making a sequence whose length is the operand before the last.
pub(crate) fn making(operands: &[Value]) -> u64 {
    of_elements(count(operands[operands.len() - 2]) as usize)
}

/// Adding, comparing or rounding numbers.
pub(crate) fn arithmetic(operands: &[Value]) -> u64 {
    Lengths::of(operands).pass()
}

/// Multiplying numbers, or dividing integers.
pub(crate) fn product(operands: &[Value]) -> u64 {
    Lengths::of(operands).product()
}

/// Finding a greatest common divisor.
pub(crate) fn reduction(operands: &[Value]) -> u64 {
    Lengths::of(operands).reduction()
}

/// Printing a number, or finding a root or a transcendental function.
pub(crate) fn conversion(operands: &[Value]) -> u64 {
    Lengths::of(operands).conversion()
}

/// Shifting an integer by a count of bits.
pub(crate) fn shift(operands: &[Value]) -> u64 {
    let grows = operands[0] != Value::fixnum(0);
    if grows { of_value(operands[0]) + count(operands[1]) / 256 } else { 0 }
}

/// Taking a field of bits, which is as wide as was asked only if the integer is negative.
pub(crate) fn field(operands: &[Value]) -> u64 {
    let is_negative = Digits::of(operands[0]).is_some_and(|digits| digits.is_negative());
    if is_negative { count(operands[2]) / 256 } else { 0 }
}

/// Parsing a string as a number.
pub(crate) fn parsing(operands: &[Value]) -> u64 {
    let text = operands[0].as_string().unwrap_or_default();
    of_number_text(text.iter().map(Cell::get))
}

/// Parsing some text as a number. An exact one, such as `#e1e9999`, can be far longer than its text.
pub(crate) fn of_number_text(text: impl Iterator<Item = char>) -> u64 {
    let (mut decimal_count, mut has_prefix, mut is_ratio) = (0, false, false);
    // The value of the digits since the last letter, and the greatest that has been.
    let (mut exponent, mut greatest_exponent) = (None, 0);
    for character in text {
        decimal_count += 1;
        has_prefix |= character == '#';
        is_ratio |= character == '/';
        exponent = match (exponent, character.to_digit(10)) {
            (Some(before), Some(digit)) => {
                Some(LARGEST_EXPONENT.min(before * 10 + u64::from(digit)))
            }
            _ if character.is_ascii_alphabetic() && decimal_count > 2 => Some(0),
            _ => exponent.filter(|_| matches!(character, '+' | '-')),
        };
        greatest_exponent = greatest_exponent.max(exponent.unwrap_or(0));
    }
    let is_fraction = is_ratio || has_prefix;
    let written_length = decimal_count / DECIMALS_PER_DIGIT;
    let reduction = if is_fraction { written_length.saturating_mul(written_length) / 8 } else { 0 };
    let zero_count = if has_prefix { greatest_exponent } else { 0 };
    let conversion = cost::conversion((decimal_count + zero_count) / DECIMALS_PER_DIGIT);
    (decimal_count / 2 + conversion).saturating_add(reduction)
}

/// A Bessel function, which takes time in proportion to its order.
pub(crate) fn bessel(operands: &[Value]) -> u64 {
    let order = operands[0].as_fixnum().map_or(0, i64::unsigned_abs);
    // A higher order will fail.
    if order >> 20 == 0 { order } else { 0 }
}

/// Waiting for as many seconds as the last operand says.
pub(crate) fn waiting(operands: &[Value]) -> u64 {
    let longest = patience(operands[operands.len() - 1]).unwrap_or_default();
    longest.as_nanos() as u64 / NANOSECONDS_PER_UNIT
}
