//! The optimiser: passes from CPS to CPS.
//!
//! This file has their order. `passes` has one file for each, `analysis` what they find out about a
//! program, and `edit` the changes that several of them make.
//!
//! No pass may change a result, lose an error or its place, or turn a tail call into one that keeps
//! a frame. `PRONK_SKIP_PASSES=inline,types` leaves passes out, to find which is to blame.

mod analysis;
mod edit;
mod passes;

use self::passes::{
    arity, bounds, boxes, common, compact, contify, dispatch, flow, frequency, hints, inline,
    invariants, loops, modular, prune, shrink, specialize, spread, static_arguments, statics,
    tail_cons, tuples, types, unroll,
};
use crate::cps::Program;

/// How hard the compiler works. Every level makes every check that it cannot prove needless.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default, Debug)]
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
    /// Another name that `PRONK_SKIP_PASSES` takes for it.
    alias: Option<&'static str>,
    /// The lowest level at which it runs.
    least_level: Level,
    pub(crate) run: fn(&mut Program),
}

impl Pass {
    const fn new(name: &'static str, least_level: Level, run: fn(&mut Program)) -> Pass {
        Pass { name, alias: None, least_level, run }
    }

    /// Whether `PRONK_SKIP_PASSES` means this pass by a name.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        self.name == name || self.alias == Some(name)
    }
}

const ARITY: Pass = Pass::new("arity", Level::O1, arity::run);
const BOUNDS: Pass = Pass::new("bounds", Level::O2, bounds::run);
const BOXES: Pass = Pass::new("boxes", Level::O1, boxes::run);
const COMMON: Pass = Pass::new("common", Level::O1, common::run);
const COMMON_IF_OPEN: Pass = Pass::new("common", Level::O2, common::run_if_open);
const COMPACT: Pass = Pass::new("compact", Level::O1, compact::run);
const CONTIFY: Pass = Pass::new("contify", Level::O0, contify::run);
const DISPATCH: Pass = Pass::new("dispatch", Level::O2, dispatch::run);
const FLOW: Pass = Pass::new("flow", Level::O1, flow::run);
const FREQUENCY: Pass = Pass::new("frequency", Level::O1, frequency::run);
const HINTS: Pass = Pass::new("hints", Level::O2, hints::run);
const INLINE: Pass = Pass::new("inline", Level::O2, inline::run);
const INVARIANTS: Pass = Pass::new("invariants", Level::O1, invariants::run);
const LOOPS: Pass = Pass::new("loops", Level::O1, loops::run);
const MODULAR: Pass = Pass::new("modular", Level::O2, modular::run);
const PRUNE: Pass = Pass::new("prune", Level::O0, prune::run);
const SHRINK: Pass = Pass::new("shrink", Level::O0, shrink::run);
const SPECIALIZE: Pass = Pass::new("specialize", Level::O2, specialize::run);
const SPREAD: Pass = Pass::new("spread", Level::O2, spread::run);
const STATIC_ARGUMENTS: Pass = Pass {
    alias: Some("passengers"),
    ..Pass::new("static-arguments", Level::O2, static_arguments::run)
};
const STATICS: Pass = Pass::new("statics", Level::O1, statics::run);
const TAIL_CONS: Pass = Pass::new("tail-cons", Level::O2, tail_cons::run);
const TUPLES: Pass = Pass::new("tuples", Level::O2, tuples::run);
const TYPES: Pass = Pass::new("types", Level::O1, types::run);
const UNROLL: Pass = Pass::new("unroll", Level::O2, unroll::run);

/// Finds the calls that are jumps, and clears up. Arities are fixed first, since only a call that
/// matches its function is known. Contifying makes arguments plain, and shrinking then uses them.
const SETTLE: &[Pass] = &[ARITY, CONTIFY, LOOPS, INVARIANTS, SHRINK, PRUNE, COMPACT];

/// Before closure conversion. The first round of inlining makes the arguments of higher-order
/// functions known, and the second inlines those. Boxes can go only once their closures have. Types
/// tell which recursions cannot fail, and one that becomes a loop can join its caller.
const HIGHER_ORDER: &[&[Pass]] = &[
    SETTLE,
    &[STATICS, INVARIANTS, SHRINK, PRUNE, STATIC_ARGUMENTS, FREQUENCY, INLINE, SHRINK, PRUNE],
    SETTLE,
    &[FLOW, INLINE, SPREAD, SHRINK, PRUNE],
    SETTLE,
    &[STATICS, BOXES, INVARIANTS, SHRINK, COMMON, BOUNDS, TYPES, SHRINK, PRUNE],
    &[TAIL_CONS, CONTIFY, UNROLL, INVARIANTS, SHRINK, HINTS],
];

/// After closure conversion, where copying a function's code no longer copies those inside it. A
/// closure whose calls have been made direct is only a tuple. The guards that specialising adds are
/// what then prove the types.
const FIRST_ORDER: &[&[Pass]] = &[
    &[DISPATCH, TUPLES, SHRINK],
    &[MODULAR, SPECIALIZE, INVARIANTS, SHRINK, COMMON_IF_OPEN, COMPACT],
    &[TYPES, SHRINK, INVARIANTS, SHRINK, PRUNE],
];

/// The pass that changes nothing but the numbers of labels, and keeps their order.
pub(crate) const RENUMBERING: &str = COMPACT.name;

/// For code that is interpreted until it is hot. The interpreter then needs few closures.
pub(crate) const TIDYING: &[Pass] = &[CONTIFY, STATICS];

/// What needs the whole program, and yet leaves its libraries much the same whatever it is: finding
/// the functions that need no closure, and dropping what is never used.
pub(crate) fn before_splitting(level: Level) -> impl Iterator<Item = &'static Pass> {
    at_level(level, &[&[STATICS, PRUNE]])
}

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
