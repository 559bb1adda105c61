//! Removing the checks that cannot fail, and the code that cannot be reached.
//!
//! ```text
//! if pair?(x) then k else …              if pair?(x) then k else …
//! k: a = car(x)                     =>   k: a = car(x: pair)
//!    if null?(x) then … else next           jump next()
//! ```
//!
//! `analysis::types` infers the types and the ranges, and this writes them into the program.

use pronk_runtime::{Effect, Types};
use smallvec::smallvec;

use crate::cps::{
    Atom, Atoms, Call, Constants, Continuation, Exit, Label, Operation, Primitive, Program,
    Statement,
};
use crate::opt::analysis::flow::Flow;
use crate::opt::analysis::types::{Fact, Inference, Point, Visit, exact};

/// Every integer from zero up to this one, but not this one, is a character.
const FIRST_SURROGATE: i64 = 0xd800;

pub(crate) fn run(program: &mut Program) {
    let (bodies, flow) = (program.reachable(), Flow::of(program));
    let mut inference = Inference::of(program, &bodies, &flow);
    for (function, body) in bodies.iter().enumerate() {
        for (node, &label) in body.labels.iter().enumerate() {
            let mut continuation = program.continuations[label].clone();
            let targets = match inference.visit(program, Point { function, node }) {
                Some(visit) => rewrite(visit, &mut continuation),
                None => cut_off(&mut continuation, 0),
            };
            simplify_exit(program, &mut continuation, &targets);
            continuation.is_cold |= continuation.exit == Exit::Unreachable;
            program.continuations[label] = continuation;
        }
    }
}

/// Rewrites a continuation that is reached, and gives the targets of the edges that it can take.
fn rewrite(mut visit: Visit, continuation: &mut Continuation) -> Vec<Label> {
    let is_only_statement = continuation.body.len() == 1;
    // The visit goes through the original code, so that it finds just what the analysis found.
    for (position, statement) in continuation.body.iter_mut().enumerate() {
        let original = statement.clone();
        if let Statement::Let(_, operation) = statement {
            annotate(&visit, operation);
            if is_needless_search(&visit, operation) {
                let nothing = Atom::Constant(Constants::UNSPECIFIED);
                *operation = Operation::new(Primitive::Defined, [nothing], operation.site);
                // With nothing else to do, this need not be told from the path that it joins.
                continuation.is_cold &= !is_only_statement;
            }
        }
        statement.for_each_atom(|atom| make_constant(&visit, atom));
        if !visit.statement(&original) {
            return cut_off(continuation, position + 1);
        }
    }
    let original = continuation.exit.clone();
    if let Exit::Branch(operation, ..) | Exit::Try(operation, ..) = &mut continuation.exit {
        annotate(&visit, operation);
    }
    if let Exit::Call(call) = &mut continuation.exit {
        call.assumes_procedure |= visit.fact(call.callee).types == Types::PROCEDURE;
    }
    continuation.exit.for_each_atom(|atom| make_constant(&visit, atom));
    let edges = visit.exit(&original);
    continuation.is_cold |= original.call().is_some_and(|call| visit.never_returns(call));
    edges.iter().map(|edge| edge.target).collect()
}

/// Whether an operation looks for a circle in a list that can have none. The count of steps that led
/// to it then goes too.
fn is_needless_search(visit: &Visit, operation: &Operation) -> bool {
    matches!(operation.primitive, Primitive::Native(native) if native.get().name == "require-finite")
        && !visit.flow().may_be_circular(operation.operands[0])
}

/// Ends a continuation after so many statements. It is left with no targets.
fn cut_off(continuation: &mut Continuation, length: usize) -> Vec<Label> {
    continuation.body.truncate(length);
    continuation.exit = Exit::Unreachable;
    Vec::new()
}

/// Takes away the edges of an exit that lead to none of `targets`, where that makes it simpler.
fn simplify_exit(program: &mut Program, continuation: &mut Continuation, targets: &[Label]) {
    let Continuation { body, exit, .. } = continuation;
    *exit = match (std::mem::take(exit), targets) {
        (Exit::Branch(test, ..), [] | [_]) => {
            // The test may still fail. If it cannot, it is pruned.
            program.bind(body, test);
            targets.first().map_or(Exit::Unreachable, |&target| Exit::Jump(target, Atoms::new()))
        }
        (Exit::Try(operation, success, _), &[target]) if target == success => {
            Exit::Jump(success, smallvec![program.bind(body, operation)])
        }
        (Exit::Try(..) | Exit::Switch(..), &[target]) => Exit::Jump(target, Atoms::new()),
        (Exit::Call(call @ Call { return_to: Some(label), .. }), []) => {
            // The frame stays, for the backtrace, but it need hold nothing.
            let result = program.variable_like(program.continuations[label].parameters[0]);
            Exit::Call(Call { return_to: Some(program.label(vec![result])), ..call })
        }
        (exit, _) => exit,
    };
}

