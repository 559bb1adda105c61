//! The end of a unit. One that fails leaves no trace.

use super::Expander;
use super::link::Linked;
use super::parts::catalog::FreshLibraries;
use super::parts::variables::Status;
use crate::scheme::syntax::{Expansion, Module};
use crate::source::Diagnostic;
use crate::tree::{Definition, Tree};

/// A unit that is ready to compile.
pub struct Unit {
    pub tree: Tree,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Linkage {
    /// The unit is the whole program.
    Closed,
    /// More units may follow.
    Open,
    /// So they may, and even before the unit's own forms have run: see `embedding`.
    Live,
}

/// How much a unit had defined at one moment. The default is its start.
#[derive(Default)]
pub(super) struct Savepoint {
    change_count: usize,
    libraries: FreshLibraries,
    arrival_count: usize,
    replacement_count: usize,
    definition_count: usize,
}

impl Expander {
    /// Does the work of a unit in a module. If that shows a name to have meant something else to
    /// the forms before, the work is done again with that knowledge.
    pub fn expand_unit(
        &mut self,
        module: Module,
        work: impl Fn(&mut Expander) -> Expansion<()>,
    ) -> Expansion<()> {
        let outcome = self.within(module, &work);
        if !self.unit.findings.call_for_second_attempt() || self.meter.has_given_up() {
            return outcome;
        }
        let findings = self.unit.findings.clone();
        self.abandon_unit();
        self.unit.findings = findings.for_second_attempt();
        self.within(module, &work)
    }

    /// Ends a unit, given how the expansion of its forms went.
    pub fn finish_unit(
        &mut self,
        outcome: Expansion<()>,
        linkage: Linkage,
    ) -> Result<Unit, Vec<Diagnostic>> {
        let outcome = outcome.and_then(|()| self.settle_records(linkage != Linkage::Closed));
        let prelude = outcome.and_then(|()| self.prelude());
        let mut prelude = self.unless_rejected(prelude)?;
        prelude.extend(self.unit.overture.map(Definition::effect));
        self.scopes.commit();
        self.catalog.commit();
        self.end_turn();
        self.settle_direct_calls(linkage != Linkage::Closed);
        let own = self.tree.take_top_level();
        match linkage {
            Linkage::Closed => self.tree.add_to_top_level(prelude.into_iter().chain(own)),
            Linkage::Open => {
                let Linked { prelude, own } = self.link(prelude, own);
                self.tree.add_to_top_level(prelude.into_iter().chain(own));
            }
            Linkage::Live => {
                let Linked { prelude, own } = self.link(prelude, own);
                let top_level = self.in_two_calls(prelude, own);
                self.tree.add_to_top_level(top_level);
            }
        }
        let warnings = self.unit.messages.take_warnings();
        Ok(Unit { tree: self.start_afresh(), warnings })
    }

    /// Ends a unit that was expanded only to be checked, and gives its warnings. Forms that may be
    /// the uses of macros that are yet to be loaded get the benefit of the doubt.
    pub fn review_unit(
        &mut self,
        outcome: Expansion<()>,
    ) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
        self.unit.messages.dismiss_doubts();
        let outcome = outcome.and_then(|()| self.prelude());
        self.unless_rejected(outcome)?;
        self.settle_direct_calls(true);
        let warnings = self.unit.messages.take_warnings();
        self.abandon_unit();
        Ok(warnings)
    }

    /// Abandons the unit if it has any error.
    pub(super) fn unless_rejected<T>(
        &mut self,
        outcome: Expansion<T>,
    ) -> Result<T, Vec<Diagnostic>> {
        let value = outcome.map_err(|error| self.unit.messages.error(*error));
        for error in self.unbound_name_errors() {
            self.unit.messages.error(error);
        }
        let errors = self.unit.messages.take_errors();
        match value {
            Ok(value) if errors.is_empty() => Ok(value),
            _ => {
                self.abandon_unit();
                Err(errors)
            }
        }
    }

    /// An error for each unbound name that no later unit can define.
    fn unbound_name_errors(&self) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        for (location, first_use) in self.unit.messages.unbound_uses() {
            if !self.later_units_may_assign(location) {
                let name = &self.variables[location].name;
                let mut error = Diagnostic::unplaced(format!("unbound name `{name}`"));
                error.help.extend(first_use.advice.clone());
                errors.push(self.syntax.point(first_use.position, error));
            }
        }
        errors
    }

    fn abandon_unit(&mut self) {
        self.abandon_unit_but_its_tree();
    }

    pub(super) fn abandon_unit_but_its_tree(&mut self) -> Tree {
        let top_level = self.tree.take_top_level();
        self.roll_back_to(Savepoint::default());
        self.variables.restore_saved();
        Tree { top_level, ..self.start_afresh() }
    }

    pub(super) fn savepoint(&self) -> Savepoint {
        Savepoint {
            change_count: self.scopes.change_count(),
            libraries: self.catalog.fresh(),
            arrival_count: self.unit.arrivals.len(),
            replacement_count: self.unit.replacements.len(),
            definition_count: self.tree.top_level().len(),
        }
    }

    /// Takes back what the unit has defined since a savepoint.
    pub(super) fn roll_back_to(&mut self, savepoint: Savepoint) {
        self.scopes.roll_back_to(savepoint.change_count);
        self.catalog.roll_back_to(savepoint.libraries);
        for arrival in self.unit.arrivals.split_off(savepoint.arrival_count) {
            self.variables[arrival.location].status = Status::Awaited(arrival.import);
        }
        for replacement in self.unit.replacements.drain(savepoint.replacement_count..).rev() {
            self.definitions.take_back(replacement);
        }
        self.tree.truncate_top_level(savepoint.definition_count);
    }

    /// Makes ready for the next unit, and gives the tree of this one.
    fn start_afresh(&mut self) -> Tree {
        self.unit = Default::default();
        self.meter.restart();
        self.variables.end_unit();
        self.record_types.end_unit();
        self.literals.end_unit();
        std::mem::take(&mut self.tree).into_tree()
    }
}
