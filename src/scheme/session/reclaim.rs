//! The session's part in freeing what a program can no longer reach.

use cranelift_entity::EntitySet;
use pronk_runtime::Heap;

use super::script::{ScriptId, Scripts};
use super::ticket::Ticket;
use crate::cps::SharingKey;
use crate::cps::link::FrontEnd;
use crate::scheme::expand::Collection;

/// Follows the tickets that the program holds.
pub(super) struct Reclamation<'session> {
    collection: Collection<'session>,
    scripts: &'session mut Scripts,
    kept_scripts: EntitySet<ScriptId>,
}

impl<'session> Reclamation<'session> {
    pub(super) fn new(collection: Collection<'session>, scripts: &'session mut Scripts) -> Self {
        let mut reclamation = Reclamation { collection, scripts, kept_scripts: EntitySet::new() };
        if reclamation.scripts.get(ScriptId::PROGRAM).is_some_and(|first| !first.is_loaded) {
            reclamation.keep_script(ScriptId::PROGRAM);
        }
        reclamation
    }

    fn keep_script(&mut self, id: ScriptId) {
        if let Some(script) = self.scripts.get_mut(id)
            && self.kept_scripts.insert(id)
        {
            script.relocate(&mut self.collection.survivors);
        }
    }

    pub(super) fn finish(self, heap: &mut Heap) {
        self.scripts.retain(|id, _| self.kept_scripts.contains(id));
        self.collection.finish(heap);
    }
}

impl FrontEnd for Reclamation<'_> {
    fn keep(&mut self, ticket: i64) {
        match Ticket::of_fixnum(ticket) {
            Some(Ticket::Script(id)) => self.keep_script(id),
            Some(Ticket::Module(module))
                if self.collection.expander().scopes().has_module(module) =>
            {
                self.collection.survivors.modules.mark(module);
            }
            _ => {}
        }
    }

    fn next_global(&mut self) -> Option<SharingKey> {
        self.collection.next_global()
    }

    fn sweep(&mut self, is_used: &dyn Fn(SharingKey) -> bool) {
        self.collection.sweep(is_used);
    }

    fn has_global(&self, key: SharingKey) -> bool {
        self.collection.has_global(key)
    }

    fn has_shape(&self, key: SharingKey) -> bool {
        self.collection.has_shape(key)
    }

    fn size_in_bytes(&self) -> usize {
        self.collection.expander().size_in_bytes()
    }
}
