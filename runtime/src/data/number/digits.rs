//! Arithmetic on bignums where they lie in the heap.
//!
//! `dashu` owns its digits, so using it means copying both operands out and allocating a result.
//! For the operations that take linear time, that would cost more than the work. They are here.

use std::cmp::Ordering;

use dashu_base::Sign;
use dashu_int::IBig;
use num_modular::Normalized2by1Divisor;

use super::integer::{bignum_digits, digits_to_value, integer_to_value};
use crate::abi::failure::Outcome;
use crate::abi::value::{Value, WORD};
use crate::heap::Heap;

/// The most digits that the shorter factor can have before `dashu`'s methods are the faster.
const LONG_MULTIPLICATION_LIMIT: usize = 24;
/// How many times the size of its result a large multiplication needs to work in.
const WORKING_SPACE: usize = 8;

/// A view of a fixnum or a bignum as a sign and digits.
#[derive(Clone, Copy)]
pub(crate) struct Digits<'heap> {
    sign: Sign,
    /// The magnitude of a fixnum.
    small: u64,
    /// The magnitude of a bignum. It is empty for a fixnum.
    large: &'heap [u64],
}

impl Digits<'_> {
    /// The view of a value, if it is an exact integer.
    #[inline]
    pub(crate) fn of(value: Value) -> Option<Self> {
        if let Some(fixnum) = value.as_fixnum() {
            let sign = Sign::from(fixnum < 0);
            return Some(Digits { sign, small: fixnum.unsigned_abs(), large: &[] });
        }
        let (sign, large) = bignum_digits(value)?;
        Some(Digits { sign, small: 0, large })
    }

    /// The digits, least significant first. There is at least one, and the last is zero only in
    /// the number zero.
    pub(crate) fn magnitude(&self) -> &[u64] {
        if self.large.is_empty() { std::slice::from_ref(&self.small) } else { self.large }
    }

    pub(crate) fn negate(self) -> Self {
        Digits { sign: -self.sign, ..self }
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.sign == Sign::Negative
    }

    /// The magnitude, if it has one digit.
    pub(crate) fn single(&self) -> Option<u64> {
        if let &[digit] = self.magnitude() { Some(digit) } else { None }
    }

    /// The lowest word in two's complement.
    pub(crate) fn low_word(&self) -> u64 {
        let digit = self.magnitude()[0];
        if self.is_negative() { digit.wrapping_neg() } else { digit }
    }

    pub(crate) fn to_integer(self) -> IBig {
        IBig::from_sign_words(self.sign, self.magnitude())
    }

    pub(crate) fn compare(&self, other: &Digits) -> Ordering {
        match (self.sign, other.sign) {
            (Sign::Positive, Sign::Positive) => compare(self.magnitude(), other.magnitude()),
            (Sign::Negative, Sign::Negative) => compare(other.magnitude(), self.magnitude()),
            (Sign::Positive, Sign::Negative) => Ordering::Greater,
            (Sign::Negative, Sign::Positive) => Ordering::Less,
        }
    }

    /// The magnitude of the remainder from a divisor that is not zero.
    pub(crate) fn remainder(&self, divisor: u64) -> u64 {
        if divisor.is_power_of_two() {
            // `even?` and `odd?` come here, and the lowest digit answers them.
            return self.magnitude()[0] & (divisor - 1);
        }
        divide(self.magnitude(), divisor, |_, _| {})
    }
}

/// Fails if a product with this many digits could not be worked out within the heap's limit.
pub(crate) fn check_product_size(heap: &mut Heap, digit_count: usize) -> Outcome<()> {
    heap.check_size(digit_count.saturating_mul(WORD * WORKING_SPACE))
}

/// Room to work out a result, whose length is only known afterwards.
#[derive(Default)]
pub(crate) struct Workspace {
    digits: Vec<u64>,
}

impl Workspace {
    /// The first `length` digits, which hold whatever they did before.
    fn room(&mut self, length: usize) -> &mut [u64] {
        if self.digits.len() < length {
            self.digits.resize(length, 0);
        }
        &mut self.digits[..length]
    }

    pub(crate) fn add(&mut self, left: Digits, right: Digits, heap: &mut Heap) -> Outcome {
        let is_ordered = compare(left.magnitude(), right.magnitude()).is_ge();
        let (larger, smaller) = if is_ordered { (left, right) } else { (right, left) };
        let result = self.room(larger.magnitude().len() + 1);
        if left.sign == right.sign {
            ripple(result, larger.magnitude(), smaller.magnitude(), u64::carrying_add);
        } else {
            ripple(result, larger.magnitude(), smaller.magnitude(), u64::borrowing_sub);
        }
        digits_to_value(larger.sign, result, heap)
    }

