//! Sampling allocation, by pages of the nursery that may not be written.
//!
//! ```text
//! | data →    ▒         ▒              ▒     |       ▒ is a trap
//!       |  interval  |  interval  |  interval  |
//! ```
//!
//! The first store into such a page is the one that fills in a new object, so its fault blames the
//! very instruction that allocates. Each interval has one trap, at random, which stands for all its
//! bytes. The collector runs no more often for this.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::heap::Heap;

/// The interval is this share of what has been covered so far. A trap takes tens of microseconds, so
/// a long run must have few for its length, and a short one still has enough.
const INTERVALS_SO_FAR: usize = 128;
const FEWEST_PAGES_PER_INTERVAL: usize = 4;

/// Only the instance's thread and its signal handler use these.
pub(super) struct Traps {
    page_bytes: usize,
    /// The addresses that the traps lie between.
    start: AtomicUsize,
    end: AtomicUsize,
    /// How many have not been sprung.
    waiting: AtomicUsize,
    interval_bytes: AtomicUsize,
    /// The size of all the nurseries so far, and of the objects outside them.
    covered_bytes: AtomicUsize,
    /// What has been allocated outside the nursery since the last sample of that.
    unsampled_bytes: AtomicUsize,
    random: AtomicUsize,
}

impl Traps {
    pub(super) fn new() -> Traps {
        // SAFETY: `sysconf` only reads a setting.
        let page_bytes = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let [start, end, waiting, interval_bytes, covered_bytes, unsampled_bytes, random] =
            Default::default();
        Traps {
            page_bytes,
            start,
            end,
            waiting,
            interval_bytes,
            covered_bytes,
            unsampled_bytes,
            random,
        }
    }

    /// Sets traps in the part of the nursery that is still free.
    pub(super) fn set(&self, heap: &mut Heap) {
        let Traps { page_bytes, .. } = *self;
        // Otherwise a loop whose objects add up to a power of two would always have the same one
        // at the start of a page.
        heap.hasten_collection(
            self.random_below(page_bytes.min(heap.free_nursery().len() / 8) + 1),
        );

        let free = heap.free_nursery();
        let covered_bytes = self.covered_bytes.fetch_add(free.len(), Relaxed) + free.len();
        let pages = (covered_bytes / INTERVALS_SO_FAR / page_bytes).max(FEWEST_PAGES_PER_INTERVAL);
        let (start, end) =
            (free.start.next_multiple_of(page_bytes), free.end.next_multiple_of(page_bytes));
        self.interval_bytes.store(pages * page_bytes, Relaxed);
        self.start.store(start, Relaxed);
        self.end.store(end, Relaxed);
        let mut interval = start;
        while interval < end {
            let page = interval + self.random_below(pages) * page_bytes;
            if page < end && protect(page, page_bytes, libc::PROT_READ) {
                self.waiting.fetch_add(1, Relaxed);
            }
            interval += pages * page_bytes;
        }
    }

    /// Takes away those that have not been sprung.
    pub(super) fn clear(&self) {
        let start = self.start.load(Relaxed);
        let end = self.end.swap(start, Relaxed);
        if self.waiting.swap(0, Relaxed) > 0 {
            protect(start, end - start, libc::PROT_READ | libc::PROT_WRITE);
        }
    }

    /// Takes away the trap at the address of a fault, if it has one, and gives its weight.
    pub(super) fn spring(&self, address: usize) -> Option<u64> {
        if !(self.start.load(Relaxed)..self.end.load(Relaxed)).contains(&address) {
            return None;
        }
        let page = address - address % self.page_bytes;
        let is_writable = protect(page, self.page_bytes, libc::PROT_READ | libc::PROT_WRITE);
        self.waiting.fetch_sub(1, Relaxed);
        is_writable.then(|| self.interval_bytes.load(Relaxed) as u64)
    }

    /// Counts bytes that lie outside the nursery, and gives a weight if it is time for a sample.
    pub(super) fn count_untrapped(&self, size_in_bytes: usize) -> Option<u64> {
        let unsampled_bytes =
            self.unsampled_bytes.fetch_add(size_in_bytes, Relaxed) + size_in_bytes;
        let is_due = unsampled_bytes >= self.interval_bytes.load(Relaxed);
        self.covered_bytes.fetch_add(size_in_bytes, Relaxed);
        is_due.then(|| self.unsampled_bytes.swap(0, Relaxed) as u64)
    }

    /// By the linear congruential generator of Knuth's MMIX.
    fn random_below(&self, bound: usize) -> usize {
        let state = self.random.load(Relaxed).wrapping_mul(6_364_136_223_846_793_005);
        let state = state.wrapping_add(1_442_695_040_888_963_407);
        self.random.store(state, Relaxed);
        (state >> 32) % bound
    }
}

/// Says whether the system has agreed.
fn protect(start: usize, size_in_bytes: usize, protection: libc::c_int) -> bool {
    let start = std::ptr::with_exposed_provenance_mut(start);
    // SAFETY: the pages are free ones of a nursery, and a fault in one is handled.
    unsafe { libc::mprotect(start, size_in_bytes, protection) == 0 }
}
