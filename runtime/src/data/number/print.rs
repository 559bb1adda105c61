//! Numbers as text that reads back as the same number.

use std::fmt::{self, Write};
use std::ops::Range;

use num_complex::Complex;

use super::complex::Number;
use super::real::Real;
use crate::abi::value::Value;
use crate::data::constant::Constant;

/// The magnitudes of the doubles that are written without an exponent.
const POSITIONAL: Range<f64> = 1e-6..1e21;

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.in_radix(10))
    }
}

impl Number {
    /// The number as a literal. One that is neither a fixnum nor a flonum is kept as its text.
    pub fn to_constant(&self) -> Constant {
        match self {
            Number::Real(Real::Flonum(flonum)) => Constant::Flonum(flonum.to_bits()),
            Number::Real(Real::Integer(integer))
                if let Ok(small) = i64::try_from(integer)
                    && Value::try_fixnum(small).is_some() =>
            {
                Constant::Fixnum(small)
            }
            _ => Constant::Number(self.to_string().into()),
        }
    }

    /// The number in a radix from 2 to 36. Only decimals have a point, so in any other radix an
    /// inexact number is written as its exact value after `#i`.
    pub(crate) fn in_radix(&self, radix: u8) -> String {
        let Complex { re, im } = self.parts();
        let is_finite_flonum = |part| matches!(part, &Real::Flonum(flonum) if flonum.is_finite());
        let needs_prefix = radix != 10 && (is_finite_flonum(re) || is_finite_flonum(im));

        let mut text = String::from(if needs_prefix { "#i" } else { "" });
        if im.is_exact_zero() || !re.is_exact_zero() {
            push_real(&mut text, re, radix);
        }
        if !im.is_exact_zero() {
            push_imaginary(&mut text, im, radix);
        }
        text
    }
}

/// An imaginary part always has a sign, and leaves out an exact one, as in `+i`.
fn push_imaginary(text: &mut String, imaginary: &Real, radix: u8) {
    let start = text.len();
    push_real(text, imaginary, radix);
    if !text[start..].starts_with(['+', '-']) {
        text.insert(start, '+');
    }
    if matches!(&text[start..], "+1" | "-1") {
        text.pop();
    }
    text.push('i');
}

fn push_real(text: &mut String, real: &Real, radix: u8) {
    let written = match real {
        Real::Integer(integer) => write!(text, "{}", integer.in_radix(radix)),
        Real::Ratio(numerator, denominator) => {
            write!(text, "{}/{}", numerator.in_radix(radix), denominator.in_radix(radix))
        }
        Real::Flonum(flonum) if radix != 10 && flonum.is_finite() => {
            // The sign is written apart, since an exact zero has none.
            if flonum.is_sign_negative() {
                text.push('-');
            }
            return push_real(text, &real.abs().to_exact().expect("it is finite"), radix);
        }
        Real::Flonum(flonum) => write_flonum(text, *flonum),
    };
    written.expect("a string takes any text");
}

/// The fewest digits that read back, always with a point, as `number->string` requires.
pub fn write_flonum(out: &mut dyn Write, flonum: f64) -> fmt::Result {
    match flonum {
        f64::INFINITY => return out.write_str("+inf.0"),
        f64::NEG_INFINITY => return out.write_str("-inf.0"),
        _ if flonum.is_nan() => return out.write_str("+nan.0"),
        _ => {}
    }
    let is_positional = flonum == 0.0 || POSITIONAL.contains(&flonum.abs());
    let text = if is_positional { format!("{flonum}") } else { format!("{flonum:e}") };
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, ""));
    out.write_str(digits)?;
    if !digits.contains('.') {
        out.write_str(".0")?;
    }
    if !exponent.is_empty() {
        out.write_str(if exponent.starts_with('-') { "e" } else { "e+" })?;
    }
    out.write_str(exponent)
}
