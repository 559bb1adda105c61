//! Real numbers, and conversions between the exact ones and doubles.

use std::cmp::Ordering;

use dashu_base::{BitTest, DivRem, Gcd, Sign, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::integer::{integer_from_value, integer_to_value};
use super::scaled::Scaled;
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

/// A view of an exact real number. An integer's denominator is one.
#[derive(Clone, Copy)]
pub(super) struct Rational<'real> {
    pub(super) numerator: &'real IBig,
    pub(super) denominator: &'real IBig,
}

impl Real {
    pub(super) const ZERO: Real = Real::Integer(IBig::ZERO);
    pub(super) const ONE: Real = Real::Integer(IBig::ONE);

    /// The quotient of two integers. The denominator must not be zero.
    pub(crate) fn fraction(numerator: &IBig, denominator: &IBig) -> Real {
        let divisor = numerator.gcd(denominator) * denominator.sign();
        Real::reduced(numerator / &divisor, denominator / &divisor)
    }

    /// The same for a positive denominator that is known to share no factor with the numerator.
    pub(super) fn reduced(numerator: IBig, denominator: IBig) -> Real {
        if denominator.is_one() {
            Real::Integer(numerator)
        } else {
            Real::Ratio(numerator, denominator)
        }
    }

    /// The numerator and the denominator, if the number is exact.
    pub(super) fn as_rational(&self) -> Option<Rational<'_>> {
        static ONE: IBig = IBig::ONE;
        match self {
            Real::Integer(numerator) => Some(Rational { numerator, denominator: &ONE }),
            Real::Ratio(numerator, denominator) => Some(Rational { numerator, denominator }),
            Real::Flonum(_) => None,
        }
    }

    pub(crate) fn is_exact(&self) -> bool {
        !matches!(self, Real::Flonum(_))
    }

    pub(crate) fn is_exact_zero(&self) -> bool {
        matches!(self, Real::Integer(integer) if integer.is_zero())
    }

    /// Whether the number is below zero, which `-0.0` is not.
    pub(crate) fn is_negative(&self) -> bool {
        match self {
            Real::Integer(integer) | Real::Ratio(integer, _) => integer.sign() == Sign::Negative,
            Real::Flonum(flonum) => *flonum < 0.0,
        }
    }

    pub(crate) fn negate(self) -> Real {
        match self {
            Real::Integer(integer) => Real::Integer(-integer),
            Real::Ratio(numerator, denominator) => Real::Ratio(-numerator, denominator),
            Real::Flonum(flonum) => Real::Flonum(-flonum),
        }
    }

    pub(super) fn abs(&self) -> Real {
        match self {
            Real::Flonum(flonum) => Real::Flonum(flonum.abs()),
            _ if self.is_negative() => self.clone().negate(),
            _ => self.clone(),
        }
    }

    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        match self {
            Real::Integer(integer) => integer.to_f64().value(),
            Real::Ratio(numerator, denominator) => Rational { numerator, denominator }.nearest(0),
            Real::Flonum(flonum) => *flonum,
        }
    }

    /// The nearest double, unless the number is exact and too large or too small for a double to
    /// hold with its full precision.
    pub(super) fn to_f64_in_range(&self) -> Option<f64> {
        let nearest = self.to_f64();
        (nearest.is_normal() || !self.is_exact() || self.is_exact_zero()).then_some(nearest)
    }

    /// The nearest number with the precision of a double, however large or small it is.
    pub(super) fn to_scaled(&self) -> Scaled {
        match (self.to_f64_in_range(), self.as_rational()) {
            (None, Some(rational)) => {
                let exponent = rational.exponent_estimate();
                Scaled::new(rational.nearest(exponent), exponent)
            }
            _ => self.to_f64().into(),
        }
    }

    pub(crate) fn to_inexact(&self) -> Real {
        Real::Flonum(self.to_f64())
    }

    /// The exact number with the same value, unless this is infinite or NaN.
    pub(crate) fn to_exact(&self) -> Option<Real> {
        match *self {
            Real::Flonum(0.0) => Some(Real::ZERO),
            Real::Flonum(flonum) => flonum.is_finite().then(|| exact_value(flonum)),
            _ => Some(self.clone()),
        }
    }

    /// A copy of the real number that a value holds, if it holds one.
    pub fn from_value(value: Value) -> Option<Real> {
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

/// The exact value of a finite double that is not zero.
fn exact_value(flonum: f64) -> Real {
    // A normal double's hidden bit counts as the first step of its exponent.
    let bits = flonum.abs().to_bits() as i64;
    let steps = ((bits >> FRACTION_BITS) - 1).max(0);
    let significand = bits - (steps << FRACTION_BITS);

    let low_zeroes = i64::from(significand.trailing_zeros());
    let odd_part = IBig::from((significand >> low_zeroes) * flonum.signum() as i64);
    let exponent = LEAST_EXPONENT + steps + low_zeroes;
    if exponent >= 0 {
        Real::Integer(odd_part << exponent as usize)
    } else {
        Real::Ratio(odd_part, IBig::ONE << -exponent as usize)
    }
}

impl Rational<'_> {
    /// The place of the magnitude's leading bit, or one more than that.
    fn exponent_estimate(self) -> i64 {
        let length = |integer: &IBig| integer.unsigned_abs().bit_len() as i64;
        length(self.numerator) - length(self.denominator)
    }

    /// A dividend and a divisor for the magnitude over two to the `exponent`.
    fn over_power_of_two(self, exponent: i64) -> (UBig, UBig) {
        let (dividend, divisor) = (self.numerator.unsigned_abs(), self.denominator.unsigned_abs());
        if exponent >= 0 {
            (dividend, divisor << exponent as usize)
        } else {
            (dividend << -exponent as usize, divisor)
        }
    }

    /// The double nearest to the number over two to the `scale`, with ties going to the even one.
    /// The number must not be zero.
    fn nearest(self, scale: i64) -> f64 {
        let sign = if self.numerator.sign() == Sign::Negative { -1.0 } else { 1.0 };
        let estimate = self.exponent_estimate();
        let (dividend, divisor) = self.over_power_of_two(estimate);
        let leading_bit = estimate - i64::from(dividend < divisor) - scale;
        if leading_bit >= f64::MAX_EXP.into() {
            return sign * f64::INFINITY;
        }

        let last_bit = (leading_bit - FRACTION_BITS).max(LEAST_EXPONENT);
        let (dividend, divisor) = self.over_power_of_two(last_bit + scale);
        let (quotient, remainder) = dividend.div_rem(&divisor);
        let significand = quotient.as_words().first().copied().unwrap_or(0);
        let carry = match (remainder << 1).cmp(&divisor) {
            Ordering::Less => 0,
            Ordering::Equal => significand & 1,
            Ordering::Greater => 1,
        };

        // The hidden bit, and any carry out of the significand, add to the exponent as they should.
        let exponent_field = ((last_bit - LEAST_EXPONENT) as u64) << FRACTION_BITS;
        sign * f64::from_bits(exponent_field + significand + carry)
    }
}
