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

use crate::cps::{
    Atom, Call, Closure, Constants, Exit, Function, FunctionData, Label, Operation, Primitive,
    Program, Statement,
};
use crate::opt::analysis::census::Census;

/// A call of a function with optional or rest parameters, which accepts its arguments.
struct LooseCall {
    label: Label,
    callee: Function,
    /// How the call names the callee.
    operand: Atom,
}

/// The function of fixed arity that has taken over the body of another, its *wrapper*.
#[derive(Clone, Copy)]
struct Worker {
    function: Function,
    /// How a call names it: a new variable if the wrapper is a closure, or else the function.
    operand: Atom,
}

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    let calls: Vec<LooseCall> =
        census.labels().filter_map(|label| loose_call(program, &census, label)).collect();
    if calls.is_empty() {
        return;
    }
    let mut workers: FxHashMap<Function, Worker> = FxHashMap::default();
    for call in calls {
        let worker = *workers.entry(call.callee).or_insert_with(|| split(program, &call));
        redirect(program, &call, worker);
    }
    for label in census.labels() {
        for statement in &mut program.continuations[label].body {
            if let Statement::Closures(closures) = statement {
                add_workers(closures, &workers);
            }
        }
    }
}

fn loose_call(program: &Program, census: &Census, label: Label) -> Option<LooseCall> {
    let call = program.continuations[label].exit.call()?;
    let callee = census.function(call.callee)?;
    let data = &program.functions[callee];
    let is_loose = !data.is_fixed() && !call.spread && data.accepts(call.arguments.len());
    is_loose.then_some(LooseCall { label, callee, operand: call.callee })
}

/// Moves the body of a callee to a worker, and makes the callee a wrapper that calls that.
fn split(program: &mut Program, call: &LooseCall) -> Worker {
    let data = program.functions[call.callee].clone();
    let function =
        program.functions.push(FunctionData { optional: 0, rest: false, ..data.clone() });
    let operand = match call.operand.variable() {
        Some(closure) => Atom::Variable(program.variable_like(closure)),
        None => Atom::Function(function),
    };
    let parameters = program.variables_like(&data.parameters);
    let pass_on = Call::tail(operand, Atom::list(&parameters), data.site);
    let entry = program.continuation(Vec::new(), Vec::new(), Exit::Call(pass_on));
    program.functions[call.callee] = FunctionData { parameters, captures: None, entry, ..data };
    Worker { function, operand }
}

/// Makes a call go to a worker, with one argument for each parameter.
fn redirect(program: &mut Program, loose: &LooseCall, worker: Worker) {
    let wrapper = &program.functions[loose.callee];
    let positional = wrapper.required() + wrapper.optional;
    let has_rest = wrapper.rest;

    let mut continuation = std::mem::take(&mut program.continuations[loose.label]);
    let Exit::Call(call) = &mut continuation.exit else { unreachable!("it was seen to be a call") };
    let mut rest = Atom::Constant(Constants::NULL);
    for &element in call.arguments.iter().skip(positional).rev() {
        let cons = Operation::new(Primitive::Cons, [element, rest], call.site);
        rest = program.bind(&mut continuation.body, cons);
    }
    call.arguments.resize(positional, Atom::Constant(Constants::ABSENT));
    if has_rest {
        call.arguments.push(rest);
    }
    call.callee = worker.operand;
    program.continuations[loose.label] = continuation;
}

/// Makes the closure of each worker beside that of its wrapper.
fn add_workers(closures: &mut Vec<Closure>, workers: &FxHashMap<Function, Worker>) {
    for index in 0..closures.len() {
        if let Some(&Worker { function, operand: Atom::Variable(variable) }) =
            workers.get(&closures[index].function)
        {
            closures.push(Closure::new(variable, function));
        }
    }
}
