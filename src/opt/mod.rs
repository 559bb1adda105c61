//! The optimiser: passes from CPS to CPS, one to a file.
//!
//! No pass may change a result, lose an error or its place, or turn a tail call into one that keeps
//! a frame. `PRONK_SKIP_PASSES=inline,types` leaves passes out, to find which is to blame.

mod arity;
mod boxes;
mod census;
mod common;
mod contify;
mod copy;
mod fold;
mod hints;
mod inline;
mod invariants;
mod loops;
mod modular;
mod passengers;
mod prune;
mod shrink;
mod specialize;
mod statics;
mod types;

use crate::cps::{Program, verify_after};
use crate::timings::Timings;

/// How hard the compiler works. Every level makes every check that it cannot prove needless.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default, Debug)]
#[non_exhaustive]
pub enum Level {
    /// Compile quickly.
    O0,
    /// Optimise without making the program larger.
    O1,
    /// Run quickly.
    #[default]
    O2,
}

/// A pass's name, the level from which it runs, and the pass.
type Pass = (&'static str, Level, fn(&mut Program));

const ARITY: Pass = ("arity", Level::O1, arity::run);
const BOXES: Pass = ("boxes", Level::O1, boxes::run);
const COMMON: Pass = ("common", Level::O1, common::run);
const CONTIFY: Pass = ("contify", Level::O0, contify::run);
const HINTS: Pass = ("hints", Level::O2, hints::run);
const INLINE: Pass = ("inline", Level::O2, inline::run);
const INVARIANTS: Pass = ("invariants", Level::O1, invariants::run);
const LOOPS: Pass = ("loops", Level::O1, loops::run);
const MODULAR: Pass = ("modular", Level::O2, modular::run);
const PASSENGERS: Pass = ("passengers", Level::O2, passengers::run);
const PRUNE: Pass = ("prune", Level::O0, prune::run);
const SHRINK: Pass = ("shrink", Level::O0, shrink::run);
const SPECIALIZE: Pass = ("specialize", Level::O2, specialize::run);
const STATICS: Pass = ("statics", Level::O1, statics::run);
const TYPES: Pass = ("types", Level::O1, types::run);
const UNROLL: Pass = ("unroll", Level::O2, inline::unroll);

/// Finds the calls that are jumps, and clears up. Arities are fixed first, since only a call that
/// matches its function is known. Contifying makes arguments plain, and shrinking then uses them.
const SETTLE: &[Pass] = &[ARITY, CONTIFY, LOOPS, INVARIANTS, SHRINK, PRUNE];

/// Before closure conversion. The first round of inlining makes the arguments of higher-order
/// functions known, and the second inlines those. Boxes can go only once their closures have.
const HIGHER_ORDER: &[&[Pass]] = &[
    SETTLE,
    &[STATICS, INVARIANTS, SHRINK, PRUNE, PASSENGERS, INLINE, SHRINK, PRUNE],
    SETTLE,
    &[INLINE, SHRINK, PRUNE],
    SETTLE,
    &[STATICS, BOXES, UNROLL, INVARIANTS, SHRINK, COMMON, TYPES, SHRINK, PRUNE, HINTS],
];

/// After closure conversion, where copying a function's code no longer copies those inside it. The
/// guards that specialising adds are what then prove the types.
const FIRST_ORDER: &[&[Pass]] =
    &[&[MODULAR, SPECIALIZE, INVARIANTS, SHRINK, TYPES, SHRINK, INVARIANTS, SHRINK, PRUNE]];

pub(crate) fn higher_order(program: &mut Program, level: Level, timings: &mut Timings) {
    run(if level == Level::O0 { &[SETTLE] } else { HIGHER_ORDER }, program, level, timings);
}

pub(crate) fn first_order(program: &mut Program, level: Level, timings: &mut Timings) {
    run(if level == Level::O2 { FIRST_ORDER } else { &[] }, program, level, timings);
}

fn run(passes: &[&[Pass]], program: &mut Program, level: Level, timings: &mut Timings) {
    let skipped = std::env::var("PRONK_SKIP_PASSES").unwrap_or_default();
    for &(name, least, pass) in passes.iter().copied().flatten() {
        if level >= least && !skipped.split(',').any(|it| it == name) {
            timings.time(name, || pass(program));
            verify_after(name, program);
        }
    }
}

/// Runs one pass, whatever the level.
#[cfg(test)]
pub(crate) fn run_named(name: &str, program: &mut Program) {
    let mut passes = HIGHER_ORDER.iter().chain(FIRST_ORDER).copied().flatten();
    if name == "closure-conversion" {
        crate::closure::convert(program);
    } else {
        passes.find(|pass| pass.0 == name).expect("a pass has this name").2(program);
    }
    verify_after(name, program);
}
