//! Choosing which arithmetic of a function to specialise, and for what.

use pronk_runtime::{Constant, Types};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cps::{
    Atom, Body, Continuation, Exit, FlowGraph, Hint, Label, Operation, Primitive, Program,
    Statement,
};
use crate::opt::analysis::detours::Detours;

/// Larger functions are left alone, as each continuation of a specialised one lists its variables.
const LARGEST: usize = 3000;
/// Outside its loops, a function is worth having twice if it has arithmetic every so many statements.
const SPARSEST: usize = 10;
/// Every integer of less than this magnitude is a double.
const EXACT_IN_DOUBLE: i64 = 1 << 53;

/// What the operands of some arithmetic are expected to be.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Guess {
    Fixnums,
    Flonums,
}

impl Guess {
    /// How much there is to gain by it. Unboxing saves more than a test of a tag does.
    fn weight(self) -> usize {
        match self {
            Guess::Fixnums => 1,
            Guess::Flonums => 3,
        }
    }
}

/// The continuations that begin with an operation to specialise, each with the guess for that.
pub(super) type Plan = FxHashMap<Label, Guess>;

/// Splits continuations so that each operation that is worth a guess begins one.
pub(super) fn split(program: &mut Program, body: &Body) -> Plan {
    let size: usize = program.continuations_at(&body.labels).map(Continuation::size).sum();
    let weight: usize = (program.continuations_at(&body.labels))
        .filter(|continuation| !continuation.is_cold)
        .flat_map(Continuation::operations)
        .filter_map(|operation| guess(program, operation))
        .map(Guess::weight)
        .sum();
    let mut plan = Plan::default();
    if weight == 0 || size > LARGEST {
        return plan;
    }
    let is_dense = !runs_once(program, body) && weight > 1 && weight * SPARSEST >= size;
    let in_loop = FlowGraph::new(program, &body.labels).in_loops();
    for (&label, is_in_loop) in body.labels.iter().zip(in_loop) {
        if (is_dense || is_in_loop) && !program.continuations[label].is_cold {
            split_at_guesses(program, label, &mut plan);
        }
    }
    plan
}

fn runs_once(program: &Program, body: &Body) -> bool {
    body.function == program.main || program.functions[body.function].is_seldom_entered
}

/// Whether a function is worth having twice just so that its detours stay out of the hot code.
pub(super) fn gains_without_detours(program: &Program, body: &Body, detours: &Detours) -> bool {
    detours.bypass_inlined_code
        && !runs_once(program, body)
        && program.continuations_at(&body.labels).map(Continuation::size).sum::<usize>() <= LARGEST
}

/// Whether a loop makes a flonum of a double and passes it on in a jump. That is worth a hot version
/// even where all the arithmetic is on doubles already, and so needs no guess.
pub(super) fn has_boxed_loop_variable(program: &Program, body: &Body) -> bool {
    let continuations = || program.continuations_at(&body.labels);
    let mut boxed = FxHashSet::default();
    for statement in continuations().flat_map(|continuation| &continuation.body) {
        if let Statement::Let(result, operation) = statement
            && operation.primitive == Primitive::F64ToFlonum
        {
            boxed.insert(Atom::Variable(*result));
        }
    }
    if boxed.is_empty() || continuations().map(Continuation::size).sum::<usize>() > LARGEST {
        return false;
    }
    let passes_one = |continuation: &Continuation| match &continuation.exit {
        Exit::Jump(_, arguments) => arguments.iter().any(|argument| boxed.contains(argument)),
        _ => false,
    };
    let in_loop = FlowGraph::new(program, &body.labels).in_loops();
    continuations().zip(in_loop).any(|(continuation, is_in_loop)| {
        is_in_loop && !continuation.is_cold && passes_one(continuation)
    })
}

fn split_at_guesses(program: &mut Program, label: Label, plan: &mut Plan) {
    // From the end, so that each statement is moved only once.
    for position in (0..program.continuations[label].size()).rev() {
        let continuation = &program.continuations[label];
        let operation = match (continuation.body.get(position), &continuation.exit) {
            (Some(statement), _) => statement.operation(),
            (None, Exit::Branch(test, ..)) => Some(test),
            (None, _) => None,
        };
        if let Some(guess) = operation.and_then(|operation| guess(program, operation)) {
            plan.insert(program.split_continuation(label, position), guess);
        }
    }
}

/// Whether an operand is expected to be a flonum.
pub(super) fn is_flonum(program: &Program, operation: &Operation, operand: usize) -> bool {
    program.hint(operation, operand) == Hint::Flonum
}

/// What to expect of an operation, if it is generic arithmetic that a guess would make cheaper.
fn guess(program: &Program, operation: &Operation) -> Option<Guess> {
    let primitive = operation.primitive;
    if !primitive.is_generic() || primitive == Primitive::Eqv {
        return None;
    }
    let hints = [0, 1].map(|operand| program.hint(operation, operand));
    if hints.contains(&Hint::Complex) {
        return None;
    }
    if hints.contains(&Hint::Flonum) && primitive.on_doubles().is_some() {
        let is_possible = (0..2).all(|operand| can_become_double(program, operation, operand));
        return is_possible.then_some(Guess::Flonums);
    }
    let types = [0, 1].map(|operand| program.types_of(operation, operand));
    let is_possible = types.iter().all(|types| types.overlaps(Types::FIXNUM));
    let is_already_cheap =
        types == [Types::FIXNUM; 2] && (primitive.is_test() || program.stays_fixnum(operation));
    (is_possible && !is_already_cheap).then_some(Guess::Fixnums)
}

/// Whether an operand can be something that a double may stand for in an operation.
fn can_become_double(program: &Program, operation: &Operation, operand: usize) -> bool {
    if let Some(&Constant::Fixnum(integer)) = program.constant(operation.operands[operand]) {
        let divides_by_zero =
            operation.primitive == Primitive::Divide && operand == 1 && integer == 0;
        return integer.abs() < EXACT_IN_DOUBLE && !divides_by_zero;
    }
    // A comparison is exact, so it must not round a fixnum.
    let convertible =
        if operation.primitive.is_test() { Types::FLONUM } else { Types::FLONUM | Types::FIXNUM };
    program.types_of(operation, operand).overlaps(convertible)
}
