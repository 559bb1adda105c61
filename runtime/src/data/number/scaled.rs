//! Doubles whose exponent cannot overflow or underflow.
//!
//! A result may fit a double although an operand does not, as in `(* 1e-300 (expt 10 400))`, or
//! although a step on the way does not. Such work is done with `Scaled` numbers, which round as
//! doubles do, and treat zeroes, infinities and NaN alike.

use std::f64::consts::LN_2;
use std::ffi::c_int;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_complex::Complex;

unsafe extern "C" {
    safe fn frexp(number: f64, exponent: &mut c_int) -> f64;
    safe fn ldexp(mantissa: f64, exponent: c_int) -> f64;
}

/// Exponents stop here, so that the sum of two fits. No exact number is as large.
const EXPONENT_LIMIT: i64 = 1 << 60;
/// A number whose exponent is nearer to zero than this is a normal double.
const PLAIN_EXPONENTS: i64 = 1000;

/// The number `mantissa` × 2^`exponent`.
#[derive(Clone, Copy)]
pub(super) struct Scaled {
    /// From a half up to one in magnitude. Otherwise it is zero, infinite or NaN.
    pub(super) mantissa: f64,
    /// Zero in those three cases.
    pub(super) exponent: i64,
}

fn times_power_of_two(number: f64, exponent: i64) -> f64 {
    ldexp(number, exponent.clamp(c_int::MIN.into(), c_int::MAX.into()) as c_int)
}

impl From<f64> for Scaled {
    fn from(number: f64) -> Scaled {
        Scaled::new(number, 0)
    }
}

impl Scaled {
    /// The number `factor` × 2^`exponent`.
    pub(super) fn new(factor: f64, exponent: i64) -> Scaled {
        if factor == 0.0 || !factor.is_finite() {
            return Scaled { mantissa: factor, exponent: 0 };
        }
        let mut shift = 0;
        let mantissa = frexp(factor, &mut shift);
        let exponent = (exponent + i64::from(shift)).clamp(-EXPONENT_LIMIT, EXPONENT_LIMIT);
        Scaled { mantissa, exponent }
    }

    pub(super) fn to_f64(self) -> f64 {
        times_power_of_two(self.mantissa, self.exponent)
    }

    fn over_power_of_two(self, exponent: i64) -> f64 {
        times_power_of_two(self.mantissa, self.exponent - exponent)
    }

    pub(super) fn abs(self) -> Scaled {
        Scaled { mantissa: self.mantissa.abs(), ..self }
    }

    /// Whether the number is below zero, which `-0.0` is not.
    pub(super) fn is_negative(self) -> bool {
        self.mantissa < 0.0
    }

    pub(super) fn sqrt(self) -> Scaled {
        let odd_part = self.exponent.rem_euclid(2);
        Scaled::new(times_power_of_two(self.mantissa, odd_part).sqrt(), self.exponent.div_euclid(2))
    }

    /// The logarithm, to whichever base `on_double` takes it. That of two is `log_of_two`.
    pub(super) fn log(self, on_double: fn(f64) -> f64, log_of_two: f64) -> f64 {
        if self.exponent.abs() < PLAIN_EXPONENTS {
            on_double(self.to_f64())
        } else {
            (self.exponent as f64).mul_add(log_of_two, on_double(self.mantissa))
        }
    }

    pub(super) fn asinh(self) -> f64 {
        if self.exponent < PLAIN_EXPONENTS {
            self.to_f64().asinh()
        } else {
            (self.abs().log(f64::ln, LN_2) + LN_2).copysign(self.mantissa)
        }
    }

    /// The angle of the point whose ordinate this is.
    pub(super) fn atan2(self, abscissa: Scaled) -> f64 {
        if self.mantissa.is_normal() && abscissa.mantissa.is_normal() {
            self.over_power_of_two(abscissa.exponent).atan2(abscissa.mantissa)
        } else {
            // Beside a zero or an infinity, only the other's sign matters.
            self.mantissa.atan2(abscissa.mantissa)
        }
    }
}

impl Neg for Scaled {
    type Output = Scaled;

