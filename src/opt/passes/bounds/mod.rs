//! Taking the checks of raw loads and stores out of innermost loops.
//!
//! ```text
//! k(i): if <(i, n) then j else …           k(i): if 0 ≤ i, n ≤ the length of a, … then fast else slow
//! j:    x = array-ref[f64](a, i)     =>    fast(i): … x = array-ref[f64](a, i)! … fixnum+(i, 1) …
//!       jump k(+(i, 1))                    slow(i): the loop as it was
//! ```
//!
//! A *guard* before the loop tests all that its accesses will need, and chooses between two versions
//! of it. The guard never fails the program: a loop that would go wrong, or that only might, runs
//! its slow version, which makes every check in its place. This is called loop versioning.
//!
//! | File | Has |
//! |---|---|
//! | `innermost` | Finding a loop, and making versions of it |
//! | `counter` | Its counter, and the variables that are linear in that |
//! | `guard` | The code of the guard |
//! | `proof` | What the fast version may rely on |

mod counter;
mod guard;
mod innermost;
mod proof;

use self::guard::{Guard, Reach};
use self::innermost::Loop;
use crate::cps::{Continuation, FlowGraph, Liveness, Operation, Program};

pub(crate) fn run(program: &mut Program) {
    let bodies = program.reachable();
    let mut liveness = None;
    for body in &bodies {
        let mut operations =
            program.continuations_at(&body.labels).flat_map(Continuation::operations);
        if !operations.any(is_checked_access) {
            continue;
        }
        drop(operations);
        let liveness = liveness.get_or_insert_with(|| Liveness::of(program, &bodies));
        let graph = FlowGraph::new(program, &body.labels);
        for header in graph.headers() {
            if let Some(found) = Loop::at(program, &graph, liveness, header) {
                add_versions(program, &found);
            }
        }
    }
}

fn is_checked_access(operation: &Operation) -> bool {
    Reach::of(operation.primitive).is_some() && operation.can_fail()
}

fn add_versions(program: &mut Program, found: &Loop) {
    let Some(guard) = Guard::of(program, found) else { return };
    let joins = found.add_joins(program);
    let slow = found.slow_version(program, &joins);
    let fast = found.fast_version(program, &joins, &guard.proof);
    guard.choose(program, fast, slow);
    found.enter_by(program, &joins, &guard.proof, guard.start);
}
