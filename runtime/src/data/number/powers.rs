//! Roots and powers. A result is exact whenever it can be.

use std::f64::consts::LN_2;

use dashu_base::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use num_complex::{Complex, Complex64};

use super::arithmetic::{Rounding, division_by_zero};
use super::complex::Number;
use super::cost;
use super::digits::check_product_size;
use super::real::{Rational, Real};
use super::scaled::{self, Scaled};
use crate::abi::failure::Outcome;
use crate::heap::Heap;

// `transcendental` says why this is sound.
unsafe extern "C" {
    safe fn csqrt(z: Complex64) -> Complex64;
}

/// The base-two logarithm of an integer's magnitude.
fn log2(integer: &IBig) -> f64 {
    Real::Integer(integer.clone()).log() / LN_2
}

/// The root of an integer that is not negative, if that is an integer too.
fn exact_integer_root(integer: &IBig, degree: usize) -> Option<IBig> {
    let length = integer.bit_len();
    if length <= 1 {
        return Some(integer.clone());
    }
    if length <= degree {
        return None;
    }
    let root = integer.nth_root(degree);
    (root.pow(degree) == *integer).then_some(root)
}

/// `base` to the power `count`, which is not zero, by repeated squaring.
fn repeated_product<Factor: Clone>(
    base: &Factor,
    count: &UBig,
    multiply: impl Fn(&Factor, &Factor) -> Factor,
) -> Factor {
    let mut power = base.clone();
    for place in (0..count.bit_len() - 1).rev() {
        power = multiply(&power, &power);
        if count.bit(place) {
            power = multiply(&power, base);
        }
    }
    power
}

impl Real {
    /// The root of a number that is not negative, if both are exact.
    fn exact_root(&self, degree: usize) -> Option<Real> {
        let Rational { numerator, denominator } = self.as_rational()?;
        let numerator = exact_integer_root(numerator, degree)?;
        Some(Real::reduced(numerator, exact_integer_root(denominator, degree)?))
    }

    /// The square root of a number that is not negative.
    fn sqrt(&self) -> Real {
        if let Some(root) = self.exact_root(2) {
            return root;
        }
        match (self.to_f64_in_range(), self.as_rational()) {
            (None, Some(Rational { numerator, denominator })) => {
                // One of the two is so long that the integer root has ample precision.
                let root = (numerator * denominator).unsigned_abs().sqrt();
                Real::Ratio(root.into(), denominator.clone()).to_inexact()
            }
            _ => Real::Flonum(self.to_f64().sqrt()),
        }
    }

    /// The inexact power, if it is real. The exponent is a ratio or a flonum.
    fn real_power(&self, exponent: &Real) -> Option<f64> {
        let mut power = exponent.to_f64();
        if exponent.is_exact() && power == 0.0 {
            // However small the exponent, it takes zero to zero and infinity to infinity.
            power = f64::MIN_POSITIVE.copysign(power);
        }
        let is_whole = !exponent.is_exact() && (power.floor() == power || power.is_nan());
        if self.is_negative() && !is_whole {
            return None;
        }
        let magnitude = match self.to_f64_in_range() {
            _ if self.is_ratio_near_unit() => (&Real::Flonum(self.log()) * exponent).to_f64().exp(),
            Some(base) => return Some(base.powf(power)),
            None => power_beyond_doubles(self.to_scaled().abs(), exponent),
        };
        Some(if self.is_negative() { magnitude * (-1.0_f64).powf(power) } else { magnitude })
    }
}

/// A power of a positive number that is too large or too small for a double.
fn power_beyond_doubles(base: Scaled, exponent: &Real) -> f64 {
    let power = exponent.to_f64();
    let Some(exact_exponent) = exponent.to_exact().filter(|_| power.abs() < 2.0) else {
        // The result is further beyond the doubles still.
        return (base.exponent as f64 * power).exp2();
    };
    // The power of two is split exactly, since any error in it would be magnified.
    let twos = &Real::Integer(base.exponent.into()) * &exact_exponent;
    let whole = twos.round(Rounding::Floor);
    let factor = base.mantissa.powf(power) * (&twos - &whole).to_f64().exp2();
    Scaled::new(factor, whole.to_f64() as i64).to_f64()
}

impl Number {
    pub(crate) fn magnitude(&self) -> Real {
        match self {
            Number::Real(real) => real.abs(),
            Number::Complex(..) if self.is_exact() => self.norm().sqrt(),
            Number::Complex(..) => Real::Flonum(self.to_complex().norm()),
        }
    }

    /// The root whose real part is positive, or else whose imaginary part is not negative.
    pub(crate) fn sqrt(&self) -> Number {
        match self {
            Number::Real(real) if real.is_negative() => {
                Number::rectangular(Real::ZERO, real.abs().sqrt())
            }
            Number::Real(real) => real.sqrt().into(),
            Number::Complex(..) if self.is_exact() => {
                self.exact_complex_sqrt().unwrap_or_else(|| {
                    scaled::to_doubles(scaled::square_root(self.to_scaled())).into()
                })
            }
            Number::Complex(..) => {
                let mut square = self.to_complex();
                if square.im == 0.0 && square.re <= 0.0 {
                    // The report puts both zeroes above this one cut.
                    square.im = 0.0;
                }
                csqrt(square).into()
            }
        }
    }

