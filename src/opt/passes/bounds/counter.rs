//! The counter of a loop, and the variables that are linear in it.
//!
//! A *counter* is a parameter of the header that each turn moves by the same step, and that each
//! turn compares with a limit. A variable is *linear* if sums and differences make it from the
//! counter and from invariants, and products with an invariant. So over the whole loop it lies
//! between its values for the counter's two extremes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::innermost::Loop;
use super::proof::on_fixnums;
use crate::cps::{Atom, Exit, Label, Operation, Primitive, Program, Statement, Variable};

/// How an integer changes from turn to turn, where that is known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Motion {
    Invariant,
    Linear,
}

/// The statements of a loop whose motion is known.
pub(super) struct Terms<'found> {
    found: &'found Loop,
    counter: Option<Variable>,
    known: FxHashMap<Variable, Term>,
}

struct Term {
    operation: Operation,
    motion: Motion,
}

impl<'found> Terms<'found> {
    pub(super) fn of(program: &Program, found: &'found Loop, counter: Option<Variable>) -> Self {
        let mut terms = Terms { found, counter, known: FxHashMap::default() };
        for continuation in program.continuations_at(&found.labels) {
            for statement in &continuation.body {
                if let Statement::Let(result, operation) = statement
                    && let Some(motion) = terms.motion_of_result(program, operation)
                {
                    terms.known.insert(*result, Term { operation: operation.clone(), motion });
                }
            }
        }
        terms
    }

    fn motion_of_result(&self, program: &Program, operation: &Operation) -> Option<Motion> {
        use Primitive::{
            ArrayLength, BlockSize, BytevectorLength, F64VectorLength, StringLength, VectorLength,
        };
        if let ArrayLength(_) | BlockSize | BytevectorLength | F64VectorLength | StringLength
        | VectorLength = operation.primitive
        {
            return self.is_from_outside(operation.operands[0]).then_some(Motion::Invariant);
        }
        let primitive = on_fixnums(operation.primitive)?;
        let left = self.motion(program, operation.operands[0])?;
        let right = self.motion(program, operation.operands[1])?;
        let is_square = primitive == Primitive::FixnumMultiply && left.min(right) == Motion::Linear;
        (!is_square).then_some(left.max(right))
    }

    /// Whether an operand is in scope before the loop.
    pub(super) fn is_from_outside(&self, atom: Atom) -> bool {
        atom.variable().is_none_or(|variable| !self.found.bound.contains(&variable))
    }

    pub(super) fn motion(&self, program: &Program, atom: Atom) -> Option<Motion> {
        match atom.variable() {
            None => program.fixnum(atom).map(|_| Motion::Invariant),
            Some(_) if self.is_from_outside(atom) => Some(Motion::Invariant),
            variable if variable == self.counter => Some(Motion::Linear),
            Some(variable) => self.known.get(&variable).map(|term| term.motion),
        }
    }

    /// The statement of the loop that computes an operand whose motion is known.
    pub(super) fn definition(&self, atom: Atom) -> Option<&Operation> {
        self.known.get(&atom.variable()?).map(|term| &term.operation)
    }
}

/// How a counter moves.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Step {
    /// An invariant, which the guard requires to be above zero.
    pub(super) size: Size,
    pub(super) is_upwards: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Size {
    Constant(i64),
    Variable(Atom),
}

pub(super) struct Counter {
    pub(super) variable: Variable,
    /// Its place among the header's parameters.
    pub(super) position: usize,
    pub(super) step: Step,
    /// What the jumps back to the header pass for it.
    pub(super) successors: Vec<Atom>,
    /// The invariant that it is compared with, and whether a turn can have that very value.
    pub(super) limit: Atom,
    pub(super) reaches_limit: bool,
    /// The continuation that ends in the comparison, unless that is of the next value.
    pub(super) tested_at: Option<Label>,
    /// The continuations that come before the comparison, and so see one step more.
    pub(super) early: FxHashSet<Label>,
}

impl Counter {
    pub(super) fn of(program: &Program, found: &Loop) -> Option<Counter> {
        // A loop with more parameters than this is not worth the search.
        const MOST_CANDIDATES: usize = 16;
        let candidates = program.continuations[found.header()].parameters.iter().enumerate();
        (candidates.filter(|&(_, &variable)| program.holds_value(variable)).take(MOST_CANDIDATES))
            .find_map(|(position, &variable)| Counter::at(program, found, position, variable))
    }

