//! The functions of C's `math.h` that have no primitive on raw doubles, because they are seldom
//! used, or have an operand or a result that is not a double. A result outside the domain is NaN.

use crate::abi::failure::{Failure, Outcome};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::flonum;

/// A Bessel function takes time in proportion to its order.
const HIGHEST_BESSEL_ORDER: i32 = 1_000_000;

natives! {
    topic "Numbers";

    /// `x` times `y` plus `z`, rounded only once: C's `fma`.
    "flonum-multiply-add"(x: FLONUM, y: FLONUM, z: FLONUM) => multiply_add: FLONUM, Pure, sandboxed;
    /// The neighbour of `x` that lies towards `y`: C's `nextafter`.
    "flonum-adjacent"(x: FLONUM, y: FLONUM) => adjacent: FLONUM, Pure, sandboxed;
    /// `x` times two to the `power`: C's `ldexp`.
    "flonum-scale"(x: FLONUM, power: FIXNUM) => scale: FLONUM, Pure, sandboxed;
    /// The power of two that is nearest below or at the magnitude, as its exponent: C's `ilogb`.
    "flonum-exponent"(x: FLONUM) => exponent: FIXNUM, Pure, sandboxed;
    /// A pair of the remainder after a quotient that is rounded to the nearest, and the low bits of
    /// that quotient with its sign: C's `remquo`.
    "flonum-divide-rounding"(x: FLONUM, y: FLONUM) => divide_rounding: PAIR, Allocates, sandboxed;
    /// The gamma function.
    "flonum-gamma"(x: FLONUM) => gamma: FLONUM, Pure, sandboxed;
    /// The natural logarithm of the magnitude of the gamma function.
    "flonum-log-gamma"(x: FLONUM) => log_gamma: FLONUM, Pure, sandboxed;
    /// The error function.
    "flonum-erf"(x: FLONUM) => error_function: FLONUM, Pure, sandboxed;
    /// One less the error function, and accurate where that is near one.
    "flonum-erfc"(x: FLONUM) => complementary_error_function: FLONUM, Pure, sandboxed;
    /// The Bessel function of the first kind, of an order whose magnitude is at most a million.
    "flonum-bessel-j"(order: FIXNUM, x: FLONUM)
        => first_bessel: FLONUM, Pure, sandboxed, costs(cost::bessel);
    /// The same, of the second kind.
    "flonum-bessel-y"(order: FIXNUM, x: FLONUM)
        => second_bessel: FLONUM, Pure, sandboxed, costs(cost::bessel);
}

fn fixnum(operand: Value) -> Outcome<i64> {
    operand.as_fixnum().ok_or_else(|| Failure::expected(Types::FIXNUM, operand))
}

fn multiply_add(instance: &mut Instance, [x, y, z]: [Value; 3]) -> Outcome {
    Ok(instance.heap.flonum(flonum(x)?.mul_add(flonum(y)?, flonum(z)?)))
}

fn adjacent(instance: &mut Instance, [x, y]: [Value; 2]) -> Outcome {
    Ok(instance.heap.flonum(libm::nextafter(flonum(x)?, flonum(y)?)))
}

fn scale(instance: &mut Instance, [x, power]: [Value; 2]) -> Outcome {
    let (x, power) = (flonum(x)?, fixnum(power)?);
    let power = power.clamp(i16::MIN.into(), i16::MAX.into()) as i32;
    Ok(instance.heap.flonum(libm::ldexp(x, power)))
}

fn exponent(_: &mut Instance, [x]: [Value; 1]) -> Outcome {
    Ok(Value::fixnum(libm::ilogb(flonum(x)?).into()))
}

fn divide_rounding(instance: &mut Instance, [x, y]: [Value; 2]) -> Outcome {
    let (remainder, quotient) = libm::remquo(flonum(x)?, flonum(y)?);
    let remainder = instance.heap.flonum(remainder);
    Ok(instance.heap.cons(remainder, Value::fixnum(quotient.into())))
}

fn gamma(instance: &mut Instance, [x]: [Value; 1]) -> Outcome {
    Ok(instance.heap.flonum(libm::tgamma(flonum(x)?)))
}

fn log_gamma(instance: &mut Instance, [x]: [Value; 1]) -> Outcome {
    Ok(instance.heap.flonum(libm::lgamma(flonum(x)?)))
}

fn error_function(instance: &mut Instance, [x]: [Value; 1]) -> Outcome {
    Ok(instance.heap.flonum(libm::erf(flonum(x)?)))
}

fn complementary_error_function(instance: &mut Instance, [x]: [Value; 1]) -> Outcome {
    Ok(instance.heap.flonum(libm::erfc(flonum(x)?)))
}

fn bessel_order(operand: Value) -> Outcome<i32> {
    let most = HIGHEST_BESSEL_ORDER;
    match fixnum(operand)?.try_into() {
        Ok(order) if (-most..=most).contains(&order) => Ok(order),
        _ => Err(Failure::expected(format_args!("an order from -{most} to {most}"), operand)),
    }
}

fn first_bessel(instance: &mut Instance, [order, x]: [Value; 2]) -> Outcome {
    Ok(instance.heap.flonum(libm::jn(bessel_order(order)?, flonum(x)?)))
}

fn second_bessel(instance: &mut Instance, [order, x]: [Value; 2]) -> Outcome {
    Ok(instance.heap.flonum(libm::yn(bessel_order(order)?, flonum(x)?)))
}
