//! Reading and expanding as much of the standard library as a unit needs.

use std::cmp::Reverse;

use super::Expander;
use super::parts::standard::StandardForm;
use crate::cps::{Primitive, graph};
use crate::scheme::read::Case;
use crate::scheme::syntax::{Binding, Expansion, Module, Symbol};
use crate::tree::Definition;

impl Expander {
    /// What a name means inside the standard library.
    pub(super) fn standard_binding(&mut self, symbol: Symbol) -> Option<Binding> {
        if let Some(binding) = self.scopes.standard(symbol) {
            return Some(binding);
        }
        let name = self.syntax.name(symbol);
        let Some(form) = self.standard.take_unread(name) else {
            return name.strip_prefix('%').and_then(Primitive::named).map(Binding::Primitive);
        };
        // A form is read only once, so what the unit has used up must not cut that short.
        let meter = std::mem::take(&mut self.meter);
        let outcome = self.read_standard(form);
        self.meter = meter;
        if let Err(error) = outcome {
            self.unit.messages.error(*error);
        }
        self.scopes.standard(symbol)
    }

    fn read_standard(&mut self, form: StandardForm) -> Expansion<()> {
        let span = self.standard.span(form, self.files.sources_mut());
        let forms = self.read(span, Case::Kept)?;
        let outer = self.standard.set_being_read(Some(form));
        let items = self.within(Module::STANDARD, |this| this.scan(&forms));
        self.standard.set_being_read(outer);
        self.keep_syntax();
        self.standard.set_items(form, items?);
        Ok(())
    }

    /// Expands every form that the unit has reached, and gives them in an order that can run.
    pub(super) fn prelude(&mut self) -> Expansion<Vec<Definition>> {
        // For each form by its number: its definitions, and the numbers of the forms they mention.
        let mut expanded: Vec<Vec<Definition>> = Vec::new();
        let mut mentions = Vec::new();
        self.unit.reached.take_mentioned();
        while let Some(form) = self.unit.reached.get(expanded.len()) {
            let mut definitions = Vec::new();
            for item in self.standard.items(form).iter() {
                self.within(Module::STANDARD, |this| this.expand_item(item, &mut definitions))?;
            }
            expanded.push(definitions);
            mentions.push(self.unit.reached.take_mentioned());
        }

        let mut ordered = Vec::new();
        for mut component in graph::components(&mentions) {
            // Among forms that need each other, the procedures must exist before anything calls
            // them.
            component.sort_by_key(|&form| {
                let runs_code =
                    expanded[form].iter().any(|definition| self.tree.is_computed(definition.value));
                (runs_code, Reverse(form))
            });
            for form in component {
                ordered.append(&mut expanded[form]);
            }
        }
        Ok(ordered)
    }
}
