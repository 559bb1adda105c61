//! The general cases of the arithmetic primitives.
//!
//! Each tries the common cases in place, and only then copies its operands out of the heap as
//! `Number`s.

use std::cmp::Ordering;

use dashu_base::Sign;
use dashu_int::IBig;

use super::operands::{integer, number, real};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::data::number::digits::Digits;
use crate::data::number::{Fraction, Inexact, Number};
use crate::data::number::{digits_to_value, integer_to_value, wide_from_value, wide_to_value};
use crate::vm::instance::Instance;
use crate::vm::native::natives;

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
}

#[cold]
pub(super) fn division_by_zero() -> Failure {
    Failure::error("division by zero", &[])
}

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
    if let Some(quotient) = wides(operands).and_then(|(left, right)| left.checked_div(right)) {
        wide_to_value(quotient, &mut instance.heap)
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
    if let Some((dividend, divisor)) = wides(operands)
        && let Some(remainder) = dividend.checked_rem(divisor)
    {
        let wraps = FLOOR && remainder != 0 && (remainder < 0) != (divisor < 0);
        wide_to_value(if wraps { remainder + divisor } else { remainder }, &mut instance.heap)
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
        fractions(operands).map(|(left, right)| left.compare(right))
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
