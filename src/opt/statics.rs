//! Finding the functions that need no closure, and the globals that only ever hold one thing.
//!
//! ```text
//! f = closure @g                     …
//! global-set![h](f)             =>   call @g(1)
//! k = global-ref[h]()  call k(1)
//! ```
//!
//! This makes `(define h (let () (define (g) …) g))` as good as a procedure of the top level.

use cranelift_entity::SecondaryMap;

use super::copy;
use crate::cps::{
    Atom, Function, Global, Label, Liveness, Primitive, Program, Statement, Variable,
};

pub(super) fn run(program: &mut Program) {
    let functions = program.reachable();
    let labels = || functions.iter().flat_map(|(_, labels)| labels).copied();
    let mut values = closed_functions(program, &functions);
    labels().for_each(|label| {
        copy::unbind(&mut program.continuations[label], |closure| {
            values[closure.variable].is_some()
        })
    });

    let mut contents: SecondaryMap<Global, Vec<Atom>> = SecondaryMap::new();
    let mut reads = Vec::new();
    for statement in labels().flat_map(|label| &program.continuations[label].body) {
        let Statement::Let(result, operation) = statement else { continue };
        match (operation.primitive, operation.operands.first()) {
            (Primitive::GlobalRef(global), _) if operation.is_total => {
                reads.push((global, *result))
            }
            (Primitive::GlobalSet(global), Some(&value)) => {
                contents[global].push(value.variable().and_then(|it| values[it]).unwrap_or(value))
            }
            _ => {}
        }
    }
    for (global, read) in reads {
        let data = &program.tables.globals[global];
        if let [only @ (Atom::Constant(_) | Atom::Function(_))] = contents[global][..]
            && data.shared.is_none()
        {
            values[read] = Some(only);
        }
    }
    copy::substitute(program, labels(), &values);
}

/// The closures whose only free variables are other such closures.
fn closed_functions(
    program: &Program,
    functions: &[(Function, Vec<Label>)],
) -> SecondaryMap<Variable, Option<Atom>> {
    let liveness = Liveness::of(program, functions);
    let closures = || {
        functions
            .iter()
            .flat_map(|it| &it.1)
            .flat_map(|&label| program.continuations[label].closures())
    };
    let mut values = SecondaryMap::new();
    closures()
        .for_each(|closure| values[closure.variable] = Some(Atom::Function(closure.function)));
    let mut users: SecondaryMap<Variable, Vec<Variable>> = SecondaryMap::new();
    let mut open = Vec::new();
    for closure in closures() {
        for &free in liveness.free(closure.function) {
            if values[free].is_some() {
                users[free].push(closure.variable)
            } else {
                open.push(closure.variable)
            }
        }
    }
    while let Some(variable) = open.pop() {
        values[variable] = None;
        open.append(&mut users[variable]);
    }
    values
}
