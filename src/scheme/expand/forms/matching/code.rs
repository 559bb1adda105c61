//! The code that tests a value against a pattern.
//!
//! It is built from the inside out. Each step is given the code for when its pattern has matched,
//! which it uses once, and a procedure to call when that has not.

use pronk_runtime::Types;

use super::pattern::{Counts, Nested, Pattern, Repetition};
use crate::cps::{Constants, Primitive, Site};
use crate::scheme::expand::Expander;
use crate::scheme::expand::forms::procedure::Procedure;
use crate::scheme::syntax::{Arena, Expansion, Meter, Metered, Syntax};
use crate::tree::{Definition, Expression, Variable};

pub struct Matcher<'expander> {
    pub expander: &'expander mut Expander,
    pub form: Syntax,
    pub site: Site,
}

impl Metered for Matcher<'_> {
    fn meter_and_arena(&mut self) -> (&mut Meter, &Arena) {
        self.expander.meter_and_arena()
    }
}

impl Matcher<'_> {
    pub fn test(
        &mut self,
        pattern: Pattern,
        subject: Variable,
        success: Expression,
        fail: Variable,
    ) -> Expansion<Expression> {
        self.nested(self.form, |this| this.test_at_depth(pattern, subject, success, fail))
    }

    fn test_at_depth(
        &mut self,
        pattern: Pattern,
        subject: Variable,
        success: Expression,
        fail: Variable,
    ) -> Expansion<Expression> {
        let value = self.expander.tree.value_of(subject);
        let condition = match pattern {
            Pattern::Identical(other) => self.primitive(Primitive::Eq, [value, other]),
            Pattern::Equal(other) => self.standard_call("equal?", vec![value, other])?,
            Pattern::Satisfies { predicate, site } => {
                self.expander.tree.call(predicate, vec![value], site)
            }
            Pattern::Bind(variable) => return Ok(self.bind(variable, value, success)),
            Pattern::Applied { procedure, site, result } => {
                let value = self.expander.tree.call(procedure, vec![value], site);
                return self.test_value(*result, value, success, fail);
            }
            Pattern::All(patterns) => {
                let test = |success, pattern| self.test(pattern, subject, success, fail);
                return patterns.into_iter().rev().try_fold(success, test);
            }
            Pattern::Not(pattern) => {
                let (refusal, unmatched) =
                    (self.jump(fail, Vec::new()), self.variable("unmatched"));
                let attempt = self.test(*pattern, subject, refusal, unmatched)?;
                return Ok(self.with_procedure(unmatched, Vec::new(), success, attempt));
            }
            Pattern::Any { alternatives, variables } => {
                let matched = self.variable("matched");
                let attempt = self.any(alternatives, subject, (matched, &variables), fail)?;
                return Ok(self.with_procedure(matched, variables, success, attempt));
            }
            Pattern::Pairs { elements, tail } => {
                return self.pairs(elements, *tail, subject, success, fail);
            }
            Pattern::Repeated(repetition) => {
                return self.repetition(*repetition, subject, success, fail);
            }
            Pattern::Vector(elements) => return self.vector(elements, subject, success, fail),
            Pattern::Record { descriptor, fields } => {
                return self.record(descriptor, fields, subject, success, fail);
            }
            Pattern::VectorAsList(pattern) => {
                let list = self.standard_call("vector->list", vec![value])?;
                let attempt = self.test_value(*pattern, list, success, fail)?;
                return Ok(self.require_type(subject, Types::VECTOR, attempt, fail));
            }
        };
        Ok(self.require(condition, success, fail))
    }

    fn test_value(
        &mut self,
        pattern: Pattern,
        value: Expression,
        success: Expression,
        fail: Variable,
    ) -> Expansion<Expression> {
        let part = self.variable("part");
        let attempt = self.test(pattern, part, success, fail)?;
        Ok(self.bind(part, value, attempt))
    }

    /// The alternative that matches calls a procedure, with a value for each of its parameters.
    fn any(
        &mut self,
        alternatives: Vec<Nested>,
        subject: Variable,
        (matched, parameters): (Variable, &[Variable]),
        fail: Variable,
    ) -> Expansion<Expression> {
        let mut rest = self.jump(fail, Vec::new());
        for Nested { pattern, handovers } in alternatives.into_iter().rev() {
            self.spend(parameters.len() * handovers.len(), self.form)?;
            let mut arguments = Vec::new();
            for &parameter in parameters {
                arguments.push(match handovers.iter().find(|other| other.outer == parameter) {
                    Some(handover) => self.expander.tree.value_of(handover.inner),
                    None => self.expander.tree.unspecified(),
                });
            }
            let (success, next) = (self.jump(matched, arguments), self.variable("next"));
            let attempt = self.test(pattern, subject, success, next)?;
            rest = self.with_procedure(next, Vec::new(), rest, attempt);
        }
        Ok(rest)
    }

    fn pairs(
        &mut self,
        elements: Vec<Pattern>,
        tail: Pattern,
        subject: Variable,
        success: Expression,
        fail: Variable,
    ) -> Expansion<Expression> {
        // A variable for each pair, and one for the tail.
        let mut lists = vec![subject];
        lists.extend(elements.iter().map(|_| self.variable("rest")));
        let mut code = self.test(tail, lists[elements.len()], success, fail)?;
        for (index, element) in elements.into_iter().enumerate().rev() {
            let pair = lists[index];
            let [car, cdr] = [Primitive::Car, Primitive::Cdr].map(|part| self.unary(part, pair));
            code = self.bind(lists[index + 1], cdr, code);
            code = self.test_value(element, car, code, fail)?;
            code = self.require_type(pair, Types::PAIR, code, fail);
        }
        Ok(code)
    }

    fn record(
        &mut self,
        descriptor: Expression,
        fields: Vec<Pattern>,
        subject: Variable,
        success: Expression,
        fail: Variable,
    ) -> Expansion<Expression> {
        let reader = self.variable("reader");
        let tree = &mut self.expander.tree;
        let operands = vec![descriptor, tree.count_literal(fields.len()), tree.value_of(subject)];
        let mut code = success;
        for (index, field) in fields.into_iter().enumerate().rev() {
            let tree = &mut self.expander.tree;
            let arguments = vec![tree.count_literal(index), tree.value_of(subject)];
            let value = self.jump(reader, arguments);
            code = self.test_value(field, value, code, fail)?;
        }
        let has_type = self.expander.tree.value_of(reader);
        code = self.require(has_type, code, fail);
        let found = self.standard_call("matching-field-reader", operands)?;
        Ok(self.bind(reader, found, code))
    }

    fn vector(
        &mut self,
        elements: Vec<Pattern>,
        subject: Variable,
        success: Expression,
        fail: Variable,
    ) -> Expansion<Expression> {
        let length = self.unary(Primitive::VectorLength, subject);
        let count = self.expander.tree.count_literal(elements.len());
        let has_count = self.primitive(Primitive::Eq, [length, count]);
        let mut code = success;
        for (index, element) in elements.into_iter().enumerate().rev() {
            let tree = &mut self.expander.tree;
            let operands = [tree.value_of(subject), tree.count_literal(index)];
            let value = self.primitive(Primitive::VectorRef, operands);
            code = self.test_value(element, value, code, fail)?;
        }
        code = self.require(has_count, code, fail);
        Ok(self.require_type(subject, Types::VECTOR, code, fail))
    }
}

