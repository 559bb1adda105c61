//! Roughly how much fuel arithmetic takes, given the lengths of its operands in digits of 64 bits.

use super::digits::Digits;
use crate::abi::header::Kind;
use crate::abi::value::Value;

/// How many decimal digits one of 64 bits holds.
pub(crate) const DECIMALS_PER_DIGIT: u64 = 19;

/// The integers that some numbers are made of.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lengths {
    pub(crate) total: u64,
    longest: u64,
    /// Whether any is part of a ratio or of an exact complex number.
    is_compound: bool,
}

impl Lengths {
    /// Any value that is not an exact number counts for nothing.
    pub(crate) fn of(numbers: &[Value]) -> Lengths {
        let mut lengths = Lengths::default();
        for &number in numbers {
            lengths.add(number);
        }
        lengths
    }

    fn add(&mut self, number: Value) {
        if let Some(digits) = Digits::of(number) {
            let length = digits.magnitude().len() as u64;
            self.total += length;
            self.longest = self.longest.max(length);
        } else if let Some(parts) =
            number.as_fields(Kind::Ratio).or_else(|| number.as_fields(Kind::Complex))
        {
            self.is_compound = true;
            for part in parts {
                self.add(part.get());
            }
        }
    }

    /// The digits of all but the longest.
    fn others(self) -> u64 {
        self.total - self.longest
    }

    /// An operation that goes once over integers. On fractions it may take them to lowest terms.
    pub(crate) fn pass(self) -> u64 {
        if self.is_compound { self.reduction() } else { self.total / 4 }
    }

    /// A product or a quotient.
    pub(crate) fn product(self) -> u64 {
        if self.is_compound { self.reduction() } else { product(self.longest, self.others()) }
    }

    /// Euclid's algorithm.
    pub(crate) fn reduction(self) -> u64 {
        self.total.saturating_mul(self.others()) / 4
    }

    /// A change of radix, a root, or any other operation that takes several products.
    pub(crate) fn conversion(self) -> u64 {
        conversion(self.total).saturating_add(self.pass())
    }
}

/// A product, by methods that take about the length to the power 1.5.
pub(crate) fn product(longer: u64, shorter: u64) -> u64 {
    longer.saturating_mul(shorter.isqrt()) / 2
}

/// A change of radix.
pub(crate) fn conversion(length: u64) -> u64 {
    product(length, length).saturating_mul(4)
}
