//! The general cases of the arithmetic primitives.
//!
//! Each tries the common cases in place, and only then copies its operands out of the heap as
//! `Number`s.

use std::cmp::Ordering;

use dashu_base::{BitTest, Gcd, Sign};
use dashu_int::IBig;
use num_complex::Complex64;

use super::operands::{exact_integer, integer, number, real};
use crate::failure::{Failure, Outcome};
use crate::header::Kind;
use crate::instance::Instance;
use crate::native::natives;
use crate::number::digits::Digits;
use crate::number::{Number, digits_to_value, integer_to_value};
use crate::value::{FIXNUM_MAX, Value};

natives! {
    "general:+" => add: NUMBER, Pure;
    "general:-" => subtract: NUMBER, Pure;
    "general:*" => multiply: NUMBER, Pure;
    "general:/" => divide: NUMBER, Pure;
    "general:quotient" => quotient: EXACT_INTEGER | FLONUM, Pure;
    "general:remainder" => remainder::<false>: EXACT_INTEGER | FLONUM, Pure;
    "general:modulo" => remainder::<true>: EXACT_INTEGER | FLONUM, Pure;
    "general:=" => equal: BOOLEAN, Pure;
    "general:<" => less: BOOLEAN, Pure;
    "general:<=" => less_or_equal: BOOLEAN, Pure;
    "general:bitwise-and" => and: EXACT_INTEGER, Pure;
    "general:bitwise-ior" => or: EXACT_INTEGER, Pure;
    "general:bitwise-xor" => xor: EXACT_INTEGER, Pure;
    "general:arithmetic-shift" => shift: EXACT_INTEGER, Pure;
}

#[cold]
pub(super) fn division_by_zero() -> Failure {
    Failure::error("division by zero", &[])
}

#[inline]
fn fixnums([left, right]: [Value; 2]) -> Option<(i64, i64)> {
    Some((left.as_fixnum()?, right.as_fixnum()?))
}

/// The result of an operation, if it and both operands are fixnums.
#[inline]
fn on_fixnums(
    operands: [Value; 2],
    operation: impl FnOnce(i64, i64) -> Option<i64>,
) -> Option<Value> {
    let (left, right) = fixnums(operands)?;
    Value::try_fixnum(operation(left, right)?)
}

/// Both operands as doubles, if one is a flonum and the other is a flonum or a fixnum.
#[inline(always)]
pub(super) fn doubles([left, right]: [Value; 2]) -> Option<(f64, f64)> {
    match (left.as_flonum(), right.as_flonum()) {
        (Some(left), Some(right)) => Some((left, right)),
        (Some(left), None) => Some((left, right.as_fixnum()? as f64)),
        (None, right) => Some((left.as_fixnum()? as f64, right?)),
    }
}

/// Both operands, if they are inexact complex numbers.
#[inline(always)]
fn complexes([left, right]: [Value; 2]) -> Option<(Complex64, Complex64)> {
    let complex = |operand: Value| match operand.as_fields(Kind::Complex)? {
        [re, im] => Some(Complex64::new(re.get().as_flonum()?, im.get().as_flonum()?)),
        _ => None,
    };
    Some((complex(left)?, complex(right)?))
}

/// The numerator and the denominator of both operands, if any sum of two of their products fits
/// in a fixnum.
#[inline(always)]
fn small_fractions([left, right]: [Value; 2]) -> Option<[i64; 4]> {
    const LIMIT: i64 = (FIXNUM_MAX / 2).isqrt();
    let small = |part: Value| part.as_fixnum().filter(|part| part.abs() <= LIMIT);
    let fraction = |operand: Value| match operand.as_fields(Kind::Ratio) {
        Some([numerator, denominator]) => small(numerator.get()).zip(small(denominator.get())),
        _ => Some((small(operand)?, 1)),
    };
    let ((a, b), (c, d)) = (fraction(left)?, fraction(right)?);
    Some([a, b, c, d])
}

/// The quotient of two integers that fit in fixnums whatever their sign. The second is not zero.
fn fraction_result(instance: &mut Instance, numerator: i64, denominator: i64) -> Outcome {
    let divisor = numerator.unsigned_abs().gcd(denominator.unsigned_abs()) as i64;
    match [numerator, denominator].map(|part| part / divisor * denominator.signum()) {
        [integer, 1] => Ok(Value::fixnum(integer)),
        parts => instance.heap.fields(Kind::Ratio, &parts.map(Value::fixnum)),
    }
}