/// Ellipses.
impl Matcher<'_> {
    fn repetition(
        &mut self,
        repetition: Repetition,
        subject: Variable,
        success: Expression,
        fail: Variable,
    ) -> Expansion<Expression> {
        let Counts { least, most } = repetition.counts;
        let tree = &mut self.expander.tree;
        let operands = vec![
            tree.value_of(subject),
            tree.count_literal(repetition.later_count),
            tree.count_literal(least),
            match most {
                Some(most) => tree.count_literal(most),
                None => tree.constant(Constants::FALSE),
            },
        ];
        let count = self.variable("count");
        let counted = self.standard_call("repetition-count", operands)?;
        let walk = self.walk(repetition, subject, count, success, fail)?;
        let is_possible = self.expander.tree.value_of(count);
        let attempt = self.require(is_possible, walk, fail);
        Ok(self.bind(count, counted, attempt))
    }

    /// ```text
    /// (let walk ((list subject) (left count) (found '()) …)
    ///   (if (eq? left 0)
    ///       (let ((outer (reverse found)) …) (match list (rest success)))
    ///       (match (car list) (element (walk (cdr list) (- left 1) (cons inner found) …)))))
    /// ```
    fn walk(
        &mut self,
        Repetition { element, rest, .. }: Repetition,
        subject: Variable,
        count: Variable,
        success: Expression,
        fail: Variable,
    ) -> Expansion<Expression> {
        let [walk, list, left] = ["walk", "list", "left"].map(|name| self.variable(name));
        let tree = &mut self.expander.tree;
        let mut parameters = vec![list, left];
        let mut first_arguments = vec![tree.value_of(subject), tree.value_of(count)];
        let one_fewer = [tree.value_of(left), tree.count_literal(1)];
        let none_left = [tree.value_of(left), tree.count_literal(0)];
        let mut next_arguments = vec![
            self.unary(Primitive::Cdr, list),
            self.primitive(Primitive::FixnumSubtract, one_fewer),
        ];

        let mut finish = self.test(rest, list, success, fail)?;
        for handover in element.handovers {
            let found = self.variable("found");
            let tree = &mut self.expander.tree;
            let [latest, earlier, all] =
                [handover.inner, found, found].map(|part| tree.value_of(part));
            parameters.push(found);
            first_arguments.push(tree.constant(Constants::NULL));
            next_arguments.push(tree.cons(latest, earlier, self.site));
            let in_order = self.standard_call("reverse", vec![all])?;
            finish = self.bind(handover.outer, in_order, finish);
        }

        let (first, go_on) = (self.unary(Primitive::Car, list), self.jump(walk, next_arguments));
        let turn = self.test_value(element.pattern, first, go_on, fail)?;
        let is_done = self.primitive(Primitive::Eq, none_left);
        let body = self.expander.tree.branch(is_done, finish, turn);
        let start = self.jump(walk, first_arguments);
        Ok(self.with_procedure(walk, parameters, body, start))
    }
}

