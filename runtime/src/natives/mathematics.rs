//! Powers and transcendental functions.
//!
//! Each tries the common cases on doubles, and only then copies its operands out of the heap as
//! `Number`s.

use super::arithmetic::doubles;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::data::number::{Inexact, Number};
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{flonum, number, real};

natives! {
    topic "Numbers";

    /// The power, which is exact if the base is exact and the exponent is an exact integer.
    "expt"(base: NUMBER, exponent: NUMBER)
        => expt: NUMBER, Pure, sandboxed, costs(cost::conversion);
    /// The principal square root: exact for an exact square, and complex below zero.
    "sqrt"(z: NUMBER) => sqrt: NUMBER, Pure, sandboxed, costs(cost::conversion);
    /// The distance from zero.
    "magnitude"(z: NUMBER) => magnitude: REAL, Pure, sandboxed, costs(cost::conversion);
    /// The natural logarithm, which is complex below zero.
    "log"(z: NUMBER) => log: FIXNUM | FLONUM | COMPLEX, Pure, sandboxed, costs(cost::conversion);
    /// The logarithm to a base.
    "log-to-base"(z: NUMBER, base: NUMBER)
        => log_to_base: FLONUM | COMPLEX, Pure, sandboxed, costs(cost::conversion);
    /// e to the power `z`.
    "exp"(z: NUMBER) => exp: FIXNUM | FLONUM | COMPLEX, Pure, sandboxed, costs(cost::conversion);
    /// The sine.
    "sin"(radians: NUMBER)
        => sin: FIXNUM | FLONUM | COMPLEX, Pure, sandboxed, costs(cost::conversion);
    /// The cosine.
    "cos"(radians: NUMBER)
        => cos: FIXNUM | FLONUM | COMPLEX, Pure, sandboxed, costs(cost::conversion);
    /// The tangent.
    "tan"(radians: NUMBER)
        => tan: FIXNUM | FLONUM | COMPLEX, Pure, sandboxed, costs(cost::conversion);
    /// The inverse sine, which is complex outside -1 to 1.
    "asin"(z: NUMBER) => asin: FIXNUM | FLONUM | COMPLEX, Pure, sandboxed, costs(cost::conversion);
    /// The inverse cosine, which is complex outside -1 to 1.
    "acos"(z: NUMBER) => acos: FIXNUM | FLONUM | COMPLEX, Pure, sandboxed, costs(cost::conversion);
    /// The inverse tangent.
    "atan"(z: NUMBER) => atan: FIXNUM | FLONUM | COMPLEX, Pure, sandboxed, costs(cost::conversion);
    /// The angle of the point, from -π to π. It fails if both are exact zeroes.
    "atan2"(y: REAL, x: REAL) => atan2: FIXNUM | FLONUM, Pure, sandboxed, costs(cost::conversion);
    /// `exp` of a flonum, with a result that is known to be one.
    "flonum-exp"(x: FLONUM) => flonum_exp: FLONUM, Pure, for_scheme, sandboxed;
    /// `sin` of a flonum, with a result that is known to be one.
    "flonum-sin"(x: FLONUM) => flonum_sin: FLONUM, Pure, for_scheme, sandboxed;
    /// `cos` of a flonum, with a result that is known to be one.
    "flonum-cos"(x: FLONUM) => flonum_cos: FLONUM, Pure, for_scheme, sandboxed;
}

/// A double holds every integer below this exactly, and so finds any whole root of one.
const PLAIN_SQUARE_LIMIT: i64 = 1 << 48;

fn expt(instance: &mut Instance, operands @ [base, exponent]: [Value; 2]) -> Outcome {
    let heap = &mut instance.heap;
    if let (Some(base), Some(exponent)) = (base.as_fixnum(), exponent.as_fixnum())
        && let Ok(exponent) = u32::try_from(exponent)
        && let Some(power) = base.checked_pow(exponent).and_then(Value::try_fixnum)
    {
        return Ok(power);
    }
    // A square must be the product, which `Number::power` sees to.
    if exponent != Value::fixnum(2)
        && let Some((base, exponent)) = doubles(operands)
        && base > 0.0
    {
        return Ok(heap.flonum(base.powf(exponent)));
    }
    number(base)?.power(&number(exponent)?, heap)?.to_value(heap)
}

