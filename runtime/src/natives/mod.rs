//! The table of natives, one file for each topic.

mod arithmetic;
mod control;
mod equality;
mod input;
mod operands;
mod output;
mod ports;
mod sequences;

use crate::native::Native;

/// Every native.
pub fn all() -> impl Iterator<Item = &'static Native> {
    [
        arithmetic::NATIVES,
        equality::NATIVES,
        input::NATIVES,
        output::NATIVES,
        ports::NATIVES,
        sequences::NATIVES,
        control::NATIVES,
        crate::machine::NATIVES,
    ]
    .into_iter()
    .flatten()
}
