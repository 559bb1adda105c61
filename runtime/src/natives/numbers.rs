//! Exactness, rounding, the parts of numbers, and their text.

use dashu_base::{Gcd, SquareRoot};
use dashu_int::{IBig, UBig};
use num_complex::Complex64;

use super::arithmetic::integer_result;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::Kind;
use crate::abi::value::Value;
use crate::data::number::digits::Digits;
use crate::data::number::{self, Inexact, Number, ParseError, Real, Rounding, integer_to_value};
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{exact_integer, integer, number, position, real, with_text};

natives! {
    topic "Numbers";

    /// The exact number of the same value. It fails for an infinity or NaN.
    "exact"(z: NUMBER)
        => exact: EXACT_INTEGER | RATIO | COMPLEX, Pure, sandboxed, costs(cost::arithmetic);
    /// The nearest number that is made of doubles.
    "inexact"(z: NUMBER) => inexact: FLONUM | COMPLEX, Pure, sandboxed, costs(cost::arithmetic);
    /// The nearest integer that is no greater. It is a flonum if `x` is, as for the next three.
    "floor"(x: REAL) => floor: REAL, Pure, sandboxed, costs(cost::arithmetic);
    /// The nearest integer that is no less.
    "ceiling"(x: REAL) => ceiling: REAL, Pure, sandboxed, costs(cost::arithmetic);
    /// The nearest integer towards zero.
    "truncate"(x: REAL) => truncate: REAL, Pure, sandboxed, costs(cost::arithmetic);
    /// The nearest integer, or of two the even one.
    "round"(x: REAL) => round: REAL, Pure, sandboxed, costs(cost::arithmetic);
    /// The numerator in lowest terms.
    "numerator"(x: REAL) => numerator: EXACT_INTEGER | FLONUM, Pure, sandboxed;
    /// The denominator in lowest terms, which is positive.
    "denominator"(x: REAL) => denominator: EXACT_INTEGER | FLONUM, Pure, sandboxed;
    /// The number x + yi.
    "make-rectangular"(x: REAL, y: REAL)
        => make_rectangular: NUMBER, Pure, makes_complex, sandboxed;
    /// The number at that distance from zero, and that angle.
    "make-polar"(magnitude: REAL, angle: REAL)
        => make_polar: NUMBER, Pure, makes_complex, sandboxed, costs(cost::conversion);
    /// The greatest common divisor of two integers, which is not negative.
    "gcd"(left: EXACT_INTEGER | FLONUM, right: EXACT_INTEGER | FLONUM)
        => gcd: EXACT_INTEGER | FLONUM, Pure, sandboxed, costs(cost::reduction);
    /// The square root, rounded down. It fails below zero.
    "integer-sqrt"(n: EXACT_INTEGER)
        => integer_sqrt: EXACT_INTEGER, Pure, sandboxed, costs(cost::conversion);
    /// The number in Scheme's syntax, in a radix from 2 to 36. A flonum has the fewest digits that
    /// read back as it.
    "number->string"(z: NUMBER, radix: FIXNUM)
        => number_to_string: STRING, Allocates, sandboxed, costs(cost::conversion);
    /// The number that the text spells in Scheme's syntax, or `#f`.
    "string->number"(text: STRING, radix: FIXNUM)
        => string_to_number: NUMBER | FALSE, Reads, sandboxed, costs(cost::parsing);
    /// The same, but a decimal may end with the width of its mantissa, as R6RS allows.
    "string->number-with-widths"(text: STRING, radix: FIXNUM)
        => string_to_number_with_widths: NUMBER | FALSE, Reads, sandboxed, costs(cost::parsing);
}

fn exact(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    if Digits::of(operand).is_some() {
        return Ok(operand);
    }
    match number(operand)?.to_exact() {
        Some(exact) => exact.to_value(&mut instance.heap),
        None => Err(Failure::expected("a finite number", operand)),
    }
}

fn inexact(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    match number(operand)? {
        Number::Real(real) => Ok(instance.heap.flonum(real.to_f64())),
        complex => Number::from(complex.to_complex()).to_value(&mut instance.heap),
    }
}

fn rounded(instance: &mut Instance, operand: Value, rounding: Rounding) -> Outcome {
    if Digits::of(operand).is_some() {
        return Ok(operand);
    }
    real(operand)?.round(rounding).to_value(&mut instance.heap)
}

