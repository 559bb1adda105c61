//! Roots, logarithms and powers. A result is exact whenever it can be.

use dashu_base::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use num_complex::Complex64;

use super::{Number, Real};

impl From<Complex64> for Number {
    fn from(complex: Complex64) -> Number {
        Number::Complex(Real::Flonum(complex.re), Real::Flonum(complex.im))
    }
}

/// The natural logarithm of an integer of any size.
fn integer_log(integer: UBig) -> f64 {
    let dropped = integer.bit_len().saturating_sub(u64::BITS as usize);
    (integer >> dropped).to_f64().value().ln() + dropped as f64 * std::f64::consts::LN_2
}

impl Real {
    /// The numerator and the denominator of an exact number that is beyond the normal doubles.
    fn as_extreme_fraction(&self) -> Option<(UBig, UBig)> {
        let (numerator, denominator) = self.as_fraction()?;
        (!numerator.is_zero() && !self.to_f64().is_normal())
            .then(|| (numerator.unsigned_abs(), denominator.unsigned_abs()))
    }

    /// The root of a number that is not negative, if both are exact.
    fn exact_root(&self, degree: usize) -> Option<Real> {
        let root = |integer: &IBig| match integer.bit_len() {
            ..=1 => Some(integer.clone()),
            length if length <= degree => None,
            _ => Some(integer.nth_root(degree)).filter(|root| root.pow(degree) == *integer),
        };
        let (numerator, denominator) = self.as_fraction()?;
        Some(Real::reduced(root(numerator)?, root(denominator)?))
    }

    /// The square root of a number that is not negative.
    fn sqrt(&self) -> Real {
        self.exact_root(2).unwrap_or_else(|| match self.as_extreme_fraction() {
            Some((numerator, denominator)) => {
                let root = (numerator * &denominator).sqrt();
                Real::Ratio(root.into(), denominator.into()).to_inexact()
            }
            None => Real::Flonum(self.to_f64().sqrt()),
        })
    }

    /// The natural logarithm of the magnitude.
    fn log(&self) -> f64 {
        match self.as_extreme_fraction() {
            Some((numerator, denominator)) => integer_log(numerator) - integer_log(denominator),
            None => self.to_f64().abs().ln(),
        }
    }

    /// The inexact power, if it is real.
    fn real_power(&self, exponent: &Real) -> Option<f64> {
        let (base, power) = (self.to_f64(), exponent.to_f64());
        let is_whole = !exponent.is_exact() && (power.floor() == power || power.is_nan());
        (is_whole || !self.is_negative()).then(|| match self.as_extreme_fraction() {
            Some(_) => (self.log() * power).exp() * base.signum().powf(power),
            None => base.powf(power),
        })
    }

    /// The angle of the point with this ordinate and the abscissa `x`.
    pub(crate) fn atan2(&self, x: &Real) -> f64 {
        if self.as_extreme_fraction().or(x.as_extreme_fraction()).is_some()
            && let Some(slope) = self.divide(&x.abs()).filter(Real::is_exact)
        {
            return slope.to_f64().atan2(if x.is_negative() { -1.0 } else { 1.0 });
        }
        self.to_f64().atan2(x.to_f64())
    }
}

fn is_negative_zero(real: &Real) -> bool {
    matches!(real, Real::Flonum(flonum) if flonum.to_bits() == (-0.0_f64).to_bits())
}

impl Number {
    pub(crate) fn to_complex(&self) -> Complex64 {
        let (real, imaginary) = self.parts();
        Complex64::new(real.to_f64(), imaginary.to_f64())
    }

    pub(crate) fn magnitude(&self) -> Real {
        match self {
            Number::Real(real) => real.abs(),
            Number::Complex(a, b) if self.is_exact() => (&(a * a) + &(b * b)).sqrt(),
            Number::Complex(..) => Real::Flonum(self.to_complex().norm()),
        }
    }

