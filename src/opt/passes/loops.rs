//! A function's tail calls of itself become a loop.
//!
//! ```text
//! fun f(a, b) { … call f(a, c) }     =>     fun f(x, y) { jump k(x, y)   k(a, b): … jump k(a, c) }
//! ```
//!
//! Arguments that never change can then be seen to be invariant, and the function can be inlined.

use crate::cps::{Atom, Call, Exit, Function, Program};
use crate::opt::analysis::census::Census;

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    for body in &census.bodies {
        let header = program.functions[body.function].entry;
        let mut is_loop = false;
        for known in census.recursive_calls(body.function) {
            let exit = &mut program.continuations[known.label].exit;
            if let Exit::Call(Call { arguments, return_to: None, .. }) = exit {
                *exit = Exit::Jump(header, std::mem::take(arguments));
                is_loop = true;
            }
        }
        if is_loop {
            add_preheader(program, body.function);
        }
    }
}

/// Hands the parameters of a function over to its entry, and gives it a new entry that jumps there.
fn add_preheader(program: &mut Program, function: Function) {
    let header = program.functions[function].entry;
    let loop_variables = std::mem::take(&mut program.functions[function].parameters);
    let parameters = program.variables_like(&loop_variables);
    program.continuations[header].parameters = loop_variables;
    let jump = Exit::Jump(header, Atom::list(&parameters));
    program.functions[function].entry = program.continuation(Vec::new(), Vec::new(), jump);
    program.functions[function].parameters = parameters;
}
