//! Expanding the primitives of delimited control into calls.
//!
//! ```text
//! x = abort(tag, 1)   return +(x, 1)    =>    call @abort(tag, 1) -> k   k(x): return +(x, 1)
//! ```
//!
//! The functions are in `control.cps`, and are added only to a program that uses one of them. No
//! later stage meets these primitives.

use super::ir::{Atom, Atoms, Call, Exit, Function, Label, Program, Statement};
use super::parser::{self, FunctionsByName};
use super::primitive::Primitive;

const LIBRARY: &str = include_str!("control.cps");

pub(crate) fn expand_control(program: &mut Program) {
    let mut labels: Vec<Label> = program.continuations.keys().collect();
    labels.retain(|&label| program.continuations[label].body.iter().any(is_control));
    if labels.is_empty() {
        return;
    }
    let old_globals = program.tables.globals.len();
    let library = parser::include(LIBRARY, program);
    // The library's globals hold the prompts, which a call that fails leaves behind.
    program.tables.run_locals.extend(program.tables.globals.keys().skip(old_globals));
    for label in labels {
        // From the end, so that each statement is moved only once.
        while let Some(position) = program.continuations[label].body.iter().rposition(is_control) {
            end_with_call(program, label, position, &library);
        }
    }
    // This shows the optimiser what the chain of prompts starts as.
    call_first(program, library["start"]);
}

fn is_control(statement: &Statement) -> bool {
    statement.operation().is_some_and(|operation| operation.primitive.signature().is_control)
}

/// Turns a statement into a call of the library's function of the same name, which returns to what
/// followed the statement.
fn end_with_call(program: &mut Program, label: Label, position: usize, library: &FunctionsByName) {
    let continuation = &mut program.continuations[label];
    let body = continuation.body.split_off(position + 1);
    let exit = std::mem::take(&mut continuation.exit);
    let Some(Statement::Let(result, operation)) = continuation.body.pop() else {
        unreachable!("only a primitive is control");
    };
    let callee = Atom::Function(library[operation.primitive.signature().name]);
    let mut call = Call::tail(callee, operation.operands, operation.site);
    let is_returned_at_once = body.is_empty() && exit == Exit::Return(Atom::Variable(result));
    // An abort keeps its frame, which is what places the error if there is no prompt.
    if !is_returned_at_once || operation.primitive == Primitive::Abort {
        call.return_to = Some(program.continuation(vec![result], body, exit));
    }
    program.continuations[label].exit = Exit::Call(call);
}

/// Makes `main` begin with a call of a function that has no parameters.
fn call_first(program: &mut Program, callee: Function) {
    let main = &program.functions[program.main];
    let mut call = Call::tail(Atom::Function(callee), Atoms::new(), main.site);
    let go_on = Exit::Jump(main.entry, Atoms::new());
    let ignored = program.temporary();
    call.return_to = Some(program.continuation(vec![ignored], Vec::new(), go_on));
    let entry = program.continuation(Vec::new(), Vec::new(), Exit::Call(call));
    program.functions[program.main].entry = entry;
}
