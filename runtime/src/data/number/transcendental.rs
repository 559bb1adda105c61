//! Logarithms, and the exponential and trigonometric functions, over the whole tower.
//!
//! Doubles go to the C library, whose complex functions avoid overflow on the way and keep the
//! signs of zeroes, as Annex G of the C standard lays down. An exact number is not simply rounded
//! first if that would lose it: when it is beyond the doubles, or a hair from a branch point.

use std::f64::consts::{LN_2, LOG10_2, PI};

use num_complex::{Complex, Complex64};

use super::complex::Number;
use super::real::Real;
use super::scaled::{self, ScaledComplex};

// On every target that pronk has, C passes a `double complex` as it does a struct of two doubles.
unsafe extern "C" {
    safe fn cexp(z: Complex64) -> Complex64;
    safe fn clog(z: Complex64) -> Complex64;
    safe fn csin(z: Complex64) -> Complex64;
    safe fn ccos(z: Complex64) -> Complex64;
    safe fn ctan(z: Complex64) -> Complex64;
    safe fn casin(z: Complex64) -> Complex64;
    safe fn cacos(z: Complex64) -> Complex64;
    safe fn catan(z: Complex64) -> Complex64;
}

impl Real {
    /// Whether this is a ratio so near to 1 or -1 that rounding it would lose much of the
    /// difference.
    pub(super) fn is_ratio_near_unit(&self) -> bool {
        matches!(self, Real::Ratio(..)) && (0.99..1.01).contains(&self.to_f64().abs())
    }

    /// The natural logarithm of the magnitude.
    pub(super) fn log(&self) -> f64 {
        match self {
            Real::Flonum(flonum) => flonum.abs().ln(),
            _ if self.is_ratio_near_unit() => (&self.abs() - &Real::ONE).to_f64().ln_1p(),
            _ => self.to_scaled().abs().log(f64::ln, LN_2),
        }
    }

    /// The angle of the point whose ordinate this is.
    pub(crate) fn atan2(&self, abscissa: &Real) -> f64 {
        match (self.to_f64_in_range(), abscissa.to_f64_in_range()) {
            (Some(ordinate), Some(abscissa)) => ordinate.atan2(abscissa),
            _ => self.to_scaled().atan2(abscissa.to_scaled()),
        }
    }
}

/// The roots of `1 - z` and `1 + z`, from which the inverse sine and cosine come without
/// cancellation. After Kahan, *Branch Cuts for Complex Elementary Functions* (1987).
struct FlankingRoots {
    minus: ScaledComplex,
    plus: ScaledComplex,
}

impl FlankingRoots {
    fn of(exact: &Number) -> FlankingRoots {
        let one = &Number::Real(Real::ONE);
        FlankingRoots {
            minus: scaled::square_root((one - exact).to_scaled()),
            plus: scaled::square_root((one + exact).to_scaled()),
        }
    }

    fn asin(exact: &Number) -> Complex64 {
        let FlankingRoots { minus, plus } = FlankingRoots::of(exact);
        let real = exact.to_scaled().re.atan2(scaled::product(minus, plus).re);
        Complex::new(real, scaled::product(scaled::conjugate(minus), plus).im.asinh())
    }

    fn acos(exact: &Number) -> Complex64 {
        let FlankingRoots { minus, plus } = FlankingRoots::of(exact);
        let real = 2.0 * minus.re.atan2(plus.re);
        Complex::new(real, scaled::product(scaled::conjugate(plus), minus).im.asinh())
    }
}

/// Every result is inexact.
impl Number {
    pub(crate) fn exp(&self) -> Number {
        match self {
            Number::Real(real) => real.to_f64().exp().into(),
            Number::Complex(real, imaginary) => {
                cexp(Complex::new(real.to_f64(), imaginary.to_angle())).into()
            }
        }
    }

    /// The natural logarithm.
    pub(crate) fn log(&self) -> Number {
        match self {
            // The sign of a zero counts, as the report says.
            Number::Real(real) if has_minus_sign(real) => Complex::new(real.log(), PI).into(),
            Number::Real(real) => real.log().into(),
            Number::Complex(real, imaginary) if self.is_exact() => {
                Complex::new(self.norm().log() / 2.0, imaginary.atan2(real)).into()
            }
            Number::Complex(..) => clog(self.to_complex()).into(),
        }
    }

