//! Calls, and what replaces a call whose procedure is known.

use super::expander::{Expander, Expansion};
use super::location::{Location, Shortcut};
use super::rules::Macro;
use super::scope::Binding;
use super::syntax::Syntax;
use crate::cps::{Constants, Primitive, Site};
use crate::tree::{Call, Expression, Form, WIDEST_CALL};

/// A call of a variable. What it means is settled only when the whole unit has been seen, since a
/// later form may assign the variable.
pub(super) struct DirectCall {
    callee: Location,
    call: Expression,
    form: Syntax,
}

impl Expander<'_> {
    /// A form that is neither special nor the use of a macro. `head` is what its operator means.
    pub(super) fn call(&mut self, form: Syntax, head: Option<Binding>) -> Expansion<Expression> {
        let known = if let Some(Binding::Variable(it)) = head { Some(it) } else { None };
        if let Some(location) = known.filter(|&it| self.locations[it].standard.is_some())
            && let Some(replacement) = self.replace_standard_call(form, location)?
        {
            return Ok(replacement);
        }
        let (operator, operands) = self.parts_of_call(form)?;
        if let Some(Binding::Primitive(primitive)) = head {
            return self.primitive_call(form, primitive, &operands);
        }
        let (callee, arguments) = (self.expression(operator)?, self.expressions(&operands)?);
        let site = self.site_of_operation(form);
        let call = self.call_of(head, callee, arguments, site);
        // A definition that hides an import may not be what the operator turned out to mean.
        if let Some(location) = known
            && let Form::Variable(variable, _) = self.tree.expressions[callee]
            && variable == self.variable(location)
        {
            self.direct_calls.push(DirectCall { callee: location, call, form });
        }
        Ok(call)
    }

    fn parts_of_call(&self, form: Syntax) -> Expansion<(Syntax, Vec<Syntax>)> {
        let parts =
            self.syntax.pair(form).and_then(|(it, rest)| Some((it, self.syntax.list(rest)?)));
        parts.ok_or_else(|| self.error(form, "a call must be a proper list").into())
    }

    /// A call of an operator that has this binding, if it has any.
    pub(super) fn call_of(
        &mut self,
        operator: Option<Binding>,
        callee: Expression,
        arguments: Vec<Expression>,
        site: Site,
    ) -> Expression {
        let keeps_frame = self.call_keeps_frame(operator);
        self.tree.add(Form::Call(Call { callee, arguments, spread: false, keeps_frame, site }))
    }

    /// Whether a call of this operator keeps a frame in tail position, so that errors have a place.
    pub(super) fn call_keeps_frame(&self, operator: Option<Binding>) -> bool {
        !self.in_standard_library()
            && matches!(operator, Some(Binding::Variable(it)) if self.locations[it].keeps_frame)
    }

    fn primitive_call(
        &mut self,
        form: Syntax,
        primitive: Primitive,
        operands: &[Syntax],
    ) -> Expansion<Expression> {
        if let Some(types) = primitive.signature().operands.filter(|it| it.len() != operands.len())
        {
            let message = format!("this primitive takes {} operands", types.len());
            return Err(self.error(form, message).into());
        }
        let operands = self.expressions(operands)?;
        let site = self.site_of_operation(form);
        // Code that is written in the library is known by the name of its procedure.
        if self.syntax.origin(form).is_none() {
            self.tree.tables.sites[site].operation = self.procedure.clone();
        }
        Ok(self.primitive(primitive, operands, site))
    }

    fn replace_standard_call(
        &mut self,
        form: Syntax,
        callee: Location,
    ) -> Expansion<Option<Expression>> {
        if &*self.locations[callee].name == "call-with-values"
            && let Some([_, producer, consumer]) = self.syntax.tuple(form)
            && let Some(replacement) = self.call_with_values(form, producer, consumer)?
        {
            return Ok(Some(replacement));
        }
        match self.locations[callee].shortcut {
            Some(_) if self.syntax.pair_count(form) > WIDEST_CALL => Ok(None),
            Some(Shortcut::Rewrite(rules)) => {
                self.apply_rules(rules, form)?.map(|form| self.expression(form)).transpose()
            }
            Some(Shortcut::Inline(procedure)) => self.inline(form, procedure),
            Some(Shortcut::Record(_)) | None => Ok(None),
        }
    }

    /// The body of a procedure with its parameters bound, if the count of operands suits it.
    fn inline(&mut self, form: Syntax, procedure: Macro) -> Expansion<Option<Expression>> {
        let (_, operands) = self.parts_of_call(form)?;
        let copy = self.use_macro(procedure, form)?;
        let parts = self.syntax.elements_and_tail(copy).0;
        let formals = self.formals(parts[0])?;
        if !formals.arity().accepts(operands.len()) {
            return Ok(None);
        }
        let mut values = self.expressions(&operands)?;
        let positional = formals.positional_count();
        let further = values.split_off(positional.min(values.len()));
        values.resize_with(positional, || self.constant(Constants::ABSENT));
        if formals.rest.is_some() {
            let site = self.site_of_operation(form);
            values.push(self.new_list(further, site));
        }
        self.scoped(|this| {
            let (parameters, body) = this.bind_formals(&formals, copy, &parts[1..])?;
            Ok(Some(this.with_bindings(parameters.into_iter().zip(values).collect(), body)))
        })
    }

    /// Checks and improves the calls of variables that turned out never to change.
    pub(super) fn settle_direct_calls(&mut self) {
        for DirectCall { callee, call, form } in std::mem::take(&mut self.direct_calls) {
            let data = &self.locations[callee];
            let is_interactive =
                data.module.is_some_and(|it| self.scopes.modules[it].is_interactive);
            let (Some(arity), false) = (data.arity, data.is_assigned) else { continue };
            let count = self.syntax.pair_count(form) - 1;
            if !arity.accepts(count) {
                self.warn_of_count(form, callee, arity, count);
            } else if let (Some(Shortcut::Record(procedure)), false) =
                (data.shortcut.clone(), is_interactive)
                && let Form::Call(Call { arguments, site, .. }) =
                    self.tree.expressions[call].clone()
            {
                let replacement = self.record_operation(&procedure, arguments, site);
                self.replace(call, replacement);
            }
        }
    }

    /// Puts an expression that is not used anywhere in the place of another.
    pub(super) fn replace(&mut self, old: Expression, new: Expression) {
        let vacant = Form::Constant(Constants::UNSPECIFIED);
        self.tree.expressions[old] = std::mem::replace(&mut self.tree.expressions[new], vacant);
    }
}
