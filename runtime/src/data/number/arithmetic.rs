//! The four operations, comparison and rounding, over the whole tower.
//!
//! An inexact operand makes the other one a double first, except in comparisons, which are exact
//! so that they are transitive.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Sub};

use dashu_base::{BitTest, DivRemEuclid, Gcd, Sign};
use dashu_int::IBig;

use super::{Number, Real};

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
    pub(crate) fn apply(self, flonum: f64) -> f64 {
        match self {
            Rounding::Floor => flonum.floor(),
            Rounding::Ceiling => flonum.ceil(),
            Rounding::Truncate => flonum.trunc(),
            Rounding::Nearest => flonum.round_ties_even(),
        }
    }
}

type Fraction<'parts> = (&'parts IBig, &'parts IBig);

/// Divides out common factors first, which keeps the divisors small. After Knuth, section 4.5.1.
fn combine_fractions((a, b): Fraction, (c, d): Fraction, combine: fn(IBig, IBig) -> IBig) -> Real {
    let common = IBig::from(b.gcd(d));
    if common.is_one() {
        return Real::reduced(combine(a * d, c * b), b * d);
    }
    let b = b / &common;
    let numerator = combine(a * (d / &common), c * &b);
    let common = IBig::from((&numerator).gcd(&common));
    Real::reduced(numerator / &common, b * (d / common))
}

/// The second denominator may be negative, so that this divides as well.
fn multiply_fractions((a, b): Fraction, (c, d): Fraction) -> Real {
    let (first, second) = (a.gcd(d) * d.sign(), IBig::from(c.gcd(b)));
    Real::reduced((a / &first) * (c / &second), (b / second) * (d / first))
}

impl Real {
    fn additive(
        &self,
        other: &Real,
        exact: fn(IBig, IBig) -> IBig,
        inexact: fn(f64, f64) -> f64,
    ) -> Real {
        match self.as_fraction().zip(other.as_fraction()) {
            Some((left, right)) => combine_fractions(left, right, exact),
            None => Real::Flonum(inexact(self.to_f64(), other.to_f64())),
        }
    }

    /// The quotient, unless the divisor is an exact zero.
    pub(crate) fn divide(&self, divisor: &Real) -> Option<Real> {
        (!divisor.is_exact_zero()).then(|| match self.as_fraction().zip(divisor.as_fraction()) {
            Some((left, (numerator, denominator))) => {
                multiply_fractions(left, (denominator, numerator))
            }
            None => Real::Flonum(self.to_f64() / divisor.to_f64()),
        })
    }

    /// The order of the two values, unless one is NaN.
    pub(crate) fn compare(&self, other: &Real) -> Option<Ordering> {
        match (self, other) {
            (Real::Flonum(left), Real::Flonum(right)) => left.partial_cmp(right),
            (Real::Flonum(flonum), _) => match self.to_exact() {
                Some(exact) => exact.compare(other),
                None => flonum.partial_cmp(&0.0),
            },
            (_, Real::Flonum(_)) => other.compare(self).map(Ordering::reverse),
            _ => {
                let ((a, b), (c, d)) = self.as_fraction().zip(other.as_fraction())?;
                Some((a * d).cmp(&(c * b)))
            }
        }
    }

    /// Whether the number is below zero, which `-0.0` is not.
    pub(crate) fn is_negative(&self) -> bool {
        match self {
            Real::Integer(integer) | Real::Ratio(integer, _) => integer.sign() == Sign::Negative,
            Real::Flonum(flonum) => *flonum < 0.0,
        }
    }

    pub(crate) fn abs(&self) -> Real {
        match self {
            Real::Flonum(flonum) => Real::Flonum(flonum.abs()),
            _ if self.is_negative() => self.clone().negate(),
            _ => self.clone(),
        }
    }

