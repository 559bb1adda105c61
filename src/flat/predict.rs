//! Guessing which way each branch usually goes, so that machine code can fall through that way.
//!
//! A processor fetches past only one or two taken branches in a cycle, however well it predicts
//! them. The first of these rules that tells the arms apart decides:
//!
//! 1. An arm is not taken if it is cold, or leads only to cold code or to failure.
//! 2. A loop goes on, and an inner one rather than an outer.
//! 3. A list goes on, a search finds something, and two values are not the same.
//! 4. A recursion goes on: an arm that leads to a call is taken rather than one that only returns.
//!
//! After Ball and Larus, *Branch Prediction for Free* (1993).

use std::cmp::Ordering;

use pronk_runtime::Types;

use crate::cps::{Exit, FlowGraph, Node, Operation, Primitive, Program};

/// Some loops of a function, as a bit for each. An inner loop has a higher bit than one around it.
type Loops = u64;

/// What lies ahead of a continuation, on the paths that are not cold.
#[derive(Clone, Copy, Default)]
struct Outlook {
    is_warm: bool,
    /// The loops around it that it can take another turn of.
    loops: Loops,
    calls: bool,
}

/// For each continuation, whether it ends in a branch that is likely to take its first arm.
pub(super) fn first_arms(program: &Program, graph: &FlowGraph) -> Vec<bool> {
    let mut loop_at: Vec<Loops> = vec![0; graph.labels.len()];
    for (header, number) in graph.headers().zip((0..Loops::BITS).cycle()) {
        loop_at[header] = 1 << number;
    }

    let mut outlooks = vec![Outlook::default(); graph.labels.len()];
    let mut takes_first = vec![false; graph.labels.len()];
    for node in graph.nodes().rev() {
        let continuation = &program.continuations[graph.labels[node]];
        let along_edge = |next: Node| {
            if next > node {
                outlooks[next]
            } else {
                Outlook { is_warm: true, loops: loop_at[next], calls: false }
            }
        };
        if let Exit::Branch(test, first, second) = &continuation.exit {
            let [first, second] = [first, second].map(|&arm| along_edge(graph.node(arm)));
            takes_first[node] = compare_arms(test, first, second).is_gt();
        }
        if continuation.is_cold || continuation.exit == Exit::Unreachable {
            continue;
        }
        let calls = continuation.exit.call().is_some();
        let mut outlook = Outlook { is_warm: graph.successors[node].is_empty(), loops: 0, calls };
        for ahead in graph.successors[node].iter().map(|&next| along_edge(next)) {
            outlook.is_warm |= ahead.is_warm;
            outlook.loops |= ahead.loops & !loop_at[node];
            outlook.calls |= ahead.is_warm && ahead.calls;
        }
        outlooks[node] = outlook;
    }
    takes_first
}

/// Which of two arms is the likelier.
fn compare_arms(test: &Operation, first: Outlook, second: Outlook) -> Ordering {
    let innermost_loop = |outlook: Outlook| outlook.loops.checked_ilog2();
    (first.is_warm.cmp(&second.is_warm))
        .then(innermost_loop(first).cmp(&innermost_loop(second)))
        .then(compare_outcomes(test))
        .then(first.calls.cmp(&second.calls))
}

/// Whether a test is likelier to hold than not, from what it asks.
fn compare_outcomes(test: &Operation) -> Ordering {
    let ends = Types::NULL | Types::EOF | Types::FALSE;
    match test.primitive {
        Primitive::Is(Types::PAIR | Types::FIXNUM) => Ordering::Greater,
        Primitive::Is(types) if types.within(ends) => Ordering::Less,
        Primitive::Eq | Primitive::Eqv | Primitive::Equal | Primitive::I64Equal => Ordering::Less,
        _ => Ordering::Equal,
    }
}
