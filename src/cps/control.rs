//! Expanding the primitives of delimited control into calls.
//!
//! ```text
//! x = abort(tag, 1)   return +(x, 1)    =>    call @abort(tag, 1) -> k   k(x): return +(x, 1)
//! ```
//!
//! The functions are in `control.cps`, and are added only to a program that uses one of them. No
//! later stage meets these primitives.

use super::{Atom, Atoms, Call, Exit, Label, Primitive, Program, Statement, parser};

const LIBRARY: &str = include_str!("control.cps");

pub(crate) fn expand_control(program: &mut Program) {
    let mut labels: Vec<Label> = program.continuations.keys().collect();
    labels.retain(|&label| program.continuations[label].body.iter().any(is_control));
    if labels.is_empty() {
        return;
    }
    let library = parser::include(LIBRARY, program);
    let function = |name: &str| Atom::Function(library[name]);
    for label in labels {
        // From the end, so that each statement is moved only once.
        while let Some(index) = program.continuations[label].body.iter().rposition(is_control) {
            let continuation = &mut program.continuations[label];
            let body = continuation.body.split_off(index + 1);
            let exit = std::mem::take(&mut continuation.exit);
            let Some(Statement::Let(result, operation)) = continuation.body.pop() else {
                unreachable!("only a primitive is control");
            };
            // An abort keeps its frame, which is what places the error if there is no prompt.
            let is_tail_call = operation.primitive != Primitive::Abort
                && body.is_empty()
                && exit == Exit::Return(Atom::Variable(result));
            let return_to = (!is_tail_call).then(|| {
                let rest = program.label(vec![result]);
                (program.continuations[rest].body, program.continuations[rest].exit) = (body, exit);
                rest
            });
            program.continuations[label].exit = Exit::Call(Call {
                callee: function(operation.primitive.signature().name),
                arguments: operation.operands,
                spread: false,
                return_to,
                site: operation.site,
            });
        }
    }

    // A run that stopped at an error may have left prompts behind.
    let (ignored, main) = (program.temporary(), program.main);
    let (entry, started) = (program.label(Vec::new()), program.label(vec![ignored]));
    let old_entry = std::mem::replace(&mut program.functions[main].entry, entry);
    program.continuations[started].exit = Exit::Jump(old_entry, Atoms::new());
    program.continuations[entry].exit = Exit::Call(Call {
        callee: function("start"),
        arguments: Atoms::new(),
        spread: false,
        return_to: Some(started),
        site: program.functions[main].site,
    });
}

fn is_control(statement: &Statement) -> bool {
    matches!(statement, Statement::Let(_, operation) if operation.primitive.is_control())
}
