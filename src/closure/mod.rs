//! Closure conversion: afterwards no function has a free variable.
//!
//! ```text
//! fun adder(n) {                     fun adder(n) {
//!   add = closure @add        =>       add = closure @add[n]
//!   return add }                       return add }
//! fun add(x) { … n … }               fun add[self](x) { n = closure-ref[0](self) … n … }
//! ```
//!
//! `plan` chooses what each closure holds. A known call goes straight to its function, with what
//! that needs as extra arguments. `entries` gives a function that also escapes a wrapper for unknown
//! calls, and `rewrite` then changes the code.

mod entries;
mod plan;
mod rewrite;

use self::entries::Entries;
use self::plan::Plan;
use crate::cps::{Liveness, Program};

/// Converts a program.
pub(crate) fn convert(program: &mut Program) {
    let bodies = program.reachable();
    let liveness = Liveness::of(program, &bodies);
    let plan = Plan::new(program, &bodies, &liveness);
    let entries = Entries::add(program, &plan);
    for body in &bodies {
        rewrite::function(program, &plan, &entries, &liveness, body);
    }
}
