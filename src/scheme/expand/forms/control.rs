//! The forms on which the standard library builds its control operators.

use crate::cps::Primitive;
use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::builder::Builder;
use crate::scheme::syntax::{Expansion, Syntax};
use crate::tree::{Call, Expression, Form, Variable, WIDEST_CALL};
use pronk_runtime::Constant;

impl Expander {
    /// `(%capture binder body …)`.
    pub(in crate::scheme::expand) fn capture(
        &mut self,
        form: Syntax,
        binder: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        self.scoped(|this| {
            let continuation = this.bind_parameter(binder)?;
            let body = this.body(form, body)?;
            let site = this.site_of_operation(form);
            Ok(this.tree.add(Form::Capture(continuation, body, site)))
        })
    }

    /// `(%resume continuation value)`.
    pub(in crate::scheme::expand) fn resume(
        &mut self,
        form: Syntax,
        continuation: Syntax,
        value: Syntax,
    ) -> Expansion<Expression> {
        let continuation = self.expression(continuation)?;
        let value = self.expression(value)?;
        let site = self.site_of_operation(form);
        Ok(self.tree.add(Form::Resume(continuation, value, site)))
    }

    /// `(%effect-clause constructor effect (lambda (resume arguments) body …))`, which calls
    /// `(constructor effect in-place? procedure)`.
    ///
    /// If every way through the body ends in a call of `resume`, and nothing else mentions that,
    /// the clause can run in place: it gives the operands of those calls as its values. The body is
    /// looked at after its expansion, when macros and local names can no longer mislead.
    pub(in crate::scheme::expand) fn effect_clause(
        &mut self,
        form: Syntax,
        constructor: Syntax,
        effect: Syntax,
        procedure: Syntax,
    ) -> Expansion<Expression> {
        let callee = self.expression(constructor)?;
        let effect = self.expression(effect)?;
        let count_before = self.tree.count();
        let procedure = self.expression(procedure)?;
        let resumptions = resumptions_in_place(&self.tree, procedure, count_before);
        let is_in_place = self.tree.literal(Constant::Boolean(resumptions.is_some()));
        for resumption in resumptions.unwrap_or_default() {
            return_operands(&mut self.tree, resumption);
        }
        let operator = self.resolve_syntax(constructor);
        let site = self.site_of_operation(form);
        Ok(self.call_of(operator, callee, vec![effect, is_in_place, procedure], site))
    }
}

/// The calls of a procedure's first parameter, if they are all its ways out and all its mentions of
/// the parameter. The procedure is made of the expressions after the first `count_before`.
fn resumptions_in_place(
    tree: &Builder,
    procedure: Expression,
    count_before: usize,
) -> Option<Vec<Expression>> {
    let Form::Lambda(lambda) = &tree[procedure] else { return None };
    let resume = *lambda.parameters.first()?;
    let resumptions = tail_calls_of(tree, resume, lambda.body)?;
    let mentions = Builder::added(count_before..tree.count())
        .filter(|&expression| tree.mentioned_by(expression) == Some(resume));
    (mentions.count() == resumptions.len()).then_some(resumptions)
}

/// What is in tail position in a body, if all of that is calls of one variable.
fn tail_calls_of(tree: &Builder, callee: Variable, body: Expression) -> Option<Vec<Expression>> {
    let mut calls = Vec::new();
    let mut pending = vec![body];
    while let Some(expression) = pending.pop() {
        match tree[expression] {
            Form::If(_, consequent, alternative) => pending.extend([consequent, alternative]),
            Form::Switch(_, ref arms, otherwise) => {
                pending.extend(arms.iter().map(|&(_, arm)| arm));
                pending.push(otherwise);
            }
            Form::Sequence(_, last) | Form::Let(_, last) | Form::Letrec(_, last) => {
                pending.push(last);
            }
            Form::Call(ref call)
                if matches!(tree[call.callee], Form::Variable(variable, _) if variable == callee)
                    && !call.spread
                    && call.arguments.len() <= WIDEST_CALL =>
            {
                calls.push(expression);
            }
            _ => return None,
        }
    }
    Some(calls)
}

/// Turns a call into `(values operand …)`.
fn return_operands(tree: &mut Builder, call: Expression) {
    let Form::Call(Call { arguments, site, .. }) = tree[call].clone() else { return };
    let values = match arguments[..] {
        [only] => only,
        _ => tree.primitive(Primitive::Values, arguments, site),
    };
    tree.replace(call, values);
}