    /// An integer of the same exactness.
    pub(crate) fn round(&self, rounding: Rounding) -> Real {
        match self {
            Real::Integer(_) => self.clone(),
            Real::Flonum(flonum) => Real::Flonum(rounding.apply(*flonum)),
            Real::Ratio(numerator, denominator) => {
                let (floor, remainder) = numerator.div_rem_euclid(denominator);
                let goes_up = match rounding {
                    Rounding::Floor => false,
                    Rounding::Ceiling => true,
                    Rounding::Truncate => self.is_negative(),
                    Rounding::Nearest => match IBig::from(remainder << 1).cmp(denominator) {
                        Ordering::Equal => floor.bit(0),
                        order => order.is_gt(),
                    },
                };
                Real::Integer(floor + u8::from(goes_up))
            }
        }
    }
}

impl Add for &Real {
    type Output = Real;
    fn add(self, other: &Real) -> Real {
        self.additive(other, IBig::add, f64::add)
    }
}

impl Sub for &Real {
    type Output = Real;
    fn sub(self, other: &Real) -> Real {
        self.additive(other, IBig::sub, f64::sub)
    }
}

impl Mul for &Real {
    type Output = Real;
    fn mul(self, other: &Real) -> Real {
        match self.as_fraction().zip(other.as_fraction()) {
            Some((left, right)) => multiply_fractions(left, right),
            None => Real::Flonum(self.to_f64() * other.to_f64()),
        }
    }
}

// A real operand has no imaginary part to take part. Giving it a zero would lose the sign of a zero
// in the other operand, and turn an infinity there into NaN.

impl Add for &Number {
    type Output = Number;
    fn add(self, other: &Number) -> Number {
        let ((a, b), (c, d)) = (self.parts(), other.parts());
        let imaginary = match (self, other) {
            (_, Number::Real(_)) => b.clone(),
            (Number::Real(_), _) => d.clone(),
            _ => b + d,
        };
        Number::rectangular(a + c, imaginary)
    }
}

impl Sub for &Number {
    type Output = Number;
    fn sub(self, other: &Number) -> Number {
        let ((a, b), (c, d)) = (self.parts(), other.parts());
        let imaginary = match (self, other) {
            (_, Number::Real(_)) => b.clone(),
            (Number::Real(_), _) => d.clone().negate(),
            _ => b - d,
        };
        Number::rectangular(a - c, imaginary)
    }
}

impl Mul for &Number {
    type Output = Number;
    fn mul(self, other: &Number) -> Number {
        match (self, other) {
            (Number::Real(left), Number::Real(right)) => Number::Real(left * right),
            (Number::Real(scale), Number::Complex(a, b))
            | (Number::Complex(a, b), Number::Real(scale)) => {
                Number::rectangular(a * scale, b * scale)
            }
            (Number::Complex(a, b), Number::Complex(c, d)) => {
                Number::rectangular(&(a * c) - &(b * d), &(a * d) + &(b * c))
            }
        }
    }
}

impl Number {
    /// The quotient, unless the divisor is an exact zero.
    pub(crate) fn divide(&self, divisor: &Number) -> Option<Number> {
        let ((a, b), (c, d)) = (self.parts(), divisor.parts());
        let (real, imaginary, scale) = match (self, divisor) {
            (Number::Real(_), Number::Real(_)) => return a.divide(c).map(Number::Real),
            (_, Number::Real(_)) => (a.clone(), b.clone(), c.clone()),
            // Smith's method, which does not square the parts and so does not overflow early.
            _ if c.abs().compare(&d.abs()) == Some(Ordering::Less) => {
                let slope = &c.divide(d)?;
                (&(a * slope) + b, &(b * slope) - a, &(c * slope) + d)
            }
            _ => {
                let slope = &d.divide(c)?;
                (a + &(b * slope), b - &(a * slope), c + &(d * slope))
            }
        };
        Some(Number::rectangular(real.divide(&scale)?, imaginary.divide(&scale)?))
    }

    /// Whether the values are equal, whatever their exactness.
    pub(crate) fn equals(&self, other: &Number) -> bool {
        let ((a, b), (c, d)) = (self.parts(), other.parts());
        a.compare(c) == Some(Ordering::Equal) && b.compare(d) == Some(Ordering::Equal)
    }
}
