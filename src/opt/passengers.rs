//! A function that a recursion only hands on to itself becomes a free variable of an inner one.
//!
//! ```text
//! fun map(f, xs) {                          fun map(f, xs) { g = closure @g  call g(xs) }
//!   … call f(x) … call map(f, ys) … }  =>   fun g(xs) { … call f(x) … call g(ys) … }
//! ```
//!
//! What is left is not recursive, so it can be inlined, and each copy of the inner function then
//! knows what it calls. This is the static argument transformation of Santos (1995).

use super::census::Census;
use crate::cps::{
    Atom, Call, Closure, Exit, Function, FunctionData, Label, Program, Statement, Variable,
};

pub(super) fn run(program: &mut Program) {
    let census = Census::of(program);
    for &(function, ref labels) in &census.functions {
        let callers = &census.callers[function];
        let own_calls: Vec<Label> =
            callers.iter().filter(|caller| caller.0 == function).map(|caller| caller.1).collect();
        if own_calls.is_empty() || program.functions[function].captures.is_some() {
            continue;
        }
        let call = |label: &Label| program.continuations[*label].exit.call();
        let is_passenger = |(position, &parameter): (usize, &Variable)| {
            let parameter = Atom::Variable(parameter);
            let argument = |label: &Label| call(label).map(|it| it.arguments[position]);
            let mut given = callers.iter().filter_map(|caller| argument(&caller.1));
            own_calls.iter().all(|label| argument(label) == Some(parameter))
                && (labels.iter().filter_map(call).any(|it| it.callee == parameter)
                    || given.any(|it| census.function(it).is_some()))
        };
        let parameters = program.functions[function].parameters.iter();
        let passengers: Vec<bool> = parameters.enumerate().map(is_passenger).collect();
        if passengers.contains(&true) {
            split(program, function, &own_calls, &passengers);
        }
    }
}

/// Moves the body of a function to an inner one, which lacks the parameters that are passengers.
fn split(program: &mut Program, outer: Function, own_calls: &[Label], passengers: &[bool]) {
    fn others<Item: Copy>(items: &[Item], passengers: &[bool]) -> impl Iterator<Item = Item> {
        items.iter().zip(passengers).filter(|it| !it.1).map(|it| *it.0)
    }

    let data = program.functions[outer].clone();
    let parameters = others(&data.parameters, passengers).collect();
    let function = program.functions.push(FunctionData { parameters, ..data.clone() });
    let variable = program.temporary();
    for &label in own_calls {
        if let Exit::Call(call) = &mut program.continuations[label].exit {
            call.callee = Atom::Variable(variable);
            call.arguments = others(&call.arguments, passengers).collect();
        }
    }

    let parameters: Vec<Variable> = (data.parameters.iter().zip(passengers))
        .map(|(&it, &is_passenger)| if is_passenger { it } else { program.variable_like(it) })
        .collect();
    let entry = program.label(Vec::new());
    let start = &mut program.continuations[entry];
    start.body = vec![Statement::Closures(vec![Closure { variable, function, captured: vec![] }])];
    start.exit = Exit::Call(Call {
        callee: Atom::Variable(variable),
        arguments: others(&parameters, passengers).map(Atom::Variable).collect(),
        spread: false,
        return_to: None,
        site: data.site,
    });
    program.functions[outer] = FunctionData { parameters, entry, ..data };
}
