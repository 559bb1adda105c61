//! Spreading in line: an `apply` of a short list becomes a call.
//!
//! ```text
//!                          if null?(xs) then none else more
//! apply f(a, xs)     =>    none: call f(a)
//!                          more: if pair?(xs) then … if null?(cdr(xs)) then one else …
//!                          one: call f(a, car(xs))
//!                          other: apply f(a, xs)
//! ```
//!
//! The arguments then stay in registers, and each call has a jump of its own to be predicted. If the
//! list is in view the tests fold away, and the call can be known.

use pronk_runtime::Types;

use crate::cps::{Atoms, Call, Exit, FlowGraph, Label, Operation, Primitive, Program, Statement};
use crate::opt::analysis::census::Census;

/// The most arguments that are given in line to a procedure that is not known, and to one that is.
const MOST_TO_UNKNOWN: usize = 3;
const MOST_TO_KNOWN: usize = 8;

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    for body in &census.bodies {
        let is_spread = |&label: &Label| {
            let continuation = &program.continuations[label];
            !continuation.is_cold && continuation.exit.call().is_some_and(|call| call.spread)
        };
        if !body.labels.iter().any(is_spread) {
            continue;
        }
        let runs_often = !program.functions[body.function].is_seldom_entered;
        let in_loops = FlowGraph::new(program, &body.labels).in_loops();
        let chosen: Vec<Label> = (body.labels.iter().zip(in_loops))
            .filter(|&(label, is_in_loop)| is_spread(label) && (runs_often || is_in_loop))
            .map(|(&label, _)| label)
            .collect();
        for label in chosen {
            spread(program, &census, label);
        }
    }
}

/// The numbers of arguments that are worth a call of their own, from the least.
fn likely_counts(program: &Program, census: &Census, call: &Call) -> Vec<usize> {
    let listed = call.arguments.len() - 1;
    let Some(callee) = census.function(call.callee).map(|callee| &program.functions[callee]) else {
        return (listed..=MOST_TO_UNKNOWN).collect();
    };
    // A rest parameter would only gather the arguments again.
    (listed..=MOST_TO_KNOWN).filter(|&count| !callee.rest && callee.accepts(count)).collect()
}

/// Puts the tests of the list's length before the `apply` that a continuation ends in.
fn spread(program: &mut Program, census: &Census, mut label: Label) {
    let apply = program.continuations[label].exit.call().expect("it ends in a call").clone();
    let counts = likely_counts(program, census, &apply);
    let Some(&most) = counts.last() else { return };
    let other = program.continuation(Vec::new(), Vec::new(), Exit::Call(apply.clone()));
    let mut arguments = apply.arguments.clone();
    let mut rest = arguments.pop().expect("the last argument is the list");
    let test = |types, list| Operation::new(Primitive::Is(types), [list], apply.site);

    loop {
        if counts.contains(&arguments.len()) {
            let call = Call { arguments: arguments.clone(), spread: false, ..apply.clone() };
            let ended = program.continuation(Vec::new(), Vec::new(), Exit::Call(call));
            let longer = program.label(Vec::new());
            program.continuations[label].exit =
                Exit::Branch(test(Types::NULL, rest), ended, longer);
            label = longer;
        }
        if arguments.len() == most {
            break;
        }
        let mut body: Vec<Statement> = Vec::new();
        let [element, after] = [Primitive::Car, Primitive::Cdr].map(|part| {
            program.bind(&mut body, Operation::new(part, [rest], apply.site).unchecked())
        });
        let has_more = program.continuation(Vec::new(), body, Exit::Unreachable);
        program.continuations[label].exit = Exit::Branch(test(Types::PAIR, rest), has_more, other);
        arguments.push(element);
        (label, rest) = (has_more, after);
    }
    program.continuations[label].exit = Exit::Jump(other, Atoms::new());
}
