//! The bits of exact integers, in two's complement.

use dashu_base::BitTest;
use dashu_int::IBig;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::number::digits::Digits;
use crate::data::number::{integer_to_value, wide_from_value, wide_to_value};
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::exact_integer;

natives! {
    topic "Bits";

    /// The bits that are in both.
    "general:bitwise-and"(left: EXACT_INTEGER, right: EXACT_INTEGER)
        => and: EXACT_INTEGER, Pure, sandboxed;
    /// The bits that are in either.
    "general:bitwise-ior"(left: EXACT_INTEGER, right: EXACT_INTEGER)
        => or: EXACT_INTEGER, Pure, sandboxed;
    /// The bits that are in just one.
    "general:bitwise-xor"(left: EXACT_INTEGER, right: EXACT_INTEGER)
        => xor: EXACT_INTEGER, Pure, sandboxed;
    /// `n` times two to the `count`, rounded down.
    "general:arithmetic-shift"(n: EXACT_INTEGER, count: EXACT_INTEGER)
        => shift: EXACT_INTEGER, Pure, sandboxed, costs(cost::shift);
    /// How many bits `n` needs in two's complement, besides the sign.
    "integer-length"(n: EXACT_INTEGER) => integer_length: FIXNUM, Pure, sandboxed, pays_itself;
    /// How many bits of `n` are ones, or zeroes if it is negative.
    "bit-count"(n: EXACT_INTEGER) => bit_count: FIXNUM, Pure, sandboxed;
    /// The place of the lowest one, counted from 0. It is -1 for zero.
    "first-set-bit"(n: EXACT_INTEGER) => first_set_bit: FIXNUM, Pure, sandboxed;
    /// The `width` bits of `n` from the one at `start`, as a number that is not negative.
    "integer-bits"(n: EXACT_INTEGER, start: EXACT_INTEGER, width: EXACT_INTEGER)
        => integer_bits: EXACT_INTEGER, Pure, sandboxed, costs(cost::field);
}

#[inline]
fn digits<'heap>(operand: Value) -> Outcome<Digits<'heap>> {
    Digits::of(operand).ok_or_else(|| Failure::expected(Types::EXACT_INTEGER, operand))
}

/// The magnitude of a count of bits. No integer is as long as the largest `usize`, so that stands
/// for any count beyond it.
fn saturated(count: &Digits) -> usize {
    count.single().map_or(usize::MAX, |digit| digit as usize)
}

/// The place of a bit, or a number of bits.
fn bit_index(operand: Value) -> Outcome<usize> {
    match Digits::of(operand) {
        Some(index) if !index.is_negative() => Ok(saturated(&index)),
        _ => Err(Failure::expected("a non-negative exact integer", operand)),
    }
}

/// Applies one operation, in whichever of its two forms suits the size of the operands.
#[inline]
fn combine(
    instance: &mut Instance,
    [left, right]: [Value; 2],
    on_wide: impl FnOnce(i128, i128) -> i128,
    on_bignums: impl FnOnce(IBig, IBig) -> IBig,
) -> Outcome {
    if let (Some(left), Some(right)) = (wide_from_value(left), wide_from_value(right)) {
        return wide_to_value(on_wide(left, right), &mut instance.heap);
    }
    let result = on_bignums(exact_integer(left)?, exact_integer(right)?);
    integer_to_value(&result, &mut instance.heap)
}

/// An operand that is not negative bounds the result, so no more of the other is read than that.
fn and(instance: &mut Instance, operands @ [left, right]: [Value; 2]) -> Outcome {
    let (left, right) = (digits(left)?, digits(right)?);
    let is_right_shorter = right.magnitude().len() <= left.magnitude().len();
    if !right.is_negative() && (is_right_shorter || left.is_negative()) {
        left.masked(&right, &mut instance.heap)
    } else if !left.is_negative() {
        right.masked(&left, &mut instance.heap)
    } else {
        combine(instance, operands, |left, right| left & right, |left, right| left & right)
    }
}

fn or(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    combine(instance, operands, |left, right| left | right, |left, right| left | right)
}

fn xor(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    combine(instance, operands, |left, right| left ^ right, |left, right| left ^ right)
}

/// A shift, unless it would lose high bits.
fn shift_wide(integer: i128, count: i64) -> Option<i128> {
    if count < 0 {
        return Some(integer >> count.unsigned_abs().min(u64::from(i128::BITS - 1)));
    }
    let shifted = integer.checked_shl(count.try_into().ok()?)?;
    (shifted >> count == integer).then_some(shifted)
}

fn shift(instance: &mut Instance, [integer, count]: [Value; 2]) -> Outcome {
    let heap = &mut instance.heap;
    if let (Some(integer), Some(count)) = (wide_from_value(integer), count.as_fixnum())
        && let Some(shifted) = shift_wide(integer, count)
    {
        return wide_to_value(shifted, heap);
    }
    let (integer, count) = (digits(integer)?, digits(count)?);
    let distance = saturated(&count);
    if count.is_negative() {
        return integer.shift_right(distance, heap);
    }
    let integer = integer.to_integer();
    if integer.is_zero() {
        return Ok(Value::fixnum(0));
    }
    heap.check_size(integer.bit_len().saturating_add(distance) / u8::BITS as usize)?;
    integer_to_value(&(integer << distance), heap)
}

fn integer_length(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::index(digits(operand)?.length_in_bits()))
}

fn bit_count(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::index(digits(operand)?.count_bits()))
}

fn first_set_bit(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(digits(operand)?.first_set_bit().map_or(Value::fixnum(-1), Value::index))
}

fn integer_bits(instance: &mut Instance, [integer, start, width]: [Value; 3]) -> Outcome {
    digits(integer)?.field(bit_index(start)?, bit_index(width)?, &mut instance.heap)
}
