//! Real numbers, and conversions between the exact ones and doubles.

use std::cmp::Ordering;

use dashu_base::{BitTest, DivRem, Gcd, Sign, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::{integer_from_value, integer_to_value};
use crate::abi::failure::Outcome;
use crate::abi::header::Kind;
use crate::abi::value::Value;
use crate::heap::Heap;

/// The bits of a double's significand that are stored.
const FRACTION_BITS: i64 = 52;
/// The smallest double is two to this power.
const LEAST_EXPONENT: i64 = -1074;

/// A real number.
///
/// A ratio is two plain integers, and not `dashu`'s type for it, because that can only be made by
/// reducing: each trip from the heap would cost a greatest common divisor.
#[derive(Clone, PartialEq, Debug)]
pub enum Real {
    /// An exact integer.
    Integer(IBig),
    /// A numerator and a denominator above one, with no common factor.
    Ratio(IBig, IBig),
    /// A double.
    Flonum(f64),
}

impl Real {
    /// The quotient of two integers. The denominator must not be zero.
    pub(crate) fn fraction(numerator: &IBig, denominator: &IBig) -> Real {
        let divisor = numerator.gcd(denominator) * denominator.sign();
        Real::reduced(numerator / &divisor, denominator / &divisor)
    }

    /// The same for a positive denominator that is known to share no factor with the numerator.
    pub(crate) fn reduced(numerator: IBig, denominator: IBig) -> Real {
        match denominator.is_one() {
            true => Real::Integer(numerator),
            false => Real::Ratio(numerator, denominator),
        }
    }

    /// The numerator and the denominator, if the number is exact.
    pub(crate) fn as_fraction(&self) -> Option<(&IBig, &IBig)> {
        static ONE: IBig = IBig::ONE;
        match self {
            Real::Integer(integer) => Some((integer, &ONE)),
            Real::Ratio(numerator, denominator) => Some((numerator, denominator)),
            Real::Flonum(_) => None,
        }
    }

    pub(crate) fn is_exact(&self) -> bool {
        !matches!(self, Real::Flonum(_))
    }

    pub(crate) fn is_exact_zero(&self) -> bool {
        matches!(self, Real::Integer(integer) if integer.is_zero())
    }

    /// The nearest double.
    pub(crate) fn to_f64(&self) -> f64 {
        match self {
            Real::Integer(integer) => integer.to_f64().value(),
            Real::Ratio(numerator, denominator) => {
                let magnitude = nearest(numerator.unsigned_abs(), denominator.unsigned_abs());
                if numerator.sign() == Sign::Negative { -magnitude } else { magnitude }
            }
            Real::Flonum(flonum) => *flonum,
        }
    }

    pub(crate) fn to_inexact(&self) -> Real {
        Real::Flonum(self.to_f64())
    }

    /// The exact number with the same value, unless this is infinite or NaN.
    pub(crate) fn to_exact(&self) -> Option<Real> {
        let &Real::Flonum(flonum) = self else { return Some(self.clone()) };
        if flonum == 0.0 || !flonum.is_finite() {
            return flonum.is_finite().then_some(Real::Integer(IBig::ZERO));
        }
        // A normal double's hidden bit counts as the first step of its exponent.
        let bits = flonum.abs().to_bits() as i64;
        let steps = ((bits >> FRACTION_BITS) - 1).max(0);
        let significand = bits - (steps << FRACTION_BITS);
        let zeroes = i64::from(significand.trailing_zeros());
        let odd = IBig::from((significand >> zeroes) * flonum.signum() as i64);
        Some(match LEAST_EXPONENT + steps + zeroes {
            exponent @ 0.. => Real::Integer(odd << exponent as usize),
            exponent => Real::Ratio(odd, IBig::ONE << -exponent as usize),
        })
    }

    pub(crate) fn negate(self) -> Real {
        match self {
            Real::Integer(integer) => Real::Integer(-integer),
            Real::Ratio(numerator, denominator) => Real::Ratio(-numerator, denominator),
            Real::Flonum(flonum) => Real::Flonum(-flonum),
        }
    }

    /// A copy of the real number that a value holds, if it holds one.
    pub(crate) fn from_value(value: Value) -> Option<Real> {
        if let Some([numerator, denominator]) = value.as_fields(Kind::Ratio) {
            let numerator = integer_from_value(numerator.get())?;
            return Some(Real::Ratio(numerator, integer_from_value(denominator.get())?));
        }
        value.as_flonum().map(Real::Flonum).or_else(|| integer_from_value(value).map(Real::Integer))
    }

    pub(crate) fn to_value(&self, heap: &mut Heap) -> Outcome {
        match self {
            Real::Integer(integer) => integer_to_value(integer, heap),
            Real::Ratio(numerator, denominator) => {
                let numerator = integer_to_value(numerator, heap)?;
                let denominator = integer_to_value(denominator, heap)?;
                heap.fields(Kind::Ratio, &[numerator, denominator])
            }
            Real::Flonum(flonum) => Ok(heap.flonum(*flonum)),
        }
    }
}

/// The double nearest to the quotient of two positive integers, with ties going to the even one.
fn nearest(numerator: UBig, denominator: UBig) -> f64 {
    let scaled = |exponent: i64| match exponent {
        0.. => (numerator.clone(), &denominator << exponent as usize),
        _ => (&numerator << -exponent as usize, denominator.clone()),
    };
    let estimate = numerator.bit_len() as i64 - denominator.bit_len() as i64;
    let (dividend, divisor) = scaled(estimate);
    let leading_bit = estimate - i64::from(dividend < divisor);
    if leading_bit >= f64::MAX_EXP.into() {
        return f64::INFINITY;
    }
    let last_bit = (leading_bit - FRACTION_BITS).max(LEAST_EXPONENT);
    let (dividend, divisor) = scaled(last_bit);
    let (quotient, remainder) = dividend.div_rem(&divisor);
    let significand = quotient.as_words().first().copied().unwrap_or(0);
    let carry = match (remainder << 1).cmp(&divisor) {
        Ordering::Less => 0,
        Ordering::Equal => significand & 1,
        Ordering::Greater => 1,
    };
    // The hidden bit, and any carry out of the significand, add to the exponent as they should.
    f64::from_bits((((last_bit - LEAST_EXPONENT) as u64) << FRACTION_BITS) + significand + carry)
}
