//! What `--stats` reports about a heap.

use std::time::Duration;

/// The figures of a heap. Each time that the program stops for the collector is one *pause*, and
/// counts as one collection.
#[derive(Clone, Copy, Default, Debug)]
pub struct Statistics {
    /// Data allocated, and frames that were still there at a collection.
    pub allocated_bytes: u64,
    /// What minor collections copied.
    pub promoted_bytes: u64,
    /// The most that the objects of the old space have taken, dead or alive.
    pub peak_old_bytes: usize,
    /// The pauses that freed only the nursery.
    pub minor_collections: u64,
    /// The pauses that freed old objects too.
    pub major_collections: u64,
    /// The time spent in both.
    pub collection_time: Duration,
    /// The longest that one of them took.
    pub longest_pause: Duration,
}

impl Statistics {
    pub(super) fn record_pause(&mut self, duration: Duration, was_major: bool) {
        match was_major {
            true => self.major_collections += 1,
            false => self.minor_collections += 1,
        }
        self.collection_time += duration;
        self.longest_pause = self.longest_pause.max(duration);
    }
}