fn sqrt(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    let Some(square @ 0..PLAIN_SQUARE_LIMIT) = operand.as_fixnum() else {
        return number(operand)?.sqrt().to_value(&mut instance.heap);
    };
    let root = (square as f64).sqrt();
    let whole = root as i64;
    Ok(if whole * whole == square { Value::fixnum(whole) } else { instance.heap.flonum(root) })
}

fn magnitude(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    match Inexact::of(operand) {
        Some(Inexact::Complex(complex)) => Ok(instance.heap.flonum(complex.norm())),
        _ => number(operand)?.magnitude().to_value(&mut instance.heap),
    }
}

/// A transcendental function of one operand.
struct Elementary {
    /// The one exact operand whose result is exact, and that result.
    exact_operand: i64,
    exact_result: i64,
    /// Whether the function of a double is real.
    is_real_at: fn(f64) -> bool,
    on_double: fn(f64) -> f64,
    on_number: fn(&Number) -> Number,
}

impl Elementary {
    /// A function that is real on the whole real axis, and takes zero to zero.
    const fn new(on_double: fn(f64) -> f64, on_number: fn(&Number) -> Number) -> Elementary {
        Elementary { exact_operand: 0, exact_result: 0, is_real_at: |_| true, on_double, on_number }
    }

    #[inline(always)]
    fn apply(self, instance: &mut Instance, operand: Value) -> Outcome {
        if operand == Value::fixnum(self.exact_operand) {
            return Ok(Value::fixnum(self.exact_result));
        }
        // A fixnum of 32 bits loses nothing as a double.
        let small_fixnum = || i32::try_from(operand.as_fixnum()?).ok().map(f64::from);
        if let Some(double) = operand.as_flonum().or_else(small_fixnum)
            && (self.is_real_at)(double)
        {
            return Ok(instance.heap.flonum((self.on_double)(double)));
        }
        (self.on_number)(&number(operand)?).to_value(&mut instance.heap)
    }
}

fn is_within_one(double: f64) -> bool {
    double.abs() <= 1.0
}

fn exp(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Elementary { exact_result: 1, ..Elementary::new(f64::exp, Number::exp) }
        .apply(instance, operand)
}

fn log(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    let is_real_at = |double| double > 0.0;
    Elementary { exact_operand: 1, is_real_at, ..Elementary::new(f64::ln, Number::log) }
        .apply(instance, operand)
}

fn sin(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Elementary::new(f64::sin, Number::sin).apply(instance, operand)
}

fn cos(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Elementary { exact_result: 1, ..Elementary::new(f64::cos, Number::cos) }
        .apply(instance, operand)
}

fn tan(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Elementary::new(f64::tan, Number::tan).apply(instance, operand)
}

fn asin(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Elementary { is_real_at: is_within_one, ..Elementary::new(f64::asin, Number::asin) }
        .apply(instance, operand)
}

fn acos(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    let function = Elementary::new(f64::acos, Number::acos);
    Elementary { exact_operand: 1, is_real_at: is_within_one, ..function }.apply(instance, operand)
}

fn atan(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Elementary::new(f64::atan, Number::atan).apply(instance, operand)
}

fn log_to_base(instance: &mut Instance, [operand, base]: [Value; 2]) -> Outcome {
    number(operand)?.log_to_base(&number(base)?).to_value(&mut instance.heap)
}

fn atan2(instance: &mut Instance, operands @ [ordinate, abscissa]: [Value; 2]) -> Outcome {
    if let Some((ordinate, abscissa)) = doubles(operands) {
        return Ok(instance.heap.flonum(ordinate.atan2(abscissa)));
    }
    let (ordinate, abscissa) = (real(ordinate)?, real(abscissa)?);
    if ordinate.is_exact_zero() && abscissa.is_exact_zero() {
        Err(Failure::error("the exact origin has no angle", &[]))
    } else if ordinate.is_exact_zero() && abscissa.is_exact() && !abscissa.is_negative() {
        Ok(Value::fixnum(0))
    } else {
        Ok(instance.heap.flonum(ordinate.atan2(&abscissa)))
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
