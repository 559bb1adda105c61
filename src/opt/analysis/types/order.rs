//! The relations that each step of a visit shows, and what they prove.

use super::fact::Fact;
use super::relations::{Passing, Relation, Term};
use super::rules;
use super::visit::{Edge, Visit};
use crate::cps::{Atom, Label, Operation, Primitive, Variable};

impl Visit<'_, '_> {
    /// The term for an operand, if it is a variable that holds a fixnum.
    fn value_term(&self, atom: Atom) -> Option<Term> {
        atom.variable()
            .filter(|_| self.keeps_relations && self.fact(atom).is_fixnum())
            .map(Term::Value)
    }

    fn gap(&self, lower: Term, upper: Term) -> Option<i64> {
        self.shared.current.order().gap(lower, upper)
    }

    /// Whether an access is sure to find its index in range, if its first operand has the right type.
    pub(crate) fn is_in_range(&self, access: &Operation) -> bool {
        let (sequence, index) = (self.operand(access, 0), self.operand(access, 1));
        let by_relation = || {
            let length = Term::Length(access.operands[0].variable()?);
            self.gap(self.value_term(access.operands[1])?, length)
        };
        index.is_fixnum()
            && index.least >= 0
            && (index.most < sequence.shortest.into() || by_relation() > Some(0))
    }

    /// Learns what follows from an operation's having given a result.
    pub(super) fn note_success(&mut self, result: Variable, operation: &Operation) {
        let (primitive, operands) = (operation.primitive, &operation.operands);
        let first = operands.first().and_then(|atom| atom.variable());
        if let Some(object) = first
            && let Some(shown) = rules::shown(primitive, self.operand(operation, 1))
        {
            self.learn(object, self.fact(operands[0]).and(shown));
            if let Some(index) = primitive.sequence().and_then(|_| self.value_term(operands[1])) {
                self.shared.current.relations.add(Relation {
                    lower: index,
                    gap: 1,
                    upper: Term::Length(object),
                });
            }
        } else if self.keeps_relations {
            self.relate_result(result, operation);
        }
    }

    fn relate_result(&mut self, result: Variable, operation: &Operation) {
        let (primitive, operands) = (operation.primitive, &operation.operands);
        if rules::measures(primitive)
            && let Some(sequence) = operands[0].variable()
        {
            self.shared.current.relations.equate(Term::Value(result), Term::Length(sequence));
        } else if let Some(operand) = rules::length_operand(primitive) {
            if let Some(length) = self.value_term(operands[operand]) {
                self.shared.current.relations.equate(length, Term::Length(result));
            }
        } else if operands.len() == 2 {
            self.relate_arithmetic(result, operation);
        }
    }

    fn relate_arithmetic(&mut self, result: Variable, operation: &Operation) {
        let (primitive, operands) = (operation.primitive, &operation.operands);
        let (left, right) = (self.fact(operands[0]), self.fact(operands[1]));
        if !(left.is_fixnum()
            && right.is_fixnum()
            && rules::exact(primitive, left, right).is_some_and(Fact::is_fixnum))
        {
            return;
        }
        let terms = [0, 1].map(|index| self.value_term(operands[index]));
        if let (Primitive::Subtract | Primitive::FixnumSubtract, [Some(upper), Some(lower)]) =
            (primitive, terms)
            && let Some(gap) = self.gap(lower, upper)
        {
            self.learn(result, self.fact(Atom::Variable(result)).at_least(gap));
        }
        let (relations, result) = (&mut self.shared.current.relations, Term::Value(result));
        for (term, distance) in terms.into_iter().zip(rules::distances(primitive, left, right)) {
            let Some(term) = term else { continue };
            if let Some(gap) = distance.above {
                relations.add(Relation { lower: term, gap, upper: result });
            }
            if let Some(gap) = distance.below {
                relations.add(Relation { lower: result, gap, upper: term });
            }
        }
    }

    /// How the result of a sum or a difference that is tried comes from its first operand, if the
    /// second is a constant.
    pub(super) fn passing_of(&self, operation: &Operation, success: Label) -> Option<Passing> {
        let constant = self.program.fixnum(*operation.operands.get(1)?)?;
        let offset = match operation.primitive {
            Primitive::FixnumAdd => constant,
            Primitive::FixnumSubtract => -constant,
            _ => return None,
        };
        let argument = self.value_term(operation.operands[0])?.variable();
        let parameter = self.program.continuations[success].parameters[0];
        Some(Passing { parameter, argument, offset, is_fixnum: true })
    }

    /// Gives an edge the relation that the outcome of a comparison shows, and narrows its operands
    /// by that. If the opposite is known, they are narrowed to nothing.
    pub(super) fn relate_compared(&self, test: &Operation, outcome: bool, edge: &mut Edge) {
        let &[first, second] = &test.operands[..] else { return };
        let (Some(left), Some(right)) = (self.value_term(first), self.value_term(second)) else {
            return;
        };
        let is_at_most = |lower, upper| self.gap(lower, upper) >= Some(0);
        let tests_equality =
            matches!(test.primitive, Primitive::Equal | Primitive::Eq | Primitive::Eqv);
        let (left_is_lower, gap) = match (test.primitive, outcome) {
            (Primitive::Less, _) => (outcome, i64::from(outcome)),
            (Primitive::LessOrEqual, _) => (outcome, i64::from(!outcome)),
            (_, false) if tests_equality && is_at_most(left, right) => (true, 1),
            (_, false) if tests_equality && is_at_most(right, left) => (false, 1),
            _ => return,
        };
        let [(_, left_fact), (_, right_fact)] = &mut edge.narrowed[..] else { return };
        let (lower, upper, low, high) = if left_is_lower {
            (left, right, left_fact, right_fact)
        } else {
            (right, left, right_fact, left_fact)
        };
        (*low, *high) = (low.at_most(high.most - gap), high.at_least(low.least + gap));
        if self.gap(upper, lower).is_some_and(|opposite| opposite + gap > 0) {
            *low = Fact::default();
        }
        edge.relation = Some(Relation { lower, gap, upper });
    }
}
