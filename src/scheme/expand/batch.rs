//! Making one unit, a *batch*, of as many forms of a loaded file as possible.
//!
//! Each form of such a file must mean what it would if it were expanded only after the one before
//! it had run, which might have defined a macro by `eval` or `load`. That seldom happens, so the
//! forms are expanded ahead of their time, in *stages* that each end with a form that runs code.
//! What a later stage defines is kept out of the module until the program reaches that stage, and
//! asks whether it may go on:
//!
//! ```text
//! (define (f) …)                 (define (f) …)
//! (f)                            (f)
//! (define-syntax m …)       =>   (if (ask-host ⟨may form 2 run?⟩)
//! (m)                                (list (m))
//!                                    2)
//! ```
//!
//! The unit gives the number of the first form that it has not evaluated. If there is none, it gives
//! a list of the value of the last.

use pronk_runtime::Constant;

use super::parts::findings::Findings;
use super::{Departure, Expander};
use crate::scheme::syntax::{Binding, DeferredChange, Expansion, Syntax};
use crate::tree::{Definition, Expression};

/// Which forms of a file to expand.
pub struct Batch<'forms> {
    pub forms: &'forms [Syntax],
    pub first_form: usize,
    pub most_stages: usize,
    /// Whether the batch fails if its first form has an error. Otherwise it is then empty.
    pub needs_first_form: bool,
    /// What the program asks the host before the second stage. Later stages count up from it.
    pub first_request: i64,
}

/// A stage that the program has yet to reach.
pub struct Stage {
    pub request: i64,
    /// What it defines.
    pub changes: Vec<DeferredChange>,
}

/// Where a stage begins.
struct Boundary {
    request: i64,
    change_count: usize,
}

impl Expander {
    /// Adds a batch to the current module's tree. Gives its stages but the first, the last first.
    pub fn expand_batch(&mut self, batch: &Batch) -> Expansion<Vec<Stage>> {
        let mut boundaries = Vec::new();
        let mut next_form = batch.first_form;
        let mut begins_stage = false;
        while let Some(&form) = batch.forms.get(next_form) {
            let position = self.tree.top_level().len();
            let change_count = self.scopes.change_count();
            if next_form == batch.first_form && batch.needs_first_form {
                self.expand_form(form)?;
            } else if !self.expand_ahead(form, begins_stage || !boundaries.is_empty()) {
                break;
            }
            if begins_stage {
                let request = batch.first_request + boundaries.len() as i64;
                self.add_departure(position, request, next_form);
                boundaries.push(Boundary { request, change_count });
            }
            next_form += 1;
            begins_stage = self.runs_code(position);
            // What follows a `load` is too likely to depend on it.
            let is_last_stage = boundaries.len() + 1 == batch.most_stages || self.is_load(form);
            if begins_stage && is_last_stage || self.has_errors() || self.has_reloadable_library() {
                break;
            }
        }
        let result = match next_form == batch.forms.len() {
            true => self.list_last_value(next_form > batch.first_form),
            false => self.tree.count_literal(next_form),
        };
        self.tree.add_to_top_level([Definition::effect(result)]);

        let mut stages = Vec::new();
        for Boundary { request, change_count } in boundaries.into_iter().rev() {
            stages.push(Stage { request, changes: self.scopes.roll_back_to(change_count) });
        }
        Ok(stages)
    }

    /// Takes the last expression from the top level, if that has a form, and puts it in a list.
    fn list_last_value(&mut self, has_form: bool) -> Expression {
        let mut value = self.tree.unspecified();
        if has_form {
            let last = self.tree.top_level().len() - 1;
            value = self.tree.top_level()[last].value;
            self.tree.truncate_top_level(last);
        }
        let site = self.tree.hidden_site();
        self.tree.new_list(vec![value], site)
    }

    /// Has the unit call a procedure of the standard library before its own forms run.
    pub fn begin_with_call_of(&mut self, name: &str) {
        let procedure = self.standard_procedure(name);
        let site = self.tree.hidden_site();
        self.unit.overture = Some(self.tree.call(procedure, Vec::new(), site));
    }

    /// Has the unit end by calling one with its value.
    pub fn end_with_call_of(&mut self, name: &str) {
        self.unit.sequel = Some(self.standard_procedure(name));
    }

    fn standard_procedure(&mut self, name: &str) -> Expression {
        let symbol = self.syntax.intern(name);
        let Some(Binding::Variable(location)) = self.standard_binding(symbol) else {
            unreachable!("the standard library lacks `{name}`")
        };
        let variable = self.variable(location);
        self.tree.value_of(variable)
    }

    /// Expands a form as if it were a whole unit, with a second attempt if that is called for.
    fn expand_form(&mut self, form: Syntax) -> Expansion<()> {
        let savepoint = self.savepoint();
        self.unit.findings = Findings::default();
        self.meter.restart();
        let outcome = self.top_level(&[form]);
        if !self.unit.findings.call_for_second_attempt() || self.meter.has_given_up() {
            return outcome;
        }
        self.roll_back_to(savepoint);
        self.dismiss_errors();
        self.unit.findings = std::mem::take(&mut self.unit.findings).for_second_attempt();
        self.top_level(&[form])
    }

    /// Expands a form before the earlier ones have run, unless it must wait for them. One with an
    /// error always must, since they may mend it, and their effects come first if they do not.
    fn expand_ahead(&mut self, form: Syntax, follows_code: bool) -> bool {
        let savepoint = self.savepoint();
        let is_sound = self.expand_form(form).is_ok() && !self.has_errors();
        if is_sound && !(follows_code && self.unit.findings.looks_outside) {
            return true;
        }
        self.roll_back_to(savepoint);
        self.dismiss_errors();
        self.unit.findings = Findings::default();
        false
    }

    fn has_errors(&self) -> bool {
        self.unit.messages.has_errors() || self.unit.findings.has_undefinable_name
    }

    fn dismiss_errors(&mut self) {
        let mut messages = std::mem::take(&mut self.unit.messages);
        messages.dismiss_errors(|location| !self.later_units_may_assign(location));
        self.unit.messages = messages;
        self.meter.restart();
    }

    /// Whether the top level can call a procedure, or fail, from a position on.
    fn runs_code(&self, position: usize) -> bool {
        let definitions = self.tree.top_level()[position..].iter();
        definitions
            .map(|&definition| self.as_definition(definition))
            .any(|definition| self.tree.is_computed(definition.value))
    }

    fn is_load(&self, form: Syntax) -> bool {
        self.syntax.first_word(form) == Some("load")
    }

    fn add_departure(&mut self, position: usize, request: i64, next_form: usize) {
        let request = self.tree.literal(Constant::Fixnum(request));
        let site = self.tree.hidden_site();
        let test = self.tree.native("ask-host", &[request], site);
        let result = self.tree.count_literal(next_form);
        self.unit.departures.push(Departure { position, test, result });
    }
}
