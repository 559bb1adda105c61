//! Conditionals: `if`, `when`, `unless`, `and`, `or`, `cond` and `case`.
//!
//! Clauses are expanded in order and then chained from the last, so length costs no stack.

use pronk_runtime::{Constant, ConstantId};

use crate::cps::{Primitive, Site};
use crate::scheme::expand::Expander;
use crate::scheme::syntax::{Expansion, Keyword, Special, Syntax};
use crate::tree::{Expression, Form, Variable};

/// A clause of a `cond` or a `case`, as it is written.
struct Clause {
    syntax: Syntax,
    /// Its test or its data, or `None` for `else`.
    selector: Option<Syntax>,
    body: Vec<Syntax>,
}

struct CondArm {
    test: Expression,
    /// Holds the value of the test, if the body needs it.
    holder: Option<Variable>,
    body: Expression,
}

struct CaseArm {
    data: Vec<ConstantId>,
    body: Expression,
}

impl Expander {
    /// `if`, `when` or `unless`. An arm with no forms has an unspecified value.
    pub(in crate::scheme::expand) fn two_way(
        &mut self,
        test: Syntax,
        consequent: &[Syntax],
        alternative: &[Syntax],
    ) -> Expansion<Expression> {
        let test = self.expression(test)?;
        let consequent = self.expression_sequence(consequent)?;
        let alternative = self.expression_sequence(alternative)?;
        Ok(self.tree.branch(test, consequent, alternative))
    }

    pub(in crate::scheme::expand) fn and(&mut self, tests: &[Syntax]) -> Expansion<Expression> {
        let tests = self.expressions(tests)?;
        Ok(self.tree.conjunction(tests))
    }

    pub(in crate::scheme::expand) fn or(&mut self, tests: &[Syntax]) -> Expansion<Expression> {
        let tests = self.expressions(tests)?;
        Ok(self.tree.disjunction(tests))
    }

    pub(in crate::scheme::expand) fn cond(
        &mut self,
        form: Special,
        clauses: &[Syntax],
    ) -> Expansion<Expression> {
        let mut arms = Vec::new();
        let mut otherwise = None;
        for &clause in clauses {
            let clause = self.clause(form, clause, otherwise.is_some())?;
            match clause.selector {
                Some(test) => arms.push(self.cond_arm(form, test, &clause)?),
                None => otherwise = Some(self.clause_body(form, &clause, None)?),
            }
        }
        let mut rest = otherwise.unwrap_or_else(|| self.tree.unspecified());
        for CondArm { test, holder, body } in arms.into_iter().rev() {
            rest = match holder {
                None => self.tree.branch(test, body, rest),
                Some(holder) => {
                    let held = self.tree.value_of(holder);
                    let branch = self.tree.branch(held, body, rest);
                    self.tree.with_bindings(vec![(holder, test)], branch)
                }
            };
        }
        Ok(rest)
    }

    fn cond_arm(&mut self, form: Special, test: Syntax, clause: &Clause) -> Expansion<CondArm> {
        let test = self.expression(test)?;
        let needs_value = clause.body.is_empty() || self.has_arrow(clause);
        let holder = needs_value.then(|| self.tree.variable("value"));
        let body = match holder {
            Some(holder) if clause.body.is_empty() => self.tree.value_of(holder),
            _ => self.clause_body(form, clause, holder)?,
        };
        Ok(CondArm { test, holder, body })
    }

    fn clause(&mut self, form: Special, syntax: Syntax, follows_else: bool) -> Expansion<Clause> {
        if follows_else {
            return self.refuse(syntax, "no clause may follow an `else` clause");
        }
        let (first, rest) = self.syntax.pair(syntax).ok_or_else(|| self.malformed(form, syntax))?;
        let selector = (!self.is_keyword(first, Keyword::Else)).then_some(first);
        Ok(Clause { syntax, selector, body: self.list_in(form, rest)? })
    }

    fn has_arrow(&self, clause: &Clause) -> bool {
        clause.body.first().is_some_and(|&first| self.is_keyword(first, Keyword::Arrow))
    }

    /// What a clause does once it is chosen. `value` is what `=>` passes on.
    fn clause_body(
        &mut self,
        form: Special,
        clause: &Clause,
        value: Option<Variable>,
    ) -> Expansion<Expression> {
        if !self.has_arrow(clause) && !clause.body.is_empty() {
            return self.expression_sequence(&clause.body);
        }
        let (&[_arrow, receiver], Some(value)) = (&clause.body[..], value) else {
            return Err(self.malformed(form, clause.syntax));
        };
        let callee = self.expression(receiver)?;
        let argument = self.tree.value_of(value);
        let site = self.site(clause.syntax, self.procedure_name(receiver));
        let operator = self.resolve_syntax(receiver);
        Ok(self.call_of(operator, callee, vec![argument], site))
    }

    pub(in crate::scheme::expand) fn case(
        &mut self,
        form: Special,
        key: Syntax,
        clauses: &[Syntax],
    ) -> Expansion<Expression> {
        let key = self.expression(key)?;
        let holder = self.tree.variable("key");
        let mut arms = Vec::new();
        let mut otherwise = None;
        for &clause in clauses {
            let clause = self.clause(form, clause, otherwise.is_some())?;
            let data = clause.selector.map(|data| self.list_in(form, data)).transpose()?;
            let body = self.clause_body(form, &clause, Some(holder))?;
            match data {
                Some(data) => {
                    let data = data.into_iter().map(|datum| self.datum(datum));
                    arms.push(CaseArm { data: data.collect::<Expansion<_>>()?, body });
                }
                None => otherwise = Some(body),
            }
        }
        let otherwise = otherwise.unwrap_or_else(|| self.tree.unspecified());
        let site = self.site_of_operation(form.syntax);
        let choice = match self.are_all_immediate(&arms) {
            true => self.switch(holder, arms, otherwise),
            false => self.chain_of_tests(holder, arms, otherwise, site),
        };
        Ok(self.tree.with_bindings(vec![(holder, key)], choice))
    }

    fn are_all_immediate(&mut self, arms: &[CaseArm]) -> bool {
        use Constant::{Boolean, Character, Fixnum, Null, Symbol};
        let constants = &self.tree.tables().constants;
        arms.iter().flat_map(|arm| &arm.data).all(|&datum| {
            matches!(constants[datum], Boolean(_) | Character(_) | Fixnum(_) | Null | Symbol(_))
        })
    }

    fn switch(&mut self, key: Variable, arms: Vec<CaseArm>, otherwise: Expression) -> Expression {
        let key = self.tree.value_of(key);
        let arms = arms.into_iter().map(|arm| (arm.data, arm.body)).collect();
        self.tree.add(Form::Switch(key, arms, otherwise))
    }

    fn chain_of_tests(
        &mut self,
        key: Variable,
        arms: Vec<CaseArm>,
        otherwise: Expression,
        site: Site,
    ) -> Expression {
        let mut rest = otherwise;
        for CaseArm { data, body } in arms.into_iter().rev() {
            let mut tests = Vec::new();
            for datum in data {
                let operands = [self.tree.value_of(key), self.tree.constant(datum)];
                tests.push(self.tree.primitive(Primitive::Eqv, operands, site));
            }
            let test = self.tree.disjunction(tests);
            rest = self.tree.branch(test, body, rest);
        }
        rest
    }
}
