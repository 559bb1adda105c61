//! When to collect, how much to do in one pause, how much memory to keep, and when the heap is full.

use super::block::{BLOCK_BYTES, CAPACITY_IN_WORDS, FULL_WORDS};
use super::options::HeapOptions;
use crate::abi::value::WORD;

/// The nursery starts out small enough to stay in the second-level cache.
const SMALLEST_NURSERY: usize = 512 << 10;
/// Under stress it starts out with room for a few objects.
const SMALLEST_STRESSED_NURSERY: usize = 256;
/// It can always grow to this size, and beyond it in proportion to the old space.
const USUAL_NURSERY: usize = 8 << 20;
/// With the slack and the registers, this must fit in `layout::SPAN`.
pub(super) const LARGEST_NURSERY: usize = 32 << 20;
/// While marking goes on the nursery is no larger than this, so that the steps are short.
const MARKING_NURSERY: usize = 2 << 20;
/// How many bytes are marked for each that is allocated.
const MARKING_RATE: usize = 8;
/// An old space of up to this size is collected in one pause.
const ONE_PAUSE_BYTES: usize = 32 << 20;
/// The old space may grow by at least this between two major collections.
const LEAST_GROWTH: usize = 8 << 20;
/// It may treble, as long as that is to grow by no more than this.
const SMALL_HEAP_GROWTH: usize = 24 << 20;
/// This much of the footprint does not count against the limit, since two blocks may be hardly begun.
const UNCOUNTED_BYTES: usize = 2 * BLOCK_BYTES;
/// A program that holds less than this does not pay for finding out the default limit.
const NEGLIGIBLE_BYTES: usize = 1 << 20;

/// The size of a heap, without its nursery.
#[derive(Clone, Copy)]
pub(super) struct Usage {
    /// All that counts against the limit: the old objects, dead or alive, and `external_bytes`.
    pub(super) held_bytes: usize,
    /// The same, and the holes between the objects.
    pub(super) footprint_bytes: usize,
    /// The memory that objects own outside the heap.
    pub(super) external_bytes: usize,
}

/// Which blocks a major collection is to empty by copying.
pub(super) struct Compaction {
    /// No block that is fuller than this.
    pub(super) most_used_words: usize,
    /// No more blocks than hold this much together.
    pub(super) most_bytes: usize,
    /// None at all, if there are fewer than this.
    pub(super) fewest_blocks: usize,
    /// No block that more slots than this point into, if they must all be listed.
    pub(super) most_references: usize,
}

pub(super) struct Policy {
    options: HeapOptions,
    /// The size of the nursery, when no marking goes on.
    nursery_bytes: usize,
    /// How many held bytes call for a major collection.
    threshold_bytes: usize,
    /// How many there were at the end of the last collection.
    held_bytes: usize,
    /// Whether the last collection of the whole heap left too little room.
    was_nearly_full: bool,
    /// The footprint that the last major collection in one pause could not get below.
    least_footprint_bytes: usize,
    /// The largest footprint of late. Memory up to it is likely to be needed again.
    recent_footprint_bytes: usize,
    /// What a minor collection is expected to copy.
    promoted_bytes: usize,
    /// Whether a major collection is expected to take less work than that.
    is_major_cheaper: bool,
    is_major_requested: bool,
    /// Under stress, this takes the major collections through their variants in turn.
    major_count: usize,
}

/// Before a collection.
impl Policy {
    pub(super) fn new(options: HeapOptions) -> Policy {
        let (nursery_bytes, threshold_bytes) = match options.stress {
            true => (SMALLEST_STRESSED_NURSERY, 0),
            false => (SMALLEST_NURSERY, LEAST_GROWTH),
        };
        Policy {
            options,
            nursery_bytes,
            threshold_bytes,
            held_bytes: 0,
            was_nearly_full: false,
            least_footprint_bytes: 0,
            recent_footprint_bytes: 0,
            promoted_bytes: 0,
            is_major_cheaper: false,
            is_major_requested: false,
            major_count: 0,
        }
    }

    pub(super) fn is_stressed(&self) -> bool {
        self.options.stress
    }

    /// The default is worked out on first use, which a short program never reaches.
    pub(super) fn limit_in_bytes(&mut self) -> usize {
        *self.options.limit_in_bytes.get_or_insert_with(HeapOptions::default_limit_in_bytes)
    }

    /// Makes the next collection a major one that finds all the garbage there is.
    pub(super) fn request_major(&mut self) {
        self.is_major_requested = true;
    }

