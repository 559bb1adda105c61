//! Getting pages from the system in bulk, in whichever size has lately been cheaper.
//!
//! One huge page usually costs a fraction of the 512 small ones that it stands for. But a virtual
//! machine may hand its free huge pages back to its host, and one then costs several times as much.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::memory::{HUGE_PAGE, Mapping};

/// What a huge page's worth of memory has lately cost, in each size of page.
pub(super) struct Pager {
    cost_as_huge: Duration,
    cost_as_small: Duration,
}

impl Pager {
    pub(super) fn new() -> Pager {
        Pager { cost_as_huge: Duration::ZERO, cost_as_small: Duration::from_micros(500) }
    }

    /// Takes the faults of the whole huge pages in a part of a mapping that is about to be written.
    pub(super) fn populate(&mut self, mapping: &Mapping, bytes: Range<usize>) {
        for page in bytes.start.div_ceil(HUGE_PAGE)..bytes.end / HUGE_PAGE {
            // A huge page is also faster to use, which is worth paying more for.
            let is_huge = self.cost_as_huge < 2 * self.cost_as_small;
            let started = Instant::now();
            mapping.populate(page * HUGE_PAGE, is_huge);
            self.record(is_huge, started.elapsed());
        }
    }

    fn record(&mut self, is_huge: bool, cost: Duration) {
        let (chosen, other) = match is_huge {
            true => (&mut self.cost_as_huge, &mut self.cost_as_small),
            false => (&mut self.cost_as_small, &mut self.cost_as_huge),
        };
        *chosen = (*chosen + cost) / 2;
        // Bad news fades, so that the other size is tried again now and then.
        *other -= *other / 32;
    }
}