/// Replaces an operand whose type has only one value with that value.
fn make_constant(visit: &Visit, atom: &mut Atom) {
    *atom = Atom::Constant(match visit.fact(*atom).types {
        Types::FALSE => Constants::FALSE,
        Types::TRUE => Constants::TRUE,
        Types::NULL => Constants::NULL,
        Types::ABSENT => Constants::ABSENT,
        _ => return,
    });
}

/// Writes what is known of its operands into an operation.
fn annotate(visit: &Visit, operation: &mut Operation) {
    let facts = [0, 1, 2].map(|index| visit.operand(operation, index));
    let [first, second, _] = facts;
    if can_use_types(operation.primitive) {
        operation.assumed = facts.map(|fact| fact.types);
    }
    operation.is_total |= is_total(visit, operation, facts);
    if first.shape.is_some_and(|shape| operation.primitive == Primitive::IsRecord(shape)) {
        operation.primitive = Primitive::Is(Types::RECORD);
    }
    if first.is_fixnum() && second.is_fixnum() {
        operation.primitive = cheapest_on_fixnums(operation.primitive, first, second);
    }
}

/// Whether the code for a primitive can be better for knowing the types of its operands. A native
/// makes its own checks, and what fills a new object or a global needs neither checks nor a barrier.
fn can_use_types(primitive: Primitive) -> bool {
    !primitive.is_native()
        && primitive.signature().effect != Effect::Allocates
        && !matches!(primitive, Primitive::GlobalSet(_))
}

/// Whether a partial primitive is sure not to fail on operands of the right types.
fn is_total(visit: &Visit, operation: &Operation, [first, second, third]: [Fact; 3]) -> bool {
    let is_below = |fact: Fact, end: i64| fact.is_fixnum() && fact.least >= 0 && fact.most < end;
    let origins = |kind: Types| visit.flow().all_origins(operation.operands[0], kind);
    match operation.primitive {
        Primitive::RecordRef(shape, _) | Primitive::RecordSet(shape, _) => {
            first.types == Types::RECORD && first.shape == Some(shape)
        }
        Primitive::Defined => !first.types.overlaps(Types::UNDEFINED),
        Primitive::Quotient | Primitive::Remainder | Primitive::Modulo => {
            first.is_fixnum() && second.is_fixnum() && second.least > 0
        }
        Primitive::IntegerToCharacter => is_below(first, FIRST_SURROGATE),
        Primitive::SetCar | Primitive::SetCdr => first.is_writable,
        Primitive::VectorRef
        | Primitive::StringRef
        | Primitive::BytevectorRef
        | Primitive::F64VectorRef
        | Primitive::F64VectorSet
        | Primitive::ValuesRef
        | Primitive::BlockRef => visit.is_in_range(operation),
        Primitive::VectorSet | Primitive::StringSet => {
            first.is_writable && visit.is_in_range(operation)
        }
        Primitive::BytevectorSet => {
            first.is_writable && is_below(third, 1 << u8::BITS) && visit.is_in_range(operation)
        }
        Primitive::ImmutableBlockRef => {
            visit.is_in_range(operation)
                && origins(Types::BLOCK).is_some_and(|mut all| all.all(|origin| !origin.is_mutable))
        }
        Primitive::Receive(count, _) => {
            first.types == Types::VALUES
                && origins(Types::VALUES)
                    .is_some_and(|mut all| all.all(|origin| origin.part_count == count))
        }
        _ => false,
    }
}

/// The cheapest primitive that does the same as this one to fixnums in two ranges.
fn cheapest_on_fixnums(primitive: Primitive, first: Fact, second: Fact) -> Primitive {
    if let Some(wrapping) = primitive.on_fixnums()
        && exact(wrapping, first, second).is_some_and(Fact::is_fixnum)
    {
        wrapping
    } else if primitive == Primitive::Modulo && first.least >= 0 && second.least > 0 {
        Primitive::Remainder
    } else {
        primitive
    }
}