    /// Whether the whole heap is to be collected now, in one pause.
    pub(super) fn wants_whole_collection(&mut self, usage: Usage, is_marking: bool) -> bool {
        if self.is_major_requested || self.is_at_limit(usage) {
            return true;
        }
        let is_due = usage.held_bytes >= self.threshold_bytes && self.fits_one_pause(usage);
        !is_marking && (is_due || self.is_major_cheaper)
    }

    /// Whether a major collection in steps is to begin.
    pub(super) fn wants_marking(&self, usage: Usage) -> bool {
        usage.held_bytes >= self.threshold_bytes && !self.fits_one_pause(usage)
    }

    fn fits_one_pause(&self, usage: Usage) -> bool {
        match self.options.stress {
            true => self.major_count.is_multiple_of(2),
            false => usage.held_bytes <= ONE_PAUSE_BYTES,
        }
    }

    /// Whether the heap is at its limit, or would be if it grew again as it just has.
    fn is_at_limit(&mut self, usage: Usage) -> bool {
        let growth_in_bytes =
            usage.held_bytes.saturating_sub(self.held_bytes) + self.promoted_bytes;
        let next_bytes = usage.held_bytes + growth_in_bytes;
        let may_be_over = next_bytes >= self.options.limit_in_bytes.unwrap_or(NEGLIGIBLE_BYTES);
        let has_spread = usage.footprint_bytes > self.least_footprint_bytes;
        may_be_over && next_bytes >= self.limit_in_bytes()
            || has_spread && self.is_footprint_over(usage, 16)
    }

    /// Whether the holes take so much that the heap is, or will soon be, at its limit.
    pub(super) fn is_cramped(&mut self, usage: Usage) -> bool {
        self.is_footprint_over(usage, 15)
    }

    fn is_footprint_over(&mut self, usage: Usage, sixteenths_of_limit: usize) -> bool {
        let counted_bytes = usage.footprint_bytes.saturating_sub(UNCOUNTED_BYTES);
        counted_bytes > 0 && counted_bytes > self.limit_in_bytes() / 16 * sixteenths_of_limit
    }

    pub(super) fn compaction(&mut self, usage: Usage) -> Compaction {
        // To empty a single block may only fill another.
        let mut compaction = Compaction {
            most_used_words: CAPACITY_IN_WORDS / 2,
            most_bytes: 2 * BLOCK_BYTES + usage.held_bytes / 64,
            fewest_blocks: 2,
            most_references: CAPACITY_IN_WORDS,
        };
        if self.is_cramped(usage) {
            compaction.most_used_words = FULL_WORDS;
            compaction.most_bytes = 2 * BLOCK_BYTES + self.limit_in_bytes() / 32;
        } else if self.options.stress && self.major_count % 4 >= 2 {
            compaction.most_used_words = CAPACITY_IN_WORDS;
            compaction.fewest_blocks = 1;
            if self.major_count % 8 == 7 {
                compaction.most_references = 4;
            }
        }
        compaction
    }

    /// How much a step is to mark, given how much the heap has grown since the last. Marking so
    /// outruns the program, and ends even if the heap has ceased to grow.
    pub(super) fn marking_step_bytes(&self, growth_in_bytes: usize) -> usize {
        match self.options.stress {
            true => 2 * growth_in_bytes + self.nursery_bytes,
            false => MARKING_RATE * growth_in_bytes.max(MARKING_NURSERY.min(self.nursery_bytes)),
        }
    }
}

/// After a collection.
impl Policy {
    pub(super) fn after_minor(&mut self, promoted_bytes: usize, usage: Usage, is_marking: bool) {
        self.promoted_bytes = promoted_bytes;
        if !is_marking {
            self.resize_nursery(promoted_bytes, usage);
        }
    }

    /// `traced_bytes` is the work that the collection took, and `frame_bytes` the part for frames.
    pub(super) fn after_major(&mut self, traced_bytes: usize, frame_bytes: usize, usage: Usage) {
        self.major_count += 1;
        self.was_nearly_full &= !self.has_room(usage);
        self.threshold_bytes = self.next_threshold(usage.held_bytes, frame_bytes);

        // A dead cell of a queue or a stream, once it is old, makes a minor collection copy every
        // later cell. The memory of that fades, so that minor collections are tried again.
        self.is_major_cheaper = !self.options.stress && traced_bytes < self.promoted_bytes / 2;
        self.promoted_bytes -= self.promoted_bytes / 128;
    }

