//! The table of natives, one file for each topic.

mod arithmetic;
mod bitwise;
mod control;
pub mod doubles;
mod equality;
mod hashing;
mod input;
mod mathematics;
mod numbers;
mod output;
mod ports;
mod sequences;
mod system;
#[cfg(test)]
mod tests;
mod text;

use crate::vm::native::Native;

/// Every native.
pub fn all() -> impl Iterator<Item = &'static Native> {
    [
        arithmetic::NATIVES,
        bitwise::NATIVES,
        control::NATIVES,
        equality::NATIVES,
        hashing::NATIVES,
        input::NATIVES,
        mathematics::NATIVES,
        numbers::NATIVES,
        output::NATIVES,
        ports::NATIVES,
        sequences::NATIVES,
        system::NATIVES,
        text::NATIVES,
        crate::foreign::NATIVES,
        crate::vm::machine::NATIVES,
    ]
    .into_iter()
    .flatten()
}
