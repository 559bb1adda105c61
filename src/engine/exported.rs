//! The part that exports play in freeing the units of IR that nothing can reach.

use rustc_hash::FxHashSet;

use crate::cps::SharingKey;
use crate::cps::link::FrontEnd;
use crate::cps::units::Exports;

/// Keeps all that a later unit could import.
pub(super) struct Exported {
    keys: FxHashSet<SharingKey>,
    unvisited: Vec<SharingKey>,
}

impl Exported {
    pub(super) fn new(exports: &Exports) -> Exported {
        Exported { keys: exports.keys().collect(), unvisited: exports.keys().collect() }
    }
}

impl FrontEnd for Exported {
    fn keep(&mut self, _ticket: i64) {}

    fn next_global(&mut self) -> Option<SharingKey> {
        self.unvisited.pop()
    }

    fn sweep(&mut self, _is_used: &dyn Fn(SharingKey) -> bool) {}

    fn has_global(&self, key: SharingKey) -> bool {
        self.keys.contains(&key)
    }

    fn has_shape(&self, key: SharingKey) -> bool {
        self.keys.contains(&key)
    }

    fn size_in_bytes(&self) -> usize {
        0
    }
}
