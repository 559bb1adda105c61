//! Numbers of any kind, as a real part and perhaps an imaginary one.

use dashu_int::IBig;
use num_complex::{Complex, Complex64};

use super::real::Real;
use super::scaled::ScaledComplex;
use crate::abi::failure::Outcome;
use crate::abi::header::Kind;
use crate::abi::value::Value;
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

impl From<Complex64> for Number {
    fn from(complex: Complex64) -> Number {
        Number::Complex(Real::Flonum(complex.re), Real::Flonum(complex.im))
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

    /// The real part and the imaginary part.
    pub(crate) fn parts(&self) -> Complex<&Real> {
        static ZERO: Real = Real::ZERO;
        match self {
            Number::Real(real) => Complex::new(real, &ZERO),
            Number::Complex(real, imaginary) => Complex::new(real, imaginary),
        }
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.parts().re.is_exact()
    }

    /// The exact number with the same value, unless a part is infinite or NaN.
    pub(crate) fn to_exact(&self) -> Option<Number> {
        let Complex { re, im } = self.parts();
        Some(Number::rectangular(re.to_exact()?, im.to_exact()?))
    }

    /// The nearest doubles to the parts.
    pub(crate) fn to_complex(&self) -> Complex64 {
        let Complex { re, im } = self.parts();
        Complex::new(re.to_f64(), im.to_f64())
    }

    pub(super) fn to_scaled(&self) -> ScaledComplex {
        let Complex { re, im } = self.parts();
        Complex::new(re.to_scaled(), im.to_scaled())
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
}
