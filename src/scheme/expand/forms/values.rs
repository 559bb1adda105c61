//! Receiving multiple values, which travel as one bundle.

use pronk_runtime::{Constant, Types};

use super::procedure::Formals;
use crate::cps::Primitive;
use crate::scheme::expand::Expander;
use crate::scheme::syntax::{Expansion, Keyword, Kind, Syntax};
use crate::tree::{Expression, Variable};

/// Values that have been received.
pub struct Received {
    pub holder: Variable,
    /// The value of the holder. It checks the count of the values, if the parts do not.
    pub bundle: Expression,
    /// The value of each of the formals.
    pub parts: Vec<Expression>,
}

/// A `lambda` form.
struct WrittenProcedure {
    formals: Syntax,
    body: Vec<Syntax>,
}

impl Expander {
    pub(in crate::scheme::expand) fn receive(
        &mut self,
        form: Syntax,
        formals: &Formals,
        bundle: Expression,
    ) -> Expansion<Received> {
        let holder = self.tree.variable("values");
        let count = formals.required.len();
        if count == 0 || formals.rest.is_some() {
            return self.receive_through_library(form, formals, holder, bundle);
        }
        let site = self.site_of_operation(form);
        let mut parts = Vec::new();
        if count == 1 {
            let is_bundle = self.tree.has_type(holder, Types::VALUES, site);
            let failure = self.tree.fail("expected 1 value, got", &[holder], site);
            let value = self.tree.value_of(holder);
            parts.push(self.tree.branch(is_bundle, failure, value));
        } else {
            for index in 0..count as u32 {
                parts.push(self.tree.unary(Primitive::Receive(count as u32, index), holder, site));
            }
        }
        Ok(Received { holder, bundle, parts })
    }

    fn receive_through_library(
        &mut self,
        form: Syntax,
        formals: &Formals,
        holder: Variable,
        bundle: Expression,
    ) -> Expansion<Received> {
        let count = formals.required.len();
        let required = self.tree.count_literal(count);
        let has_rest = self.tree.literal(Constant::Boolean(formals.rest.is_some()));
        let bundle =
            self.standard_call("counted-values", vec![bundle, required, has_rest], form)?;
        let mut parts = Vec::new();
        for index in 0..formals.binders().len() {
            let selector = if index < count { "value-at" } else { "values-from" };
            let operands = vec![self.tree.value_of(holder), self.tree.count_literal(index)];
            parts.push(self.standard_call(selector, operands, form)?);
        }
        Ok(Received { holder, bundle, parts })
    }

    /// Binds formals to some values, in the innermost scope.
    pub(super) fn bind_values(
        &mut self,
        form: Syntax,
        formals: Syntax,
        bundle: Expression,
    ) -> Expansion<Vec<(Variable, Expression)>> {
        let formals = self.formals(formals)?;
        let received = self.receive(form, &formals, bundle)?;
        let variables = self.bind_parameters(&formals.binders())?;
        Ok(received.bindings_for(variables))
    }

    /// A direct call of `call-with-values`. A procedure that is written in place needs no closure.
    pub(in crate::scheme::expand) fn call_with_values(
        &mut self,
        form: Syntax,
        producer: Syntax,
        consumer: Syntax,
    ) -> Expansion<Expression> {
        if let Some(WrittenProcedure { formals, body }) = self.written_procedure(consumer)
            && let formals = self.formals(formals)?
            && formals.positional_count() == formals.required.len()
        {
            let bundle = match self.written_thunk(producer) {
                Some(body) => self.body(producer, &body)?,
                None => {
                    let callee = self.expression(producer)?;
                    self.call_producer(form, producer, callee)
                }
            };
            let received = self.receive(form, &formals, bundle)?;
            let procedure = self.scoped(|this| this.bind_formals(&formals, consumer, &body))?;
            let bindings = received.bindings_for(procedure.parameters);
            return Ok(self.tree.with_bindings(bindings, procedure.body));
        }
        // Both operands are evaluated, in order, before the producer is called.
        let holder = self.tree.variable("producer");
        let bindings = vec![(holder, self.expression(producer)?)];
        let consumer = self.expression(consumer)?;
        let callee = self.tree.value_of(holder);
        let bundle = self.call_producer(form, producer, callee);
        let call = self.standard_call("apply-to-values", vec![consumer, bundle], form)?;
        Ok(self.tree.with_bindings(bindings, call))
    }

    fn call_producer(&mut self, form: Syntax, producer: Syntax, callee: Expression) -> Expression {
        let site = self.site(form, self.procedure_name(producer));
        self.tree.call(callee, Vec::new(), site)
    }

    fn written_procedure(&mut self, form: Syntax) -> Option<WrittenProcedure> {
        if self.keyword_of(form) != Some(Keyword::Lambda) {
            return None;
        }
        let (formals, body) = self.syntax.pair(self.syntax.cdr(form)?)?;
        Some(WrittenProcedure { formals, body: self.syntax.list(body)? })
    }

    /// The body of a `lambda` form that has no parameters.
    fn written_thunk(&mut self, form: Syntax) -> Option<Vec<Syntax>> {
        let procedure = self.written_procedure(form)?;
        (self.syntax[procedure.formals] == Kind::Null).then_some(procedure.body)
    }
}

impl Received {
    /// The bindings of the holder, and then of a variable for each part.
    fn bindings_for(self, variables: Vec<Variable>) -> Vec<(Variable, Expression)> {
        let mut bindings = vec![(self.holder, self.bundle)];
        bindings.extend(variables.into_iter().zip(self.parts));
        bindings
    }
}
