//! Angles: taking whole turns off a large exact one, and numbers in polar form.

use dashu_base::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use num_complex::Complex64;

use super::complex::Number;
use super::real::{Rational, Real};

/// Rounding a larger exact angle to a double would lose a good part of a turn.
const LARGEST_PLAIN_ANGLE: f64 = (1_u64 << 32) as f64;
/// How many bits of π are worked out beyond those that the whole turns use up.
const GUARD_BITS: usize = 192;

/// π times two to the `precision`, right but for its last few dozen bits. By the Gauss-Legendre
/// iteration, of which each step doubles the bits that are right.
fn scaled_pi(precision: usize) -> UBig {
    let mut arithmetic = UBig::ONE << precision;
    let mut geometric = (UBig::ONE << (2 * precision - 1)).sqrt();
    let mut divisor = UBig::ONE << (precision - 2);
    for step in 0..precision.ilog2() as usize {
        let mean = (&arithmetic + &geometric) >> 1;
        geometric = (&arithmetic * geometric).sqrt();
        divisor -= (arithmetic - &mean).sqr() >> (precision - step);
        arithmetic = mean;
    }
    (arithmetic + geometric).sqr() / (divisor << 2)
}

impl Real {
    /// A double that has the same sine and cosine as this number.
    pub(super) fn to_angle(&self) -> f64 {
        let nearest = self.to_f64();
        let Some(Rational { numerator, denominator }) = self.as_rational() else { return nearest };
        let is_double = || Real::Flonum(nearest).to_exact().as_ref() == Some(self);
        if nearest.abs() <= LARGEST_PLAIN_ANGLE || is_double() {
            return nearest;
        }
        let precision = numerator.unsigned_abs().bit_len() - denominator.bit_len() + GUARD_BITS;
        let half_turn = IBig::from(scaled_pi(precision));
        let angle = IBig::from(numerator.unsigned_abs() << precision) / denominator;
        let rest = (angle + &half_turn) % (&half_turn << 1) - half_turn;
        // The ratio need not be in its lowest terms to be rounded.
        nearest.signum() * Real::Ratio(rest, IBig::ONE << precision).to_f64()
    }
}

impl Number {
    /// The number with this magnitude and angle.
    pub(crate) fn polar(magnitude: Real, angle: Real) -> Number {
        if angle.is_exact_zero() || magnitude.is_exact_zero() {
            return Number::Real(magnitude);
        }
        let radians = angle.to_angle();
        let (sine, cosine) = radians.sin_cos();
        let real = &magnitude * &Real::Flonum(cosine);
        let imaginary = if angle == Real::Flonum(0.0) {
            // Even an infinite number lies on the real axis then.
            Real::Flonum(magnitude.to_f64().signum() * radians)
        } else if radians.is_finite() && !radians.is_normal() {
            // An angle that is too small for a double is its own sine.
            &magnitude * &angle
        } else {
            &magnitude * &Real::Flonum(sine)
        };
        Complex64::new(real.to_f64(), imaginary.to_f64()).into()
    }
}