    /// Bases two and ten have functions of their own, which give whole logarithms without error.
    pub(crate) fn log_to_base(&self, base: &Number) -> Number {
        if let (Number::Real(power), Number::Real(base)) = (self, base)
            && !has_minus_sign(power)
            && !power.is_ratio_near_unit()
        {
            let in_base = |on_double: fn(f64) -> f64, log_of_two| match power.to_f64_in_range() {
                Some(double) => on_double(double),
                None => power.to_scaled().log(on_double, log_of_two),
            };
            match base.to_f64() {
                2.0 => return in_base(f64::log2, 1.0).into(),
                10.0 => return in_base(f64::log10, LOG10_2).into(),
                _ => {}
            }
        }
        self.log().divide(&base.log()).expect("a logarithm is never an exact zero")
    }

    /// Applies a function whose period is real.
    fn circular(
        &self,
        on_real: fn(f64) -> f64,
        on_complex: extern "C" fn(Complex64) -> Complex64,
    ) -> Number {
        match self {
            Number::Real(real) => on_real(real.to_angle()).into(),
            Number::Complex(real, imaginary) => {
                on_complex(Complex::new(real.to_angle(), imaginary.to_f64())).into()
            }
        }
    }

    pub(crate) fn sin(&self) -> Number {
        self.circular(f64::sin, csin)
    }

    pub(crate) fn cos(&self) -> Number {
        self.circular(f64::cos, ccos)
    }

    pub(crate) fn tan(&self) -> Number {
        self.circular(f64::tan, ctan)
    }

    /// Applies a function that is real from -1 to 1, and has its branch cuts on the rest of the
    /// real axis.
    fn inverse_circular(
        &self,
        on_real: fn(f64) -> f64,
        on_complex: extern "C" fn(Complex64) -> Complex64,
        on_exact: fn(&Number) -> Complex64,
    ) -> Number {
        let Number::Real(real) = self else {
            let result =
                if self.is_exact() { on_exact(self) } else { on_complex(self.to_complex()) };
            return result.into();
        };
        let nearest = real.to_f64();
        if real.is_ratio_near_unit() || (real.is_exact() && nearest.is_infinite()) {
            let result = on_exact(self);
            if result.im == 0.0 { result.re.into() } else { result.into() }
        } else if nearest.abs() > 1.0 {
            // The report puts a real above one under its branch cut, and one below -1 over.
            on_complex(Complex::new(nearest, 0.0_f64.copysign(-nearest))).into()
        } else {
            on_real(nearest).into()
        }
    }

    pub(crate) fn asin(&self) -> Number {
        self.inverse_circular(f64::asin, casin, FlankingRoots::asin)
    }

    pub(crate) fn acos(&self) -> Number {
        self.inverse_circular(f64::acos, cacos, FlankingRoots::acos)
    }

    pub(crate) fn atan(&self) -> Number {
        match self {
            Number::Real(real) => real.to_f64().atan().into(),
            Number::Complex(..) if self.is_exact() => self.exact_atan().into(),
            Number::Complex(..) => catan(self.to_complex()).into(),
        }
    }

    /// The report's formula, (log(1 + iz) - log(1 - iz)) / 2i, with the two logarithms made one.
    fn exact_atan(&self) -> Complex64 {
        let Complex { re, im } = self.parts();
        let mut angle = (re + re).atan2(&(&Real::ONE - &self.norm()));
        if re.is_exact_zero() && im.is_negative() && angle != 0.0 {
            // The cut below -i belongs to the left of the plane.
            angle = -angle;
        }
        let unit = &Number::Complex(Real::ZERO, Real::ONE);
        let ratio = (self + unit).norm().divide(&(self - unit).norm());
        Complex::new(angle / 2.0, ratio.map_or(f64::INFINITY, |ratio| ratio.log() / 4.0))
    }
}

/// Whether the number is below zero, or is `-0.0`.
fn has_minus_sign(real: &Real) -> bool {
    real.is_negative() || matches!(real, Real::Flonum(zero @ 0.0) if zero.is_sign_negative())
}
