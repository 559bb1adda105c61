//! When to collect, how large the nursery is, and when the heap counts as full.
//!
//! The *held* bytes are all that count against the limit: the old space, with its garbage, and the
//! memory that objects own outside the heap.

use super::options::HeapOptions;

/// The nursery starts out small enough to stay in the second-level cache.
const SMALLEST_NURSERY: usize = 512 << 10;
/// Under stress it starts out with room for a few objects.
const SMALLEST_STRESSED_NURSERY: usize = 256;
/// With the slack and the registers, this must fit in `layout::SPAN`.
pub(super) const LARGEST_NURSERY: usize = 32 << 20;
/// The old space is not collected until it is this large, unless the limit is less.
const SMALLEST_THRESHOLD: usize = 48 << 20;
/// A program that holds less than this does not pay for finding out the default limit.
const NEGLIGIBLE_BYTES: usize = 1 << 20;
/// How much may be allocated without minor collections before they are tried again.
const LONGEST_SUSPENSION: usize = 1 << 30;

pub(super) struct Policy {
    options: HeapOptions,
    pub(super) nursery_bytes: usize,
    /// How many held bytes call for a major collection.
    pub(super) threshold_bytes: usize,
    /// Whether the old space held little garbage when it was last looked at.
    is_growing: bool,
    /// What the last minor collection copied.
    promoted_bytes: usize,
    /// How much is still to be allocated with major collections alone.
    suspension_bytes: usize,
}

impl Policy {
    pub(super) fn new(options: HeapOptions) -> Policy {
        let limit = options.limit_in_bytes.unwrap_or(usize::MAX);
        Policy {
            options,
            nursery_bytes: if options.stress {
                SMALLEST_STRESSED_NURSERY
            } else {
                SMALLEST_NURSERY
            },
            threshold_bytes: if options.stress { 0 } else { SMALLEST_THRESHOLD.min(limit) },
            is_growing: true,
            promoted_bytes: 0,
            suspension_bytes: 0,
        }
    }

    pub(super) fn is_stressed(&self) -> bool {
        self.options.stress
    }

    /// The default is worked out on first use, which a short program never reaches.
    pub(super) fn limit_in_bytes(&mut self) -> usize {
        *self.options.limit_in_bytes.get_or_insert_with(HeapOptions::default_limit_in_bytes)
    }

    /// Whether the next collection is to begin with a minor one.
    pub(super) fn is_generational(&self) -> bool {
        self.suspension_bytes == 0
    }

    pub(super) fn after_minor(&mut self, promoted_bytes: usize, old_bytes: usize) {
        self.promoted_bytes = promoted_bytes;
        self.resize_nursery(promoted_bytes, old_bytes);
    }

    /// A nursery that much survives is too small for the lifetimes of the program's objects.
    fn resize_nursery(&mut self, copied_bytes: usize, old_bytes: usize) {
        if self.options.stress {
            // Checking takes time in proportion to the heap, so the intervals must grow with it.
            let interval = (old_bytes / 8).clamp(SMALLEST_STRESSED_NURSERY, LARGEST_NURSERY);
            self.nursery_bytes = interval.next_multiple_of(16);
        } else if copied_bytes > self.nursery_bytes / 32 {
            let largest = LARGEST_NURSERY.min(self.limit_in_bytes() / 16);
            if self.nursery_bytes * 2 <= largest {
                self.nursery_bytes *= 2;
            }
        } else if copied_bytes < self.nursery_bytes / 512 {
            self.nursery_bytes = SMALLEST_NURSERY.max(self.nursery_bytes / 2);
        }
    }

    /// Whether the old space must be surveyed or collected.
    pub(super) fn is_major_due(&mut self, held_bytes: usize) -> bool {
        // The first threshold is set before the default limit is known, and may be above it.
        held_bytes >= self.threshold_bytes
            || held_bytes >= NEGLIGIBLE_BYTES && held_bytes >= self.limit_in_bytes()
    }

    /// Makes the next collection copy the old space, however little garbage that may hold.
    pub(super) fn force_major(&mut self) {
        self.threshold_bytes = 0;
        self.is_growing = false;
    }

    /// How many live bytes would make it pointless to copy the old space, if they are likely enough
    /// to be worth a survey. At the limit, the only point is to make room.
    pub(super) fn survey_target_bytes(&mut self, held_bytes: usize) -> Option<usize> {
        if self.options.stress {
            // No survey finds so many, so both the survey and the collection are tested.
            return Some(usize::MAX);
        }
        if !self.is_growing {
            return None;
        }
        let is_at_limit = held_bytes >= self.limit_in_bytes();
        Some(if is_at_limit { self.max_live_bytes() } else { most_of(held_bytes) })
    }

    /// A survey has reached its target. Returns whether there is room to go on.
    pub(super) fn after_survey(&mut self, held_bytes: usize) -> bool {
        self.allow_growth_from(held_bytes);
        held_bytes < self.limit_in_bytes()
    }

    /// Returns whether there is room to go on.
    pub(super) fn after_major(&mut self, held_bytes: usize, live_bytes: usize) -> bool {
        self.is_growing = live_bytes >= most_of(held_bytes);
        self.allow_growth_from(live_bytes);
        self.update_suspension(live_bytes);
        live_bytes <= self.max_live_bytes()
    }

    /// With more than this live, a program would do little but collect.
    fn max_live_bytes(&mut self) -> usize {
        let limit = self.limit_in_bytes();
        limit - limit / 8
    }

    /// A dead cell of a queue or a stream, once it is old, makes a minor collection copy every later
    /// cell. If less is live than was just promoted, major collections alone are cheaper.
    fn update_suspension(&mut self, live_bytes: usize) {
        let is_major_cheap = live_bytes < self.nursery_bytes / 4;
        if !self.is_generational() {
            let remaining_bytes = self.suspension_bytes.saturating_sub(self.nursery_bytes);
            self.suspension_bytes = if is_major_cheap { remaining_bytes } else { 0 };
            self.resize_nursery(live_bytes, live_bytes);
        } else if self.options.stress {
            // The shortest suspension, so that collections with and without one are both tested.
            self.suspension_bytes = 1;
        } else if is_major_cheap && live_bytes < self.promoted_bytes / 2 {
            self.suspension_bytes = LONGEST_SUSPENSION;
        }
    }

    /// Lets the old space double, so that collecting it costs a constant for each byte promoted.
    fn allow_growth_from(&mut self, size_in_bytes: usize) {
        let grown_bytes = match self.options.stress {
            true => size_in_bytes + size_in_bytes / 4,
            false => SMALLEST_THRESHOLD.max(2 * size_in_bytes),
        };
        self.threshold_bytes = grown_bytes.min(self.limit_in_bytes());
    }
}

/// If this much of the old space is live, the space counts as holding little garbage.
fn most_of(size_in_bytes: usize) -> usize {
    size_in_bytes / 8 * 5
}
