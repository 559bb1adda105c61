//! Defining a procedural macro, and using one.
//!
//! A transformer's expression is expanded where it stands, so its errors show even if the macro is
//! never used. If it only makes a procedure, it is not compiled until a use needs it.

use pronk_runtime::{Constant, Value};

use super::calls::Service;
use super::units::Drafted;
use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::macro_instance::Needs;
use crate::scheme::syntax::{
    Binding, Expansion, Invocation, Keyword, Kind, Lent, Macro, MacroValue, Metered, Procedural,
    Provenance, Syntax, Transformer,
};
use crate::source::Diagnostic;
use crate::tree::Definition;

/// What a call of a transformer costs, besides the syntax that it makes.
const STEPS_PER_CALL: usize = 20;

/// The standard procedures that do no more than make a transformer of a procedure.
const WRAPPERS: &[&str] =
    &["er-macro-transformer", "lisp-transformer", "make-variable-transformer"];

/// Defining.
impl Expander {
    /// The macro whose transformer is the value of an expression.
    pub(in crate::scheme::expand) fn procedural_macro(
        &mut self,
        expression: Syntax,
        keyword: Syntax,
    ) -> Expansion<Macro> {
        let context = self.syntax.car(expression).unwrap_or(expression);
        let environment = self.scopes.current();
        let value = match self.quoted_value(expression) {
            Some(value) => value,
            None => self.macro_instance.loans.reserve(),
        };
        let procedural = Procedural { value, environment, context };
        if !self.macro_instance.loans.has_value(value) {
            self.draft_transformer(procedural, expression, keyword)?;
        }
        Ok(self.macros.add(Transformer::Procedure(procedural)))
    }

    /// The object in `(quote object)`, if another transformer has put it there.
    fn quoted_value(&mut self, expression: Syntax) -> Option<MacroValue> {
        let [_, datum] = self.syntax.tuple(expression)?;
        let Kind::MacroValue(value) = self.syntax[datum] else { return None };
        (self.keyword_of(expression) == Some(Keyword::Quote)).then_some(value)
    }

    /// If the expression has errors that `load` may mend, the macro is left with no transformer.
    fn draft_transformer(
        &mut self,
        procedural: Procedural,
        expression: Syntax,
        keyword: Syntax,
    ) -> Expansion<()> {
        let can_wait = self.only_makes_procedure(expression);
        let Drafted { draft, messages, late_names } = self.draft(|this| {
            let mut value = this.named_expression(expression, Some(keyword))?;
            if !can_wait {
                value = this.standard_call("checked-transformer", vec![value], expression)?;
            }
            Ok(vec![Definition::effect(value)])
        })?;
        let is_in_doubt = messages.has_errors();
        self.unit.messages.take_over(messages);
        self.unit.late_names.extend(late_names);
        if is_in_doubt {
            return Ok(());
        }
        self.macro_instance.drafts.insert(procedural.value, draft);
        if can_wait {
            return Ok(());
        }
        let mut invocation = Invocation::new(&mut self.syntax, expression, procedural);
        let outcome = self.evaluate_transformer(&mut invocation, procedural.value);
        self.macro_instance.drafts.remove(&procedural.value);
        self.keep_syntax();
        outcome.or_else(|error| self.doubt_if_unbound(error))
    }

    fn only_makes_procedure(&mut self, mut expression: Syntax) -> bool {
        if let Some([_, operand]) = self.syntax.tuple(expression)
            && let Some(Binding::Variable(callee)) = self.resolve_head(expression)
            && self.variables[callee].standard.is_some()
            && WRAPPERS.contains(&&*self.variables[callee].name)
        {
            expression = operand;
        }
        matches!(self.keyword_of(expression), Some(Keyword::Lambda | Keyword::CaseLambda))
    }

    /// Makes sure that a transformer has its value, and that its helpers are up to date.
    pub(super) fn evaluate_transformer(
        &mut self,
        invocation: &mut Invocation,
        id: MacroValue,
    ) -> Expansion<()> {
        let Some(draft) = self.macro_instance.drafts.get(&id).cloned() else {
            return self.provide(invocation, &Needs::default());
        };
        let value = self.evaluate_draft(invocation, draft)?;
        self.macro_instance.drafts.remove(&id);
        self.macro_instance.set_value(id, value);
        Ok(())
    }

    /// A failure for want of a name is only a doubt, since a file that is loaded may define the name.
    fn doubt_if_unbound(&mut self, error: Box<Diagnostic>) -> Expansion<()> {
        if !std::mem::take(&mut self.macro_instance.has_met_unbound_name) {
            return Err(error);
        }
        self.unit.messages.doubt(*error);
        Ok(())
    }
}

/// Using.
impl Expander {
    /// What a use expands to. If that is in doubt, it is `#f`.
    pub(in crate::scheme::expand) fn use_procedure(
        &mut self,
        procedural: Procedural,
        form: Syntax,
        is_assignment: bool,
    ) -> Expansion<Syntax> {
        self.meter.switch_to_use(&self.syntax, self.syntax.source_use(form).unwrap_or(form));
        self.spend(STEPS_PER_CALL, form)?;
        if self.macro_instance.has_transformer(procedural.value) {
            let account = self.meter.account();
            let outcome = self.transform(procedural, form, is_assignment);
            self.meter.switch_to(account);
            self.keep_syntax();
            match outcome {
                Ok(expansion) => return Ok(expansion),
                Err(error) => self.doubt_if_unbound(error)?,
            }
        }
        Ok(self.syntax.add_atom(Constant::Boolean(false), self.syntax.place(form)))
    }

    fn transform(
        &mut self,
        procedural: Procedural,
        form: Syntax,
        is_assignment: bool,
    ) -> Expansion<Syntax> {
        let invocation = &mut Invocation::new(&mut self.syntax, form, procedural);
        self.keep_syntax();
        self.evaluate_transformer(invocation, procedural.value)?;
        let lent =
            Lent { syntax: form, environment: self.scopes.current(), provenance: Provenance::Use };
        let wrapped = self.lender().wrap(lent);
        let arguments = [
            self.macro_instance.value(procedural.value),
            self.within_heap(invocation, wrapped)?,
            Value::boolean(is_assignment),
        ];
        let procedure = self.service(Service::Transform);
        let result = self.call_for_macro(invocation, procedure, &arguments)?;
        self.receive_syntax(invocation, |receiver, arena| receiver.receive(arena, result))
    }
}