fn floor(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    rounded(instance, operand, Rounding::Floor)
}

fn ceiling(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    rounded(instance, operand, Rounding::Ceiling)
}

fn truncate(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    rounded(instance, operand, Rounding::Truncate)
}

fn round(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    rounded(instance, operand, Rounding::Nearest)
}

/// The exact value of a rational number.
fn rational(operand: Value) -> Outcome<Real> {
    let exact = Real::from_value(operand).and_then(|real| real.to_exact());
    exact.ok_or_else(|| Failure::expected("a rational number", operand))
}

fn numerator(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    match rational(operand)? {
        Real::Ratio(numerator, _) => integer_result(instance, &numerator, &[operand]),
        _ => Ok(operand),
    }
}

fn denominator(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    match rational(operand)? {
        Real::Ratio(_, denominator) => integer_result(instance, &denominator, &[operand]),
        _ => integer_result(instance, &IBig::ONE, &[operand]),
    }
}

fn make_rectangular(instance: &mut Instance, parts @ [across, up]: [Value; 2]) -> Outcome {
    if across.as_flonum().is_some() && up.as_flonum().is_some() {
        return instance.heap.fields(Kind::Complex, &parts);
    }
    Number::rectangular(real(across)?, real(up)?).to_value(&mut instance.heap)
}

fn make_polar(instance: &mut Instance, [magnitude, angle]: [Value; 2]) -> Outcome {
    if let (Some(magnitude), Some(angle)) = (magnitude.as_flonum(), angle.as_flonum())
        && magnitude.is_finite()
    {
        let complex = Complex64::from_polar(magnitude, angle);
        return Inexact::Complex(complex).to_value(&mut instance.heap);
    }
    Number::polar(real(magnitude)?, real(angle)?).to_value(&mut instance.heap)
}

fn gcd(instance: &mut Instance, operands @ [left, right]: [Value; 2]) -> Outcome {
    if let (Some(left @ 1..), Some(right)) = (left.as_fixnum(), right.as_fixnum()) {
        return Ok(Value::fixnum(left.unsigned_abs().gcd(right.unsigned_abs()) as i64));
    }
    let (left, right) = (integer(left)?, integer(right)?);
    // `dashu` refuses two zeroes.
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
    if let Some(fixnum) = operand.as_fixnum()
        && radix == 10
    {
        return instance.heap.text(itoa::Buffer::new().format(fixnum));
    }
    // The text of a long number is many times its size, and is refused before it is worked out.
    let length = length_in_bits(operand) / (radix.ilog2() as usize + 1);
    instance.heap.check_size(length * size_of::<char>())?;
    instance.heap.text(&number(operand)?.in_radix(radix))
}

/// How many bits all the integers in an exact number take.
fn length_in_bits(number: Value) -> usize {
    match number.as_fields(Kind::Ratio).or(number.as_fields(Kind::Complex)) {
        Some(parts) => parts.iter().map(|part| length_in_bits(part.get())).sum(),
        None => Digits::of(number).map_or(0, |digits| digits.length_in_bits()),
    }
}

/// The fixnum that a string spells, if it is digits alone.
fn plain_integer(string: Value, radix: u32) -> Option<Value> {
    let characters = string.as_string().filter(|characters| !characters.is_empty())?;
    let mut integer = 0_i64;
    for character in characters {
        let digit = character.get().to_digit(radix)?;
        integer = integer.checked_mul(radix.into())?.checked_add(digit.into())?;
    }
    Value::try_fixnum(integer)
}

fn string_to_number(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    // In R7RS, text such as `3|4` is no number.
    parse_string(instance, operands, |text, radix| {
        if text.contains('|') { Err(ParseError::Syntax) } else { number::parse(text, radix) }
    })
}

fn string_to_number_with_widths(instance: &mut Instance, operands: [Value; 2]) -> Outcome {
    parse_string(instance, operands, number::parse)
}

fn parse_string(
    instance: &mut Instance,
    [string, base]: [Value; 2],
    parse: fn(&str, u32) -> Result<Number, ParseError>,
) -> Outcome {
    let radix = radix(base)?.into();
    if let Some(fixnum) = plain_integer(string, radix) {
        return Ok(fixnum);
    }
    match with_text(string, |text| parse(text, radix))? {
        Ok(number) => number.to_value(&mut instance.heap),
        Err(_) => Ok(Value::FALSE),
    }
}
