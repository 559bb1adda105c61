//! Local variables and loops: the `let` family and `do`.

use crate::cps::Site;
use crate::scheme::expander::{Expander, Expansion};
use crate::scheme::keyword::{Keyword, Special};
use crate::scheme::location::Status;
use crate::scheme::syntax::Syntax;
use crate::tree::{Expression, Form, Variable};

impl Expander<'_> {
    /// `let`, `let-values`, or the starred form of either, which binds one clause at a time.
    pub(in crate::scheme) fn plain_let(
        &mut self,
        form: Special,
        clauses: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        use Keyword::{LetStar, LetStarValues, LetValues};
        let clauses = self.couples_in(form, clauses)?;
        let group_size =
            if matches!(form.keyword, LetStar | LetStarValues) { 1 } else { usize::MAX };
        self.scoped(|this| {
            let mut bindings = Vec::new();
            for group in clauses.chunks(group_size) {
                let values = this.initial_values(group)?;
                this.scopes.enter();
                for (&[binder, _], value) in group.iter().zip(values) {
                    if matches!(form.keyword, LetValues | LetStarValues) {
                        bindings.extend(this.bind_values(form.syntax, binder, value)?);
                        continue;
                    }
                    let location = this.bind_local(binder, Status::Bound)?;
                    this.note_value(location, value);
                    bindings.push((this.variable(location), value));
                }
            }
            let body = this.body(form.syntax, body)?;
            Ok(this.with_bindings(bindings, body))
        })
    }

    fn initial_values(&mut self, clauses: &[[Syntax; 2]]) -> Expansion<Vec<Expression>> {
        clauses.iter().map(|&[binder, value]| self.named_expression(value, Some(binder))).collect()
    }

    /// `letrec` or `letrec*`. Both give each variable its value as soon as that is known.
    pub(in crate::scheme) fn letrec(
        &mut self,
        form: Special,
        clauses: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        let clauses = self.couples_in(form, clauses)?;
        self.scoped(|this| {
            let locations = clauses.iter().map(|it| this.bind_local(it[0], Status::Defined));
            let locations = locations.collect::<Expansion<Vec<_>>>()?;
            let bindings: Vec<_> =
                locations.into_iter().zip(this.initial_values(&clauses)?).collect();
            bindings.iter().for_each(|&(location, value)| this.note_value(location, value));
            let body = this.body(form.syntax, body)?;

            let is_reentrant = form.keyword == Keyword::Letrec
                && bindings.iter().any(|&(_, value)| this.is_computed(value));
            let (mut definitions, mut assignments) = (Vec::new(), Vec::new());
            for (location, mut value) in bindings {
                // Each return from an initial value assigns all the variables again, which are
                // still the same locations. Only `letrec*` makes a second return an error.
                if is_reentrant && (this.is_computed(value) || this.locations[location].is_assigned)
                {
                    let holder = this.tree.variable(this.locations[location].name.clone());
                    definitions.push((Some(holder), value));
                    let held = [(); 2].map(|()| this.tree.add(Form::Variable(holder, None)));
                    assignments.push((None, this.assign(location, held[0])));
                    value = held[1];
                }
                definitions.push((Some(this.variable(location)), value));
            }
            definitions.append(&mut assignments);
            Ok(this.tree.add(Form::Letrec(definitions, body)))
        })
    }

    fn is_computed(&self, value: Expression) -> bool {
        !matches!(self.tree.expressions[value], Form::Constant(_) | Form::Lambda(_))
    }

    pub(in crate::scheme) fn named_let(
        &mut self,
        form: Special,
        binder: Syntax,
        clauses: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        let clauses = self.couples_in(form, clauses)?;
        let values = self.initial_values(&clauses)?;
        let binders: Vec<_> = clauses.iter().map(|&[binder, _]| binder).collect();
        let name = self.procedure_name(Some(binder));
        self.scoped(|this| {
            let location = this.bind_local(binder, Status::Defined)?;
            // A loop is part of the procedure that it is in, which says more than `loop` does.
            let context = this.procedure.clone().or(name.clone());
            let (parameters, body) = this.in_procedure(context, |this| {
                Ok((this.bind_parameters(&binders)?, this.body(form.syntax, body)?))
            })?;
            let procedure = this.fixed_lambda(form.syntax, name.clone(), parameters, body);
            this.note_value(location, procedure);
            let (variable, site) = (this.variable(location), this.site(form.syntax, name));
            let start = this.jump(variable, values, site);
            Ok(this.tree.add(Form::Letrec(vec![(Some(variable), procedure)], start)))
        })
    }

    fn jump(&mut self, target: Variable, arguments: Vec<Expression>, site: Site) -> Expression {
        let callee = self.tree.add(Form::Variable(target, Some(site)));
        self.call_of(None, callee, arguments, site)
    }

    pub(in crate::scheme) fn do_loop(
        &mut self,
        form: Special,
        variables: Syntax,
        exit: Syntax,
        commands: &[Syntax],
    ) -> Expansion<Expression> {
        let (mut binders, mut values, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for clause in self.list_in(form, variables)? {
            let ([binder @ step, value] | [binder, value, step]) = self.list_in(form, clause)?[..]
            else {
                return Err(self.malformed(form, clause));
            };
            binders.push(binder);
            values.push(self.expression(value)?);
            steps.push(step);
        }
        let (test, results) = self.syntax.pair(exit).ok_or_else(|| self.malformed(form, exit))?;
        let results = self.list_in(form, results)?;
        let (variable, site) = (self.tree.variable("do"), self.site_of_operation(form.syntax));
        let (parameters, body) = self.in_procedure(None, |this| {
            let parameters = this.bind_parameters(&binders)?;
            let (test, result) = (this.expression(test)?, this.expression_sequence(&results)?);
            let mut commands = this.expressions(commands)?;
            let steps = this.expressions(&steps)?;
            commands.push(this.jump(variable, steps, site));
            let again = this.sequence(commands);
            Ok((parameters, this.branch(test, result, again)))
        })?;
        let procedure = self.fixed_lambda(form.syntax, self.procedure.clone(), parameters, body);
        let start = self.jump(variable, values, site);
        Ok(self.tree.add(Form::Letrec(vec![(Some(variable), procedure)], start)))
    }
}
