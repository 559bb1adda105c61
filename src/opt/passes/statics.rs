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

use crate::cps::{
    Atom, Body, DataFlow, Global, Liveness, Program, Statement, Variable, all_labels,
};
use crate::opt::edit::remove;
use crate::opt::edit::substitution::Substitution;

pub(crate) fn run(program: &mut Program) {
    let bodies = program.reachable();
    let mut statics = closed_functions(program, &bodies);
    for label in all_labels(&bodies) {
        let continuation = &mut program.continuations[label];
        remove::closures(continuation, |closure| statics.replaces(closure.variable));
    }
    add_constant_globals(program, &bodies, &mut statics);
    statics.apply(program, all_labels(&bodies));
}

/// The closures with no data whose only free variables are other such closures, each with its
/// function.
fn closed_functions(program: &Program, bodies: &[Body]) -> Substitution {
    let liveness = Liveness::of(program, bodies);
    let closures = || all_labels(bodies).flat_map(|label| program.continuations[label].closures());

    // Take them all to be closed. Then strike out each that holds something that is not.
    let mut closed = Substitution::default();
    for closure in closures() {
        closed.insert(closure.variable, Atom::Function(closure.function));
    }
    let mut holders: SecondaryMap<Variable, Vec<Variable>> = SecondaryMap::new();
    let mut open = Vec::new();
    for closure in closures() {
        if closure.data.is_some() {
            open.push(closure.variable);
        }
        for &free in liveness.free(closure.function) {
            if closed.replaces(free) {
                holders[free].push(closure.variable);
            } else {
                open.push(closure.variable);
            }
        }
    }
    while let Some(variable) = open.pop() {
        closed.remove(variable);
        open.append(&mut holders[variable]);
    }
    closed
}

/// Adds the reads of each global that is set in just one place, to a constant or a closed function.
fn add_constant_globals(program: &Program, bodies: &[Body], statics: &mut Substitution) {
    let mut stored: SecondaryMap<Global, Vec<Atom>> = SecondaryMap::new();
    let mut reads = Vec::new();
    for statement in all_labels(bodies).flat_map(|label| &program.continuations[label].body) {
        let Statement::Let(result, operation) = statement else { continue };
        match operation.primitive.signature().flow {
            // Any other read may come before the global is set.
            DataFlow::ReadsGlobal(global) if operation.is_total => reads.push((global, *result)),
            DataFlow::WritesGlobal(global) => {
                stored[global].push(statics.resolve(operation.operands[0]))
            }
            _ => {}
        }
    }
    for (global, result) in reads {
        if let [only @ (Atom::Constant(_) | Atom::Function(_))] = stored[global][..]
            && program.tables.globals[global].shared.is_none()
        {
            statics.insert(result, only);
        }
    }
}
