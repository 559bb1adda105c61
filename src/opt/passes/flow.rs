//! Acting on the flow analysis: an operand that is always one function becomes that function.
//!
//! ```text
//! fun g(m) { f = block-ref(m, 0)                fun g(m) { f = block-ref(m, 0)
//!   if eq?(procedure-arity(f), 1)         =>      jump k
//!   then k else …   k: call f(5) }                k: call @h(5) }
//! ```
//!
//! The call is then known, and can be inlined. An arity that all the functions which reach it share
//! becomes a constant, and the code of a function that nothing calls is removed.

use crate::cps::{
    Atom, Atoms, Body, Continuation, Exit, Function, Label, Primitive, Program, Statement,
    all_labels,
};
use crate::opt::analysis::flow::Flow;
use crate::opt::edit::substitution::Substitution;
use cranelift_entity::EntitySet;
use pronk_runtime::Types;

pub(crate) fn run(program: &mut Program) {
    let (bodies, flow) = (program.reachable(), Flow::of(program));
    let with_closures = with_closures(program, &bodies);
    let mut known = Substitution::default();
    for body in &bodies {
        let parameters = program.functions[body.function].parameters.iter().copied();
        let bound = program.continuations_at(&body.labels).flat_map(Continuation::bound);
        for variable in parameters.chain(bound) {
            if let Some(function) = only_function(&flow, Atom::Variable(variable))
                && !with_closures.contains(function)
            {
                known.insert(variable, Atom::Function(function));
            }
        }
        for &label in &body.labels {
            fold_arities(program, &flow, label, &mut known);
            remove_unreached(program, &flow, label);
        }
    }
    known.apply(program, all_labels(&bodies));
}

/// The functions that are used through a closure, and so cannot be named.
fn with_closures(program: &Program, bodies: &[Body]) -> EntitySet<Function> {
    let closures = all_labels(bodies).flat_map(|label| program.continuations[label].closures());
    let mut functions = EntitySet::new();
    functions.extend(closures.map(|closure| closure.function));
    functions
}

/// The function whose closure an operand always is.
fn only_function(flow: &Flow, atom: Atom) -> Option<Function> {
    let mut functions = flow.functions(atom)?;
    let first = functions.next()?;
    (functions.next().is_none() && flow.is_procedure(atom)).then_some(first)
}

fn fold_arities(program: &mut Program, flow: &Flow, label: Label, known: &mut Substitution) {
    let mut body = std::mem::take(&mut program.continuations[label].body);
    for statement in &mut body {
        if let Statement::Let(result, operation) = statement
            && operation.primitive == Primitive::ProcedureArity
            && flow.is_reached(label)
        {
            let procedure = operation.operands[0];
            if flow.is_procedure(procedure) {
                operation.assumed[0] = Types::PROCEDURE;
            }
            if let Some(arity) = only_arity(program, flow, procedure) {
                known
                    .insert(*result, Atom::Constant(program.tables.constants.fixnum(arity.into())));
            }
        }
    }
    program.continuations[label].body = body;
}

/// The arity of an operand, if it is a procedure.
fn only_arity(program: &Program, flow: &Flow, atom: Atom) -> Option<i32> {
    let mut arities = flow.functions(atom)?.map(|function| program.functions[function].arity());
    let first = arities.next()?;
    arities.all(|arity| arity == first).then_some(first)
}

/// Empties a continuation that never runs, and takes a branch past one.
fn remove_unreached(program: &mut Program, flow: &Flow, label: Label) {
    let continuation = &mut program.continuations[label];
    if !flow.is_reached(label) {
        continuation.body.clear();
        continuation.exit = Exit::Unreachable;
        continuation.is_cold = true;
    } else if let Exit::Branch(_, then, otherwise) = continuation.exit
        && flow.is_reached(then) != flow.is_reached(otherwise)
    {
        // Only a comparison of an arity has such arms, and that cannot fail.
        let arm = if flow.is_reached(then) { then } else { otherwise };
        continuation.exit = Exit::Jump(arm, Atoms::new());
    }
}
