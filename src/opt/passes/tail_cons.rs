//! A recursion that builds a list on its way back becomes a loop that builds it from the front.
//!
//! ```text
//! fun copy(xs) {                        fun copy(xs) {
//!   if null?(xs) then end else more       if null?(xs) then end else more
//! end: return '()                       end: return '()
//! more: x = car(xs)                =>   more: p = cons(car(xs), '())  jump k(cdr(xs), p, p)
//!   rest = call copy(cdr(xs))           k(ys, first, last): if null?(ys) then done else next
//!   return cons(x, rest) }              done: return first
//!                                       next: q = cons(car(ys), '())  set-cdr!(last, q)
//!                                         jump k(cdr(ys), first, q) }
//! ```
//!
//! This is tail recursion modulo cons (Friedman and Wise, 1975). It is done only where no program
//! could tell that the frames have gone:
//!
//! - Nothing that the function calls returns twice, which would change a list that is in use.
//! - It makes no tail call, which would now need a frame.
//! - No backtrace shows them, since the call is in a language's own library, or else nothing fails.
//! - It goes down a list. So it is not the endless recursion that a report of a full heap points at.

use std::cell::LazyCell;

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::cps::{
    Atom, Body, Call, Constants, Continuation, Exit, Function, Label, Operation, Primitive,
    Program, Site, Statement, Variable,
};
use crate::opt::analysis::capturing::Capturing;
use crate::opt::analysis::census::Census;
use crate::opt::edit::copy;

/// The size of the largest function to change, since its code is then there twice.
const LARGEST: usize = 60;
/// The way from a call to the return is followed through at most so many continuations.
const MOST_STEPS: usize = 8;

const NULL: Atom = Atom::Constant(Constants::NULL);

/// A recursive call whose result is only given some more elements, and returned.
struct ConsingCall {
    label: Label,
    /// In the order in which they are added, which is from the last to the first.
    elements: SmallVec<[Atom; 2]>,
}

/// The ends of the part of the list that has been made.
#[derive(Clone, Copy)]
struct Ends {
    first: Atom,
    last: Atom,
}

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    for body in choose(program, &census) {
        make_loop(program, &census, body);
    }
}

fn choose<'census>(program: &Program, census: &'census Census) -> Vec<&'census Body> {
    let capturing = LazyCell::new(|| Capturing::find(program, census));
    let fallible = LazyCell::new(|| fallible_functions(program, census));
    let is_chosen = |body: &&Body| {
        let mut recursive_calls = census.recursive_calls(body.function);
        !consing_calls(program, census, body).is_empty()
            && can_be_a_loop(program, body)
            && !capturing.includes(Some(body.function))
            && (recursive_calls.all(|call| program.tables.is_hidden(call.get(program).site))
                || !fallible.contains(body.function))
    };
    let is_recursive = |body: &&Body| census.recursive_calls(body.function).next().is_some();
    census.bodies.iter().filter(is_recursive).filter(is_chosen).collect()
}

fn consing_calls(program: &Program, census: &Census, body: &Body) -> Vec<ConsingCall> {
    let tails = LazyCell::new(|| tails_of_lists(program, body));
    let mut calls = Vec::new();
    for &label in &body.labels {
        if let Some(call) = program.continuations[label].exit.call()
            && census.callee(program, call) == Some(body.function)
            && let Some(elements) = added_elements(program, call)
            && call.arguments.iter().any(|argument| tails.contains(argument))
        {
            calls.push(ConsingCall { label, elements });
        }
    }
    calls
}

/// What is put before the result of a call, if nothing else is done until the function returns.
fn added_elements(program: &Program, call: &Call) -> Option<SmallVec<[Atom; 2]>> {
    let mut continuation = &program.continuations[call.return_to?];
    // The call's result, and then each longer list.
    let mut lists = vec![Atom::Variable(continuation.parameters[0])];
    let mut arguments: FxHashMap<Variable, Atom> = FxHashMap::default();
    let mut elements = SmallVec::new();
    for _ in 0..MOST_STEPS {
        let resolve = |atom: Atom| {
            atom.variable().and_then(|variable| arguments.get(&variable).copied()).unwrap_or(atom)
        };
        for statement in &continuation.body {
            let Statement::Let(pair, Operation { primitive: Primitive::Cons, operands, .. }) =
                statement
            else {
                return None;
            };
            let (element, tail) = (resolve(operands[0]), resolve(operands[1]));
            if lists.last() != Some(&tail) || lists.contains(&element) {
                return None;
            }
            elements.push(element);
            lists.push(Atom::Variable(*pair));
        }
        match &continuation.exit {
            Exit::Return(result) if lists.last() == Some(&resolve(*result)) => {
                return (!elements.is_empty()).then_some(elements);
            }
            Exit::Jump(target, passed) => {
                let passed: Vec<Atom> = passed.iter().copied().map(resolve).collect();
                continuation = &program.continuations[*target];
                arguments.extend(continuation.parameters.iter().copied().zip(passed));
            }
            _ => return None,
        }
    }
    None
}

