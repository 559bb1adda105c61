//! Unrolling: a small recursive function is inlined into itself, once.
//!
//! ```text
//! fun f(n) { … call f(m) -> k … }     =>     fun f(n) { … jump j(m)   j(n2): … call f(m2) -> k2 … }
//! ```
//!
//! That halves its calls, and often leaves the base case with none.

use crate::cps::{Body, Continuation, Program};
use crate::opt::analysis::census::Census;
use crate::opt::edit::copy;

/// The size of the largest function to unroll.
const LARGEST: usize = 24;

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    for body in &census.bodies {
        if !is_worth_unrolling(program, body) {
            continue;
        }
        // Every copy is made of the original, before any call is replaced.
        let mut jumps = Vec::new();
        for known in census.recursive_calls(body.function) {
            let call = known.get(program).clone();
            jumps.push((known.label, copy::in_place_of(program, call, body.function)));
        }
        for (label, jump) in jumps {
            program.continuations[label].exit = jump;
        }
    }
}

fn is_worth_unrolling(program: &Program, body: &Body) -> bool {
    let continuations = || program.continuations_at(&body.labels);
    continuations().map(Continuation::size).sum::<usize>() <= LARGEST
        && program.functions[body.function].captures.is_none()
        && continuations().flat_map(Continuation::closures).next().is_none()
}