    /// Follows `after_major` for a collection in one pause, which alone leaves nothing but what is
    /// live. Returns whether there is room to go on.
    pub(super) fn after_whole_collection(&mut self, copied_bytes: usize, usage: Usage) -> bool {
        if std::mem::take(&mut self.is_major_requested) {
            self.recent_footprint_bytes = 0;
        } else {
            self.resize_nursery(copied_bytes, usage);
        }
        self.least_footprint_bytes = usage.footprint_bytes;
        // The first may have been for one large object, after which the program makes no more.
        let is_nearly_full = !self.has_room(usage);
        let is_full =
            is_nearly_full && self.was_nearly_full || usage.held_bytes >= self.limit_in_bytes();
        self.was_nearly_full = is_nearly_full;
        !is_full
    }

    /// With more than seven eighths of its limit live, a program would do little but collect.
    pub(super) fn has_room(&mut self, usage: Usage) -> bool {
        usage.held_bytes <= self.limit_in_bytes() / 8 * 7
    }

    /// The old space grows in proportion to what is live, so that collecting it costs a constant for
    /// each byte promoted. A small one grows faster. So does one that is full of frames, since a
    /// recursion leaves no garbage on its way down.
    fn next_threshold(&mut self, live_bytes: usize, frame_bytes: usize) -> usize {
        if self.options.stress {
            return live_bytes + live_bytes / 8;
        }
        let deep_bytes = frame_bytes.saturating_sub(ONE_PAUSE_BYTES);
        let growth_in_bytes = (2 * live_bytes)
            .clamp(LEAST_GROWTH, SMALL_HEAP_GROWTH)
            .max(live_bytes / 3 + deep_bytes);
        // Marking must begin early enough to end below the limit. With too little room for that,
        // it is left to the limit to call for a collection.
        let limit = self.limit_in_bytes();
        let latest_start = limit - limit / MARKING_RATE;
        match latest_start > live_bytes + live_bytes / 8 {
            true => latest_start.min(live_bytes + growth_in_bytes),
            false => usize::MAX,
        }
    }

    /// A nursery that much survives is too small for the lifetimes of the program's objects.
    fn resize_nursery(&mut self, copied_bytes: usize, usage: Usage) {
        if self.options.stress {
            // Checking takes time in proportion to the heap, so the intervals must grow with it.
            let interval = (usage.held_bytes / 8).clamp(SMALLEST_STRESSED_NURSERY, LARGEST_NURSERY);
            self.nursery_bytes = interval;
        } else if copied_bytes > self.nursery_bytes / 32 {
            // When most survives, a large nursery only makes for long pauses.
            let is_helping = copied_bytes < self.nursery_bytes / 2;
            let earned_bytes = if is_helping { usage.held_bytes / 4 } else { 0 };
            let most_bytes =
                earned_bytes.clamp(USUAL_NURSERY, LARGEST_NURSERY).min(self.limit_in_bytes() / 32);
            self.nursery_bytes = most_bytes.min(2 * self.nursery_bytes).max(SMALLEST_NURSERY);
        } else if copied_bytes < self.nursery_bytes / 512 {
            self.nursery_bytes = SMALLEST_NURSERY.max(self.nursery_bytes / 2);
        }
        self.nursery_bytes -= self.nursery_bytes % (2 * WORD);
    }

    pub(super) fn nursery_bytes(&self, is_marking: bool) -> usize {
        if is_marking { self.nursery_bytes.min(MARKING_NURSERY) } else { self.nursery_bytes }
    }

    /// Ends any collection, and gives how much memory the old space is to keep, in use or not. That
    /// is what it will need before the next major collection, or else what it has needed of late.
    pub(super) fn finish(&mut self, allocated_bytes: usize, usage: Usage) -> usize {
        self.held_bytes = usage.held_bytes;
        let faded_bytes = self.recent_footprint_bytes.saturating_sub(allocated_bytes / 16);
        self.recent_footprint_bytes = faded_bytes.max(usage.footprint_bytes);
        let needed_bytes = self.threshold_bytes.saturating_add(self.nursery_bytes);
        let limit = self.options.limit_in_bytes.unwrap_or(usize::MAX);
        let retained_bytes = needed_bytes.max(self.recent_footprint_bytes).min(limit);
        retained_bytes.saturating_sub(usage.external_bytes).saturating_add(UNCOUNTED_BYTES)
    }
}
