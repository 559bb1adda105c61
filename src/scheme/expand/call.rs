//! Calls, and what replaces a call whose procedure is known.

use super::parts::variables::{Arity, Shortcut};
use super::preview::Depth;
use super::{DirectCall, Expander};
use crate::cps::{Constants, Primitive, Site};
use crate::scheme::syntax::{Binding, Expansion, Location, Macro, Syntax};
use crate::tree::{Call, Expression, Form, WIDEST_CALL};

impl Expander {
    /// A form that is neither special nor the use of a macro. `head` is what its operator means.
    pub(super) fn call(&mut self, form: Syntax, head: Option<Binding>) -> Expansion<Expression> {
        match head {
            Some(Binding::Variable(callee)) => self.call_of_variable(form, callee),
            Some(Binding::Primitive(primitive)) => self.primitive_call(form, primitive),
            _ if self.syntax.head(form).is_some() => self.call_of_unbound_name(form),
            _ => self.plain_call(form, None),
        }
    }

    fn operands_of_call(&self, form: Syntax) -> Expansion<Vec<Syntax>> {
        match self.syntax.cdr(form).and_then(|operands| self.syntax.list(operands)) {
            Some(operands) => Ok(operands),
            None => self.refuse(form, "a call must be a proper list"),
        }
    }

    fn plain_call(&mut self, form: Syntax, head: Option<Binding>) -> Expansion<Expression> {
        let operands = self.operands_of_call(form)?;
        let operator = self.syntax.car(form).expect("a call is a pair");
        let callee = self.expression(operator)?;
        let arguments = self.expressions(&operands)?;
        let site = self.site_of_operation(form);
        Ok(self.call_of(head, callee, arguments, site))
    }

    fn call_of_variable(&mut self, form: Syntax, callee: Location) -> Expansion<Expression> {
        if self.variables[callee].standard.is_some()
            && self.unit.preview != Some(Depth::Macros)
            && let Some(replacement) = self.replace_standard_call(form, callee)?
        {
            return Ok(replacement);
        }
        let call = self.plain_call(form, Some(Binding::Variable(callee)))?;
        if let Some(operator) = self.syntax.head(form) {
            let operator = self.syntax.symbol(operator);
            let position = self.syntax.position(form);
            let may_outlast_callee = self.may_be_taken_over(callee);
            let direct = DirectCall { call, callee, operator, position, may_outlast_callee };
            self.unit.direct_calls.push(direct);
        }
        Ok(call)
    }

    /// `load` may yet make the name a macro, whose operands need not be expressions.
    fn call_of_unbound_name(&mut self, form: Syntax) -> Expansion<Expression> {
        match self.plain_call(form, None) {
            Err(error) if !self.meter.has_given_up() => {
                self.unit.messages.doubt(*error);
                Ok(self.tree.unspecified())
            }
            outcome => outcome,
        }
    }

    /// A call of an operator that has this binding, if it has any.
    pub(super) fn call_of(
        &mut self,
        operator: Option<Binding>,
        callee: Expression,
        arguments: Vec<Expression>,
        site: Site,
    ) -> Expression {
        let keeps_frame = self.keeps_frame(operator);
        self.tree.add(Form::Call(Call { callee, arguments, spread: false, keeps_frame, site }))
    }

    /// `(%apply operator operand … list)`.
    pub(super) fn spread_call(
        &mut self,
        form: Syntax,
        operator: Syntax,
        operands: &[Syntax],
    ) -> Expansion<Expression> {
        let binding = self.resolve_syntax(operator);
        let keeps_frame = self.keeps_frame(binding);
        let callee = self.expression(operator)?;
        let arguments = self.expressions(operands)?;
        let site = self.site_of_operation(form);
        Ok(self.tree.add(Form::Call(Call { callee, arguments, spread: true, keeps_frame, site })))
    }

    /// Whether a call of this operator keeps a frame in tail position, so that errors have a place.
    fn keeps_frame(&self, operator: Option<Binding>) -> bool {
        let Some(Binding::Variable(callee)) = operator else { return false };
        self.variables[callee].keeps_frame && !self.in_standard_library()
    }

    /// A call of a procedure of the standard library, which `form` needs.
    pub(super) fn standard_call(
        &mut self,
        name: &str,
        arguments: Vec<Expression>,
        form: Syntax,
    ) -> Expansion<Expression> {
        let site = self.site_of_operation(form);
        self.standard_call_at(name, arguments, form, site)
    }

