//! Arithmetic with an inexact result, in doubles.
//!
//! A real operand has no imaginary part to take part. Giving it a zero would lose the sign of a
//! zero in the other operand, and turn an infinity there into NaN.

use std::ops::{Add, Div, Mul, Range, Sub};

use num_complex::Complex64;

use self::Inexact::{Complex, Real};
use super::scaled::{self, NO_IMAGINARY_PART};
use crate::abi::failure::Outcome;
use crate::abi::header::Kind;
use crate::abi::value::Value;
use crate::heap::Heap;

/// An inexact number.
#[derive(Clone, Copy)]
pub(crate) enum Inexact {
    Real(f64),
    Complex(Complex64),
}

impl Inexact {
    /// The number that a value holds, if it is inexact.
    #[inline(always)]
    pub(crate) fn of(value: Value) -> Option<Inexact> {
        match value.as_fields(Kind::Complex) {
            Some([re, im]) => Some(complex(re.get().as_flonum()?, im.get().as_flonum()?)),
            _ => value.as_flonum().map(Real),
        }
    }

    /// Both operands, if one is inexact and the other is inexact or a fixnum.
    #[inline(always)]
    pub(crate) fn both([left, right]: [Value; 2]) -> Option<(Inexact, Inexact)> {
        let from_fixnum = |operand: Value| Some(Real(operand.as_fixnum()? as f64));
        match (Inexact::of(left), Inexact::of(right)) {
            (Some(left), Some(right)) => Some((left, right)),
            (Some(left), None) => Some((left, from_fixnum(right)?)),
            (None, Some(right)) => Some((from_fixnum(left)?, right)),
            (None, None) => None,
        }
    }

    #[inline(always)]
    pub(crate) fn to_value(self, heap: &mut Heap) -> Outcome {
        match self {
            Real(x) => Ok(heap.flonum(x)),
            Complex(z) => {
                let parts = [heap.flonum(z.re), heap.flonum(z.im)];
                heap.fields(Kind::Complex, &parts)
            }
        }
    }
}

#[inline(always)]
fn complex(re: f64, im: f64) -> Inexact {
    Complex(Complex64::new(re, im))
}

impl Add for Inexact {
    type Output = Inexact;

    #[inline(always)]
    fn add(self, other: Inexact) -> Inexact {
        match (self, other) {
            (Real(x), Real(y)) => Real(x + y),
            (Real(x), Complex(z)) => complex(x + z.re, z.im),
            (Complex(z), Real(x)) => complex(z.re + x, z.im),
            (Complex(z), Complex(w)) => Complex(z + w),
        }
    }
}

impl Sub for Inexact {
    type Output = Inexact;

    #[inline(always)]
    fn sub(self, other: Inexact) -> Inexact {
        match (self, other) {
            (Real(x), Real(y)) => Real(x - y),
            (Real(x), Complex(z)) => complex(x - z.re, -z.im),
            (Complex(z), Real(x)) => complex(z.re - x, z.im),
            (Complex(z), Complex(w)) => Complex(z - w),
        }
    }
}

impl Mul for Inexact {
    type Output = Inexact;

    #[inline(always)]
    fn mul(self, other: Inexact) -> Inexact {
        match (self, other) {
            (Real(x), Real(y)) => Real(x * y),
            (Real(x), Complex(z)) | (Complex(z), Real(x)) => Complex(z * x),
            (Complex(z), Complex(w)) => Complex(product(z, w)),
        }
    }
}

impl Div for Inexact {
    type Output = Inexact;

    #[inline(always)]
    fn div(self, divisor: Inexact) -> Inexact {
        match (self, divisor) {
            (Real(x), Real(y)) => Real(x / y),
            (Complex(z), Real(x)) => Complex(z / x),
            (Real(x), Complex(w)) => Complex(quotient(Complex64::new(x, NO_IMAGINARY_PART), w)),
            (Complex(z), Complex(w)) => Complex(quotient(z, w)),
        }
    }
}

/// A step that overflows leaves a part infinite or NaN, and only then is more care needed.
#[inline(always)]
pub(super) fn product(left: Complex64, right: Complex64) -> Complex64 {
    let plain = left * right;
    if plain.is_finite() { plain } else { product_without_overflow(left, right) }
}

#[cold]
fn product_without_overflow(left: Complex64, right: Complex64) -> Complex64 {
    scaled::to_doubles(scaled::product(scaled::from_doubles(left), scaled::from_doubles(right)))
}

/// With parts of these magnitudes, no step of a division can overflow or underflow.
const MODERATE: Range<f64> = 1e-100..1e100;

fn quotient(dividend: Complex64, divisor: Complex64) -> Complex64 {
    let is_moderate = |part: f64| part == 0.0 || MODERATE.contains(&part.abs());
    if [dividend.re, dividend.im, divisor.re, divisor.im].into_iter().all(is_moderate) {
        return scaled::smith_quotient(dividend, divisor, divisor.re.abs() < divisor.im.abs());
    }
    let (dividend, divisor) = (scaled::from_doubles(dividend), scaled::from_doubles(divisor));
    scaled::to_doubles(scaled::quotient(dividend, divisor))
}