    fn neg(self) -> Scaled {
        Scaled { mantissa: -self.mantissa, ..self }
    }
}

impl Add for Scaled {
    type Output = Scaled;

    fn add(self, other: Scaled) -> Scaled {
        let exponent = match (self.mantissa, other.mantissa) {
            (0.0, _) => other.exponent,
            (_, 0.0) => self.exponent,
            _ => self.exponent.max(other.exponent),
        };
        Scaled::new(self.over_power_of_two(exponent) + other.over_power_of_two(exponent), exponent)
    }
}

impl Sub for Scaled {
    type Output = Scaled;

    fn sub(self, other: Scaled) -> Scaled {
        self + -other
    }
}

impl Mul for Scaled {
    type Output = Scaled;

    fn mul(self, other: Scaled) -> Scaled {
        Scaled::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Div for Scaled {
    type Output = Scaled;

    fn div(self, other: Scaled) -> Scaled {
        Scaled::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

/// What stands for the imaginary part of a real dividend. Adding it changes no other zero's sign.
pub(super) const NO_IMAGINARY_PART: f64 = -0.0;

/// A complex number in `Scaled` parts.
pub(super) type ScaledComplex = Complex<Scaled>;

pub(super) fn from_doubles(number: Complex<f64>) -> ScaledComplex {
    Complex::new(number.re.into(), number.im.into())
}

pub(super) fn to_doubles(number: ScaledComplex) -> Complex<f64> {
    Complex::new(number.re.to_f64(), number.im.to_f64())
}

pub(super) fn conjugate(number: ScaledComplex) -> ScaledComplex {
    Complex::new(number.re, -number.im)
}

pub(super) fn product(left: ScaledComplex, right: ScaledComplex) -> ScaledComplex {
    Complex::new(left.re * right.re - left.im * right.im, left.re * right.im + left.im * right.re)
}

pub(super) fn quotient(dividend: ScaledComplex, divisor: ScaledComplex) -> ScaledComplex {
    if divisor.re.mantissa.is_infinite() && divisor.im.mantissa.is_infinite() {
        // It has no slope, but anything finite over it is a zero, whose signs a diagonal gives.
        let diagonal = Complex::new(divisor.re.mantissa.signum(), divisor.im.mantissa.signum());
        let direction = smith_quotient(dividend, from_doubles(diagonal), false);
        return Complex::new(direction.re * 0.0.into(), direction.im * 0.0.into());
    }
    smith_quotient(dividend, divisor, (divisor.re.abs() - divisor.im.abs()).is_negative())
}

/// Divides by way of the ratio of the divisor's smaller part to its larger, which is the imaginary
/// one if it `is_steep`. After Smith (1962).
#[inline]
pub(super) fn smith_quotient<Part>(
    dividend: Complex<Part>,
    divisor: Complex<Part>,
    is_steep: bool,
) -> Complex<Part>
where
    Part: Copy + Add<Output = Part> + Sub<Output = Part> + Mul<Output = Part> + Div<Output = Part>,
{
    let Complex { re, im } = dividend;
    if is_steep {
        let slope = divisor.re / divisor.im;
        let scale = divisor.re * slope + divisor.im;
        Complex::new((re * slope + im) / scale, (im * slope - re) / scale)
    } else {
        let slope = divisor.im / divisor.re;
        let scale = divisor.re + divisor.im * slope;
        Complex::new((re + im * slope) / scale, (im - re * slope) / scale)
    }
}

/// The principal root of a finite number. Its larger part comes from a sum and its smaller from a
/// quotient, so that nothing cancels.
pub(super) fn square_root(Complex { re, im }: ScaledComplex) -> ScaledComplex {
    let half = Scaled::from(0.5);
    let magnitude = (re * re + im * im).sqrt();
    let larger = ((magnitude + re.abs()) * half).sqrt();
    let smaller = if larger.mantissa == 0.0 { larger } else { im.abs() * half / larger };
    let (across, up) = if re.is_negative() { (smaller, larger) } else { (larger, smaller) };
    Complex::new(across, if im.is_negative() { -up } else { up })
}
