//! The optimiser.

use crate::cps::Program;
use crate::timings::Timings;

/// How hard the compiler works. Every level makes every check that it cannot prove needless.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default, Debug)]
pub enum Level {
    /// Compile quickly.
    O0,
    /// Optimise without making the program larger.
    O1,
    /// Run quickly.
    #[default]
    O2,
}

pub(crate) fn higher_order(_: &mut Program, _: Level, _: &mut Timings) {}

pub(crate) fn first_order(_: &mut Program, _: Level, _: &mut Timings) {}
