//! `eval` in a transformer, which evaluates in the macro instance.
//!
//! The requests are those that `lib/eval.scm` sends to a session. A module crosses over as its place
//! among those that transformers have made.

use pronk_runtime::Value;

use crate::scheme::expand::Expander;
use crate::scheme::syntax::{
    Environment, Expansion, Invocation, Keyword, Module, ModuleKind, Special, Syntax,
};

impl Expander {
    pub(super) fn answer_for_eval(
        &mut self,
        invocation: &mut Invocation,
        verb: &str,
        operands: &[Value],
    ) -> Expansion<Value> {
        match (verb, operands) {
            ("new-module", &[parent]) => {
                let module =
                    self.scopes.add_module(ModuleKind::Environment, self.module_at(parent));
                self.macro_instance.modules.push(module);
                Ok(Value::index(self.macro_instance.modules.len() - 1))
            }
            ("import", &[sets, module]) => {
                let (sets, module) =
                    (self.data_as_syntax(invocation, sets)?, self.module_for(invocation, module));
                let syntax = self.syntax.add_list(&[sets], Some(sets), self.syntax.place(sets));
                self.import_for_macros(module, Special { keyword: Keyword::Import, syntax })?;
                self.compile_for_macros(invocation, module, &[])
            }
            ("compile", &[datum, module]) => {
                let (form, module) =
                    (self.data_as_syntax(invocation, datum)?, self.module_for(invocation, module));
                self.compile_for_macros(invocation, module, &[form])
            }
            _ => self.refuse(invocation.form, "a transformer cannot `load`"),
        }
    }

    fn module_at(&self, place: Value) -> Option<Module> {
        self.macro_instance.modules.get(usize::try_from(place.as_fixnum()?).ok()?).copied()
    }

    /// In place of the interaction environment, a transformer has a new child of its own module.
    fn module_for(&mut self, invocation: &Invocation, place: Value) -> Module {
        let own = invocation.procedural.environment.module;
        self.module_at(place)
            .unwrap_or_else(|| self.scopes.add_module(ModuleKind::Interaction, Some(own)))
    }

    fn data_as_syntax(&mut self, invocation: &mut Invocation, data: Value) -> Expansion<Syntax> {
        self.receive_syntax(invocation, |receiver, arena| {
            receiver.with_plain_symbols().receive(arena, data)
        })
    }

    /// A library that is new is defined for this import alone, since the program gets none of its code.
    fn import_for_macros(&mut self, module: Module, import: Special) -> Expansion<()> {
        let known = self.catalog.fresh();
        let drafted = self.apart(Environment::top_of(module), |this| {
            this.draft(|this| (this.library_forms)(this, import).map(|()| Vec::new()))
        });
        self.catalog.roll_back_to(known);
        drafted.map(drop)
    }

    /// A thunk that evaluates some forms.
    fn compile_for_macros(
        &mut self,
        invocation: &mut Invocation,
        module: Module,
        forms: &[Syntax],
    ) -> Expansion<Value> {
        let mut drafted = self.apart(Environment::top_of(module), |this| {
            this.draft(|this| this.top_level(forms).map(|()| this.tree.take_top_level()))
        })?;
        if let Some(doubt) = drafted.messages.take_errors().into_iter().next() {
            return Err(doubt.into());
        }
        self.provide(invocation, &drafted.draft.needs)?;
        self.load_draft(invocation, drafted.draft)
    }
}
