//! Finding the functions that need not check how many arguments they are given.
//!
//! A plain call and a checked one put their arguments in different registers. So a function is plain
//! only if all its calls are, and a call only if all its functions are. Everything is taken to be
//! plain at first, and each function that cannot be takes its calls, and their functions, with it.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::calls::ListedCall;
use crate::cps::{Exit, Function, Program};
use crate::opt::analysis::flow::Flow;

pub(super) fn mark(program: &mut Program, flow: &Flow, calls: &[ListedCall]) {
    let are_checked = checked_calls(program, flow, calls);
    for (listed, is_checked) in calls.iter().zip(are_checked) {
        if let Exit::Call(call) = &mut program.continuations[listed.label].exit {
            call.is_plain = !is_checked;
        }
        for &function in &listed.functions {
            program.functions[function].is_plain = !is_checked;
        }
    }
}

/// Whether each call must pass its count.
fn checked_calls(program: &Program, flow: &Flow, calls: &[ListedCall]) -> Vec<bool> {
    let mut calls_of: SecondaryMap<Function, Vec<usize>> = SecondaryMap::new();
    let mut pending = Vec::new();
    for (index, listed) in calls.iter().enumerate() {
        let call = listed.get(program);
        for &function in &listed.functions {
            calls_of[function].push(index);
            if flow.is_lost(function) || !program.functions[function].matches(call) {
                pending.push(function);
            }
        }
    }
    let mut checking = EntitySet::new();
    let mut are_checked = vec![false; calls.len()];
    while let Some(function) = pending.pop() {
        if !checking.insert(function) {
            continue;
        }
        for &index in &calls_of[function] {
            if !std::mem::replace(&mut are_checked[index], true) {
                pending.extend(&calls[index].functions);
            }
        }
    }
    are_checked
}
