//! Arithmetic on ratios whose parts are fixnums, in machine integers.
//!
//! Common factors are divided out before multiplying, which keeps the operands of each greatest
//! common divisor within a word. After Knuth, section 4.5.1.

use std::cmp::Ordering;

use dashu_base::Gcd;

use super::wide_to_value;
use crate::abi::failure::Outcome;
use crate::abi::header::Kind;
use crate::abi::value::Value;
use crate::heap::Heap;

/// A fixnum or a ratio of two. It is in its lowest terms, with a positive denominator.
#[derive(Clone, Copy)]
pub(crate) struct Fraction {
    numerator: i64,
    denominator: i64,
}

/// The greatest common divisor, given a positive `divisor`.
fn gcd(integer: i64, divisor: i64) -> i64 {
    match divisor {
        1 => 1,
        _ => (integer % divisor).unsigned_abs().gcd(divisor.unsigned_abs()) as i64,
    }
}

fn product(left: i64, right: i64) -> i128 {
    i128::from(left) * i128::from(right)
}

fn to_value(numerator: i128, denominator: i128, heap: &mut Heap) -> Outcome {
    let numerator = wide_to_value(numerator, heap)?;
    if denominator == 1 {
        return Ok(numerator);
    }
    let denominator = wide_to_value(denominator, heap)?;
    heap.fields(Kind::Ratio, &[numerator, denominator])
}

impl Fraction {
    #[inline]
    pub(crate) fn of(value: Value) -> Option<Fraction> {
        let (numerator, denominator) = match value.as_fields(Kind::Ratio) {
            Some([above, below]) => (above.get().as_fixnum()?, below.get().as_fixnum()?),
            _ => (value.as_fixnum()?, 1),
        };
        Some(Fraction { numerator, denominator })
    }

    pub(crate) fn negate(self) -> Fraction {
        Fraction { numerator: -self.numerator, ..self }
    }

    /// One over this, unless it is zero.
    pub(crate) fn reciprocal(self) -> Option<Fraction> {
        (self.numerator != 0).then(|| Fraction {
            numerator: self.denominator * self.numerator.signum(),
            denominator: self.numerator.abs(),
        })
    }

    pub(crate) fn compare(self, other: Fraction) -> Ordering {
        product(self.numerator, other.denominator).cmp(&product(other.numerator, self.denominator))
    }

    pub(crate) fn add(self, other: Fraction, heap: &mut Heap) -> Outcome {
        let [(a, b), (c, d)] = [self, other].map(|it| (it.numerator, it.denominator));
        let common = gcd(b, d);
        if common == 1 {
            return to_value(product(a, d) + product(c, b), product(b, d), heap);
        }
        let sum = product(a, d / common) + product(c, b / common);
        let left = gcd((sum % i128::from(common)) as i64, common);
        to_value(sum / i128::from(left), product(b / common, d / left), heap)
    }

    pub(crate) fn multiply(self, other: Fraction, heap: &mut Heap) -> Outcome {
        let [(a, b), (c, d)] = [self, other].map(|it| (it.numerator, it.denominator));
        let (first, second) = (gcd(a, d), gcd(c, b));
        to_value(product(a / first, c / second), product(b / second, d / first), heap)
    }
}
