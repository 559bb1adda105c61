//! Whole-program flow analysis: which functions reach each call, and which objects each access.
//!
//! ```text
//! p = cons(@f, '())          p holds the pairs made here, and their first part holds @f
//! call @g(p)
//! fun g(q) {                 q holds the same pairs
//!   h = car(q)               h holds @f
//!   call h(1) }              so this calls @f, whose parameter holds a fixnum
//! ```
//!
//! An *origin* stands for all the objects that one statement makes, or all the closures of one
//! function. A *place* is anything that holds values: a variable, a function's result, a global, a
//! field of a shape, or a part of an origin. The analysis finds the origins that can reach each
//! place, without regard to the order of steps or to who called a function. This is 0CFA (Shivers,
//! 1991), solved as inclusion constraints (Andersen, 1994).
//!
//! An origin is *lost* once one of its objects has gone where the analysis does not follow it: into
//! a table, to a failure handler, to the host, or to a place that already has many origins. Whatever
//! comes out of there is known only by its type. So a lost function can be called with anything,
//! what a lost object holds is lost too, and a store into an object of no known origin may change
//! any lost one. To lose an origin is always sound, and that is how the cost is bounded.
//!
//! | File | Has |
//! |---|---|
//! | `usage` | What each primitive does with objects |
//! | `graph` | Places and origins, and the questions that passes ask of them |
//! | `solver` | Carrying origins from place to place, and losing them |
//! | `constants` | The origins of literals |
//! | `code` | What each statement and exit asks of the solver |

mod code;
mod constants;
mod graph;
mod solver;
mod usage;

pub(crate) use self::graph::{Flow, Given, Place};
use self::solver::Solver;
pub(crate) use self::usage::{Part, Selection, Source, Usage};
use crate::cps::Program;

impl Flow {
    pub(crate) fn of(program: &Program) -> Flow {
        code::analyse(Solver::new(program))
    }
}
