//! Finding the unknown calls all of whose functions the flow analysis has found.

use crate::cps::{Body, Call, FlowGraph, Function, Label, Program, all_labels};
use crate::opt::analysis::flow::Flow;

pub(super) struct ListedCall {
    pub(super) caller: Function,
    /// The continuation that ends in the call.
    pub(super) label: Label,
    /// There is at least one.
    pub(super) functions: Vec<Function>,
    /// Whether the callee is sure to be a procedure, and so a closure of one of those.
    pub(super) is_procedure: bool,
    /// Whether it may run often.
    pub(super) is_hot: bool,
}

impl ListedCall {
    pub(super) fn get<'program>(&self, program: &'program Program) -> &'program Call {
        unknown_call(program, self.label).expect("only unknown calls are listed")
    }
}

fn unknown_call(program: &Program, label: Label) -> Option<&Call> {
    program.continuations[label].exit.call().filter(|call| program.direct_callee(call).is_none())
}

pub(super) fn has_unknown_call(program: &Program, bodies: &[Body]) -> bool {
    all_labels(bodies).any(|label| unknown_call(program, label).is_some())
}

/// A function that none of these lists is lost, or is never called through a closure.
pub(super) fn listed(program: &Program, bodies: &[Body], flow: &Flow) -> Vec<ListedCall> {
    let mut calls = Vec::new();
    for body in bodies {
        let runs_once = body.function == program.main;
        let in_loops = runs_once.then(|| FlowGraph::new(program, &body.labels).in_loops());
        for (node, &label) in body.labels.iter().enumerate() {
            let Some(call) = unknown_call(program, label) else { continue };
            let Some(functions) = flow.functions(call.callee) else { continue };
            let functions: Vec<Function> = functions.collect();
            if functions.is_empty() || call.spread || !flow.is_reached(label) {
                continue;
            }
            calls.push(ListedCall {
                caller: body.function,
                label,
                functions,
                is_procedure: call.assumes_procedure || flow.is_procedure(call.callee),
                is_hot: !program.continuations[label].is_cold
                    && in_loops.as_ref().is_none_or(|in_loops| in_loops[node]),
            });
        }
    }
    calls
}