    pub(crate) fn multiply(&mut self, left: Digits, right: Digits, heap: &mut Heap) -> Outcome {
        let (mut long, mut short) = (left.magnitude(), right.magnitude());
        if long.len() < short.len() {
            (long, short) = (short, long);
        }
        if short.len() > LONG_MULTIPLICATION_LIMIT {
            check_product_size(heap, long.len() + short.len())?;
            return integer_to_value(&(left.to_integer() * right.to_integer()), heap);
        }
        let product = self.room(long.len() + short.len());
        multiply_row::<false>(product, long, short[0]);
        for (place, &factor) in short.iter().enumerate().skip(1) {
            multiply_row::<true>(&mut product[place..], long, factor);
        }
        digits_to_value(left.sign * right.sign, product, heap)
    }

    /// The quotient, rounded towards zero. The divisor must not be zero.
    pub(crate) fn quotient(
        &mut self,
        dividend: Digits,
        divisor: Digits,
        heap: &mut Heap,
    ) -> Outcome {
        let Some(digit) = divisor.single() else {
            return integer_to_value(&(dividend.to_integer() / divisor.to_integer()), heap);
        };
        let quotient = self.room(dividend.magnitude().len());
        if digit.is_power_of_two() {
            shift_right(quotient, dividend.magnitude(), digit.trailing_zeros());
        } else {
            divide(dividend.magnitude(), digit, |place, digit| quotient[place] = digit);
        }
        digits_to_value(dividend.sign * divisor.sign, quotient, heap)
    }
}

fn compare(left: &[u64], right: &[u64]) -> Ordering {
    left.len().cmp(&right.len()).then_with(|| left.iter().rev().cmp(right.iter().rev()))
}

/// Adds or subtracts into `result`, which is one digit longer than `larger`.
#[inline(always)]
fn ripple(
    result: &mut [u64],
    larger: &[u64],
    smaller: &[u64],
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) {
    // The carry stays in the processor's flag only within a straight run of steps.
    const RUN: usize = 8;
    let mut carry = false;
    let (smaller_runs, _) = smaller.as_chunks::<RUN>();
    let (larger_runs, _) = larger.as_chunks::<RUN>();
    let (result_runs, _) = result.as_chunks_mut::<RUN>();
    for ((result, left), right) in result_runs.iter_mut().zip(larger_runs).zip(smaller_runs) {
        for place in 0..RUN {
            (result[place], carry) = step(left[place], right[place], carry);
        }
    }
    for place in smaller_runs.len() * RUN..larger.len() {
        let right = smaller.get(place).copied().unwrap_or(0);
        (result[place], carry) = step(larger[place], right, carry);
    }
    result[larger.len()] = carry.into();
}

/// Stores `digits` times `factor` in `row`, on top of what it holds if `ACCUMULATE`.
#[inline(always)]
fn multiply_row<const ACCUMULATE: bool>(row: &mut [u64], digits: &[u64], factor: u64) {
    let mut carry = 0;
    for (result, &digit) in row.iter_mut().zip(digits) {
        let addend = if ACCUMULATE { *result } else { 0 };
        (*result, carry) = digit.carrying_mul_add(factor, addend, carry);
    }
    row[digits.len()] = carry;
}

/// Stores `digits` in `result`, shifted by less than a digit.
fn shift_right(result: &mut [u64], digits: &[u64], bits: u32) {
    let mut above = 0;
    for (result, &digit) in result.iter_mut().zip(digits).rev() {
        *result = ((u128::from(above) << u64::BITS | u128::from(digit)) >> bits) as u64;
        above = digit;
    }
}

/// Gives the remainder, and tells `quotient` the place and the value of each of its digits.
#[inline(always)]
fn divide(dividend: &[u64], divisor: u64, mut quotient: impl FnMut(usize, u64)) -> u64 {
    // Multiplying by a reciprocal is faster than dividing, and needs the divisor's top bit set.
    // So both operands are shifted, and the remainder is shifted back at the end.
    let shift = divisor.leading_zeros();
    let reciprocal = Normalized2by1Divisor::<u64>::new(divisor << shift);
    let mut remainder = 0;
    for (place, &digit) in dividend.iter().enumerate().rev() {
        let two_digits = u128::from(remainder) << u64::BITS | u128::from(digit) << shift;
        let (quotient_digit, next_remainder) = reciprocal.div_rem_2by1(two_digits);
        quotient(place, quotient_digit);
        remainder = next_remainder;
    }
    remainder >> shift
}