    fn at(program: &Program, found: &Loop, position: usize, variable: Variable) -> Option<Counter> {
        let terms = Terms::of(program, found, Some(variable));
        let successors = passed_back(program, found, position)?;
        let step = step_to(program, &terms, variable, successors[0])?;
        if successors.iter().any(|&next| step_to(program, &terms, variable, next) != Some(step)) {
            return None;
        }
        for &label in &found.labels {
            let Some(test) = Comparison::ending(program, found, &terms, label) else { continue };
            let is_of_counter = test.moving == Atom::Variable(variable);
            if (is_of_counter || successors.contains(&test.moving))
                && let Some(reaches_limit) = test.reaches_limit(step)
                && let Some(mut early) = found.before(program, label)
            {
                // If it is the next value that is compared, no turn starts past the limit.
                if !is_of_counter {
                    early.clear();
                }
                let limit = test.limit;
                return Some(Counter {
                    variable,
                    position,
                    step,
                    successors,
                    limit,
                    reaches_limit,
                    tested_at: is_of_counter.then_some(label),
                    early,
                });
            }
        }
        None
    }
}

/// What each edge back to the header passes for a parameter, if all of them are jumps.
fn passed_back(program: &Program, found: &Loop, position: usize) -> Option<Vec<Atom>> {
    let mut passed = Vec::new();
    for continuation in program.continuations_at(&found.labels) {
        if continuation.exit.successors().contains(&found.header()) {
            let Exit::Jump(_, arguments) = &continuation.exit else { return None };
            passed.push(arguments[position]);
        }
    }
    Some(passed)
}

/// The step from a counter to its next value.
fn step_to(program: &Program, terms: &Terms, counter: Variable, next: Atom) -> Option<Step> {
    let operation = terms.definition(next)?;
    let counter = Atom::Variable(counter);
    let (amount, is_sum) = match (on_fixnums(operation.primitive)?, &operation.operands[..]) {
        (Primitive::FixnumAdd, &[left, right]) if left == counter => (right, true),
        (Primitive::FixnumAdd, &[left, right]) if right == counter => (left, true),
        (Primitive::FixnumSubtract, &[left, right]) if left == counter => (right, false),
        _ => return None,
    };
    match program.fixnum(amount) {
        Some(constant) => {
            let size = Size::Constant(i32::try_from(constant.abs()).ok()?.into());
            (constant != 0).then_some(Step { size, is_upwards: is_sum == (constant > 0) })
        }
        None => (terms.motion(program, amount)? == Motion::Invariant)
            .then_some(Step { size: Size::Variable(amount), is_upwards: is_sum }),
    }
}

/// What must hold of a linear variable and an invariant for the loop to go on.
struct Comparison {
    moving: Atom,
    limit: Atom,
    relation: Relation,
}

#[derive(Clone, Copy)]
enum Relation {
    Differs,
    Ordered { is_below: bool, may_equal: bool },
}

impl Comparison {
    /// The comparison that a continuation ends in, if one of its outcomes leaves the loop.
    fn ending(program: &Program, found: &Loop, terms: &Terms, label: Label) -> Option<Comparison> {
        let Exit::Branch(test, then, otherwise) = &program.continuations[label].exit else {
            return None;
        };
        let stays_if_true = found.labels.contains(then);
        let &[left, right] = &test.operands[..] else { return None };
        if stays_if_true == found.labels.contains(otherwise) {
            return None;
        }
        let (moving, limit) = match (terms.motion(program, left)?, terms.motion(program, right)?) {
            (Motion::Linear, Motion::Invariant) => (left, right),
            (Motion::Invariant, Motion::Linear) => (right, left),
            _ => return None,
        };
        let is_below = (moving == left) == stays_if_true;
        let relation = match test.primitive {
            Primitive::Less => Relation::Ordered { is_below, may_equal: !stays_if_true },
            Primitive::LessOrEqual => Relation::Ordered { is_below, may_equal: stays_if_true },
            Primitive::Equal | Primitive::Eq | Primitive::Eqv if !stays_if_true => {
                Relation::Differs
            }
            _ => return None,
        };
        Some(Comparison { moving, limit, relation })
    }

    /// Whether the limit itself passes, or `None` if this does not stop a counter with such a step.
    fn reaches_limit(&self, step: Step) -> Option<bool> {
        match self.relation {
            Relation::Differs => (step.size == Size::Constant(1)).then_some(false),
            Relation::Ordered { is_below, may_equal } => {
                (is_below == step.is_upwards).then_some(may_equal)
            }
        }
    }
}
