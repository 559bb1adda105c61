//! Fixing arities: a known call fills in optional arguments and builds the rest list itself.
//!
//! ```text
//! fun f(a, optional b, rest c) { … }         fun f(a, optional b, rest c) { call g(a, b, c) }
//!                                       =>   fun g(a, b, c) { … }
//! call f(1)                                  call g(1, absent, '())
//! ```
//!
//! Every other pass then needs to know only calls that match their function. `f` is pruned if it is
//! not used as a value.

use rustc_hash::FxHashMap;

use super::census::Census;
use crate::cps::{
    Atom, Call, Closure, Constants, Exit, Function, FunctionData, Operation, Primitive, Program,
    Statement, Variable,
};

pub(super) fn run(program: &mut Program) {
    let census = Census::of(program);
    let mut workers: FxHashMap<Function, (Function, Atom)> = FxHashMap::default();
    let mut calls = Vec::new();
    for label in census.labels() {
        if let Some(call) = program.continuations[label].exit.call()
            && let Some(callee) = census.function(call.callee)
            && let data = &program.functions[callee]
            && !data.is_fixed()
            && !call.spread
            && data.accepts(call.arguments.len())
        {
            calls.push((label, callee, call.callee));
        }
    }
    for (label, callee, operand) in calls {
        let (_, worker) =
            *workers.entry(callee).or_insert_with(|| split(program, callee, operand.variable()));
        let mut continuation = std::mem::take(&mut program.continuations[label]);
        let Exit::Call(call) = &mut continuation.exit else {
            unreachable!("it was just seen to be a call")
        };
        let data = &program.functions[callee];
        let (fixed, has_rest) = (data.required() + data.optional, data.rest);
        let mut rest = Atom::Constant(Constants::NULL);
        for &element in call.arguments.iter().skip(fixed).rev() {
            rest = program.bind(
                &mut continuation.body,
                Operation::new(Primitive::Cons, [element, rest], call.site),
            );
        }
        call.arguments.resize(fixed, Atom::Constant(Constants::ABSENT));
        call.arguments.extend(has_rest.then_some(rest));
        call.callee = worker;
        program.continuations[label] = continuation;
    }
    for label in census.labels().filter(|_| !workers.is_empty()) {
        for statement in &mut program.continuations[label].body {
            if let Statement::Closures(closures) = statement {
                let worker = |closure: &Closure| {
                    let &(function, operand) = workers.get(&closure.function)?;
                    Some(Closure { variable: operand.variable()?, function, captured: Vec::new() })
                };
                closures.extend(closures.iter().filter_map(worker).collect::<Vec<_>>());
            }
        }
    }
}

/// Moves the body of a function to a new one of fixed arity, and gives that and its operand.
fn split(program: &mut Program, wrapper: Function, variable: Option<Variable>) -> (Function, Atom) {
    let data = program.functions[wrapper].clone();
    let worker = program.functions.push(FunctionData { optional: 0, rest: false, ..data.clone() });
    let callee =
        variable.map_or(Atom::Function(worker), |it| Atom::Variable(program.variable_like(it)));
    let parameters: Vec<Variable> =
        data.parameters.iter().map(|&it| program.variable_like(it)).collect();
    let arguments = parameters.iter().copied().map(Atom::Variable).collect();
    let entry = program.label(Vec::new());
    program.continuations[entry].exit =
        Exit::Call(Call { callee, arguments, spread: false, return_to: None, site: data.site });
    program.functions[wrapper] = FunctionData { parameters, captures: None, entry, ..data };
    (worker, callee)
}
