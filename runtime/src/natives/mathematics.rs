//! Powers and transcendental functions.

use std::ops::RangeInclusive;

use num_complex::Complex64;

use super::arithmetic::{division_by_zero, doubles};
use super::operands::{flonum, number, real};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::data::number::digits::check_product_size;
use crate::data::number::{Inexact, Number};
use crate::vm::instance::Instance;
use crate::vm::native::natives;

natives! {
    "expt" => expt: NUMBER, Pure;
    "sqrt" => sqrt: NUMBER, Pure;
    "magnitude" => magnitude: REAL, Pure;
    "log" => log: FIXNUM | FLONUM | COMPLEX, Pure;
    "log-to-base" => log_to_base: FLONUM | COMPLEX, Pure;
    "exp" => exp: FIXNUM | FLONUM | COMPLEX, Pure;
    "sin" => sin: FIXNUM | FLONUM | COMPLEX, Pure;
    "cos" => cos: FIXNUM | FLONUM | COMPLEX, Pure;
    "tan" => tan: FIXNUM | FLONUM | COMPLEX, Pure;
    "asin" => asin: FIXNUM | FLONUM | COMPLEX, Pure;
    "acos" => acos: FIXNUM | FLONUM | COMPLEX, Pure;
    "atan" => atan: FIXNUM | FLONUM | COMPLEX, Pure;
    "atan2" => atan2: FIXNUM | FLONUM, Pure;
    "flonum-exp" => flonum_exp: FLONUM, Pure;
    "flonum-sin" => flonum_sin: FLONUM, Pure;
    "flonum-cos" => flonum_cos: FLONUM, Pure;
}

const EVERYWHERE: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;

fn expt(instance: &mut Instance, operands @ [base, exponent]: [Value; 2]) -> Outcome {
    if let (Some(base), Some(exponent)) = (base.as_fixnum(), exponent.as_fixnum())
        && let Ok(exponent) = u32::try_from(exponent)
        && let Some(power) = base.checked_pow(exponent).and_then(Value::try_fixnum)
    {
        return Ok(power);
    }
    if let Some((radix, power)) = doubles(operands)
        && radix > 0.0
        && exponent != Value::fixnum(2)
    {
        return Ok(instance.heap.flonum(radix.powf(power)));
    }
    let (base, exponent) = (number(base)?, number(exponent)?);
    let digit_count = base.power_size_in_bits(&exponent) as usize / u64::BITS as usize;
    check_product_size(&mut instance.heap, digit_count)?;
    base.power(&exponent).ok_or_else(division_by_zero)?.to_value(&mut instance.heap)
}

fn sqrt(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    // In this range a double holds the integer exactly, and so finds any whole root.
    if let Some(square @ 0..0x1_0000_0000_0000) = operand.as_fixnum() {
        let root = (square as f64).sqrt();
        let whole = root as i64;
        return Ok(if whole * whole == square {
            Value::fixnum(whole)
        } else {
            instance.heap.flonum(root)
        });
    }
    number(operand)?.sqrt().to_value(&mut instance.heap)
}

fn magnitude(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    match Inexact::of(operand) {
        Some(Inexact::Complex(z)) => Ok(instance.heap.flonum(z.norm())),
        _ => number(operand)?.magnitude().to_value(&mut instance.heap),
    }
}

fn log(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    match operand.as_flonum() {
        Some(flonum) if flonum > 0.0 => Ok(instance.heap.flonum(flonum.ln())),
        _ if operand == Value::fixnum(1) => Ok(Value::fixnum(0)),
        _ if let Some(fixnum @ 2..) = operand.as_fixnum() => {
            Ok(instance.heap.flonum((fixnum as f64).ln()))
        }
        _ => number(operand)?.log().to_value(&mut instance.heap),
    }
}

/// Bases two and ten have functions of their own, which give whole logarithms without error.
fn log_to_base(instance: &mut Instance, [operand, base]: [Value; 2]) -> Outcome {
    let (operand, base) = (number(operand)?, number(base)?);
    let (power, radix) = (operand.to_complex(), base.to_complex());
    let is_plain = matches!((&operand, &base), (Number::Real(_), Number::Real(_)))
        && power.re.is_normal()
        && power.re > 0.0;
    let logarithm = match radix.re {
        2.0 if is_plain => power.re.log2().into(),
        10.0 if is_plain => power.re.log10().into(),
        _ => operand.log().divide(&base.log()).ok_or_else(division_by_zero)?,
    };
    logarithm.to_value(&mut instance.heap)
}