    /// The square root of an exact number off the real axis, if that is exact too.
    fn exact_complex_sqrt(&self) -> Option<Number> {
        let Complex { re, im } = self.parts();
        let two = &Real::Integer(2.into());
        let magnitude = self.norm().exact_root(2)?;
        let real = (&magnitude + re).divide(two)?.exact_root(2)?;
        let imaginary = im.divide(&(&real * two))?;
        Some(Number::rectangular(real, imaginary))
    }

    /// Fails if it would divide by an exact zero, or be too large for the heap.
    pub(crate) fn power(&self, exponent: &Number, heap: &mut Heap) -> Outcome<Number> {
        match exponent {
            Number::Real(Real::Integer(count)) => return self.integer_power(count, heap),
            Number::Real(Real::Ratio(numerator, denominator)) => {
                if let Some(root) = self.root(denominator) {
                    return root.integer_power(numerator, heap);
                }
            }
            _ => {}
        }
        if let (Number::Real(base), Number::Real(exponent)) = (self, exponent)
            && let Some(power) = base.real_power(exponent)
        {
            return Ok(power.into());
        }

        // Zero has no logarithm to go by.
        let zero = &Number::Real(Real::ZERO);
        if exponent.equals(zero) {
            return Ok(Complex::new(1.0, 0.0).into());
        }
        if self.equals(zero) && exponent.to_scaled().re.mantissa > 0.0 {
            return Ok(if exponent.is_exact() { self.clone() } else { 0.0.into() });
        }
        if self == zero {
            return Err(division_by_zero());
        }
        Ok(Number::from((&self.log() * exponent).to_complex()).exp())
    }

    /// The root, if it is exact, or is a square root that logarithms would push off an axis.
    fn root(&self, degree: &IBig) -> Option<Number> {
        let degree = usize::try_from(degree).ok()?;
        match self {
            Number::Real(base) if !base.is_negative() => base.exact_root(degree).map(Number::Real),
            _ if degree == 2 => Some(self.sqrt()),
            _ => None,
        }
    }

    fn integer_power(&self, exponent: &IBig, heap: &mut Heap) -> Outcome<Number> {
        // The library turns a call with this exponent into a product, and the two must agree.
        if *exponent == IBig::from(2) && !self.is_exact() {
            return Ok(self * self);
        }
        let count = exponent.unsigned_abs();
        let is_reciprocal = *exponent < IBig::ZERO;
        match *self {
            Number::Real(Real::Flonum(base)) => {
                // The exponent's parity may not survive as a double.
                let magnitude = base.abs().powf(exponent.to_f64().value());
                Ok(if count.bit(0) { magnitude.copysign(base) } else { magnitude }.into())
            }
            _ if count.is_zero() => Ok(Real::ONE.into()),
            _ if self.is_exact() => {
                let power = self.exact_power(&count, heap)?;
                if !is_reciprocal {
                    return Ok(power);
                }
                Number::Real(Real::ONE).divide(&power).ok_or_else(division_by_zero)
            }
            _ => {
                let multiply = |left: &_, right: &_| scaled::product(*left, *right);
                let mut power = repeated_product(&self.to_scaled(), &count, multiply);
                if is_reciprocal {
                    let one = scaled::from_doubles(Complex::new(1.0, scaled::NO_IMAGINARY_PART));
                    power = scaled::quotient(one, power);
                }
                Ok(scaled::to_doubles(power).into())
            }
        }
    }

    /// An exact number to a power above zero.
    fn exact_power(&self, count: &UBig, heap: &mut Heap) -> Outcome<Number> {
        let growth = self.bits_per_factor();
        if growth > 0.0 {
            let size_in_bits = growth * count.to_f64().value();
            let length = size_in_bits as u64 / u64::from(u64::BITS);
            check_product_size(heap, length as usize)?;
            // The fractions in a complex number are taken to their lowest terms at each step.
            let is_real = matches!(self, Number::Real(_));
            let units = if is_real {
                cost::product(length, length)
            } else {
                length.saturating_mul(length) / 16
            };
            heap.fuel().burn(units)?;
        }
        if let Number::Real(real) = self
            && let Some(Rational { numerator, denominator }) = real.as_rational()
            && let Ok(count) = u32::try_from(count)
        {
            let count = count as usize;
            return Ok(Real::reduced(numerator.pow(count), denominator.pow(count)).into());
        }
        Ok(repeated_product(self, count, |left, right| left * right))
    }

    /// About how many bits longer an exact number grows each time that it is multiplied by this.
    fn bits_per_factor(&self) -> f64 {
        let size = |part: &Real| match part.as_rational() {
            Some(Rational { numerator, denominator }) if !numerator.is_zero() => {
                log2(numerator) + log2(denominator)
            }
            _ => 0.0,
        };
        let Complex { re, im } = self.parts();
        let is_off_the_axes = !re.is_exact_zero() && !im.is_exact_zero();
        size(re) + size(im) + if is_off_the_axes { 1.0 } else { 0.0 }
    }
}
