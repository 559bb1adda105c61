//! Arithmetic on ratios whose parts are fixnums, in machine integers.
//!
//! Common factors are divided out before multiplying, which keeps the operands of each greatest
//! common divisor within a word. After Knuth, section 4.5.1.

use std::cmp::Ordering;

use dashu_base::Gcd;

use super::integer::wide_to_value;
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
    /// The number that a value holds, if it is a fixnum or a ratio of two.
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
        let common = gcd(self.denominator, other.denominator);
        if common == 1 {
            let numerator = product(self.numerator, other.denominator)
                + product(other.numerator, self.denominator);
            return to_value(numerator, product(self.denominator, other.denominator), heap);
        }
        let (own_share, other_share) = (self.denominator / common, other.denominator / common);
        let numerator = product(self.numerator, other_share) + product(other.numerator, own_share);
        let cancelled = gcd((numerator % i128::from(common)) as i64, common);
        let denominator = product(own_share, other.denominator / cancelled);
        to_value(numerator / i128::from(cancelled), denominator, heap)
    }

    pub(crate) fn multiply(self, other: Fraction, heap: &mut Heap) -> Outcome {
        let first = gcd(self.numerator, other.denominator);
        let second = gcd(other.numerator, self.denominator);
        let numerator = product(self.numerator / first, other.numerator / second);
        let denominator = product(self.denominator / second, other.denominator / first);
        to_value(numerator, denominator, heap)
    }
}
