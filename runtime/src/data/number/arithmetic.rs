//! The four operations, comparison and rounding, over the whole tower.
//!
//! An inexact operand has the other rounded to the precision of a double first, except in
//! comparisons, which are exact so that they are transitive.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Sub};

use dashu_base::{BitTest, DivRemEuclid, Gcd};
use dashu_int::IBig;
use num_complex::Complex;

use super::complex::Number;
use super::inexact;
use super::real::{Rational, Real};
use super::scaled::{self, Scaled};
use crate::abi::failure::Failure;

#[cold]
pub(crate) fn division_by_zero() -> Failure {
    Failure::division_by_zero()
}

/// How a number between two integers is taken to one of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rounding {
    Floor,
    Ceiling,
    Truncate,
    /// To the nearer, or else to the even one.
    Nearest,
}

impl Rounding {
    fn of_flonum(self, flonum: f64) -> f64 {
        match self {
            Rounding::Floor => flonum.floor(),
            Rounding::Ceiling => flonum.ceil(),
            Rounding::Truncate => flonum.trunc(),
            Rounding::Nearest => flonum.round_ties_even(),
        }
    }

    /// The denominator must be above one.
    fn of_ratio(self, numerator: &IBig, denominator: &IBig) -> IBig {
        let (floor, remainder) = numerator.div_rem_euclid(denominator);
        let goes_up = match self {
            Rounding::Floor => false,
            Rounding::Ceiling => true,
            Rounding::Truncate => floor < IBig::ZERO,
            Rounding::Nearest => match IBig::from(remainder << 1).cmp(denominator) {
                Ordering::Equal => floor.bit(0),
                order => order.is_gt(),
            },
        };
        floor + u8::from(goes_up)
    }
}

/// Common factors are divided out before multiplying, which keeps the operands of each greatest
/// common divisor small. After Knuth, section 4.5.1.
impl Rational<'_> {
    /// The sum or the difference, as `combine` is that of integers.
    fn add_with(self, other: Rational, combine: fn(IBig, IBig) -> IBig) -> Real {
        let common = IBig::from(self.denominator.gcd(other.denominator));
        if common.is_one() {
            let numerator =
                combine(self.numerator * other.denominator, other.numerator * self.denominator);
            return Real::reduced(numerator, self.denominator * other.denominator);
        }
        let (own_share, other_share) = (self.denominator / &common, other.denominator / &common);
        let numerator = combine(self.numerator * other_share, other.numerator * &own_share);
        let cancelled = IBig::from((&numerator).gcd(&common));
        Real::reduced(numerator / &cancelled, own_share * (other.denominator / cancelled))
    }

    /// The second denominator may be negative, so that this divides as well.
    fn multiply(self, other: Rational) -> Real {
        let first = self.numerator.gcd(other.denominator) * other.denominator.sign();
        let second = IBig::from(other.numerator.gcd(self.denominator));
        Real::reduced(
            (self.numerator / &first) * (other.numerator / &second),
            (self.denominator / second) * (other.denominator / first),
        )
    }

    fn compare(self, other: Rational) -> Ordering {
        (self.numerator * other.denominator).cmp(&(other.numerator * self.denominator))
    }
}

impl Real {
    /// Applies one operation, in whichever of its three forms suits the operands.
    fn combine(
        &self,
        other: &Real,
        on_rationals: fn(Rational, Rational) -> Real,
        on_doubles: fn(f64, f64) -> f64,
        on_scaled: fn(Scaled, Scaled) -> Scaled,
    ) -> Real {
        if let (Some(left), Some(right)) = (self.as_rational(), other.as_rational()) {
            on_rationals(left, right)
        } else if let (Some(left), Some(right)) = (self.to_f64_in_range(), other.to_f64_in_range())
        {
            Real::Flonum(on_doubles(left, right))
        } else {
            Real::Flonum(on_scaled(self.to_scaled(), other.to_scaled()).to_f64())
        }
    }

    /// The quotient, unless the divisor is an exact zero.
    pub(super) fn divide(&self, divisor: &Real) -> Option<Real> {
        fn on_rationals(dividend: Rational, divisor: Rational) -> Real {
            let (numerator, denominator) = (divisor.denominator, divisor.numerator);
            dividend.multiply(Rational { numerator, denominator })
        }
        (!divisor.is_exact_zero())
            .then(|| self.combine(divisor, on_rationals, f64::div, Scaled::div))
    }

    /// The order of the two values, unless one is NaN.
    pub(crate) fn compare(&self, other: &Real) -> Option<Ordering> {
        match (self, other) {
            (Real::Flonum(left), Real::Flonum(right)) => left.partial_cmp(right),
            (Real::Flonum(flonum), _) => match self.to_exact() {
                Some(exact) => exact.compare(other),
                // An infinity lies on the same side of every exact number.
                None => flonum.partial_cmp(&0.0),
            },
            (_, Real::Flonum(_)) => other.compare(self).map(Ordering::reverse),
            _ => Some(self.as_rational()?.compare(other.as_rational()?)),
        }
    }

