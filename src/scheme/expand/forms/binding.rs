//! Local variables and loops: the `let` family and `do`.

use super::procedure::Procedure;
use crate::cps::Site;
use crate::scheme::expand::parts::variables::Status;
use crate::scheme::expand::{BindingClause, Expander};
use crate::scheme::syntax::{Expansion, Keyword, Location, Special, Syntax};
use crate::tree::{Definition, Expression, Variable};

/// A variable of a `letrec`.
struct Recursive {
    location: Location,
    value: Expression,
}

impl Expander {
    /// `let`, `let-values`, or the starred form of either, which binds one clause at a time.
    pub(in crate::scheme::expand) fn plain_let(
        &mut self,
        form: Special,
        clauses: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        use Keyword::{LetStar, LetStarValues, LetValues};
        let clauses = self.bindings_in(form, clauses)?;
        let is_starred = matches!(form.keyword, LetStar | LetStarValues);
        let takes_values = matches!(form.keyword, LetValues | LetStarValues);
        self.scoped(|this| {
            let mut bindings = Vec::new();
            for group in clauses.chunks(if is_starred { 1 } else { usize::MAX }) {
                let values = this.initial_values(group)?;
                this.scopes.enter();
                for (clause, value) in group.iter().zip(values) {
                    if takes_values {
                        bindings.extend(this.bind_values(form.syntax, clause.binder, value)?);
                    } else {
                        let location = this.bind_local(clause.binder, Status::Bound)?;
                        this.variables.note_value(&this.tree, location, value);
                        bindings.push((this.variable(location), value));
                    }
                }
            }
            let body = this.body(form.syntax, body)?;
            Ok(this.tree.with_bindings(bindings, body))
        })
    }

    fn initial_values(&mut self, clauses: &[BindingClause]) -> Expansion<Vec<Expression>> {
        clauses
            .iter()
            .map(|clause| self.named_expression(clause.value, Some(clause.binder)))
            .collect()
    }

    /// `letrec` or `letrec*`. Both give each variable its value as soon as that is known.
    pub(in crate::scheme::expand) fn letrec(
        &mut self,
        form: Special,
        clauses: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        let clauses = self.bindings_in(form, clauses)?;
        self.scoped(|this| {
            let mut locations = Vec::new();
            for clause in &clauses {
                locations.push(this.bind_local(clause.binder, Status::Defined)?);
            }
            let mut variables = Vec::new();
            for (location, value) in locations.into_iter().zip(this.initial_values(&clauses)?) {
                this.variables.note_value(&this.tree, location, value);
                variables.push(Recursive { location, value });
            }
            let body = this.body(form.syntax, body)?;
            let definitions = this.letrec_definitions(form.keyword, &variables);
            Ok(this.tree.with_definitions(definitions, body))
        })
    }

    /// An initial value of a `letrec` may return twice. Each return assigns all the variables
    /// again, and they are still the same locations. For `letrec*` a second return is an error.
    fn letrec_definitions(&mut self, keyword: Keyword, variables: &[Recursive]) -> Vec<Definition> {
        let is_reentrant = keyword == Keyword::Letrec
            && variables.iter().any(|variable| self.tree.is_computed(variable.value));
        let mut definitions = Vec::new();
        let mut assignments = Vec::new();
        for &Recursive { location, mut value } in variables {
            let data = &self.variables[location];
            if is_reentrant && (self.tree.is_computed(value) || data.is_assigned) {
                let holder = self.tree.variable(data.name.clone());
                definitions.push(Definition::of(holder, value));
                let held = self.tree.value_of(holder);
                assignments.push(Definition::effect(self.assign(location, held)));
                value = self.tree.value_of(holder);
            }
            definitions.push(Definition::of(self.variable(location), value));
        }
        definitions.append(&mut assignments);
        definitions
    }

    pub(in crate::scheme::expand) fn named_let(
        &mut self,
        form: Special,
        binder: Syntax,
        clauses: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        let clauses = self.bindings_in(form, clauses)?;
        let values = self.initial_values(&clauses)?;
        let binders: Vec<_> = clauses.iter().map(|clause| clause.binder).collect();
        let name = self.procedure_name(binder);
        self.scoped(|this| {
            let location = this.bind_local(binder, Status::Defined)?;
            // A loop is part of the procedure that it is in, which says more than `loop` does.
            let context = this.tree.procedure().or(name.clone());
            let procedure = this.in_procedure(context, |this| {
                let parameters = this.bind_parameters(&binders)?;
                Ok(Procedure { parameters, body: this.body(form.syntax, body)? })
            })?;
            let lambda = this.fixed_lambda(form.syntax, name.clone(), procedure);
            this.variables.note_value(&this.tree, location, lambda);
            let variable = this.variable(location);
            let site = this.site(form.syntax, name);
            let start = this.jump(variable, values, site);
            Ok(this.tree.with_definitions(vec![Definition::of(variable, lambda)], start))
        })
    }

    pub(super) fn jump(
        &mut self,
        target: Variable,
        arguments: Vec<Expression>,
        site: Site,
    ) -> Expression {
        let callee = self.tree.checked_value_of(target, site);
        self.tree.call(callee, arguments, site)
    }

    pub(in crate::scheme::expand) fn do_loop(
        &mut self,
        form: Special,
        clauses: Syntax,
        exit: Syntax,
        commands: &[Syntax],
    ) -> Expansion<Expression> {
        let mut binders = Vec::new();
        let mut values = Vec::new();
        let mut steps = Vec::new();
        for clause in self.list_in(form, clauses)? {
            let (binder, value, step) = match self.list_in(form, clause)?[..] {
                [binder, value] => (binder, value, binder),
                [binder, value, step] => (binder, value, step),
                _ => return Err(self.malformed(form, clause)),
            };
            binders.push(binder);
            values.push(self.expression(value)?);
            steps.push(step);
        }
        let (test, results) = self.syntax.pair(exit).ok_or_else(|| self.malformed(form, exit))?;
        let results = self.list_in(form, results)?;

        let variable = self.tree.variable("do");
        let site = self.site_of_operation(form.syntax);
        let procedure = self.in_procedure(None, |this| {
            let parameters = this.bind_parameters(&binders)?;
            let test = this.expression(test)?;
            let result = this.expression_sequence(&results)?;
            let mut commands = this.expressions(commands)?;
            let steps = this.expressions(&steps)?;
            commands.push(this.jump(variable, steps, site));
            let another_turn = this.tree.sequence(commands);
            Ok(Procedure { parameters, body: this.tree.branch(test, result, another_turn) })
        })?;
        let lambda = self.fixed_lambda(form.syntax, self.tree.procedure(), procedure);
        let start = self.jump(variable, values, site);
        Ok(self.tree.with_definitions(vec![Definition::of(variable, lambda)], start))
    }
}
