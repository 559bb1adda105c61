//! The numeric tower, outside the heap.
//!
//! Every number has one form: an integer is never a ratio, a ratio is in its lowest terms, and a
//! complex number is either exact with an imaginary part that is not zero, or inexact in both parts.

mod arithmetic;
mod bits;
pub(crate) mod digits;
mod fraction;
mod inexact;
mod parse;
mod powers;
mod print;
mod real;
#[cfg(test)]
mod tests;
mod tower;

use dashu_base::Sign;
use dashu_int::IBig;

pub(crate) use self::arithmetic::Rounding;
pub(crate) use self::fraction::Fraction;
pub(crate) use self::inexact::Inexact;
pub use self::parse::{ParseError, parse};
pub(crate) use self::print::write_flonum;
pub use self::real::Real;
pub(crate) use self::tower::TOWER;
pub use self::tower::Tower;
use crate::abi::failure::Outcome;
use crate::abi::header::Kind;
use crate::abi::value::Value;
use crate::data::constant::Constant;
use crate::heap::Heap;

/// Any number. Equality is that of the parts, as IEEE 754 has it for doubles.
#[derive(Clone, PartialEq, Debug)]
pub enum Number {
    /// A real number.
    Real(Real),
    /// A real part and an imaginary part. `Number::rectangular` puts them in their one form.
    Complex(Real, Real),
}

impl From<Real> for Number {
    fn from(real: Real) -> Number {
        Number::Real(real)
    }
}

impl From<f64> for Number {
    fn from(flonum: f64) -> Number {
        Number::Real(Real::Flonum(flonum))
    }
}

impl From<IBig> for Number {
    fn from(integer: IBig) -> Number {
        Number::Real(Real::Integer(integer))
    }
}

impl Number {
    /// The number with these parts.
    pub(crate) fn rectangular(real: Real, imaginary: Real) -> Number {
        if imaginary.is_exact_zero() {
            Number::Real(real)
        } else if real.is_exact() && imaginary.is_exact() {
            Number::Complex(real, imaginary)
        } else {
            Number::Complex(real.to_inexact(), imaginary.to_inexact())
        }
    }

    /// The number with this magnitude and angle.
    pub(crate) fn polar(magnitude: Real, angle: Real) -> Number {
        if angle.is_exact_zero() || magnitude.is_exact_zero() {
            return Number::Real(magnitude);
        }
        let (magnitude, (sine, cosine)) = (magnitude.to_f64(), angle.to_f64().sin_cos());
        Number::Complex(Real::Flonum(magnitude * cosine), Real::Flonum(magnitude * sine))
    }

    /// The real part and the imaginary part.
    pub(crate) fn parts(&self) -> (&Real, &Real) {
        static ZERO: Real = Real::Integer(IBig::ZERO);
        match self {
            Number::Real(real) => (real, &ZERO),
            Number::Complex(real, imaginary) => (real, imaginary),
        }
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.parts().0.is_exact()
    }

    /// The exact number with the same value, unless a part is infinite or NaN.
    pub(crate) fn to_exact(&self) -> Option<Number> {
        let (real, imaginary) = self.parts();
        Some(Number::rectangular(real.to_exact()?, imaginary.to_exact()?))
    }

    /// A copy of the number that a value holds, if it holds one.
    pub fn from_value(value: Value) -> Option<Number> {
        match value.as_fields(Kind::Complex) {
            Some([real, imaginary]) => Some(Number::Complex(
                Real::from_value(real.get())?,
                Real::from_value(imaginary.get())?,
            )),
            _ => Real::from_value(value).map(Number::Real),
        }
    }

    /// The number as a value.
    pub fn to_value(&self, heap: &mut Heap) -> Outcome {
        match self {
            Number::Real(real) => real.to_value(heap),
            Number::Complex(real, imaginary) => {
                let parts = [real.to_value(heap)?, imaginary.to_value(heap)?];
                heap.fields(Kind::Complex, &parts)
            }
        }
    }

    /// The number as a literal.
    pub fn to_constant(&self) -> Constant {
        match self {
            Number::Real(Real::Flonum(flonum)) => Constant::Flonum(flonum.to_bits()),
            Number::Real(Real::Integer(integer)) if let Some(fixnum) = as_fixnum(integer) => {
                Constant::Fixnum(fixnum)
            }
            _ => Constant::Number(self.to_string().into()),
        }
    }
}

fn as_fixnum(integer: &IBig) -> Option<i64> {
    Value::try_fixnum(integer.try_into().ok()?)?.as_fixnum()
}

/// The sign and the digits, if the value is a bignum.
pub(crate) fn bignum_digits<'heap>(value: Value) -> Option<(Sign, &'heap [u64])> {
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

/// The exact integer that a value holds, if 128 bits hold it.
#[inline]
pub(crate) fn wide_from_value(value: Value) -> Option<i128> {
    if let Some(fixnum) = value.as_fixnum() {
        return Some(fixnum.into());
    }
    let (sign, magnitude) = match bignum_digits(value)? {
        (sign, &[low]) => (sign, low.into()),
        (sign, &[low, high]) => {
            (sign, i128::from(i64::try_from(high).ok()?) << 64 | i128::from(low))
        }
        _ => return None,
    };
    Some(if sign == Sign::Negative { -magnitude } else { magnitude })
}

/// The fixnum or bignum for an integer of 128 bits.
#[inline]
pub(crate) fn wide_to_value(integer: i128, heap: &mut Heap) -> Outcome {
    if let Some(fixnum) = integer.try_into().ok().and_then(Value::try_fixnum) {
        return Ok(fixnum);
    }
    let kind = if integer < 0 { Kind::NegativeBignum } else { Kind::PositiveBignum };
    match (integer.unsigned_abs() as u64, (integer.unsigned_abs() >> 64) as u64) {
        (low, 0) => heap.words(kind, &[low]),
        (low, high) => heap.words(kind, &[low, high]),
    }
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
    match (small.and_then(Value::try_fixnum), sign) {
        (Some(fixnum), _) => Ok(fixnum),
        (None, Sign::Positive) => heap.words(Kind::PositiveBignum, digits),
        (None, Sign::Negative) => heap.words(Kind::NegativeBignum, digits),
    }
}
