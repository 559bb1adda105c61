//! Giving the macro instance the definitions that a transformer needs.
//!
//! Of the transformer's own module, only the definitions that it reaches are evaluated. Any other
//! library that it reaches has its whole body run, except that a procedure is compiled only if it
//! is reached. Each form is evaluated there once.

use cranelift_entity::EntitySet;

use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::definitions::Progress;
use crate::scheme::expand::parts::items::{Item, TopLevelForm};
use crate::scheme::expand::parts::macro_instance::Needs;
use crate::scheme::syntax::{Environment, Expansion, Invocation, Keyword, Location, Module};
use crate::source::Diagnostic;
use crate::tree::Definition;

/// A form that has been expanded for the macro instance.
struct Helper {
    form: TopLevelForm,
    definitions: Vec<Definition>,
}

/// Remembering forms, in the first pass.
impl Expander {
    /// Notes a form of a top level, given its items and how many variables were declared before it.
    /// Gives the items by which the second pass follows the variables that it defines again.
    pub(in crate::scheme::expand) fn note_top_level_form(
        &mut self,
        items: &[Item],
        declared_count: usize,
    ) -> Vec<Item> {
        let is_in_library = self.is_in_library() && items.iter().any(Item::has_code);
        let defines = self.unit.declared.len() > declared_count;
        // What a transformer gives to `eval` is evaluated there and then.
        let is_wanted = is_in_library || (defines && !self.is_for_macros());
        if self.in_standard_library() || !is_wanted {
            self.unit.declared.truncate(declared_count);
            return Vec::new();
        }
        self.keep_syntax();
        let items = items.iter().filter(|item| item.has_code()).cloned().collect();
        let form = self.definitions.add(items, self.scopes.current(), is_in_library);
        let mut redefinitions = Vec::new();
        for location in self.unit.declared.split_off(declared_count) {
            if let Some(before) = self.definitions.of(location)
                && !self.scopes.kind(self.scopes.module()).is_interactive()
            {
                redefinitions.push(Item::Redefinition { location, before, after: form });
            }
            self.define_for_macros(location, form);
        }
        redefinitions
    }

    /// Has transformers get a variable's value from a form.
    pub(in crate::scheme::expand) fn define_for_macros(
        &mut self,
        location: Location,
        form: TopLevelForm,
    ) {
        self.unit.replacements.push(self.definitions.replace(location, Some(form)));
    }
}

/// Evaluating them.
impl Expander {
    /// Evaluates what is needed, and the new definitions of whatever has been needed before.
    pub(super) fn provide(&mut self, invocation: &mut Invocation, needs: &Needs) -> Expansion<()> {
        self.start_macro_instance(invocation)?;
        let mut needs = needs.clone();
        needs.variables.append(&mut self.definitions.outdated);
        needs.variables.retain(|&location| !self.is_provided(location));
        needs.libraries.retain(|&library| !self.effects_of(library).is_empty());
        if needs.variables.is_empty() && needs.libraries.is_empty() {
            return Ok(());
        }

        let (mut program_forms, mut standard_forms) = (Vec::new(), Vec::new());
        let mut drafted = self.draft(|this| {
            let helpers = this.expand_helpers(&needs)?;
            program_forms = helpers.iter().map(|helper| helper.form).collect();
            this.settle_records(true)?;
            let mut definitions = this.standard_helpers()?;
            standard_forms = this.unit.reached.forms().to_vec();
            definitions.extend(helpers.into_iter().flat_map(|helper| helper.definitions));
            definitions.push(Definition::effect(this.tree.unspecified()));
            Ok(definitions)
        })?;
        if let Some(doubt) = drafted.messages.take_errors().into_iter().next() {
            self.macro_instance.has_met_unbound_name = true;
            return Err(doubt.into());
        }
        let thunk = self.load_draft(invocation, drafted.draft)?;
        // These come first, and do not fail.
        self.macro_instance.standard_forms.extend(standard_forms);
        self.call_thunk(invocation, thunk)?;
        for form in program_forms {
            self.definitions.forms[form].progress = Progress::Evaluated;
        }
        Ok(())
    }

    fn is_provided(&self, location: Location) -> bool {
        match self.variables[location].standard {
            Some(form) => self.macro_instance.standard_forms.contains(&form),
            None => self.definitions.of(location).is_none_or(|form| self.is_evaluated(form)),
        }
    }

