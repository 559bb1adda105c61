//! The memory of the old space, in few mappings however large the space grows.
//!
//! A process may have only so many mappings: `vm.max_map_count`, usually 65,530. So each block and
//! each large object is an *extent* of a *slab*, which is one mapping cut into extents of one size.
//! A new slab is a fixed fraction of all that is mapped already. In a small heap it has one extent,
//! and in a large one the number of slabs grows with the logarithm of the heap's size.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use super::memory::{GRAIN, HUGE_PAGE, Mapping};
use super::pager::Pager;

/// A new slab is no larger than all the others together, divided by this, unless one extent is.
const GROWTH_DIVISOR: usize = 64;

/// A mapping, which lasts for as long as any of its extents.
struct Slab {
    mapping: Mapping,
    extent_bytes: usize,
    /// The offsets of the extents that nobody has.
    vacant: RefCell<Vec<usize>>,
}

impl Slab {
    fn new(extent_bytes: usize, extent_count: usize) -> Option<Slab> {
        let size_in_bytes = extent_bytes * extent_count;
        let alignment = if size_in_bytes >= HUGE_PAGE { HUGE_PAGE } else { GRAIN };
        let mapping = Mapping::new(size_in_bytes, alignment)?;
        // They are taken from the end of this list, and so in the order of their addresses.
        let vacant = (0..extent_count).rev().map(|index| index * extent_bytes).collect();
        Some(Slab { mapping, extent_bytes, vacant: RefCell::new(vacant) })
    }
}

/// A range of addresses that is aligned to `GRAIN`, and to `HUGE_PAGE` if its size is a multiple of
/// that. To drop it is to give its memory back to the system.
pub(super) struct Extent {
    slab: Rc<Slab>,
    offset_in_bytes: usize,
}

impl Extent {
    pub(super) fn start(&self) -> *mut u64 {
        self.slab.mapping.start().wrapping_byte_add(self.offset_in_bytes)
    }

    pub(super) fn end(&self) -> *mut u64 {
        self.start().wrapping_byte_add(self.size_in_bytes())
    }

    pub(super) fn size_in_bytes(&self) -> usize {
        self.slab.extent_bytes
    }

    /// Takes the faults of the huge pages that begin in the first bytes of the extent. The last of
    /// them may reach into the extents that will be taken next.
    pub(super) fn populate(&self, size_in_bytes: usize, pager: &mut Pager) {
        let mapping = &self.slab.mapping;
        let end = (self.offset_in_bytes + size_in_bytes).next_multiple_of(HUGE_PAGE);
        pager.populate(mapping, self.offset_in_bytes..end.min(mapping.size_in_bytes()));
    }
}

impl Drop for Extent {
    fn drop(&mut self) {
        // The last extent of a slab takes the whole mapping with it.
        if Rc::strong_count(&self.slab) > 1 {
            // SAFETY: the range is this extent's, which is dropped only when it holds nothing live.
            unsafe { self.slab.mapping.discard(self.offset_in_bytes, self.size_in_bytes()) };
            self.slab.vacant.borrow_mut().push(self.offset_in_bytes);
        }
    }
}

/// All the slabs of a heap.
#[derive(Default)]
pub(super) struct Slabs(Vec<Weak<Slab>>);

impl Slabs {
    /// An extent whose size is a multiple of `GRAIN`, unless the system refuses.
    pub(super) fn take(&mut self, size_in_bytes: usize) -> Option<Extent> {
        let slab = self.with_vacancy(size_in_bytes).or_else(|| self.add(size_in_bytes))?;
        let offset_in_bytes = slab.vacant.borrow_mut().pop()?;
        Some(Extent { slab, offset_in_bytes })
    }

    fn live(&self) -> impl DoubleEndedIterator<Item = Rc<Slab>> {
        self.0.iter().filter_map(Weak::upgrade)
    }

    fn with_vacancy(&self, extent_bytes: usize) -> Option<Rc<Slab>> {
        let mut newest_first = self.live().rev();
        newest_first
            .find(|slab| slab.extent_bytes == extent_bytes && !slab.vacant.borrow().is_empty())
    }

    fn add(&mut self, extent_bytes: usize) -> Option<Rc<Slab>> {
        self.0.retain(|slab| slab.strong_count() > 0);
        let mapped_bytes: usize = self.live().map(|slab| slab.mapping.size_in_bytes()).sum();
        let extent_count = (mapped_bytes / GROWTH_DIVISOR / extent_bytes).max(1);
        // Near a limit on addresses, there may be room for just the extent that is needed.
        let slab = Slab::new(extent_bytes, extent_count).or_else(|| Slab::new(extent_bytes, 1))?;
        let slab = Rc::new(slab);
        self.0.push(Rc::downgrade(&slab));
        Some(slab)
    }
}

#[cfg(test)]
mod tests {
    use super::{Extent, GRAIN, Slabs};

    const EXTENT_BYTES: usize = 3 * GRAIN;

    fn take(slabs: &mut Slabs, count: usize) -> Vec<Extent> {
        (0..count).map(|_| slabs.take(EXTENT_BYTES).unwrap()).collect()
    }

    /// No page is touched, so this takes addresses but no memory.
    #[test]
    fn more_extents_than_a_process_can_have_mappings_share_a_few() {
        let mut slabs = Slabs::default();
        let mut extents = take(&mut slabs, 70_000);
        assert!(slabs.live().count() < 1000, "{}", slabs.live().count());
        extents.sort_by_key(Extent::start);
        assert!(extents.windows(2).all(|pair| pair[0].end() <= pair[1].start()));
        drop(extents);
        assert_eq!(slabs.live().count(), 0);
    }

    #[test]
    fn a_dropped_extent_is_emptied_and_taken_again_without_harm_to_its_neighbours() {
        let mut slabs = Slabs::default();
        let mut extents = take(&mut slabs, 1000);
        let edges = |extent: &Extent| [extent.start(), extent.end().wrapping_sub(1)];
        for word in extents.iter().flat_map(edges) {
            // SAFETY: the word is in a live extent, as are those that are read below.
            unsafe { *word = 1 };
        }
        let dropped = extents.remove(900).start();
        let taken = take(&mut slabs, 100);
        assert!(taken.iter().any(|extent| extent.start() == dropped));
        assert!(taken.iter().flat_map(edges).all(|word| unsafe { *word } == 0));
        assert!(extents.iter().flat_map(edges).all(|word| unsafe { *word } == 1));
    }
}
