//! The general cases of the arithmetic primitives.
//!
//! Each tries the common cases in place, and only then copies its operands out of the heap as
//! `Number`s.

use std::cmp::Ordering;

use dashu_base::Sign;
use dashu_int::IBig;

use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::data::number::digits::Digits;
use crate::data::number::{Fraction, Inexact, Number, division_by_zero};
use crate::data::number::{digits_to_value, integer_to_value, wide_from_value, wide_to_value};
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{integer, number, real};

natives! {
    topic "Numbers";

    /// The sum.
    "general:+"(left: NUMBER, right: NUMBER)
        => add: NUMBER, Pure, sandboxed, costs(cost::arithmetic);
    /// The difference.
    "general:-"(left: NUMBER, right: NUMBER)
        => subtract: NUMBER, Pure, sandboxed, costs(cost::arithmetic);
    /// The product.
    "general:*"(left: NUMBER, right: NUMBER)
        => multiply: NUMBER, Pure, sandboxed, costs(cost::product);
    /// The quotient.
    "general:/"(dividend: NUMBER, divisor: NUMBER)
        => divide: NUMBER, Pure, sandboxed, costs(cost::reduction);
    /// The quotient of two integers, rounded towards zero.
    "general:quotient"(dividend: REAL, divisor: REAL)
        => quotient: EXACT_INTEGER | FLONUM, Pure, sandboxed, costs(cost::product);
    /// The remainder, with the sign of the dividend.
    "general:remainder"(dividend: REAL, divisor: REAL)
        => remainder: EXACT_INTEGER | FLONUM, Pure, sandboxed, costs(cost::product);
    /// The remainder, with the sign of the divisor.
    "general:modulo"(dividend: REAL, divisor: REAL)
        => modulo: EXACT_INTEGER | FLONUM, Pure, sandboxed, costs(cost::product);
    /// Whether the numbers are equal.
    "general:="(left: NUMBER, right: NUMBER)
        => equal: BOOLEAN, Pure, sandboxed, costs(cost::arithmetic);
    /// Whether `left` is the less.
    "general:<"(left: REAL, right: REAL) => less: BOOLEAN, Pure, sandboxed, costs(cost::arithmetic);
    /// Whether `left` is the less, or equal.
    "general:<="(left: REAL, right: REAL)
        => less_or_equal: BOOLEAN, Pure, sandboxed, costs(cost::arithmetic);
}

// Each of these gives both operands in one form, if both have it.

#[inline]
fn fixnums([left, right]: [Value; 2]) -> Option<(i64, i64)> {
    Some((left.as_fixnum()?, right.as_fixnum()?))
}

