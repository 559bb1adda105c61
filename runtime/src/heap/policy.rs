//! When to collect, how large the nursery is, and when the heap counts as full.

use super::memory;

/// The nursery starts out small enough to stay in the second-level cache.
const SMALLEST_NURSERY: usize = 512 << 10;
/// With the slack and the registers, this must fit in `layout::SPAN`.
pub(super) const LARGEST_NURSERY: usize = 32 << 20;
/// The old space is not collected until it is this large.
const SMALLEST_THRESHOLD: usize = 48 << 20;
/// How much may be allocated without minor collections before they are tried again.
const LONGEST_SUSPENSION: usize = 1 << 30;

/// How a heap is to behave.
#[derive(Clone, Copy, Default, Debug)]
pub struct HeapOptions {
    /// How many bytes the heap may hold. The default is a quarter of the memory available, since a
    /// major collection needs room for a copy of what is live.
    pub limit_in_bytes: Option<usize>,
    /// Collect very often, and check the heap each time.
    pub stress: bool,
}

impl HeapOptions {
    /// The limit that applies if none is given.
    pub fn default_limit_in_bytes() -> usize {
        memory::available_bytes() / 4
    }
}

pub(super) struct Policy {
    options: HeapOptions,
    pub(super) nursery_bytes: usize,
    /// The size of the old space that calls for a major collection.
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
            nursery_bytes: if options.stress { 256 } else { SMALLEST_NURSERY },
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
            self.nursery_bytes = (old_bytes / 8).clamp(256, LARGEST_NURSERY).next_multiple_of(16);
        } else if copied_bytes > self.nursery_bytes / 32 {
            let largest = LARGEST_NURSERY.min(self.limit_in_bytes() / 16);
            if self.nursery_bytes * 2 <= largest {
                self.nursery_bytes *= 2;
            }
        } else if copied_bytes < self.nursery_bytes / 512 {
            self.nursery_bytes = SMALLEST_NURSERY.max(self.nursery_bytes / 2);
        }
    }

    /// Makes the next collection copy the old space, however little garbage that may hold.
    pub(super) fn insist(&mut self) {
        (self.threshold_bytes, self.is_growing) = (0, false);
    }

    /// How many live bytes would make it pointless to copy the old space, if they are likely enough
    /// to be worth a survey. At the limit, the only point is to make room.
    pub(super) fn too_live_to_copy(&mut self, held_bytes: usize) -> Option<usize> {
        if self.options.stress {
            // Both are to be tested.
            return Some(usize::MAX);
        }
        let limit = self.limit_in_bytes();
        let live_bytes = if held_bytes < limit { most_of(held_bytes) } else { fullest(limit) };
        self.is_growing.then_some(live_bytes)
    }

    /// A survey has found that many. Returns whether there is room to go on.
    pub(super) fn after_survey(&mut self, held_bytes: usize) -> bool {
        self.allow_growth_from(held_bytes);
        held_bytes < self.limit_in_bytes()
    }

    /// Returns whether there is room to go on.
    pub(super) fn after_major(&mut self, old_bytes: usize, live_bytes: usize) -> bool {
        self.is_growing = live_bytes >= most_of(old_bytes);
        self.allow_growth_from(live_bytes);
        self.weigh_generations(live_bytes);
        live_bytes <= fullest(self.limit_in_bytes())
    }

    /// A dead cell of a queue or a stream, once it is old, makes a minor collection copy every later
    /// cell. If less is live than was just promoted, major collections alone are cheaper.
    fn weigh_generations(&mut self, live_bytes: usize) {
        let is_cheap = live_bytes < self.nursery_bytes / 4;
        if !self.is_generational() {
            let left = self.suspension_bytes.saturating_sub(self.nursery_bytes);
            self.suspension_bytes = if is_cheap { left } else { 0 };
            self.resize_nursery(live_bytes, live_bytes);
        } else if self.options.stress {
            // Both ways are to be tested.
            self.suspension_bytes = 1;
        } else if is_cheap && live_bytes < self.promoted_bytes / 2 {
            self.suspension_bytes = LONGEST_SUSPENSION;
        }
    }

    /// Lets the old space double, so that collecting it costs a constant for each byte promoted.
    fn allow_growth_from(&mut self, size_in_bytes: usize) {
        self.threshold_bytes = match self.options.stress {
            true => size_in_bytes + size_in_bytes / 4,
            false => SMALLEST_THRESHOLD.max(2 * size_in_bytes),
        }
        .min(self.limit_in_bytes());
    }
}

fn most_of(size_in_bytes: usize) -> usize {
    size_in_bytes / 8 * 5
}

/// With more than this live, a program would do little but collect.
fn fullest(limit_in_bytes: usize) -> usize {
    limit_in_bytes - limit_in_bytes / 8
}

/// Reads a size such as `512M`: a whole number of bytes, or of `K`, `M` or `G` in powers of 1024.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let digits = text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let shift = match text[digits.len()..].to_ascii_uppercase().as_str() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    shift
        .and_then(|shift| digits.parse::<usize>().ok()?.checked_mul(1 << shift))
        .filter(|&size| size > 0)
        .ok_or_else(|| format!("`{text}` is not a size such as 512M or 2G"))
}
