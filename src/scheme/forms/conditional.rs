//! Conditionals: `if`, `when`, `unless`, `and`, `or`, `cond` and `case`.
//!
//! Clauses are expanded in order and then chained from the last, so length costs no stack.

use pronk_runtime::{Constant, ConstantId};

use crate::cps::{Constants, Primitive, Site};
use crate::scheme::expander::{Expander, Expansion};
use crate::scheme::keyword::{Keyword, Special};
use crate::scheme::syntax::Syntax;
use crate::tree::{Expression, Form, Variable};

impl Expander<'_> {
    /// `if`, `when` or `unless`. An arm with no forms has an unspecified value.
    pub(in crate::scheme) fn two_way(
        &mut self,
        test: Syntax,
        consequent: &[Syntax],
        alternative: &[Syntax],
    ) -> Expansion<Expression> {
        let test = self.expression(test)?;
        let consequent = self.expression_sequence(consequent)?;
        let alternative = self.expression_sequence(alternative)?;
        Ok(self.branch(test, consequent, alternative))
    }

    pub(in crate::scheme) fn and(&mut self, tests: &[Syntax]) -> Expansion<Expression> {
        let tests = self.expressions(tests)?;
        Ok(self.conjunction(tests))
    }

    pub(super) fn conjunction(&mut self, mut tests: Vec<Expression>) -> Expression {
        let last = tests.pop().unwrap_or_else(|| self.constant(Constants::TRUE));
        tests.into_iter().rev().fold(last, |rest, test| {
            let failure = self.constant(Constants::FALSE);
            self.branch(test, rest, failure)
        })
    }

    pub(in crate::scheme) fn or(&mut self, tests: &[Syntax]) -> Expansion<Expression> {
        let tests = self.expressions(tests)?;
        Ok(self.disjunction(tests))
    }

    fn disjunction(&mut self, mut tests: Vec<Expression>) -> Expression {
        let last = tests.pop().unwrap_or_else(|| self.constant(Constants::FALSE));
        tests.into_iter().rev().fold(last, |rest, test| {
            if let Form::Primitive(primitive, ..) = self.tree.expressions[test]
                && primitive.signature().result == Primitive::Eq.signature().result
            {
                let success = self.constant(Constants::TRUE);
                return self.branch(test, success, rest);
            }
            self.with_temporary(test, |this, value| {
                let (test, success) = (this.value_of(value), this.value_of(value));
                this.branch(test, success, rest)
            })
        })
    }

    pub(in crate::scheme) fn cond(
        &mut self,
        form: Special,
        clauses: &[Syntax],
    ) -> Expansion<Expression> {
        let mut arms = Vec::new();
        let mut otherwise = None;
        for &clause in clauses {
            let (test, body) = self.clause(form, clause, otherwise.is_some())?;
            let Some(test) = test else {
                otherwise = Some(self.clause_body(form, clause, &body, None)?);
                continue;
            };
            let test = self.expression(test)?;
            let needs_value = body.first().is_none_or(|&it| self.is_keyword(it, Keyword::Arrow));
            let value = needs_value.then(|| self.tree.variable("value"));
            let body = match value {
                Some(value) if body.is_empty() => self.value_of(value),
                _ => self.clause_body(form, clause, &body, value)?,
            };
            arms.push((test, value, body));
        }
        let last = otherwise.unwrap_or_else(|| self.unspecified());
        Ok(arms.into_iter().rev().fold(last, |rest, (test, value, body)| {
            let Some(value) = value else { return self.branch(test, body, rest) };
            let held = self.value_of(value);
            let branch = self.branch(held, body, rest);
            self.with_bindings(vec![(value, test)], branch)
        }))
    }

    /// The first element of a clause unless that is `else`, and the other elements.
    fn clause(
        &mut self,
        form: Special,
        clause: Syntax,
        follows_else: bool,
    ) -> Expansion<(Option<Syntax>, Vec<Syntax>)> {
        if follows_else {
            return Err(self.error(clause, "no clause may follow an `else` clause").into());
        }
        let (first, rest) = self.syntax.pair(clause).ok_or_else(|| self.malformed(form, clause))?;
        Ok(((!self.is_keyword(first, Keyword::Else)).then_some(first), self.list_in(form, rest)?))
    }

    /// What a clause does once it is chosen. `value` is what `=>` passes on.
    fn clause_body(
        &mut self,
        form: Special,
        clause: Syntax,
        body: &[Syntax],
        value: Option<Variable>,
    ) -> Expansion<Expression> {
        let has_arrow = body.first().is_some_and(|&first| self.is_keyword(first, Keyword::Arrow));
        match (body, has_arrow, value) {
            (&[_, receiver], true, Some(value)) => {
                let name = self.procedure_name(Some(receiver));
                let (callee, value) = (self.expression(receiver)?, self.value_of(value));
                let site = self.site(clause, name);
                let operator = self.syntax.identifier(receiver).and_then(|it| self.resolve(it));
                Ok(self.call_of(operator, callee, vec![value], site))
            }
            ([_, ..], false, _) => self.expression_sequence(body),
            _ => Err(self.malformed(form, clause)),
        }
    }

    pub(in crate::scheme) fn case(
        &mut self,
        form: Special,
        key: Syntax,
        clauses: &[Syntax],
    ) -> Expansion<Expression> {
        let (key, variable) = (self.expression(key)?, self.tree.variable("key"));
        let mut arms = Vec::new();
        let mut otherwise = None;
        for &clause in clauses {
            let (data, body) = self.clause(form, clause, otherwise.is_some())?;
            let data = data.map(|data| self.list_in(form, data)).transpose()?;
            let body = self.clause_body(form, clause, &body, Some(variable))?;
            match data {
                Some(data) => arms.push((data.iter().map(|&it| self.datum(it)).collect(), body)),
                None => otherwise = Some(body),
            }
        }
        let otherwise = otherwise.unwrap_or_else(|| self.unspecified());
        let site = self.site_of_operation(form.syntax);
        let choice = self.choose(variable, arms, otherwise, site);
        Ok(self.with_bindings(vec![(variable, key)], choice))
    }

    /// A switch if all the data are immediate, and otherwise a chain of `eqv?`.
    fn choose(
        &mut self,
        key: Variable,
        arms: Vec<(Vec<ConstantId>, Expression)>,
        otherwise: Expression,
        site: Site,
    ) -> Expression {
        use Constant::{Boolean, Character, Fixnum, Null, Symbol};
        let constants = &self.tree.tables.constants;
        if arms.iter().flat_map(|(data, _)| data).all(|&datum| {
            matches!(constants[datum], Boolean(_) | Character(_) | Fixnum(_) | Null | Symbol(_))
        }) {
            let key = self.value_of(key);
            return self.tree.add(Form::Switch(key, arms, otherwise));
        }
        arms.into_iter().rev().fold(otherwise, |rest, (data, body)| {
            let tests = data.into_iter().map(|datum| {
                let operands = [self.value_of(key), self.constant(datum)];
                self.primitive(Primitive::Eqv, operands, site)
            });
            let tests = tests.collect();
            let test = self.disjunction(tests);
            self.branch(test, body, rest)
        })
    }
}
