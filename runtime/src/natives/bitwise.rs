//! The bits of exact integers, in two's complement.

use dashu_base::{BitTest, Sign};
use dashu_int::{IBig, UBig};

use super::operands::exact_integer;
use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::data::number::digits::Digits;
use crate::data::number::{digits_to_value, integer_to_value, wide_from_value, wide_to_value};
use crate::vm::instance::Instance;
use crate::vm::native::natives;

natives! {
    "general:bitwise-and" => and: EXACT_INTEGER, Pure;
    "general:bitwise-ior" => or: EXACT_INTEGER, Pure;
    "general:bitwise-xor" => xor: EXACT_INTEGER, Pure;
    "general:arithmetic-shift" => shift: EXACT_INTEGER, Pure;
    "integer-length" => integer_length: FIXNUM, Pure;
    "bit-count" => bit_count: FIXNUM, Pure;
}

#[inline]
fn combine(
    instance: &mut Instance,
    [left, right]: [Value; 2],
    small: impl FnOnce(i128, i128) -> i128,
    large: impl FnOnce(IBig, IBig) -> IBig,
) -> Outcome {
    let heap = &mut instance.heap;
    match wide_from_value(left).zip(wide_from_value(right)) {
        Some((left, right)) => wide_to_value(small(left, right), heap),
        None => integer_to_value(&large(exact_integer(left)?, exact_integer(right)?), heap),
    }
}

fn and(instance: &mut Instance, operands @ [left, right]: [Value; 2]) -> Outcome {
    // Masking is how programs keep a hash or a generator within a word.
    if let Some((integer, mask)) = Digits::of(left).zip(Digits::of(right))
        && let (Some(digit), false) = (mask.single(), mask.is_negative())
    {
        return digits_to_value(Sign::Positive, &[integer.low_word() & digit], &mut instance.heap);
    }
    combine(instance, operands, |left, right| left & right, |left, right| left & right)
}

fn or(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    combine(instance, operands, |left, right| left | right, |left, right| left | right)
}

fn xor(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    combine(instance, operands, |left, right| left ^ right, |left, right| left ^ right)
}

/// A shift, unless it would lose high bits.
fn shift_wide(integer: i128, count: i64) -> Option<i128> {
    let distance = count.unsigned_abs().min(u64::from(i128::BITS - 1));
    match count {
        ..0 => Some(integer >> distance),
        _ => Some(integer << distance)
            .filter(|it| distance == count as u64 && it >> distance == integer),
    }
}

fn shift(instance: &mut Instance, [integer, count]: [Value; 2]) -> Outcome {
    if let Some((integer, count)) = wide_from_value(integer).zip(count.as_fixnum())
        && let Some(shifted) = shift_wide(integer, count)
    {
        return wide_to_value(shifted, &mut instance.heap);
    }
    let (integer, count) = (exact_integer(integer)?, exact_integer(count)?);
    let shifted = if count.sign() == Sign::Negative {
        let past_the_end = integer.bit_len() + 1;
        integer >> usize::try_from(-count).unwrap_or(usize::MAX).min(past_the_end)
    } else if integer.is_zero() {
        integer
    } else {
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        instance.heap.check_size(integer.bit_len().saturating_add(count) / u8::BITS as usize)?;
        integer << count
    };
    integer_to_value(&shifted, &mut instance.heap)
}

/// The bits of an integer that differ from its sign.
#[inline]
fn significant_bits(operand: Value) -> Outcome<UBig> {
    match operand.as_fixnum() {
        Some(fixnum) => Ok(UBig::from((fixnum ^ fixnum >> 63) as u64)),
        None => {
            let integer = exact_integer(operand)?;
            Ok(if integer < IBig::ZERO { !integer } else { integer }.into_parts().1)
        }
    }
}

fn integer_length(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::index(significant_bits(operand)?.bit_len()))
}

fn bit_count(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::index(significant_bits(operand)?.count_ones()))
}
