//! Exact integers, to and from the fixnums and bignums that hold them.
//!
//! A *digit* is 64 bits of a magnitude, and the least significant comes first. A *wide* integer is
//! an `i128`, which holds the product of any two fixnums.

use dashu_base::Sign;
use dashu_int::IBig;

use crate::abi::failure::Outcome;
use crate::abi::header::Kind;
use crate::abi::value::Value;
use crate::heap::Heap;

/// The sign and the digits, if the value is a bignum.
pub(super) fn bignum_digits<'heap>(value: Value) -> Option<(Sign, &'heap [u64])> {
    match value.kind()? {
        kind @ Kind::PositiveBignum => Some((Sign::Positive, value.as_words(kind)?)),
        kind @ Kind::NegativeBignum => Some((Sign::Negative, value.as_words(kind)?)),
        _ => None,
    }
}

/// A copy of the exact integer that a value holds, if it holds one.
pub(crate) fn integer_from_value(value: Value) -> Option<IBig> {
    match value.as_fixnum() {
        Some(fixnum) => Some(fixnum.into()),
        None => bignum_digits(value).map(|(sign, digits)| IBig::from_sign_words(sign, digits)),
    }
}

/// The fixnum or bignum for an integer.
pub(crate) fn integer_to_value(integer: &IBig, heap: &mut Heap) -> Outcome {
    let (sign, digits) = integer.as_sign_words();
    digits_to_value(sign, digits, heap)
}

/// The exact integer that a value holds, if it is no more than wide.
#[inline]
pub(crate) fn wide_from_value(value: Value) -> Option<i128> {
    if let Some(fixnum) = value.as_fixnum() {
        return Some(fixnum.into());
    }
    let (sign, digits) = bignum_digits(value)?;
    let magnitude = match *digits {
        [low] => i128::from(low),
        [low, high] => i128::from(i64::try_from(high).ok()?) << 64 | i128::from(low),
        _ => return None,
    };
    Some(if sign == Sign::Negative { -magnitude } else { magnitude })
}

/// The exact integer that a value holds, if it is in the range of a Rust type.
pub fn narrowed<Integer: TryFrom<IBig>>(value: Value) -> Option<Integer> {
    integer_from_value(value)?.try_into().ok()
}

/// The fixnum or bignum for an integer of any Rust type.
pub fn widened(integer: impl Into<IBig>, heap: &mut Heap) -> Outcome {
    integer_to_value(&integer.into(), heap)
}

/// The low 64 bits of the exact integer that a value holds, in two's complement.
pub fn low_bits(value: Value) -> Option<u64> {
    match bignum_digits(value) {
        Some((Sign::Positive, digits)) => Some(digits[0]),
        Some((Sign::Negative, digits)) => Some(digits[0].wrapping_neg()),
        None => value.as_fixnum().map(i64::cast_unsigned),
    }
}

/// The fixnum or bignum for a wide integer.
#[inline]
pub fn wide_to_value(integer: i128, heap: &mut Heap) -> Outcome {
    if let Some(fixnum) = integer.try_into().ok().and_then(Value::try_fixnum) {
        return Ok(fixnum);
    }
    let kind = if integer < 0 { Kind::NegativeBignum } else { Kind::PositiveBignum };
    let magnitude = integer.unsigned_abs();
    let (low, high) = (magnitude as u64, (magnitude >> 64) as u64);
    if high == 0 { heap.words(kind, &[low]) } else { heap.words(kind, &[low, high]) }
}

/// The fixnum or bignum with these digits, of which the last may be zeroes.
pub(crate) fn digits_to_value(sign: Sign, mut digits: &[u64], heap: &mut Heap) -> Outcome {
    while let [rest @ .., 0] = digits {
        digits = rest;
    }
    let small = match (sign, digits) {
        (_, []) => Some(0),
        (Sign::Positive, &[digit]) => 0_i64.checked_add_unsigned(digit),
        (Sign::Negative, &[digit]) => 0_i64.checked_sub_unsigned(digit),
        _ => None,
    };
    if let Some(fixnum) = small.and_then(Value::try_fixnum) {
        return Ok(fixnum);
    }
    match sign {
        Sign::Positive => heap.words(Kind::PositiveBignum, digits),
        Sign::Negative => heap.words(Kind::NegativeBignum, digits),
    }
}