    fn is_evaluated(&self, form: TopLevelForm) -> bool {
        self.definitions.forms[form].progress == Progress::Evaluated
    }

    /// The forms of a library that may have effects, and that have not been evaluated.
    fn effects_of(&mut self, library: Module) -> Vec<TopLevelForm> {
        let mut forms = self.definitions.body_of(library).to_vec();
        forms.retain(|&form| !self.is_evaluated(form) && self.may_have_effects(form));
        forms
    }

    fn may_have_effects(&mut self, form: TopLevelForm) -> bool {
        let data = &self.definitions.forms[form];
        let (items, environment) = (data.items.clone(), data.environment);
        let outer = self.scopes.go_to(environment);
        let may_have_effects = items.iter().any(|item| match *item {
            Item::Expression(_) | Item::Values { .. } => true,
            Item::Variable { value: Some(value), .. } => {
                let is_inert = matches!(
                    self.keyword_of(value),
                    Some(Keyword::Lambda | Keyword::CaseLambda | Keyword::Quote)
                );
                self.syntax.pair(value).is_some() && !is_inert
            }
            _ => false,
        });
        self.scopes.go_to(outer);
        may_have_effects
    }

    /// Expands the program's forms that are needed, and those that they need, in an order that can run.
    fn expand_helpers(&mut self, needs: &Needs) -> Expansion<Vec<Helper>> {
        for &location in &needs.variables {
            self.variables.in_tree(&mut self.tree, location);
        }
        self.macro_unit().libraries.clone_from(&needs.libraries);

        let mut helpers = Vec::new();
        let mut seen = EntitySet::new();
        let (mut variable_count, mut library_count) = (0, 0);
        loop {
            let forms = if let Some(&location) = self.variables.top_level().get(variable_count) {
                variable_count += 1;
                self.refuse_circle(location)?;
                self.definitions.of(location).into_iter().collect()
            } else if let Some(&library) = self.macro_unit().libraries.get(library_count) {
                library_count += 1;
                self.effects_of(library)
            } else {
                break;
            };
            for form in forms {
                if self.definitions.forms[form].progress == Progress::Waiting && seen.insert(form) {
                    helpers.push(self.expand_helper(form)?);
                }
            }
        }
        // The macros that these use may have needed some of them too.
        helpers.retain(|helper| !self.is_evaluated(helper.form));
        helpers.sort_by_cached_key(|Helper { form, definitions }| {
            let mut values = definitions.iter().map(|&each| self.as_definition(each).value);
            (
                values.any(|value| self.tree.is_computed(value)),
                self.definitions.forms[*form].position,
            )
        });
        Ok(helpers)
    }

    fn refuse_circle(&self, location: Location) -> Expansion<()> {
        let progress =
            self.definitions.of(location).map(|form| self.definitions.forms[form].progress);
        if progress != Some(Progress::Expanding) {
            return Ok(());
        }
        let data = &self.variables[location];
        let message = format!("`{}` uses a macro whose transformer needs `{0}`", data.name);
        Err(Diagnostic::error(data.span, message).into())
    }

    fn expand_helper(&mut self, form: TopLevelForm) -> Expansion<Helper> {
        let data = &mut self.definitions.forms[form];
        let (items, environment) = (data.items.clone(), data.environment);
        data.progress = Progress::Expanding;
        self.macro_unit().environment = environment;
        let mut definitions = Vec::new();
        let outcome = self.apart(environment, |this| {
            let record_count = this.unit.records.definitions.len();
            items.iter().try_for_each(|item| this.expand_item(item, &mut definitions))?;
            // The descriptor of a record type, which is made later, needs that of its parent.
            let records = &this.unit.records.definitions[record_count..];
            for parent in records.iter().filter_map(|record| record.parent).collect::<Vec<_>>() {
                this.variable(parent);
            }
            Ok(())
        });
        self.definitions.forms[form].progress = Progress::Waiting;
        outcome.map(|()| Helper { form, definitions })
    }

    /// What the unit needs of the standard library, and the instance does not have.
    pub(super) fn standard_helpers(&mut self) -> Expansion<Vec<Definition>> {
        self.apart(Environment::top_of(Module::STANDARD), |this| {
            for location in this.variables.top_level().to_vec() {
                if this.variables[location].standard.is_some() {
                    this.mention_for_macros(location);
                }
            }
            this.prelude()
        })
    }
}
