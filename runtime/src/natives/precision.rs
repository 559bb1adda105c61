//! Flonums printed to a given precision, as by C's `printf`.

use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{flonum, position};

natives! {
    topic "Text";

    /// [`x` as C's `printf` prints it](text.md#printing-flonums), for the conversion `#\e`, `#\f` or
    /// `#\g`.
    "flonum->string"(x: FLONUM, conversion: CHARACTER, precision: FIXNUM)
        => flonum_to_string: STRING, Allocates, core, sandboxed;
}

/// Every double is printed exactly with 1074 digits, so more are only zeroes.
const LARGEST_PRECISION: usize = 10_000;

fn flonum_to_string(instance: &mut Instance, [x, conversion, precision]: [Value; 3]) -> Outcome {
    let double = flonum(x)?;
    let convert = match conversion.as_character() {
        Some('e') => scientific,
        Some('f') => fixed,
        Some('g') => general,
        _ => return Err(Failure::expected(r"#\e, #\f or #\g", conversion)),
    };
    let precision = position(precision, "a precision", 0..LARGEST_PRECISION)?;
    match double {
        // The sign of a NaN depends on the machine, so it is not shown.
        _ if double.is_nan() => instance.heap.text("nan"),
        f64::INFINITY => instance.heap.text("inf"),
        f64::NEG_INFINITY => instance.heap.text("-inf"),
        _ => instance.heap.text(&convert(double, precision)),
    }
}

/// `%f`.
fn fixed(double: f64, decimals: usize) -> String {
    format!("{double:.decimals$}")
}

/// `%e`.
fn scientific(double: f64, decimals: usize) -> String {
    let (significand, exponent) = round_to(double, decimals);
    with_exponent(&significand, exponent)
}

/// `%g`, whose form depends on the exponent after rounding.
fn general(double: f64, digits: usize) -> String {
    let decimals = digits.saturating_sub(1);
    let (significand, exponent) = round_to(double, decimals);
    if (-4..=decimals as isize).contains(&exponent) {
        without_trailing_zeroes(&fixed(double, (decimals as isize - exponent) as usize)).to_owned()
    } else {
        with_exponent(without_trailing_zeroes(&significand), exponent)
    }
}

/// The significand, with one digit before the point and so many after it, and the power of ten.
fn round_to(double: f64, decimals: usize) -> (String, isize) {
    let mut text = format!("{double:.decimals$e}");
    let marker = text.rfind('e').expect("the format has an exponent");
    let exponent = text[marker + 1..].parse().expect("an exponent is an integer");
    text.truncate(marker);
    (text, exponent)
}

fn with_exponent(significand: &str, exponent: isize) -> String {
    format!("{significand}e{exponent:+03}")
}

fn without_trailing_zeroes(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}

#[cfg(test)]
mod tests {
    use std::ffi::{CStr, c_int};

    use super::*;

    fn printed_by_c(format: &CStr, precision: usize, double: f64) -> String {
        let mut buffer = [0_u8; 2048];
        let (start, size) = (buffer.as_mut_ptr().cast(), buffer.len());
        // SAFETY: each format takes an `int` and a `double`.
        let length =
            unsafe { libc::snprintf(start, size, format.as_ptr(), precision as c_int, double) };
        String::from_utf8(buffer[..length as usize].to_vec()).unwrap()
    }

    #[test]
    fn conversions_agree_with_c() {
        let mut random = fastrand::Rng::with_seed(9);
        let mut doubles = vec![0.0, 0.5, 2.5, 9.5, 1e-4, 9.9999995e-5, 999999.5, 5e-324, f64::MAX];
        for _ in 0..500 {
            doubles.push(f64::from_bits(random.u64(..f64::INFINITY.to_bits())));
            // These often lie just half way between two results.
            doubles.push(f64::from(random.u16(..)) / f64::from(1 << random.u8(..12)));
            doubles.push(f64::from(random.u8(..)) * 10_f64.powi(random.i32(-8..20)));
        }
        for double in doubles.into_iter().flat_map(|double| [double, -double]) {
            for precision in [0, 1, 2, 6, 17, random.usize(..30), random.usize(..1100)] {
                assert_eq!(scientific(double, precision), printed_by_c(c"%.*e", precision, double));
                assert_eq!(fixed(double, precision), printed_by_c(c"%.*f", precision, double));
                assert_eq!(general(double, precision), printed_by_c(c"%.*g", precision, double));
            }
        }
    }
}