/// A function that is real on `domain`, and takes just one exact number to an exact one.
#[inline]
fn elementary(
    instance: &mut Instance,
    operand: Value,
    (argument, result): (i64, i64),
    domain: RangeInclusive<f64>,
    on_real: impl FnOnce(f64) -> f64,
    on_complex: impl FnOnce(Complex64) -> Complex64,
) -> Outcome {
    if let Some(flonum) = operand.as_flonum().filter(|it| domain.contains(it)) {
        return Ok(instance.heap.flonum(on_real(flonum)));
    }
    if operand == Value::fixnum(argument) {
        return Ok(Value::fixnum(result));
    }
    match number(operand)? {
        Number::Real(real)
            if let x = real.to_f64()
                && (domain.contains(&x) || x.is_nan()) =>
        {
            Ok(instance.heap.flonum(on_real(x)))
        }
        other => {
            let mut z = other.to_complex();
            if let Number::Real(_) = other {
                // The report puts a real above one under its branch cut, and one below -1 over.
                z.im = 0.0_f64.copysign(-z.re);
            }
            Number::from(on_complex(z)).to_value(&mut instance.heap)
        }
    }
}

/// Far from the real axis, the usual formula divides one overflow by another.
fn complex_tan(z: Complex64) -> Complex64 {
    const FAR: f64 = 20.0;
    match z.im.abs() {
        height @ FAR.. => {
            Complex64::new(2.0 * (2.0 * z.re).sin() * (-2.0 * height).exp(), z.im.signum())
        }
        _ => z.tan(),
    }
}

/// The roots of `1 - z` and `1 + z`, from which the inverse functions come without cancellation.
/// After Kahan, *Branch Cuts for Complex Elementary Functions* (1987).
fn flanking_roots(z: Complex64) -> (Complex64, Complex64) {
    (Complex64::new(1.0 - z.re, -z.im).sqrt(), Complex64::new(1.0 + z.re, z.im).sqrt())
}

fn complex_asin(z: Complex64) -> Complex64 {
    let (minus, plus) = flanking_roots(z);
    Complex64::new(z.re.atan2((minus * plus).re), (minus.conj() * plus).im.asinh())
}

fn complex_acos(z: Complex64) -> Complex64 {
    let (minus, plus) = flanking_roots(z);
    Complex64::new(2.0 * minus.re.atan2(plus.re), (plus.conj() * minus).im.asinh())
}

fn exp(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    elementary(instance, operand, (0, 1), EVERYWHERE, f64::exp, Complex64::exp)
}

fn sin(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    elementary(instance, operand, (0, 0), EVERYWHERE, f64::sin, Complex64::sin)
}

fn cos(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    elementary(instance, operand, (0, 1), EVERYWHERE, f64::cos, Complex64::cos)
}

fn tan(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    elementary(instance, operand, (0, 0), EVERYWHERE, f64::tan, complex_tan)
}

fn asin(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    elementary(instance, operand, (0, 0), -1.0..=1.0, f64::asin, complex_asin)
}

fn acos(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    elementary(instance, operand, (1, 0), -1.0..=1.0, f64::acos, complex_acos)
}

fn atan(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    elementary(instance, operand, (0, 0), EVERYWHERE, f64::atan, Complex64::atan)
}

fn atan2(instance: &mut Instance, [y, x]: [Value; 2]) -> Outcome {
    if let Some((y, x)) = doubles([y, x]) {
        return Ok(instance.heap.flonum(y.atan2(x)));
    }
    let (y, x) = (real(y)?, real(x)?);
    if y.is_exact_zero() && x.is_exact_zero() {
        Err(Failure::error("the exact origin has no angle", &[]))
    } else if y.is_exact_zero() && x.is_exact() && !x.is_negative() {
        Ok(Value::fixnum(0))
    } else {
        Ok(instance.heap.flonum(y.atan2(&x)))
    }
}

fn flonum_exp(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(instance.heap.flonum(flonum(operand)?.exp()))
}

fn flonum_sin(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(instance.heap.flonum(flonum(operand)?.sin()))
}

fn flonum_cos(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(instance.heap.flonum(flonum(operand)?.cos()))
}