#[inline(always)]
fn complex_result(instance: &mut Instance, result: Complex64) -> Outcome {
    let parts = [instance.heap.flonum(result.re), instance.heap.flonum(result.im)];
    instance.heap.fields(Kind::Complex, &parts)
}

#[inline(always)]
fn digits<'heap>([left, right]: [Value; 2]) -> Option<(Digits<'heap>, Digits<'heap>)> {
    Some((Digits::of(left)?, Digits::of(right)?))
}

/// The case that is left when no quicker one applies. Its large frame is kept out of their way.
#[inline(never)]
fn on_numbers(
    instance: &mut Instance,
    [left, right]: [Value; 2],
    operation: fn(&Number, &Number) -> Number,
) -> Outcome {
    operation(&number(left)?, &number(right)?).to_value(&mut instance.heap)
}

fn add(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    if let Some(sum) = on_fixnums(operands, i64::checked_add) {
        Ok(sum)
    } else if let Some((left, right)) = doubles(operands) {
        Ok(instance.heap.flonum(left + right))
    } else if let Some((left, right)) = complexes(operands) {
        complex_result(instance, left + right)
    } else if let Some((left, right)) = digits(operands) {
        instance.workspace.add(left, right, &mut instance.heap)
    } else if let Some([a, b, c, d]) = small_fractions(operands) {
        fraction_result(instance, a * d + c * b, b * d)
    } else {
        on_numbers(instance, operands, |left, right| left + right)
    }
}

fn subtract(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    if let Some(difference) = on_fixnums(operands, i64::checked_sub) {
        Ok(difference)
    } else if let Some((left, right)) = doubles(operands) {
        Ok(instance.heap.flonum(left - right))
    } else if let Some((left, right)) = complexes(operands) {
        complex_result(instance, left - right)
    } else if let Some((left, right)) = digits(operands) {
        instance.workspace.add(left, right.negate(), &mut instance.heap)
    } else if let Some([a, b, c, d]) = small_fractions(operands) {
        fraction_result(instance, a * d - c * b, b * d)
    } else {
        on_numbers(instance, operands, |left, right| left - right)
    }
}

fn multiply(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    if let Some(product) = on_fixnums(operands, i64::checked_mul) {
        Ok(product)
    } else if let Some((left, right)) = doubles(operands) {
        Ok(instance.heap.flonum(left * right))
    } else if let Some((left, right)) = complexes(operands) {
        complex_result(instance, left * right)
    } else if let Some((left, right)) = digits(operands) {
        instance.workspace.multiply(left, right, &mut instance.heap)
    } else if let Some([a, b, c, d]) = small_fractions(operands) {
        fraction_result(instance, a * c, b * d)
    } else {
        on_numbers(instance, operands, |left, right| left * right)
    }
}

fn divide(instance: &mut Instance, operands @ [dividend, divisor]: [Value; 2]) -> Outcome {
    let evenly = |left: i64, right| (left.checked_rem(right)? == 0).then(|| left / right);
    if let Some(quotient) = on_fixnums(operands, evenly) {
        Ok(quotient)
    } else if let Some((left, right)) = doubles(operands)
        && divisor != Value::fixnum(0)
    {
        Ok(instance.heap.flonum(left / right))
    } else if let Some([a, b, c, d]) = small_fractions(operands)
        && c != 0
    {
        fraction_result(instance, a * d, b * c)
    } else {
        let quotient = number(dividend)?.divide(&number(divisor)?);
        quotient.ok_or_else(division_by_zero)?.to_value(&mut instance.heap)
    }
}

/// An integer that is inexact if any of the operands that it came from is.
pub(super) fn integer_result(
    instance: &mut Instance,
    result: &IBig,
    operands: &[Value],
) -> Outcome {
    match operands.iter().any(|operand| operand.as_flonum().is_some()) {
        true => Ok(instance.heap.flonum(result.to_f64().value())),
        false => integer_to_value(result, &mut instance.heap),
    }
}

fn dividend_and_divisor([dividend, divisor]: [Value; 2]) -> Outcome<(IBig, IBig)> {
    let (dividend, divisor) = (integer(dividend)?, integer(divisor)?);
    if divisor.is_zero() { Err(division_by_zero()) } else { Ok((dividend, divisor)) }
}

fn quotient(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    if let Some(quotient) = on_fixnums(operands, i64::checked_div) {
        Ok(quotient)
    } else if let Some((dividend, divisor)) = digits(operands)
        && divisor.single() != Some(0)
    {
        instance.workspace.quotient(dividend, divisor, &mut instance.heap)
    } else {
        let (dividend, divisor) = dividend_and_divisor(operands)?;
        integer_result(instance, &(dividend / divisor), &operands)
    }
}

