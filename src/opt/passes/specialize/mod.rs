//! Specialising arithmetic to fixnums and to unboxed flonums.
//!
//! ```text
//! loop(x):                      loop(d: f64):                  general(x):
//!   y = *(x, 0.5)          =>     e = f64*(d, 0.5)               y = *(x, 0.5)
//!   jump loop(y)                  jump loop(e)                   try flonum->f64(y) then loop else …
//! ```
//!
//! A function gets two versions of its code. The *hot* one guesses the type of each operand, and
//! guards the guess. A guard that fails goes to the same place in the *cold* version, which is the
//! original, and that comes back at the next loop header or as soon as the guesses no longer matter.
//! Nothing is assumed here: type inference proves afterwards what the guards have established.
//!
//! That a callee is the expected one is a guess too, so a detour belongs to the cold version. If it
//! came straight back, the hot one would forget its types there, and keep its variables in a frame.
//!
//! This is basic block versioning (Chevalier-Boisvert and Feeley, 2015), done ahead of time and with
//! two versions at most. Where paths meet, a continuation takes all its live variables as
//! parameters, and `invariants` clears away those that turn out to be the same on every path.

mod arithmetic;
mod path;
mod plan;
mod versions;
mod wants;

use self::versions::Versions;
use crate::cps::{Body, Liveness, Program};
use crate::opt::analysis::detours::Detours;

pub(crate) fn run(program: &mut Program) {
    let mut liveness = Liveness::default();
    for body in program.reachable() {
        let plan = plan::split(program, &body);
        // Splitting has added continuations.
        let body = match plan.is_empty() {
            true => body,
            false => Body { labels: program.labels(body.function), ..body },
        };
        let detours = Detours::of(program, &body.labels);
        if plan.is_empty()
            && !plan::has_boxed_loop_variable(program, &body)
            && !plan::gains_without_detours(program, &body, &detours)
        {
            continue;
        }
        liveness.add(program, &body);
        Versions::new(program, &body, &liveness, plan, detours).write(body.function);
    }
}