/// The results of `cdr` in a function.
fn tails_of_lists(program: &Program, body: &Body) -> FxHashSet<Atom> {
    let mut tails = FxHashSet::default();
    for continuation in program.continuations_at(&body.labels) {
        for statement in &continuation.body {
            if let Statement::Let(tail, Operation { primitive: Primitive::Cdr, .. }) = statement {
                tails.insert(Atom::Variable(*tail));
            }
        }
    }
    tails
}

/// Whether a function is small, has none inside it, and never hands its continuation on or drops it.
fn can_be_a_loop(program: &Program, body: &Body) -> bool {
    let continuations = || program.continuations_at(&body.labels);
    let leaves = |continuation: &Continuation| {
        matches!(continuation.exit, Exit::Call(Call { return_to: None, .. }) | Exit::Resume(..))
    };
    continuations().map(Continuation::size).sum::<usize>() <= LARGEST
        && continuations().flat_map(Continuation::closures).next().is_none()
        && !continuations().any(leaves)
}

/// The functions during which a backtrace may be taken.
fn fallible_functions(program: &Program, census: &Census) -> EntitySet<Function> {
    let can_fail = |label: Label| {
        let continuation = &program.continuations[label];
        continuation.operations().any(Operation::can_fail)
            || matches!(continuation.exit, Exit::Resume(..))
            || continuation.exit.call().is_some_and(|call| census.callee(program, call).is_none())
    };
    census.with_callers(|body| body.labels.iter().copied().any(can_fail), |_| true)
}

/// Gives a function a copy of its code for as long as the list is empty, and makes a loop of the rest.
fn make_loop(program: &mut Program, census: &Census, body: &Body) {
    let function = body.function;
    let data = program.functions[function].clone();
    let parameters = program.variables_like(&data.parameters);
    let start = Call::tail(Atom::Function(function), Atom::list(&parameters), data.site);
    let to_copy = copy::in_place_of(program, start, function);
    program.functions[function].entry = program.continuation(Vec::new(), Vec::new(), to_copy);
    program.functions[function].parameters = parameters;
    let copy = Body { function, labels: program.labels(function) };

    let header = data.entry;
    let [first, last] = [program.temporary(), program.temporary()];
    program.continuations[header].parameters = [&data.parameters[..], &[first, last]].concat();
    let so_far = Ends { first: Atom::Variable(first), last: Atom::Variable(last) };
    for call in consing_calls(program, census, &copy) {
        extend_list(program, &call, None, header);
    }
    for call in consing_calls(program, census, body) {
        extend_list(program, &call, Some(so_far), header);
    }
    for &label in &body.labels {
        finish_list(program, label, so_far, data.site);
    }
}

/// Replaces a call with the making of its pairs, and a turn of the loop.
fn extend_list(program: &mut Program, consing: &ConsingCall, so_far: Option<Ends>, header: Label) {
    let mut continuation = std::mem::take(&mut program.continuations[consing.label]);
    let Exit::Call(Call { mut arguments, site, .. }) = continuation.exit else {
        unreachable!("it was seen to be a call")
    };
    let mut cons = |element, tail| {
        program.bind(&mut continuation.body, Operation::new(Primitive::Cons, [element, tail], site))
    };
    let last = cons(consing.elements[0], NULL);
    let mut first = last;
    for &element in &consing.elements[1..] {
        first = cons(element, first);
    }
    if let Some(so_far) = so_far {
        program.bind(&mut continuation.body, set_cdr(so_far.last, first, site));
        first = so_far.first;
    }
    arguments.extend([first, last]);
    continuation.exit = Exit::Jump(header, arguments);
    program.continuations[consing.label] = continuation;
}

/// If a continuation returns, makes its result the end of the list, and returns that instead.
fn finish_list(program: &mut Program, label: Label, so_far: Ends, site: Site) {
    let Exit::Return(tail) = program.continuations[label].exit else { return };
    let mut continuation = std::mem::take(&mut program.continuations[label]);
    if tail != NULL {
        program.bind(&mut continuation.body, set_cdr(so_far.last, tail, site));
    }
    continuation.exit = Exit::Return(so_far.first);
    program.continuations[label] = continuation;
}

fn set_cdr(pair: Atom, tail: Atom, site: Site) -> Operation {
    Operation::new(Primitive::SetCdr, [pair, tail], site).unchecked()
}