#[inline]
fn wides([left, right]: [Value; 2]) -> Option<(i128, i128)> {
    Some((wide_from_value(left)?, wide_from_value(right)?))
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

#[inline(always)]
fn fractions([left, right]: [Value; 2]) -> Option<(Fraction, Fraction)> {
    Some((Fraction::of(left)?, Fraction::of(right)?))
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
    if let Some((left, right)) = digits(operands) {
        instance.workspace.add(left, right, &mut instance.heap)
    } else if let Some((left, right)) = Inexact::both(operands) {
        (left + right).to_value(&mut instance.heap)
    } else if let Some((left, right)) = fractions(operands) {
        left.add(right, &mut instance.heap)
    } else {
        on_numbers(instance, operands, |left, right| left + right)
    }
}

fn subtract(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    if let Some((left, right)) = digits(operands) {
        instance.workspace.add(left, right.negate(), &mut instance.heap)
    } else if let Some((left, right)) = Inexact::both(operands) {
        (left - right).to_value(&mut instance.heap)
    } else if let Some((left, right)) = fractions(operands) {
        left.add(right.negate(), &mut instance.heap)
    } else {
        on_numbers(instance, operands, |left, right| left - right)
    }
}

fn multiply(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    if let Some((left, right)) = fixnums(operands) {
        wide_to_value(i128::from(left) * i128::from(right), &mut instance.heap)
    } else if let Some((left, right)) = digits(operands) {
        instance.workspace.multiply(left, right, &mut instance.heap)
    } else if let Some((left, right)) = Inexact::both(operands) {
        (left * right).to_value(&mut instance.heap)
    } else if let Some((left, right)) = fractions(operands) {
        left.multiply(right, &mut instance.heap)
    } else {
        on_numbers(instance, operands, |left, right| left * right)
    }
}

fn divide(instance: &mut Instance, operands @ [dividend, divisor]: [Value; 2]) -> Outcome {
    if let Some((left, right)) = fractions(operands) {
        left.multiply(right.reciprocal().ok_or_else(division_by_zero)?, &mut instance.heap)
    } else if let Some((left, right)) = Inexact::both(operands)
        && divisor != Value::fixnum(0)
    {
        (left / right).to_value(&mut instance.heap)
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
    if operands.iter().any(|operand| operand.as_flonum().is_some()) {
        Ok(instance.heap.flonum(result.to_f64().value()))
    } else {
        integer_to_value(result, &mut instance.heap)
    }
}

/// Two integers that may be inexact, of which the second is not zero.
fn dividend_and_divisor([dividend, divisor]: [Value; 2]) -> Outcome<(IBig, IBig)> {
    let (dividend, divisor) = (integer(dividend)?, integer(divisor)?);
    if divisor.is_zero() { Err(division_by_zero()) } else { Ok((dividend, divisor)) }
}

fn quotient(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    if let Some((dividend, divisor)) = wides(operands)
        && let Some(quotient) = dividend.checked_div(divisor)
    {
        return wide_to_value(quotient, &mut instance.heap);
    }
    if let Some((dividend, divisor)) = digits(operands)
        && divisor.single() != Some(0)
    {
        return instance.workspace.quotient(dividend, divisor, &mut instance.heap);
    }
    // An operand is inexact, so the quotient is. Even a zero has the sign that `/` would give.
    let (dividend, divisor) = dividend_and_divisor(operands)?;
    let [dividend_is_negative, divisor_is_negative] = operands.map(has_minus_sign);
    let sign = if dividend_is_negative == divisor_is_negative { 1.0 } else { -1.0 };
    Ok(instance.heap.flonum((dividend / divisor).to_f64().value().copysign(sign)))
}

/// Whether an integer is below zero, or is `-0.0`.
fn has_minus_sign(integer: Value) -> bool {
    match integer.as_flonum() {
        Some(flonum) => flonum.is_sign_negative(),
        None => Digits::of(integer).is_some_and(|digits| digits.is_negative()),
    }
}

/// The operand whose sign a remainder has.
#[derive(Clone, Copy, PartialEq, Eq)]
enum SignOf {
    Dividend,
    Divisor,
}

impl SignOf {
    /// Whether a remainder that is not zero, and has the dividend's sign, needs the divisor added.
    #[inline(always)]
    fn wraps(self, dividend_is_negative: bool, divisor_is_negative: bool) -> bool {
        self == SignOf::Divisor && dividend_is_negative != divisor_is_negative
    }
}

fn remainder(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    signed_remainder(instance, operands, SignOf::Dividend)
}

fn modulo(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    signed_remainder(instance, operands, SignOf::Divisor)
}

#[inline(always)]
fn signed_remainder(instance: &mut Instance, operands: [Value; 2], sign_of: SignOf) -> Outcome {
    if let Some((dividend, divisor)) = wides(operands)
        && let Some(mut remainder) = dividend.checked_rem(divisor)
    {
        if remainder != 0 && sign_of.wraps(dividend < 0, divisor < 0) {
            remainder += divisor;
        }
        return wide_to_value(remainder, &mut instance.heap);
    }

    if let Some((dividend, divisor)) = digits(operands)
        && let Some(digit @ 1..) = divisor.single()
    {
        let mut magnitude = dividend.remainder(digit);
        let mut is_negative = dividend.is_negative();
        if magnitude != 0 && sign_of.wraps(is_negative, divisor.is_negative()) {
            magnitude = digit - magnitude;
            is_negative = !is_negative;
        }
        return digits_to_value(Sign::from(is_negative), &[magnitude], &mut instance.heap);
    }

    let (dividend, divisor) = dividend_and_divisor(operands)?;
    let mut remainder = dividend % &divisor;
    if !remainder.is_zero() && sign_of.wraps(remainder < IBig::ZERO, divisor < IBig::ZERO) {
        remainder += divisor;
    }
    integer_result(instance, &remainder, &operands)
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
    } else if let Some((left, right)) = fractions(operands) {
        Some(left.compare(right))
    } else {
        let [left, right] = operands;
        huge_against_flonum(left, right)
            .or_else(|| huge_against_flonum(right, left).map(Ordering::reverse))
    }
}

/// The order of an integer that is beyond all finite flonums, and one of those.
fn huge_against_flonum(integer: Value, flonum: Value) -> Option<Ordering> {
    const MOST_DIGITS_OF_A_FLONUM: usize = f64::MAX_EXP as usize / u64::BITS as usize;
    let digits = Digits::of(integer)?;
    let is_beyond =
        digits.magnitude().len() > MOST_DIGITS_OF_A_FLONUM && flonum.as_flonum()?.is_finite();
    is_beyond.then_some(if digits.is_negative() { Ordering::Less } else { Ordering::Greater })
}

/// The order of two real numbers, unless one is NaN.
#[inline]
fn order(operands @ [left, right]: [Value; 2]) -> Outcome<Option<Ordering>> {
    match quick_order(operands) {
        Some(order) => Ok(Some(order)),
        None => Ok(real(left)?.compare(&real(right)?)),
    }
}

fn equal(_: &mut Instance, operands @ [left, right]: [Value; 2]) -> Outcome {
    let is_equal = match quick_order(operands) {
        Some(order) => order.is_eq(),
        None => number(left)?.equals(&number(right)?),
    };
    Ok(Value::boolean(is_equal))
}

fn less(_: &mut Instance, operands: [Value; 2]) -> Outcome {
    Ok(Value::boolean(order(operands)?.is_some_and(Ordering::is_lt)))
}

fn less_or_equal(_: &mut Instance, operands: [Value; 2]) -> Outcome {
    Ok(Value::boolean(order(operands)?.is_some_and(Ordering::is_le)))
}
