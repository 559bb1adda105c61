//! Which variables it pays to know as fixnums, and which to hold as doubles.
//!
//! A want starts at a use of a variable, and goes back through jumps to what is passed for it.

use pronk_runtime::Types;
use rustc_hash::{FxHashMap, FxHashSet};

use super::plan::{Guess, Plan, is_flonum};
use crate::cps::{Atom, Exit, Label, Operation, Primitive, Program, Type, Variable};

#[derive(Default)]
pub(super) struct Wants {
    guesses: FxHashMap<Variable, Guess>,
    doubtful: FxHashSet<Variable>,
}

impl Wants {
    pub(super) fn of(program: &Program, labels: &[Label], plan: &Plan) -> Wants {
        let mut survey = Survey::default();
        for &label in labels {
            let continuation = &program.continuations[label];
            let mut planned = plan.get(&label).copied();
            for operation in continuation.operations() {
                survey.operation(program, operation, planned.take());
            }
            if let Exit::Jump(target, arguments) = &continuation.exit {
                survey.jump(program, arguments, &program.continuations[*target].parameters);
            }
        }
        survey.spread()
    }

    pub(super) fn guess(&self, variable: Variable) -> Option<Guess> {
        self.guesses.get(&variable).copied()
    }

    /// Whether the program does not itself take a variable for a number, so that nothing must be
    /// guessed about it before it is used as one.
    pub(super) fn is_doubtful(&self, variable: Variable) -> bool {
        self.doubtful.contains(&variable)
    }
}

struct Want {
    variable: Variable,
    guess: Guess,
}

#[derive(Default)]
struct Survey {
    wants: Wants,
    /// The variables that are passed to each parameter.
    sources: FxHashMap<Variable, Vec<Variable>>,
    pending: Vec<Want>,
}

impl Survey {
    fn operation(&mut self, program: &Program, operation: &Operation, planned: Option<Guess>) {
        let primitive = operation.primitive;
        let kinds = primitive.signature().operands;
        let takes_doubles = planned == Some(Guess::Flonums) || primitive == Primitive::FlonumToF64;
        let tests_for_other_type = match primitive {
            Primitive::Is(Types::FIXNUM | Types::FLONUM) => false,
            _ => matches!(primitive, Primitive::Is(_) | Primitive::IsRecord(_)),
        };
        for (index, operand) in operation.operands.iter().enumerate() {
            let Some(variable) = operand.variable() else { continue };
            let must_be_fixnum =
                kinds.is_some_and(|kinds| kinds[index] == Type::Value(Types::FIXNUM));
            if planned == Some(Guess::Fixnums) || must_be_fixnum {
                self.pending.push(Want { variable, guess: Guess::Fixnums });
            } else if takes_doubles && is_flonum(program, operation, index) {
                self.pending.push(Want { variable, guess: Guess::Flonums });
            } else if tests_for_other_type {
                self.wants.doubtful.insert(variable);
            }
        }
    }

    fn jump(&mut self, program: &Program, arguments: &[Atom], parameters: &[Variable]) {
        for (&argument, &parameter) in arguments.iter().zip(parameters) {
            if let Atom::Variable(source) = argument {
                self.sources.entry(parameter).or_default().push(source);
            } else if !program.types_of_atom(argument).within(Types::FIXNUM | Types::FLONUM) {
                self.wants.doubtful.insert(parameter);
            }
        }
    }

    fn spread(mut self) -> Wants {
        while let Some(Want { variable, guess }) = self.pending.pop() {
            let is_first = self.wants.guesses.insert(variable, guess).is_none();
            if is_first && !self.wants.is_doubtful(variable) {
                let sources = self.sources.get(&variable).into_iter().flatten();
                self.pending.extend(sources.map(|&variable| Want { variable, guess }));
            }
        }
        self.wants
    }
}
