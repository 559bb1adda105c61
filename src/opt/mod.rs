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

use crate::cps::Program;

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

/// A transformation of a whole program.
pub(crate) struct Pass {
    pub(crate) name: &'static str,
    /// The lowest level at which it runs.
    least_level: Level,
    pub(crate) run: fn(&mut Program),
}

impl Pass {
    /// Whether `PRONK_SKIP_PASSES` means this pass by a name.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        self.name == name
    }
}

const ARITY: Pass = Pass { name: "arity", least_level: Level::O1, run: arity::run };
const BOXES: Pass = Pass { name: "boxes", least_level: Level::O1, run: boxes::run };
const COMMON: Pass = Pass { name: "common", least_level: Level::O1, run: common::run };
const CONTIFY: Pass = Pass { name: "contify", least_level: Level::O0, run: contify::run };
const HINTS: Pass = Pass { name: "hints", least_level: Level::O2, run: hints::run };
const INLINE: Pass = Pass { name: "inline", least_level: Level::O2, run: inline::run };
const INVARIANTS: Pass = Pass { name: "invariants", least_level: Level::O1, run: invariants::run };
const LOOPS: Pass = Pass { name: "loops", least_level: Level::O1, run: loops::run };
const MODULAR: Pass = Pass { name: "modular", least_level: Level::O2, run: modular::run };
const PASSENGERS: Pass = Pass { name: "passengers", least_level: Level::O2, run: passengers::run };
const PRUNE: Pass = Pass { name: "prune", least_level: Level::O0, run: prune::run };
const SHRINK: Pass = Pass { name: "shrink", least_level: Level::O0, run: shrink::run };
const SPECIALIZE: Pass = Pass { name: "specialize", least_level: Level::O2, run: specialize::run };
const STATICS: Pass = Pass { name: "statics", least_level: Level::O1, run: statics::run };
const TYPES: Pass = Pass { name: "types", least_level: Level::O1, run: types::run };
const UNROLL: Pass = Pass { name: "unroll", least_level: Level::O2, run: inline::unroll };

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

/// The passes to run before closure conversion, in order.
pub(crate) fn higher_order(level: Level) -> impl Iterator<Item = &'static Pass> {
    at_level(level, if level == Level::O0 { &[SETTLE] } else { HIGHER_ORDER })
}

/// The passes to run after closure conversion, in order.
pub(crate) fn first_order(level: Level) -> impl Iterator<Item = &'static Pass> {
    at_level(level, if level == Level::O2 { FIRST_ORDER } else { &[] })
}

fn at_level(level: Level, groups: &'static [&[Pass]]) -> impl Iterator<Item = &'static Pass> {
    groups.iter().copied().flatten().filter(move |pass| level >= pass.least_level)
}
