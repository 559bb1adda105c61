//! The numeric tower.
//!
//! Every number has one form: an integer is never a ratio, a ratio is in its lowest terms, and a
//! complex number is either exact with an imaginary part that is not zero, or inexact in both.
//!
//! `Real` and `Number` are copies of numbers outside the heap, and cover every case. `Digits`,
//! `Fraction` and `Inexact` are quicker ways to the same results for the common ones.

mod arithmetic;
mod bits;
mod complex;
pub(crate) mod cost;
pub(crate) mod digits;
mod fraction;
mod inexact;
mod integer;
mod parse;
mod periodic;
mod powers;
mod print;
mod real;
mod scaled;
#[cfg(test)]
mod tests;
mod tower;
mod transcendental;

pub(crate) use self::arithmetic::{Rounding, division_by_zero};
pub use self::complex::Number;
pub(crate) use self::fraction::Fraction;
pub(crate) use self::inexact::Inexact;
pub(crate) use self::integer::{
    digits_to_value, integer_from_value, integer_to_value, wide_from_value,
};
pub use self::integer::{low_bits, narrowed, wide_to_value, widened};
pub use self::parse::{ParseError, parse};
pub use self::print::write_flonum;
pub use self::real::Real;
pub(crate) use self::tower::TOWER;
pub use self::tower::Tower;
