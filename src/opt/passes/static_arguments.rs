//! Static arguments: a function that a recursion only hands on to itself becomes a free variable.
//!
//! ```text
//! fun map(f, xs) {                          fun map(f, xs) { g = closure @g  call g(xs) }
//!   … call f(x) … call map(f, ys) … }  =>   fun g(xs) { … call f(x) … call g(ys) … }
//! ```
//!
//! What is left is not recursive, so it can be inlined, and each copy of the inner function then
//! knows what it calls. This is the static argument transformation of Santos (1995).

use rustc_hash::FxHashSet;

use crate::cps::{Atom, Body, Call, Closure, Exit, Function, FunctionData, Program, Statement};
use crate::opt::analysis::census::{Census, KnownCall};

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    for body in &census.bodies {
        let recursive_calls: Vec<KnownCall> = census.recursive_calls(body.function).collect();
        if recursive_calls.is_empty() || program.functions[body.function].captures.is_some() {
            continue;
        }
        let is_static = static_functions(program, &census, body, &recursive_calls);
        if is_static.contains(&true) {
            split(program, body.function, &recursive_calls, &is_static);
        }
    }
}

/// For each parameter, whether it holds a function and every recursive call passes it on unchanged.
fn static_functions(
    program: &Program,
    census: &Census,
    body: &Body,
    recursive_calls: &[KnownCall],
) -> Vec<bool> {
    let callees: FxHashSet<Atom> = (program.continuations_at(&body.labels))
        .filter_map(|continuation| Some(continuation.exit.call()?.callee))
        .collect();
    let mut is_static = Vec::new();
    for (position, &parameter) in program.functions[body.function].parameters.iter().enumerate() {
        let parameter = Atom::Variable(parameter);
        let argument = |call: &KnownCall| call.get(program).arguments[position];
        let is_unchanged = recursive_calls.iter().all(|call| argument(call) == parameter);
        let mut all_arguments = census.calls_of(body.function).iter().map(argument);
        let is_function = callees.contains(&parameter)
            || all_arguments.any(|argument| census.function(argument).is_some());
        is_static.push(is_unchanged && is_function);
    }
    is_static
}

/// Moves the body of a function to an inner one, which lacks the static parameters.
fn split(
    program: &mut Program,
    outer: Function,
    recursive_calls: &[KnownCall],
    is_static: &[bool],
) {
    let data = program.functions[outer].clone();
    let parameters = varying(&data.parameters, is_static).collect();
    let function = program.functions.push(FunctionData { parameters, ..data.clone() });
    let inner = Closure::new(program.temporary(), function);
    let callee = Atom::Variable(inner.variable);
    for known in recursive_calls {
        if let Exit::Call(call) = &mut program.continuations[known.label].exit {
            call.callee = callee;
            call.arguments = varying(&call.arguments, is_static).collect();
        }
    }

    // The outer function goes on binding the static parameters, and needs new names for the others.
    let mut parameters = data.parameters.clone();
    for (parameter, &is_static) in parameters.iter_mut().zip(is_static) {
        if !is_static {
            *parameter = program.variable_like(*parameter);
        }
    }
    let arguments = varying(&parameters, is_static).map(Atom::Variable).collect();
    let start = Exit::Call(Call::tail(callee, arguments, data.site));
    let entry = program.continuation(Vec::new(), vec![Statement::Closures(vec![inner])], start);
    program.functions[outer] = FunctionData { parameters, entry, ..data };
}

/// The parameters or the arguments that are not static.
fn varying<Item: Copy>(items: &[Item], is_static: &[bool]) -> impl Iterator<Item = Item> {
    items.iter().zip(is_static).filter_map(|(&item, &is_static)| (!is_static).then_some(item))
}
