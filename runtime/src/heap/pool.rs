//! Keeping freed memory for its next use. A page that is fresh from the system costs several times
//! as much as it does to fill it with objects.

use std::collections::VecDeque;

use super::pager::Pager;
use super::slabs::{Extent, Slabs};

/// The source of the extents of blocks and large objects.
pub(super) struct Pool {
    /// The extents that hold nothing, the one that has waited longest first.
    spare: VecDeque<Extent>,
    spare_bytes: usize,
    /// The size of the extents that have been taken and not given back.
    taken_bytes: usize,
    /// Spare extents are kept while they and those that are taken come to no more than this.
    capacity_in_bytes: usize,
    slabs: Slabs,
    pub(super) pager: Pager,
}

impl Pool {
    pub(super) fn new() -> Pool {
        Pool {
            spare: VecDeque::new(),
            spare_bytes: 0,
            taken_bytes: 0,
            capacity_in_bytes: 0,
            slabs: Slabs::default(),
            pager: Pager::new(),
        }
    }

    pub(super) fn taken_bytes(&self) -> usize {
        self.taken_bytes
    }

    /// An extent, of which the first bytes are about to be written. `None` if the system refuses.
    pub(super) fn take(&mut self, size_in_bytes: usize, written_bytes: usize) -> Option<Extent> {
        let extent = match self.take_spare(size_in_bytes) {
            Some(spare) => spare,
            None => self.take_fresh(size_in_bytes, written_bytes)?,
        };
        self.taken_bytes += size_in_bytes;
        Some(extent)
    }

    fn take_spare(&mut self, size_in_bytes: usize) -> Option<Extent> {
        let latest = self.spare.iter().rposition(|spare| spare.size_in_bytes() == size_in_bytes)?;
        self.spare_bytes -= size_in_bytes;
        self.spare.remove(latest)
    }

    fn take_fresh(&mut self, size_in_bytes: usize, written_bytes: usize) -> Option<Extent> {
        self.shrink_to(self.capacity_in_bytes.saturating_sub(size_in_bytes));
        // A system that refuses may relent once it has the spare memory back.
        let extent = self.slabs.take(size_in_bytes).or_else(|| {
            self.shrink_to(0);
            self.slabs.take(size_in_bytes)
        })?;
        extent.populate(written_bytes, &mut self.pager);
        Some(extent)
    }

    pub(super) fn give_back(&mut self, extent: Extent) {
        self.taken_bytes -= extent.size_in_bytes();
        self.spare_bytes += extent.size_in_bytes();
        self.spare.push_back(extent);
    }

    pub(super) fn set_capacity(&mut self, capacity_in_bytes: usize) {
        self.capacity_in_bytes = capacity_in_bytes;
        self.shrink_to(capacity_in_bytes);
    }

    /// Gives spare extents back to the system.
    fn shrink_to(&mut self, size_in_bytes: usize) {
        while self.taken_bytes + self.spare_bytes > size_in_bytes
            && let Some(extent) = self.spare.pop_front()
        {
            self.spare_bytes -= extent.size_in_bytes();
        }
    }
}