/// Small pieces.
impl Matcher<'_> {
    /// Defines a local procedure for the `scope`.
    pub fn with_procedure(
        &mut self,
        name: Variable,
        parameters: Vec<Variable>,
        body: Expression,
        scope: Expression,
    ) -> Expression {
        let context = self.expander.tree.procedure();
        let lambda = self.expander.fixed_lambda(self.form, context, Procedure { parameters, body });
        self.expander.tree.with_definitions(vec![Definition::of(name, lambda)], scope)
    }

    fn jump(&mut self, target: Variable, arguments: Vec<Expression>) -> Expression {
        self.expander.jump(target, arguments, self.site)
    }

    fn require(
        &mut self,
        condition: Expression,
        success: Expression,
        fail: Variable,
    ) -> Expression {
        let failure = self.jump(fail, Vec::new());
        self.expander.tree.branch(condition, success, failure)
    }

    fn require_type(
        &mut self,
        subject: Variable,
        types: Types,
        success: Expression,
        fail: Variable,
    ) -> Expression {
        let condition = self.unary(Primitive::Is(types), subject);
        self.require(condition, success, fail)
    }

    fn variable(&mut self, name: &str) -> Variable {
        self.expander.tree.variable(name)
    }

    fn bind(&mut self, variable: Variable, value: Expression, scope: Expression) -> Expression {
        self.expander.tree.with_bindings(vec![(variable, value)], scope)
    }

    fn unary(&mut self, primitive: Primitive, operand: Variable) -> Expression {
        self.expander.tree.unary(primitive, operand, self.site)
    }

    fn primitive(&mut self, primitive: Primitive, operands: [Expression; 2]) -> Expression {
        self.expander.tree.primitive(primitive, operands, self.site)
    }

    fn standard_call(&mut self, name: &str, arguments: Vec<Expression>) -> Expansion<Expression> {
        self.expander.standard_call(name, arguments, self.form)
    }
}