    pub(super) fn standard_call_at(
        &mut self,
        name: &str,
        arguments: Vec<Expression>,
        form: Syntax,
        site: Site,
    ) -> Expansion<Expression> {
        let symbol = self.syntax.intern(name);
        let Some(Binding::Variable(location)) = self.standard_binding(symbol) else {
            return self.refuse(form, format!("the standard library lacks `{name}`"));
        };
        let callee = self.reference(location, self.syntax.position(form));
        Ok(self.call_of(Some(Binding::Variable(location)), callee, arguments, site))
    }

    fn primitive_call(&mut self, form: Syntax, primitive: Primitive) -> Expansion<Expression> {
        let operands = self.operands_of_call(form)?;
        if let Some(types) = primitive.signature().operands
            && types.len() != operands.len()
        {
            return self.refuse(form, format!("this primitive takes {} operands", types.len()));
        }
        let operands = self.expressions(&operands)?;
        let site = match self.syntax.origin(form) {
            Some(_) => self.site_of_operation(form),
            // Code that is written in the library is known by the name of its procedure.
            None => self.site(form, self.tree.procedure()),
        };
        self.observed_primitive(form, primitive, operands, site)
    }
}

/// Replacing calls.
impl Expander {
    fn replace_standard_call(
        &mut self,
        form: Syntax,
        callee: Location,
    ) -> Expansion<Option<Expression>> {
        if &*self.variables[callee].name == "call-with-values"
            && let Some([_, producer, consumer]) = self.syntax.tuple(form)
        {
            return self.call_with_values(form, producer, consumer).map(Some);
        }
        match self.variables[callee].shortcut {
            Some(_) if self.syntax.pair_count(form) > WIDEST_CALL => Ok(None),
            Some(Shortcut::Rewrite(rules)) => match self.rewrite(rules, form)? {
                Some(rewritten) => self.expression(rewritten).map(Some),
                None => Ok(None),
            },
            Some(Shortcut::Inline(procedure)) => self.inline(form, procedure),
            Some(Shortcut::Record(_) | Shortcut::RecordName(_)) | None => Ok(None),
        }
    }

    /// The body of a procedure with its parameters bound, if the count of operands suits it.
    fn inline(&mut self, form: Syntax, procedure: Macro) -> Expansion<Option<Expression>> {
        let operands = self.operands_of_call(form)?;
        let copy = self.use_macro(procedure, form)?;
        let parts = self.syntax.elements(copy);
        let (formals, body) = (self.formals(parts[0])?, &parts[1..]);
        if !formals.arity().accepts(operands.len()) {
            return Ok(None);
        }
        let mut values = self.expressions(&operands)?;
        let positional_count = formals.positional_count();
        let further = values.split_off(positional_count.min(values.len()));
        values.resize_with(positional_count, || self.tree.constant(Constants::ABSENT));
        if formals.rest.is_some() {
            let site = self.site_of_operation(form);
            values.push(self.tree.new_list(further, site));
        }
        let procedure = self.scoped(|this| this.bind_formals(&formals, copy, body))?;
        Ok(Some(procedure.applied_to(&mut self.tree, values)))
    }

    /// Checks and improves the calls of variables that turned out never to change. Those that a
    /// later unit may change are checked, but `is_open` leaves them as calls.
    pub(super) fn settle_direct_calls(&mut self, is_open: bool) {
        for direct in std::mem::take(&mut self.unit.direct_calls) {
            let data = &self.variables[direct.callee];
            let Some(arity) = data.arity.filter(|_| !data.is_assigned) else { continue };
            let variable = self.variables.in_tree(&mut self.tree, direct.callee);
            // A call that may run before the callee's definition has been given another callee.
            let Form::Call(call) = &self.tree[direct.call] else { continue };
            if self.tree.mentioned_by(call.callee) != Some(variable) {
                continue;
            }
            if !arity.accepts(call.arguments.len()) {
                self.warn_of_count(&direct, arity, call.arguments.len());
            } else if let Some(Shortcut::Record(procedure)) =
                &self.variables[direct.callee].shortcut
                && !(is_open && self.later_units_may_assign(direct.callee))
                && !direct.may_outlast_callee
                // The macro instance learns of a type's descendants only as it needs them.
                && !self.is_for_macros()
            {
                let operation = self.inline_record_call(procedure.clone(), call.clone(), is_open);
                self.tree.replace(direct.call, operation);
            }
        }
    }

    fn warn_of_count(&mut self, direct: &DirectCall, arity: Arity, count: usize) {
        let name = self.syntax.name(direct.operator);
        let message = format!("`{name}` takes {arity}, but this call gives it {count}");
        let mut warning = self.syntax.warning(direct.position, message);
        let callee = &self.variables[direct.callee];
        if callee.standard.is_none() {
            warning = warning.with_related(callee.span, "defined here");
        }
        self.warn(warning);
    }
}
