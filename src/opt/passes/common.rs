//! Common subexpressions: what has just been computed, read or stored is not fetched again.
//!
//! ```text
//! a = vector-ref(v, i)   set-car!(p, a)          a = vector-ref(v, i)   set-car!(p, a)
//! b = vector-ref(v, i)   c = car(p)         =>   … a … a …
//! ```
//!
//! Nothing is remembered across a join, nor across a call but immutable fields, so no loop and few
//! frames have more to hold. If the first use of a primitive has passed its checks, the second would
//! too.

use cranelift_entity::SecondaryMap;
use pronk_runtime::Effect;

use crate::cps::{
    Atom, Atoms, Exit, Label, Operation, Parameters, Primitive, Program, Statement, Tables,
};
use crate::opt::edit::substitution::Substitution;

/// Older results are forgotten, as they would only compete for registers.
const MOST_REMEMBERED: usize = 24;

/// Each detour ends in a join. So an open program has much more in common once `specialize` has
/// taken those out of its hot code.
pub(crate) fn run_if_open(program: &mut Program) {
    if program.is_open() {
        run(program);
    }
}

pub(crate) fn run(program: &mut Program) {
    let labels = program.reachable_labels();
    let mut edge_counts: SecondaryMap<Label, u32> = SecondaryMap::new();
    for continuation in program.continuations_at(&labels) {
        for successor in continuation.exit.successors() {
            edge_counts[successor] += 1;
        }
    }

    let mut repeats = Substitution::default();
    let mut inherited: SecondaryMap<Label, Available> = SecondaryMap::new();
    for &label in &labels {
        let continuation = &mut program.continuations[label];
        let mut available = std::mem::take(&mut inherited[label]);
        continuation.body.retain_mut(|statement| {
            statement.for_each_atom(|atom| *atom = repeats.resolve(*atom));
            let Statement::Let(result, operation) = statement else { return true };
            if let Some(earlier) = available.find(operation) {
                repeats.insert(*result, earlier);
                return false;
            }
            available.note(&program.tables, operation, Atom::Variable(*result));
            true
        });
        if !matches!(continuation.exit, Exit::Branch(..) | Exit::Try(..) | Exit::Jump(..)) {
            available.0.retain(|expression| expression.is_immutable_field);
        }
        for successor in continuation.exit.successors() {
            if edge_counts[successor] == 1 {
                inherited[successor] = available.clone();
            }
        }
    }
    repeats.apply(program, labels);
}

/// A use of a primitive whose result is at hand.
#[derive(Clone)]
struct Expression {
    primitive: Primitive,
    operands: Atoms,
    result: Atom,
    is_immutable_field: bool,
}

impl Expression {
    fn new(tables: &Tables, primitive: Primitive, operands: &[Atom], result: Atom) -> Expression {
        let is_immutable_field = match primitive.parameters() {
            Parameters::Field(shape, field) => tables.shapes[shape].is_immutable(field),
            _ => primitive == Primitive::ImmutableBlockRef,
        };
        Expression { primitive, operands: operands.into(), result, is_immutable_field }
    }

    fn can_change(&self) -> bool {
        !self.is_immutable_field && self.primitive.signature().effect != Effect::Pure
    }
}

/// The expressions that are available at one point, the oldest first.
#[derive(Clone, Default)]
struct Available(Vec<Expression>);

impl Available {
    fn find(&self, Operation { primitive, operands, .. }: &Operation) -> Option<Atom> {
        let mut earlier = self.0.iter();
        let same =
            earlier.find(|other| other.primitive == *primitive && other.operands == *operands);
        same.map(|expression| expression.result)
    }

    /// Forgets what an operation may change, and remembers what it makes known.
    fn note(
        &mut self,
        tables: &Tables,
        Operation { primitive, operands, .. }: &Operation,
        result: Atom,
    ) {
        let signature = primitive.signature();
        if let Some(reader) = signature.read_back_by
            && let Some((&stored, place)) = operands.split_last()
        {
            // Any two objects may be the same one.
            self.0.retain(|expression| expression.primitive != reader);
            if reader == Primitive::BytevectorRef {
                self.0.retain(|expression| expression.primitive.access().is_none());
            }
            self.remember(Expression::new(tables, reader, place, stored));
            return;
        }
        match signature.effect {
            Effect::Writes => {
                self.0.retain(|expression| !expression.can_change());
            }
            // Each use makes another object.
            Effect::Allocates => {}
            // What a native reads, such as the time, can change with no store in the program.
            Effect::Reads if primitive.is_native() => {}
            Effect::Pure | Effect::Reads => {
                self.remember(Expression::new(tables, *primitive, operands, result));
            }
        }
    }

    fn remember(&mut self, expression: Expression) {
        if self.0.len() == MOST_REMEMBERED {
            self.0.remove(0);
        }
        self.0.push(expression);
    }
}
