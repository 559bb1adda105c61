//! Exactness, rounding, the parts of numbers, and their text.

use dashu_base::{Gcd, SquareRoot};
use dashu_int::{IBig, UBig};
use num_complex::Complex64;

use super::arithmetic::integer_result;
use super::operands::{exact_integer, integer, number, position, real, with_text};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::Kind;
use crate::abi::value::Value;
use crate::data::number::{self, Inexact, Number, Real, Rounding, integer_to_value};
use crate::vm::instance::Instance;
use crate::vm::native::natives;

natives! {
    "exact" => exact: EXACT_INTEGER | RATIO | COMPLEX, Pure;
    "inexact" => inexact: FLONUM | COMPLEX, Pure;
    "floor" => round::<FLOOR>: REAL, Pure;
    "ceiling" => round::<CEILING>: REAL, Pure;
    "truncate" => round::<TRUNCATE>: REAL, Pure;
    "round" => round::<NEAREST>: REAL, Pure;
    "numerator" => numerator: EXACT_INTEGER | FLONUM, Pure;
    "denominator" => denominator: EXACT_INTEGER | FLONUM, Pure;
    "make-rectangular" => make_rectangular: NUMBER, Pure, makes_complex;
    "make-polar" => make_polar: NUMBER, Pure, makes_complex;
    "gcd" => gcd: EXACT_INTEGER | FLONUM, Pure;
    "integer-sqrt" => integer_sqrt: EXACT_INTEGER, Pure;
    "number->string" => number_to_string: STRING, Allocates;
    "string->number" => string_to_number: NUMBER | FALSE, Reads;
}

/// A constant parameter cannot be an enumeration, so it is an index of these.
const ROUNDINGS: [Rounding; 4] =
    [Rounding::Floor, Rounding::Ceiling, Rounding::Truncate, Rounding::Nearest];
const FLOOR: usize = 0;
const CEILING: usize = 1;
const TRUNCATE: usize = 2;
const NEAREST: usize = 3;

fn exact(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    let exact = number(operand)?.to_exact();
    exact.ok_or_else(|| Failure::expected("a finite number", operand))?.to_value(&mut instance.heap)
}

fn inexact(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    match number(operand)? {
        Number::Real(real) => Ok(instance.heap.flonum(real.to_f64())),
        complex => Number::from(complex.to_complex()).to_value(&mut instance.heap),
    }
}

fn round<const ROUNDING: usize>(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    real(operand)?.round(ROUNDINGS[ROUNDING]).to_value(&mut instance.heap)
}

fn fraction(operand: Value) -> Outcome<(IBig, IBig)> {
    match Real::from_value(operand).and_then(|real| real.to_exact()) {
        Some(Real::Integer(integer)) => Ok((integer, IBig::ONE)),
        Some(Real::Ratio(numerator, denominator)) => Ok((numerator, denominator)),
        _ => Err(Failure::expected("a rational number", operand)),
    }
}

fn numerator(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    integer_result(instance, &fraction(operand)?.0, &[operand])
}

fn denominator(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    integer_result(instance, &fraction(operand)?.1, &[operand])
}

fn make_rectangular(instance: &mut Instance, [x, y]: [Value; 2]) -> Outcome {
    if x.as_flonum().and(y.as_flonum()).is_some() {
        return instance.heap.fields(Kind::Complex, &[x, y]);
    }
    Number::rectangular(real(x)?, real(y)?).to_value(&mut instance.heap)
}

fn make_polar(instance: &mut Instance, [magnitude, angle]: [Value; 2]) -> Outcome {
    if let Some((magnitude, angle)) = magnitude.as_flonum().zip(angle.as_flonum()) {
        let z = Complex64::from_polar(magnitude, angle);
        return Inexact::Complex(z).to_value(&mut instance.heap);
    }
    Number::polar(real(magnitude)?, real(angle)?).to_value(&mut instance.heap)
}

fn gcd(instance: &mut Instance, operands @ [left, right]: [Value; 2]) -> Outcome {
    if let (Some(left @ 1..), Some(right)) = (left.as_fixnum(), right.as_fixnum()) {
        return Ok(Value::fixnum(left.unsigned_abs().gcd(right.unsigned_abs()) as i64));
    }
    let (left, right) = (integer(left)?, integer(right)?);
    let divisor = if left.is_zero() && right.is_zero() { left } else { left.gcd(right).into() };
    integer_result(instance, &divisor, &operands)
}

fn integer_sqrt(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    if let Some(fixnum @ 0..) = operand.as_fixnum() {
        // Rounding can take the double's root up to the next integer, but no further and not down.
        let root = (fixnum as f64).sqrt() as i64;
        return Ok(Value::fixnum(root - i64::from(root * root > fixnum)));
    }
    let square = UBig::try_from(exact_integer(operand)?)
        .map_err(|_| Failure::expected("a non-negative exact integer", operand))?;
    integer_to_value(&square.sqrt().into(), &mut instance.heap)
}

fn radix(operand: Value) -> Outcome<u8> {
    position(operand, "a radix", 2..36).map(|radix| radix as u8)
}

fn number_to_string(instance: &mut Instance, [operand, base]: [Value; 2]) -> Outcome {
    let radix = radix(base)?;
    match operand.as_fixnum().filter(|_| radix == 10) {
        Some(fixnum) => instance.heap.text(itoa::Buffer::new().format(fixnum)),
        None => instance.heap.text(&number(operand)?.in_radix(radix)),
    }
}

/// The fixnum that a string spells, if it is digits alone.
fn plain_integer(string: Value, radix: u32) -> Option<Value> {
    let mut characters = string.as_string().filter(|it| !it.is_empty())?.iter();
    Value::try_fixnum(characters.try_fold(0_i64, |integer, character| {
        integer.checked_mul(radix.into())?.checked_add(character.get().to_digit(radix)?.into())
    })?)
}

fn string_to_number(instance: &mut Instance, [string, base]: [Value; 2]) -> Outcome {
    let radix = radix(base)?.into();
    if let Some(fixnum) = plain_integer(string, radix) {
        return Ok(fixnum);
    }
    match with_text(string, |text| number::parse(text, radix))? {
        Ok(number) => number.to_value(&mut instance.heap),
        Err(_) => Ok(Value::FALSE),
    }
}