    /// An integer of the same exactness.
    pub(crate) fn round(&self, rounding: Rounding) -> Real {
        match self {
            Real::Integer(_) => self.clone(),
            Real::Ratio(numerator, denominator) => {
                Real::Integer(rounding.of_ratio(numerator, denominator))
            }
            Real::Flonum(flonum) => Real::Flonum(rounding.of_flonum(*flonum)),
        }
    }
}

impl Add for &Real {
    type Output = Real;

    fn add(self, other: &Real) -> Real {
        self.combine(other, |left, right| left.add_with(right, IBig::add), f64::add, Scaled::add)
    }
}

impl Sub for &Real {
    type Output = Real;

    fn sub(self, other: &Real) -> Real {
        self.combine(other, |left, right| left.add_with(right, IBig::sub), f64::sub, Scaled::sub)
    }
}

impl Mul for &Real {
    type Output = Real;

    fn mul(self, other: &Real) -> Real {
        self.combine(other, |left, right| left.multiply(right), f64::mul, Scaled::mul)
    }
}

// A real operand has no imaginary part to take part. Giving it a zero would lose the sign of a zero
// in the other operand, and turn an infinity there into NaN.

impl Add for &Number {
    type Output = Number;

    fn add(self, other: &Number) -> Number {
        let (left, right) = (self.parts(), other.parts());
        let imaginary = match (self, other) {
            (_, Number::Real(_)) => left.im.clone(),
            (Number::Real(_), _) => right.im.clone(),
            _ => left.im + right.im,
        };
        Number::rectangular(left.re + right.re, imaginary)
    }
}

impl Sub for &Number {
    type Output = Number;

    fn sub(self, other: &Number) -> Number {
        let (left, right) = (self.parts(), other.parts());
        let imaginary = match (self, other) {
            (_, Number::Real(_)) => left.im.clone(),
            (Number::Real(_), _) => right.im.clone().negate(),
            _ => left.im - right.im,
        };
        Number::rectangular(left.re - right.re, imaginary)
    }
}

impl Mul for &Number {
    type Output = Number;

    fn mul(self, other: &Number) -> Number {
        match (self, other) {
            (Number::Real(left), Number::Real(right)) => Number::Real(left * right),
            (Number::Real(scale), Number::Complex(real, imaginary))
            | (Number::Complex(real, imaginary), Number::Real(scale)) => {
                Number::rectangular(real * scale, imaginary * scale)
            }
            (Number::Complex(..), Number::Complex(..)) if self.is_exact() != other.is_exact() => {
                scaled::to_doubles(scaled::product(self.to_scaled(), other.to_scaled())).into()
            }
            (Number::Complex(..), Number::Complex(..)) if !self.is_exact() => {
                inexact::product(self.to_complex(), other.to_complex()).into()
            }
            (Number::Complex(..), Number::Complex(..)) => {
                let (left, right) = (self.parts(), other.parts());
                let real = &(left.re * right.re) - &(left.im * right.im);
                let imaginary = &(left.re * right.im) + &(left.im * right.re);
                Number::rectangular(real, imaginary)
            }
        }
    }
}

impl Number {
    /// The square of the magnitude.
    pub(super) fn norm(&self) -> Real {
        let Complex { re, im } = self.parts();
        &(re * re) + &(im * im)
    }

    /// The quotient, unless the divisor is an exact zero.
    pub(crate) fn divide(&self, divisor: &Number) -> Option<Number> {
        match (self, divisor) {
            (Number::Real(real), Number::Real(scale)) => real.divide(scale).map(Number::Real),
            (Number::Complex(real, imaginary), Number::Real(scale)) => {
                Some(Number::rectangular(real.divide(scale)?, imaginary.divide(scale)?))
            }
            (_, Number::Complex(real, imaginary)) if self.is_exact() && divisor.is_exact() => {
                let conjugate = Number::Complex(real.clone(), imaginary.clone().negate());
                (self * &conjugate).divide(&divisor.norm().into())
            }
            (_, Number::Complex(..)) => {
                let mut dividend = self.to_scaled();
                if let Number::Real(_) = self {
                    dividend.im = scaled::NO_IMAGINARY_PART.into();
                }
                Some(scaled::to_doubles(scaled::quotient(dividend, divisor.to_scaled())).into())
            }
        }
    }

    /// Whether the values are equal, whatever their exactness.
    pub(crate) fn equals(&self, other: &Number) -> bool {
        let (left, right) = (self.parts(), other.parts());
        left.re.compare(right.re) == Some(Ordering::Equal)
            && left.im.compare(right.im) == Some(Ordering::Equal)
    }
}