    /// The root whose real part is positive, or else whose imaginary part is not negative.
    pub(crate) fn sqrt(&self) -> Number {
        let (real, imaginary) = match self {
            Number::Real(real) if real.is_negative() => {
                return Number::rectangular(Real::Integer(IBig::ZERO), real.abs().sqrt());
            }
            Number::Real(real) => return real.sqrt().into(),
            Number::Complex(real, imaginary) => (real, imaginary),
        };
        let complex = self.to_complex();
        if !self.is_exact() && (!complex.is_finite() || complex.im == 0.0) {
            let root = complex.sqrt();
            return if root.re == 0.0 { Complex64::new(0.0, root.im.abs()) } else { root }.into();
        }
        // The larger part of the root comes from a sum and the smaller from a quotient, so that
        // nothing cancels, and a root that can be exact is.
        let half = &Real::Ratio(IBig::ONE, 2.into());
        let larger = (&(&self.magnitude() * half) + &(&real.abs() * half)).sqrt();
        let Some(smaller) = (&imaginary.abs() * half).divide(&larger) else { return self.clone() };
        let (x, y) = if real.is_negative() { (smaller, larger) } else { (larger, smaller) };
        Number::rectangular(x, if imaginary.is_negative() { y.negate() } else { y })
    }

    /// The natural logarithm, which is always inexact.
    pub(crate) fn log(&self) -> Number {
        match self {
            // The sign of a zero counts, as the report says.
            Number::Real(real) if !real.is_negative() && !is_negative_zero(real) => {
                real.log().into()
            }
            _ => {
                let (real, imaginary) = self.parts();
                Complex64::new(self.magnitude().log(), imaginary.atan2(real)).into()
            }
        }
    }

    /// About how many bits `self.power(exponent)` takes, if it is exact.
    pub(crate) fn power_size_in_bits(&self, exponent: &Number) -> f64 {
        let log_size = |part: &Real| match part.as_fraction() {
            Some((numerator, denominator)) if !numerator.is_zero() => {
                integer_log(numerator.unsigned_abs()) + integer_log(denominator.unsigned_abs())
            }
            _ => 0.0,
        };
        let (real, imaginary) = self.parts();
        let is_off_the_axes =
            self.is_exact() && !real.is_exact_zero() && !imaginary.is_exact_zero();
        let bits = (log_size(real) + log_size(imaginary)) / std::f64::consts::LN_2
            + f64::from(u8::from(is_off_the_axes));
        match exponent {
            Number::Real(exponent) if exponent.is_exact() && bits > 0.0 => {
                bits * exponent.to_f64().abs()
            }
            _ => 0.0,
        }
    }

    /// The power, unless it divides by an exact zero. The caller has checked its size.
    pub(crate) fn power(&self, exponent: &Number) -> Option<Number> {
        match (self, exponent) {
            (_, Number::Real(Real::Integer(exponent))) => self.integer_power(exponent),
            (_, Number::Real(Real::Ratio(numerator, denominator)))
                if let Some(root) = self.root(denominator) =>
            {
                root.integer_power(numerator)
            }
            (Number::Real(base), Number::Real(exponent))
                if let Some(power) = base.real_power(exponent) =>
            {
                Some(power.into())
            }
            _ if self.equals(&IBig::ZERO.into()) && exponent.to_complex().re > 0.0 => {
                Some(if exponent.is_exact() { self.clone() } else { 0.0.into() })
            }
            (Number::Real(base), _) if base.is_exact_zero() => None,
            _ => Some((&self.log() * exponent).to_complex().exp().into()),
        }
    }

    /// The root, if it is exact, or is a square root that logarithms would push off an axis.
    fn root(&self, degree: &IBig) -> Option<Number> {
        match (self, usize::try_from(degree).ok()?) {
            (Number::Real(base), degree) if !base.is_negative() => {
                base.exact_root(degree).map(Number::Real)
            }
            (_, 2) => Some(self.sqrt()),
            _ => None,
        }
    }

    fn integer_power(&self, exponent: &IBig) -> Option<Number> {
        let count = exponent.unsigned_abs();
        let one = Number::from(IBig::ONE);
        let power = match self {
            // The library turns a call with this exponent into a product, and the two must agree.
            _ if *exponent == IBig::from(2) => self * self,
            &Number::Real(Real::Flonum(base)) => {
                // The exponent's parity may not survive as a double.
                let magnitude = base.abs().powf(exponent.to_f64().value());
                return Some(
                    if count.bit(0) { magnitude.copysign(base) } else { magnitude }.into(),
                );
            }
            Number::Real(real)
                if let Some((numerator, denominator)) = real.as_fraction()
                    && let Ok(count) = u32::try_from(&count) =>
            {
                Real::reduced(numerator.pow(count as usize), denominator.pow(count as usize)).into()
            }
            _ => (0..count.bit_len()).rev().fold(one.clone(), |power, place| {
                let square = &power * &power;
                if count.bit(place) { &square * self } else { square }
            }),
        };
        if *exponent < IBig::ZERO { one.divide(&power) } else { Some(power) }
    }
}
