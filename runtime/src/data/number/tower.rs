//! Keeps bignums, ratios and complex numbers out of the executables that cannot have any.
//!
//! Every program loads literals and can print a value, and doing either for such a number takes
//! most of the bignum library. So the loader and the printer reach it only through a `Tower`, which
//! an object file refers to only if it needs one.

use std::fmt::{self, Write};

use super::complex::Number;
use super::cost::Lengths;
use super::parse::parse;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::constant::Constant;
use crate::heap::Heap;

/// The conversions to and from text of the numbers that are neither fixnums nor flonums.
pub struct Tower {
    pub(crate) load: fn(&str, &mut Heap) -> Outcome,
    pub(crate) print: fn(&mut dyn Write, Value) -> fmt::Result,
    /// The fuel that `print` takes.
    pub(crate) printing_cost: fn(Value) -> u64,
}

#[unsafe(export_name = "pronk_tower")]
pub(crate) static TOWER: Tower =
    Tower { load, print, printing_cost: |number| Lengths::of(&[number]).conversion() };

fn load(text: &str, heap: &mut Heap) -> Outcome {
    match parse(text, 10) {
        Ok(number) => number.to_value(heap),
        Err(_) => Err(Failure::error(format_args!("`{text}` is not a number"), &[])),
    }
}

fn print(out: &mut dyn Write, value: Value) -> fmt::Result {
    write!(out, "{}", Number::from_value(value).ok_or(fmt::Error)?)
}

impl Tower {
    /// The types that need it.
    pub(crate) const TYPES: Types = Types::BIGNUM.or(Types::RATIO).or(Types::COMPLEX);

    /// The symbol to link to, if a unit can have such a number, given its literals and the types
    /// of what its natives and its own code make.
    pub fn symbol_for(
        constants: &[Constant],
        mut results: impl Iterator<Item = Types>,
    ) -> Option<&'static str> {
        let is_needed = constants.iter().any(|constant| matches!(constant, Constant::Number(_)))
            || results.any(|types| types.overlaps(Tower::TYPES));
        is_needed.then_some("pronk_tower")
    }
}
