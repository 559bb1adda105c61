//! The work that is left on the way to a fixed point.
//!
//! Items are numbered so that most facts flow from lower numbers to higher. Taking them in sweeps
//! over that order settles a program with no cycle in one sweep, and a sweep costs only as much as
//! the items that are pending.

use std::collections::BTreeSet;

#[derive(Default)]
pub(crate) struct Worklist {
    pending: BTreeSet<usize>,
    /// The sweep has passed the items below this, or if it is descending, the others.
    boundary: usize,
    is_descending: bool,
}

impl Worklist {
    /// A list of every item below `count`.
    pub(crate) fn full(count: usize) -> Worklist {
        Worklist { pending: (0..count).collect(), ..Worklist::default() }
    }

    pub(crate) fn insert(&mut self, item: usize) {
        self.pending.insert(item);
    }

    /// Takes the next item, in sweeps that all go upwards.
    pub(crate) fn pop(&mut self) -> Option<usize> {
        self.continue_sweep().or_else(|| {
            self.boundary = 0;
            self.continue_sweep()
        })
    }

    /// Takes the next item, in sweeps that go up and down by turns.
    pub(crate) fn pop_alternating(&mut self) -> Option<usize> {
        self.continue_sweep().or_else(|| {
            self.is_descending = !self.is_descending;
            self.boundary = if self.is_descending { usize::MAX } else { 0 };
            self.continue_sweep()
        })
    }

    fn continue_sweep(&mut self) -> Option<usize> {
        let item = if self.is_descending {
            *self.pending.range(..self.boundary).next_back()?
        } else {
            *self.pending.range(self.boundary..).next()?
        };
        self.boundary = if self.is_descending { item } else { item + 1 };
        self.pending.take(&item)
    }
}
