//! Reading part of an integer's bits, in time that does not depend on the size of the rest.
//!
//! A bignum is a sign and a magnitude, and the bitwise operations see it in two's complement: an
//! endless string of bits. A negative number is then its magnitude inverted, plus one. That one
//! carries through the magnitude's low zeroes, so those alone must be looked at besides the part
//! that is read.

use dashu_base::Sign;

use super::digits::Digits;
use super::integer::digits_to_value;
use crate::abi::failure::Outcome;
use crate::abi::value::WORD;
use crate::heap::Heap;

const WORD_BITS: usize = u64::BITS as usize;

impl Digits<'_> {
    /// The endless words of the two's complement, from the one at `first`.
    fn words_from(&self, first: usize) -> impl Iterator<Item = u64> {
        let (below, rest) = self.magnitude().split_at(first.min(self.magnitude().len()));
        let inversion = if self.is_negative() { u64::MAX } else { 0 };
        let mut carry = self.is_negative() && below.iter().all(|&digit| digit == 0);
        rest.iter().copied().chain(std::iter::repeat(0)).map(move |digit| {
            let word;
            (word, carry) = (digit ^ inversion).overflowing_add(carry.into());
            word
        })
    }

    /// The endless words of the number shifted right by `distance` bits.
    fn shifted_words(&self, distance: usize) -> impl Iterator<Item = u64> {
        let mut words = self.words_from(distance / WORD_BITS);
        let mut low = words.next().expect("the words are endless");
        words.map(move |high| {
            let both = u128::from(high) << WORD_BITS | u128::from(low);
            low = high;
            (both >> (distance % WORD_BITS)) as u64
        })
    }

    /// How many bits come before those that only repeat the sign.
    pub(crate) fn length_in_bits(&self) -> usize {
        let (top, below) = self.magnitude().split_last().expect("there is at least one digit");
        let magnitude_length = (below.len() + 1) * WORD_BITS - top.leading_zeros() as usize;
        let is_negated_power_of_two =
            self.is_negative() && top.is_power_of_two() && below.iter().all(|&digit| digit == 0);
        magnitude_length - usize::from(is_negated_power_of_two)
    }

    /// How many bits differ from the sign.
    pub(crate) fn count_bits(&self) -> usize {
        let ones: usize = self.magnitude().iter().map(|digit| digit.count_ones() as usize).sum();
        match self.first_set_bit() {
            // The zeroes of -n are the ones of n - 1, where n's low zeroes replace its lowest one.
            Some(low_zeroes) if self.is_negative() => ones - 1 + low_zeroes,
            _ => ones,
        }
    }

    /// The place of the lowest one, unless the number is zero.
    pub(crate) fn first_set_bit(&self) -> Option<usize> {
        let place = self.magnitude().iter().position(|&digit| digit != 0)?;
        Some(place * WORD_BITS + self.magnitude()[place].trailing_zeros() as usize)
    }

    /// The `width` bits from the one at `start`, as a number that is not negative.
    pub(crate) fn field(&self, start: usize, mut width: usize, heap: &mut Heap) -> Outcome {
        if !self.is_negative() {
            width = width.min(self.length_in_bits().saturating_sub(start));
        }
        let mut words = self.shifted_words(start);
        let top_mask = (1 << (width % WORD_BITS)) - 1;
        let mut digits = Vec::new();
        if width >= WORD_BITS {
            heap.check_size(width / WORD_BITS * WORD)?;
            digits.extend(words.by_ref().take(width / WORD_BITS));
        }
        let top = words.next().expect("the words are endless") & top_mask;
        if digits.is_empty() {
            return digits_to_value(Sign::Positive, &[top], heap);
        }
        digits.push(top);
        digits_to_value(Sign::Positive, &digits, heap)
    }

    /// The number divided by two to the `distance`, rounded down.
    pub(crate) fn shift_right(&self, distance: usize, heap: &mut Heap) -> Outcome {
        // Rounding down can take a negative number's magnitude into one more word.
        let length = self.magnitude().len().saturating_sub(distance / WORD_BITS) + 1;
        let mut digits: Vec<u64> = self.shifted_words(distance).take(length).collect();
        if self.is_negative() {
            let mut carry = true;
            for digit in &mut digits {
                (*digit, carry) = (!*digit).overflowing_add(carry.into());
            }
        }
        digits_to_value(self.is_negative().into(), &digits, heap)
    }

    /// The bits that are also set in `mask`, which must not be negative.
    #[inline]
    pub(crate) fn masked(&self, mask: &Digits, heap: &mut Heap) -> Outcome {
        if let Some(digit) = mask.single() {
            return digits_to_value(Sign::Positive, &[self.low_word() & digit], heap);
        }
        let pairs = mask.magnitude().iter().zip(self.words_from(0));
        let digits: Vec<u64> = pairs.map(|(digit, word)| digit & word).collect();
        digits_to_value(Sign::Positive, &digits, heap)
    }
}
