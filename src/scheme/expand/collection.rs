//! Freeing what the expander holds for a program that can no longer ask for it: the syntax, macros,
//! names, variables, record types, modules and files that `eval` and `load` have left.
//!
//! The standard library and the libraries in the catalog are always wanted. So is whatever the
//! caller says, and whatever any of those leads to.

use cranelift_entity::EntitySet;
use pronk_runtime::Heap;

use super::Expander;
use super::parts::records::RecordType;
use crate::cps::SharingKey;
use crate::scheme::syntax::{Location, Macros, Module, Survivors};

/// One collection, between two units.
pub struct Collection<'expander> {
    expander: &'expander mut Expander,
    pub survivors: Survivors,
    /// The macros that have been moved.
    macros: Macros,
    record_types: EntitySet<RecordType>,
}

impl Expander {
    /// Has the variables and the record types so far be kept for good, since a unit that is never
    /// freed may know them by their keys.
    pub fn fix_keys(&mut self) {
        self.variables.fix_keys();
        self.record_types.fix_keys();
    }

    pub fn begin_collection(&mut self) -> Collection<'_> {
        let mut survivors =
            Survivors::new(&self.syntax, self.macros.count(), self.objects.held_count());
        survivors.modules.mark(Module::STANDARD);
        self.scopes.relocate_standard_exports(&mut survivors);
        self.catalog.relocate(&mut survivors);
        self.standard.relocate(&mut survivors);
        if let Some(conversation) = &mut self.conversation {
            conversation.relocate(&mut survivors);
        }
        let mut record_types = EntitySet::new();
        self.macro_instance.relocate(&mut survivors, &mut record_types);
        Collection { expander: self, survivors, macros: Macros::default(), record_types }
    }

    /// Roughly how much memory it has for what units have defined.
    pub fn size_in_bytes(&self) -> usize {
        self.syntax.size_in_bytes()
            + self.scopes.size_in_bytes()
            + self.variables.size_in_bytes()
            + self.definitions.size_in_bytes()
            + self.macro_instance.loans.size_in_bytes()
            + self.files.sources().size_in_bytes()
    }
}

impl Collection<'_> {
    pub fn expander(&self) -> &Expander {
        self.expander
    }

    /// The key of a variable that is wanted, and that has not been given before.
    pub fn next_global(&mut self) -> Option<SharingKey> {
        let Collection { expander, survivors, macros, record_types } = self;
        loop {
            if let Some(location) = survivors.locations.pending.pop() {
                expander.variables[location].relocate(survivors, record_types);
                expander.definitions.relocate_definition(location, survivors);
                return Some(location.as_u32());
            }
            survivors.copy_from(&expander.syntax);
            if let Some(module) = survivors.modules.pending.pop() {
                expander.scopes.relocate_module(module, survivors);
                expander.definitions.relocate_body(module, survivors);
            } else if let Some(splice) = survivors.splices.pending.pop() {
                expander.scopes.relocate_splice(splice, survivors);
            } else if !macros.take_next(&mut expander.macros, survivors) {
                return None;
            }
        }
    }

    /// Frees all that is not wanted. A name that nothing defines is wanted if `is_used` says that
    /// some code is waiting for its variable.
    pub fn sweep(&mut self, is_used: &dyn Fn(SharingKey) -> bool) {
        let variables = &self.expander.variables;
        let is_awaited =
            |location: Location| variables.has_fixed_key(location) || is_used(location.as_u32());
        self.expander.scopes.sweep(&mut self.survivors, is_awaited);
        while self.next_global().is_some() {}

        let Collection { expander, survivors, macros, record_types } = self;
        survivors.replace(&mut expander.syntax);
        expander.scopes.sweep_splices(survivors);
        expander.macros = std::mem::take(macros);
        expander.macros.keep_all();
        expander.definitions.sweep(survivors);
        expander.macro_instance.sweep(survivors);
        expander.literals = Default::default();
        expander.variables.retain(&survivors.locations.all);
        expander.record_types.retain(record_types);
        expander.files.retain(&survivors.files);
    }

    pub fn has_global(&self, key: SharingKey) -> bool {
        self.survivors.locations.all.contains(Location::from_u32(key))
    }

    pub fn has_shape(&self, key: SharingKey) -> bool {
        self.record_types.contains(RecordType::from_u32(key))
    }

    /// Lets go of the objects that only dead macros mentioned. It must follow `sweep`.
    pub fn finish(self, heap: &mut Heap) {
        self.expander.objects.retain_held(heap, &self.survivors);
    }
}
