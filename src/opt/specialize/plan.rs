//! Choosing which arithmetic of a function to specialise, and for what.

use pronk_runtime::{Constant, Types};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cps::{
    Atom, Atoms, Exit, Graph, Hint, Label, Operation, Primitive, Program, Statement, Type, Variable,
};

/// Larger functions are left alone, as each continuation of a specialised one lists its variables.
const LARGEST: usize = 3000;
/// Outside its loops, a function is worth having twice if it has arithmetic every so many statements.
const SPARSEST: usize = 10;

/// What the operands of some arithmetic are expected to be.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Guess {
    Fixnums,
    Flonums,
}

/// Whether an operand is expected to be a flonum.
pub(super) fn is_flonum(program: &Program, operation: &Operation, operand: usize) -> bool {
    program.hint(operation, operand) == Hint::Flonum
}

fn guess(program: &Program, operation: &Operation) -> Option<Guess> {
    let primitive = operation.primitive;
    primitive.general_case().filter(|_| primitive != Primitive::Eqv)?;
    if (0..2).any(|operand| program.hint(operation, operand) == Hint::Complex) {
        return None;
    }
    let types = [0, 1].map(|operand| program.types_of(operation, operand));
    if primitive.on_doubles().is_some()
        && (0..2).any(|operand| is_flonum(program, operation, operand))
    {
        // A comparison is exact, so it cannot round a fixnum. Nor can anything divide by exact zero.
        let converts = |operand: usize| match program.constant(operation.operands[operand]) {
            Some(&Constant::Fixnum(integer)) => {
                integer.abs() < 1 << 53
                    && (integer, operand, primitive) != (0, 1, Primitive::Divide)
            }
            _ => types[operand].overlaps(if primitive.is_test() {
                Types::FLONUM
            } else {
                Types::FLONUM | Types::FIXNUM
            }),
        };
        return (0..2).all(converts).then_some(Guess::Flonums);
    }
    let is_settled =
        types == [Types::FIXNUM; 2] && (primitive.is_test() || program.stays_fixnum(operation));
    let is_possible = types.iter().all(|it| it.overlaps(Types::FIXNUM));
    (is_possible && !is_settled).then_some(Guess::Fixnums)
}

/// Splits continuations so that each operation worth a guess begins one, and gives those.
pub(super) fn split(
    program: &mut Program,
    labels: &[Label],
    runs_once: bool,
) -> FxHashMap<Label, Guess> {
    let continuations = || labels.iter().map(|&label| &program.continuations[label]);
    let size: usize = continuations().map(|it| it.body.len() + 1).sum();
    let guesses = continuations()
        .filter(|it| !it.is_cold)
        .flat_map(|it| it.operations())
        .filter_map(|it| guess(program, it));
    let weight: usize = guesses.map(|guess| if guess == Guess::Flonums { 3 } else { 1 }).sum();
    let mut plans = FxHashMap::default();
    if weight == 0 || size > LARGEST {
        return plans;
    }
    let is_dense = !runs_once && weight > 1 && weight * SPARSEST >= size;
    let in_loop = Graph::new(program, labels).in_loops();
    for (&label, _) in labels.iter().zip(in_loop).filter(|it| is_dense || it.1) {
        if program.continuations[label].is_cold {
            continue;
        }
        for position in (0..=program.continuations[label].body.len()).rev() {
            let continuation = &program.continuations[label];
            let operation = match (continuation.body.get(position), &continuation.exit) {
                (Some(Statement::Let(_, operation)), _) | (None, Exit::Branch(operation, ..)) => {
                    operation
                }
                _ => continue,
            };
            let Some(guess) = guess(program, operation) else { continue };
            let rest = program.label(Vec::new());
            let first = &mut program.continuations[label];
            let (body, exit) = (
                first.body.split_off(position),
                std::mem::replace(&mut first.exit, Exit::Jump(rest, Atoms::new())),
            );
            (program.continuations[rest].body, program.continuations[rest].exit) = (body, exit);
            plans.insert(rest, guess);
        }
    }
    plans
}

/// The variables that it pays to know as fixnums, and to hold as doubles.
#[derive(Default)]
pub(super) struct Wants {
    pub(super) guesses: FxHashMap<Variable, Guess>,
    /// Those that the program does not itself take for numbers, and so must not be guessed about
    /// before they are used.
    pub(super) doubtful: FxHashSet<Variable>,
}

impl Wants {
    pub(super) fn of(
        program: &Program,
        labels: &[Label],
        plans: &FxHashMap<Label, Guess>,
    ) -> Wants {
        let mut wants = Wants::default();
        let mut sources: FxHashMap<Variable, Vec<Variable>> = FxHashMap::default();
        let mut pending = Vec::new();
        for &label in labels {
            let continuation = &program.continuations[label];
            for (position, operation) in continuation.operations().enumerate() {
                let plan = plans.get(&label).filter(|_| position == 0);
                for (index, operand) in operation.operands.iter().enumerate() {
                    let Some(variable) = operand.variable() else { continue };
                    let kind = operation.primitive.signature().operands.map(|kinds| kinds[index]);
                    match (plan, kind, operation.primitive) {
                        (Some(Guess::Fixnums), ..) | (_, Some(Type::Value(Types::FIXNUM)), _) => {
                            pending.push((variable, Guess::Fixnums))
                        }
                        (Some(Guess::Flonums), ..) | (.., Primitive::FlonumToF64)
                            if is_flonum(program, operation, index) =>
                        {
                            pending.push((variable, Guess::Flonums))
                        }
                        (.., Primitive::Is(Types::FIXNUM | Types::FLONUM)) => {}
                        (.., Primitive::Is(_) | Primitive::IsRecord(_)) => {
                            _ = wants.doubtful.insert(variable)
                        }
                        _ => {}
                    }
                }
            }
            let Exit::Jump(target, arguments) = &continuation.exit else { continue };
            for (&argument, &parameter) in
                arguments.iter().zip(&program.continuations[*target].parameters)
            {
                match argument {
                    Atom::Variable(source) => sources.entry(parameter).or_default().push(source),
                    _ if program.types_of_atom(argument).within(Types::FIXNUM | Types::FLONUM) => {}
                    _ => _ = wants.doubtful.insert(parameter),
                }
            }
        }
        while let Some((variable, guess)) = pending.pop() {
            if wants.guesses.insert(variable, guess).is_none()
                && !wants.doubtful.contains(&variable)
            {
                pending.extend(
                    sources.get(&variable).into_iter().flatten().map(|&source| (source, guess)),
                );
            }
        }
        wants
    }
}
