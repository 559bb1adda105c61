//! Removing the bindings of variables that are not used, or are about to be replaced.

use cranelift_entity::EntitySet;

use crate::cps::{
    Atom, Atoms, Call, Closure, Constants, Continuation, Exit, Label, Program, Statement, Variable,
};
use crate::opt::analysis::census::Census;

/// Removes the bindings of some closures.
pub(crate) fn closures(continuation: &mut Continuation, is_gone: impl Fn(&Closure) -> bool) {
    if !continuation.closures().any(&is_gone) {
        return;
    }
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
    let loses_some = |&label: &Label| {
        program.continuations[label].parameters.iter().any(|&parameter| is_gone(parameter))
    };
    let mut losing = EntitySet::new();
    losing.extend(census.labels().filter(loses_some));
    if losing.is_empty() {
        return;
    }
    // A continuation that is given the result of a call or a `try` must keep its parameter.
    let mut is_fixed = EntitySet::new();
    let mut jumping = Vec::new();
    for label in census.labels() {
        match &program.continuations[label].exit {
            Exit::Jump(target, _) if losing.contains(*target) => jumping.push(label),
            Exit::Call(Call { return_to: Some(target), .. }) | Exit::Try(_, target, _) => {
                is_fixed.insert(*target);
            }
            _ => {}
        }
    }
    for label in jumping {
        let mut exit = std::mem::take(&mut program.continuations[label].exit);
        let Exit::Jump(target, arguments) = &mut exit else { unreachable!("it was seen to jump") };
        let parameters = &program.continuations[*target].parameters;
        if !is_fixed.contains(*target) {
            remove_arguments(arguments, parameters, is_gone);
        } else if program.holds_value(parameters[0]) {
            arguments[0] = Atom::Constant(Constants::UNSPECIFIED);
        }
        program.continuations[label].exit = exit;
    }
    for label in losing.iter().filter(|&label| !is_fixed.contains(label)) {
        program.continuations[label].parameters.retain(|&parameter| !is_gone(parameter));
    }
}

fn of_functions(program: &mut Program, census: &Census, is_gone: &impl Fn(Variable) -> bool) {
    for body in census.bodies.iter().filter(|body| !census.escapes(body.function)) {
        let parameters = &mut program.functions[body.function].parameters;
        if !parameters.iter().any(|&parameter| is_gone(parameter)) {
            continue;
        }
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
