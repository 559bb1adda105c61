//! Large objects, which have an extent each and never move.
//!
//! ```text
//! | mark | header | elements |
//! ```

use super::memory::{GRAIN, HUGE_PAGE};
use super::pool::Pool;
use super::slabs::Extent;
use super::walk::Run;
use crate::abi::header::Header;
use crate::abi::value::{Value, WORD, tag};

/// An object with a header is large if it has this many words or more.
pub(super) const LARGE_WORDS: usize = 16 << 10;

/// The word before a large object says whether a major collection has reached it.
const MARK_WORDS: usize = 1;

/// Whether an old object is a large one. The address alone rules out most, which saves a read.
///
/// # Safety
/// The value must point at an old object, or at its forwarding address.
#[inline(always)]
pub(super) unsafe fn is_large(object: Value) -> bool {
    if object.address().addr() % GRAIN != MARK_WORDS * WORD || object.tag() < tag::VECTOR {
        return false;
    }
    // SAFETY: promised by the caller.
    let first_word = unsafe { *object.address() };
    first_word & tag::MASK == tag::HEADER && Header(first_word).size_in_words() >= LARGE_WORDS
}

/// # Safety
/// The object must be large and old.
pub(super) unsafe fn is_marked(object: *mut u64) -> bool {
    // SAFETY: the mark precedes the object.
    unsafe { *object.sub(MARK_WORDS) != 0 }
}

/// # Safety
/// The object must be large and old.
pub(super) unsafe fn set_marked(object: *mut u64, is_marked: bool) {
    // SAFETY: the mark precedes the object.
    unsafe { *object.sub(MARK_WORDS) = is_marked.into() };
}

/// The words of a large object.
///
/// # Safety
/// The object must have been given its header.
pub(super) unsafe fn words_of(object: *mut u64) -> Run {
    // SAFETY: promised by the caller.
    unsafe { object..object.add(Header(*object).size_in_words()) }
}

/// All the large objects of a heap.
#[derive(Default)]
pub(super) struct LargeObjects {
    extents: Vec<Extent>,
    size_in_bytes: usize,
}

impl LargeObjects {
    /// What the objects take, live or not.
    pub(super) fn size_in_bytes(&self) -> usize {
        self.size_in_bytes
    }

    /// Room for an object, which is not marked. `None` if the system refuses.
    pub(super) fn allocate(&mut self, size_in_words: usize, pool: &mut Pool) -> Option<*mut u64> {
        let needed_bytes = (MARK_WORDS + size_in_words) * WORD;
        // With four sizes to each doubling, a dead object's extent often fits the next one.
        let step_in_bytes = (needed_bytes.checked_next_power_of_two()? / 8).clamp(GRAIN, HUGE_PAGE);
        let extent = pool.take(needed_bytes.next_multiple_of(step_in_bytes), needed_bytes)?;
        let object = object_in(&extent);
        // SAFETY: the extent has room for the mark.
        unsafe { set_marked(object, false) };
        self.size_in_bytes += extent.size_in_bytes();
        self.extents.push(extent);
        Some(object)
    }

    pub(super) fn objects(&self) -> impl Iterator<Item = *mut u64> {
        self.extents.iter().map(object_in)
    }

    pub(super) fn clear_marks(&self) {
        for object in self.objects() {
            // SAFETY: it is one of ours.
            unsafe { set_marked(object, false) };
        }
    }

    /// Frees the objects that are not marked.
    pub(super) fn sweep(&mut self, pool: &mut Pool) {
        // SAFETY: each extent holds an object.
        let is_dead = |extent: &mut Extent| unsafe { !is_marked(object_in(extent)) };
        for extent in self.extents.extract_if(.., is_dead) {
            self.size_in_bytes -= extent.size_in_bytes();
            pool.give_back(extent);
        }
    }
}

fn object_in(extent: &Extent) -> *mut u64 {
    extent.start().wrapping_add(MARK_WORDS)
}
