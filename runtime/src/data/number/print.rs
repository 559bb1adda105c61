//! Numbers as text that reads back as the same number.

use std::fmt::{self, Write};

use super::{Number, Real};

/// The magnitudes of the doubles that are written without an exponent.
const POSITIONAL: std::ops::Range<f64> = 1e-6..1e21;

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.in_radix(10))
    }
}

impl Number {
    /// The number in a radix from 2 to 36. Only decimals have a point, so in any other radix an
    /// inexact number is written as its exact value after `#i`.
    pub(crate) fn in_radix(&self, radix: u8) -> String {
        let (real, imaginary) = self.parts();
        let is_finite_flonum = |part| matches!(part, &Real::Flonum(flonum) if flonum.is_finite());
        let needs_prefix = radix != 10 && (is_finite_flonum(real) || is_finite_flonum(imaginary));
        let mut text = String::from(if needs_prefix { "#i" } else { "" });
        if imaginary.is_exact_zero() || !real.is_exact_zero() {
            write_real(&mut text, real, radix).expect("a string takes any text");
        }
        if !imaginary.is_exact_zero() {
            let start = text.len();
            write_real(&mut text, imaginary, radix).expect("a string takes any text");
            if !text[start..].starts_with(['+', '-']) {
                text.insert(start, '+');
            }
            if matches!(&text[start..], "+1" | "-1") {
                text.pop();
            }
            text.push('i');
        }
        text
    }
}

fn write_real(out: &mut String, real: &Real, radix: u8) -> fmt::Result {
    match *real {
        Real::Integer(ref integer) => write!(out, "{}", integer.in_radix(radix)),
        Real::Ratio(ref numerator, ref denominator) => {
            write!(out, "{}/{}", numerator.in_radix(radix), denominator.in_radix(radix))
        }
        Real::Flonum(flonum) if radix == 10 || !flonum.is_finite() => write_flonum(out, flonum),
        Real::Flonum(flonum) => {
            out.write_str(if flonum.is_sign_negative() { "-" } else { "" })?;
            write_real(out, &Real::Flonum(flonum.abs()).to_exact().ok_or(fmt::Error)?, radix)
        }
    }
}

/// The fewest digits that read back, always with a point, as `number->string` requires.
pub(crate) fn write_flonum(out: &mut dyn Write, flonum: f64) -> fmt::Result {
    match flonum {
        f64::INFINITY => return out.write_str("+inf.0"),
        f64::NEG_INFINITY => return out.write_str("-inf.0"),
        _ if flonum.is_nan() => return out.write_str("+nan.0"),
        _ => {}
    }
    let is_positional = flonum == 0.0 || POSITIONAL.contains(&flonum.abs());
    let text = if is_positional { format!("{flonum}") } else { format!("{flonum:e}") };
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    write!(out, "{digits}{}", if digits.contains('.') { "" } else { ".0" })?;
    match exponent {
        "0" => Ok(()),
        _ => write!(out, "e{}{exponent}", if exponent.starts_with('-') { "" } else { "+" }),
    }
}