/// The remainder has the sign of the divisor if `FLOOR`, and otherwise that of the dividend.
fn remainder<const FLOOR: bool>(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    if let Some((dividend, divisor)) = fixnums(operands)
        && let Some(remainder) = dividend.checked_rem(divisor)
    {
        let wraps = FLOOR && remainder != 0 && (remainder < 0) != (divisor < 0);
        Ok(Value::fixnum(if wraps { remainder + divisor } else { remainder }))
    } else if let Some((dividend, divisor)) = digits(operands)
        && let Some(digit @ 1..) = divisor.single()
    {
        let remainder = dividend.remainder(digit);
        let wraps = FLOOR && remainder != 0 && dividend.is_negative() != divisor.is_negative();
        let magnitude = if wraps { digit - remainder } else { remainder };
        let sign = Sign::from(dividend.is_negative() != wraps);
        digits_to_value(sign, &[magnitude], &mut instance.heap)
    } else {
        let (dividend, divisor) = dividend_and_divisor(operands)?;
        let remainder = dividend % &divisor;
        let wraps = FLOOR && !remainder.is_zero() && remainder.sign() != divisor.sign();
        integer_result(instance, &if wraps { remainder + divisor } else { remainder }, &operands)
    }
}

/// The order of two numbers, if it can be found without copying them.
#[inline]
fn quick_order(operands: [Value; 2]) -> Option<Ordering> {
    if let Some((left, right)) = fixnums(operands) {
        Some(left.cmp(&right))
    } else if let Some((left, right)) = doubles(operands) {
        // Rounding a fixnum can make it equal to a double, but cannot take it past one.
        let was_exact = left.abs() < (1_u64 << f64::MANTISSA_DIGITS) as f64;
        left.partial_cmp(&right).filter(|order| order.is_ne() || was_exact)
    } else if let Some((left, right)) = digits(operands) {
        Some(left.compare(&right))
    } else {
        small_fractions(operands).map(|[a, b, c, d]| (a * d).cmp(&(c * b)))
    }
}

#[inline]
fn is_ordered(operands: [Value; 2], accept: impl FnOnce(Ordering) -> bool) -> Outcome {
    let order = match quick_order(operands) {
        None => real(operands[0])?.compare(&real(operands[1])?),
        order => order,
    };
    Ok(Value::boolean(order.is_some_and(accept)))
}

fn equal(_: &mut Instance, operands: [Value; 2]) -> Outcome {
    Ok(Value::boolean(match quick_order(operands) {
        Some(order) => order.is_eq(),
        None => number(operands[0])?.equals(&number(operands[1])?),
    }))
}

fn less(_: &mut Instance, operands: [Value; 2]) -> Outcome {
    is_ordered(operands, Ordering::is_lt)
}

fn less_or_equal(_: &mut Instance, operands: [Value; 2]) -> Outcome {
    is_ordered(operands, Ordering::is_le)
}

#[inline]
fn bitwise(
    instance: &mut Instance,
    operands @ [left, right]: [Value; 2],
    small: impl FnOnce(i64, i64) -> i64,
    large: impl FnOnce(IBig, IBig) -> IBig,
) -> Outcome {
    match fixnums(operands) {
        Some((left, right)) => Ok(Value::fixnum(small(left, right))),
        None => integer_to_value(
            &large(exact_integer(left)?, exact_integer(right)?),
            &mut instance.heap,
        ),
    }
}

fn and(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    // Masking is how programs keep a hash or a generator within a word.
    if let Some((integer, mask)) = digits(operands)
        && let (Some(digit), false) = (mask.single(), mask.is_negative())
    {
        return digits_to_value(Sign::Positive, &[integer.low_word() & digit], &mut instance.heap);
    }
    bitwise(instance, operands, |left, right| left & right, |left, right| left & right)
}

fn or(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    bitwise(instance, operands, |left, right| left | right, |left, right| left | right)
}

fn xor(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    bitwise(instance, operands, |left, right| left ^ right, |left, right| left ^ right)
}

fn shift(instance: &mut Instance, operands @ [integer, count]: [Value; 2]) -> Outcome {
    let within_a_word = |integer: i64, count: i64| match count {
        ..0 => Some(integer >> (-count).min(63)),
        0..64 => (i128::from(integer) << count).try_into().ok(),
        _ => None,
    };
    if let Some(shifted) = on_fixnums(operands, within_a_word) {
        return Ok(shifted);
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
