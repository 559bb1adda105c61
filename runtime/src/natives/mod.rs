//! The table of natives, one file for each topic.

mod arithmetic;
mod bitwise;
mod blocks;
mod builder;
mod children;
mod control;
pub mod doubles;
mod equality;
mod errors;
mod file_system;
mod flonums;
mod graphemes;
mod hashing;
mod host;
mod input;
mod mathematics;
mod numbers;
mod output;
mod own_process;
mod port_control;
mod ports;
mod precision;
mod search;
mod sequences;
mod sockets;
mod system;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod unicode;
mod waiting;
mod weakness;

use crate::vm::native::Native;

/// Every native.
pub fn all() -> impl Iterator<Item = &'static Native> {
    [
        arithmetic::NATIVES,
        bitwise::NATIVES,
        blocks::NATIVES,
        control::NATIVES,
        equality::NATIVES,
        errors::NATIVES,
        hashing::NATIVES,
        host::NATIVES,
        input::NATIVES,
        mathematics::NATIVES,
        numbers::NATIVES,
        flonums::NATIVES,
        output::NATIVES,
        ports::NATIVES,
        port_control::NATIVES,
        sequences::NATIVES,
        system::NATIVES,
        file_system::NATIVES,
        own_process::NATIVES,
        children::NATIVES,
        tables::NATIVES,
        text::NATIVES,
        unicode::NATIVES,
        graphemes::NATIVES,
        search::NATIVES,
        builder::NATIVES,
        precision::NATIVES,
        weakness::NATIVES,
        waiting::NATIVES,
        sockets::NATIVES,
        crate::foreign::NATIVES,
        crate::workers::NATIVES,
        crate::vm::machine::NATIVES,
        crate::vm::refuel::NATIVES,
    ]
    .into_iter()
    .flatten()
}
