//! Removing the bindings of variables that are not used, or are about to be replaced.

use cranelift_entity::EntitySet;

use crate::cps::{
    Atom, Atoms, Closure, Constants, Continuation, Exit, Program, Statement, Variable,
};
use crate::opt::analysis::census::Census;

/// Removes the bindings of some closures.
pub(crate) fn closures(continuation: &mut Continuation, is_gone: impl Fn(&Closure) -> bool) {
    continuation.body.retain_mut(|statement| {
        let Statement::Closures(closures) = statement else { return true };
        closures.retain(|closure| !is_gone(closure));
        !closures.is_empty()
    });
}

/// Removes parameters, and the arguments for them, wherever every use is known.
pub(crate) fn parameters(
    program: &mut Program,
    census: &Census,
    is_gone: impl Fn(Variable) -> bool,
) {
    of_continuations(program, census, &is_gone);
    of_functions(program, census, &is_gone);
}

fn of_continuations(program: &mut Program, census: &Census, is_gone: &impl Fn(Variable) -> bool) {
    // A continuation that is given the result of a call or a `try` must keep its parameter.
    let mut is_fixed = EntitySet::new();
    for label in census.labels() {
        let exit = &program.continuations[label].exit;
        if !matches!(exit, Exit::Jump(..)) {
            for successor in exit.successors() {
                is_fixed.insert(successor);
            }
        }
    }
    for label in census.labels() {
        let mut exit = std::mem::take(&mut program.continuations[label].exit);
        if let Exit::Jump(target, arguments) = &mut exit {
            let parameters = &program.continuations[*target].parameters;
            if !is_fixed.contains(*target) {
                remove_arguments(arguments, parameters, is_gone);
            } else if let [result] = parameters[..]
                && is_gone(result)
                && program.holds_value(result)
            {
                arguments[0] = Atom::Constant(Constants::UNSPECIFIED);
            }
        }
        program.continuations[label].exit = exit;
    }
    for label in census.labels().filter(|&label| !is_fixed.contains(label)) {
        program.continuations[label].parameters.retain(|&parameter| !is_gone(parameter));
    }
}

fn of_functions(program: &mut Program, census: &Census, is_gone: &impl Fn(Variable) -> bool) {
    for body in census.bodies.iter().filter(|body| !census.escapes(body.function)) {
        let parameters = &mut program.functions[body.function].parameters;
        for known in census.calls_of(body.function) {
            if let Exit::Call(call) = &mut program.continuations[known.label].exit {
                remove_arguments(&mut call.arguments, parameters, is_gone);
            }
        }
        parameters.retain(|&parameter| !is_gone(parameter));
    }
}

fn remove_arguments(
    arguments: &mut Atoms,
    parameters: &[Variable],
    is_gone: &impl Fn(Variable) -> bool,
) {
    let mut parameters = parameters.iter();
    arguments.retain(|_| parameters.next().is_some_and(|&parameter| !is_gone(parameter)));
}
