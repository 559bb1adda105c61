//! Receiving multiple values, which travel as one bundle.

use pronk_runtime::{Constant, Types};

use super::procedure::Formals;
use crate::cps::Primitive;
use crate::scheme::expander::{Expander, Expansion};
use crate::scheme::keyword::Keyword;
use crate::scheme::scope::Binding;
use crate::scheme::syntax::{Kind, Syntax};
use crate::tree::{Expression, Variable};

/// Values that have been received.
pub(in crate::scheme) struct Received {
    /// Evaluates them, and checks their count if the parts do not.
    pub holder: (Variable, Expression),
    /// The value of each of the formals.
    pub parts: Vec<Expression>,
}

impl Expander<'_> {
    pub(in crate::scheme) fn receive(
        &mut self,
        form: Syntax,
        formals: &Formals,
        values: Expression,
    ) -> Expansion<Received> {
        let (holder, site) = (self.tree.variable("values"), self.site_of_operation(form));
        let count = formals.required.len();
        if count > 1 && formals.rest.is_none() {
            let part = |index| Primitive::Receive(count as u32, index as u32);
            let parts = (0..count).map(|index| self.unary(part(index), holder, site)).collect();
            return Ok(Received { holder: (holder, values), parts });
        }
        if count == 1 && formals.rest.is_none() {
            let is_bundle = self.has_type(holder, Types::VALUES, site);
            let failure = self.fail("expected 1 value, got", &[holder], site);
            let value = self.value_of(holder);
            let parts = vec![self.branch(is_bundle, failure, value)];
            return Ok(Received { holder: (holder, values), parts });
        }
        let required = self.literal(Constant::Fixnum(count as i64));
        let has_rest = self.literal(Constant::Boolean(formals.rest.is_some()));
        let checked =
            self.standard_call("counted-values", vec![values, required, has_rest], form)?;
        let parts = (0..formals.binders().count()).map(|index| {
            let operands =
                vec![self.value_of(holder), self.literal(Constant::Fixnum(index as i64))];
            self.standard_call(
                if index < count { "value-at" } else { "values-from" },
                operands,
                form,
            )
        });
        Ok(Received { parts: parts.collect::<Expansion<_>>()?, holder: (holder, checked) })
    }

    /// Binds formals to some values, in the innermost scope.
    pub(super) fn bind_values(
        &mut self,
        form: Syntax,
        formals: Syntax,
        values: Expression,
    ) -> Expansion<Vec<(Variable, Expression)>> {
        let formals = self.formals(formals)?;
        let Received { holder, parts } = self.receive(form, &formals, values)?;
        let variables = self.bind_parameters(&formals.binders().collect::<Vec<_>>())?;
        Ok([holder].into_iter().chain(variables.into_iter().zip(parts)).collect())
    }

    /// A `call-with-values` that needs no closures, because its consumer is written in place.
    pub(in crate::scheme) fn call_with_values(
        &mut self,
        form: Syntax,
        producer: Syntax,
        consumer: Syntax,
    ) -> Expansion<Option<Expression>> {
        let Some((formals, body)) = self.written_procedure(consumer) else { return Ok(None) };
        let formals = self.formals(formals)?;
        if formals.positional_count() > formals.required.len() {
            return Ok(None);
        }
        let values = match self.written_procedure(producer) {
            Some((formals, body)) if self.syntax[formals] == Kind::Null => {
                self.body(producer, &body)?
            }
            _ => {
                let callee = self.expression(producer)?;
                let site = self.site(form, self.procedure_name(Some(producer)));
                self.call_of(None, callee, Vec::new(), site)
            }
        };
        let Received { holder, parts } = self.receive(form, &formals, values)?;
        let (variables, body) = self.scoped(|this| this.bind_formals(&formals, consumer, &body))?;
        let bindings = [holder].into_iter().chain(variables.into_iter().zip(parts));
        Ok(Some(self.with_bindings(bindings.collect(), body)))
    }

    /// The formals and the body of a `lambda` form.
    fn written_procedure(&mut self, form: Syntax) -> Option<(Syntax, Vec<Syntax>)> {
        self.resolve_head(form).filter(|&head| head == Binding::Keyword(Keyword::Lambda))?;
        let (formals, body) = self.syntax.pair(self.syntax.pair(form)?.1)?;
        Some((formals, self.syntax.list(body)?))
    }
}
