//! A function's tail calls of itself become a loop.
//!
//! ```text
//! fun f(a, b) { … call f(a, c) }     =>     fun f(x, y) { jump k(x, y)   k(a, b): … jump k(a, c) }
//! ```
//!
//! Arguments that never change can then be seen to be invariant, and the function can be inlined.

use super::census::Census;
use crate::cps::{Atom, Exit, Program, Variable};

pub(super) fn run(program: &mut Program) {
    let census = Census::of(program);
    for &(function, ref labels) in &census.functions {
        let mut is_loop = false;
        for &(caller, label) in &census.callers[function] {
            let exit = &mut program.continuations[label].exit;
            if let Exit::Call(call) = exit
                && caller == function
                && call.return_to.is_none()
            {
                *exit = Exit::Jump(labels[0], std::mem::take(&mut call.arguments));
                is_loop = true;
            }
        }
        if is_loop {
            let inner = program.functions[function].parameters.clone();
            let outer: Vec<Variable> = inner.iter().map(|&it| program.variable_like(it)).collect();
            let entry = program.label(Vec::new());
            program.continuations[labels[0]].parameters = inner;
            program.continuations[entry].exit =
                Exit::Jump(labels[0], outer.iter().copied().map(Atom::Variable).collect());
            (program.functions[function].parameters, program.functions[function].entry) =
                (outer, entry);
        }
    }
}
