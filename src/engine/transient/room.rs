//! The addresses that freed literals have left, for later ones to take.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use pronk_runtime::Heap;

/// The best fit, with neighbouring holes joined.
#[derive(Default)]
pub(super) struct Room {
    /// The end of each hole, by its start.
    ends: BTreeMap<usize, usize>,
    by_size: BTreeSet<Hole>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Hole {
    size_in_bytes: usize,
    start: usize,
}

impl Room {
    /// So many bytes, or none if the instance's literals have used up their area.
    pub(super) fn take(&mut self, heap: &mut Heap, size_in_bytes: usize) -> Range<usize> {
        let Some(&Hole { start, .. }) =
            self.by_size.range(Hole { size_in_bytes, start: 0 }..).next()
        else {
            let fresh = heap.reserve_literals(size_in_bytes).or_else(|| heap.reserve_literals(0));
            return fresh.expect("there is always room for nothing");
        };
        let end = self.remove(start).expect("both tables have each hole");
        self.insert(start + size_in_bytes..end);
        start..start + size_in_bytes
    }

    pub(super) fn give_back(&mut self, mut hole: Range<usize>) {
        if let Some((&start, &end)) = self.ends.range(..hole.start).next_back()
            && end == hole.start
        {
            self.remove(start);
            hole.start = start;
        }
        hole.end = self.remove(hole.end).unwrap_or(hole.end);
        self.insert(hole);
    }

    fn insert(&mut self, hole: Range<usize>) {
        if !hole.is_empty() {
            self.by_size.insert(Hole { size_in_bytes: hole.len(), start: hole.start });
            self.ends.insert(hole.start, hole.end);
        }
    }

    /// Gives the end of the hole that has this start, if there was one.
    fn remove(&mut self, start: usize) -> Option<usize> {
        let end = self.ends.remove(&start)?;
        self.by_size.remove(&Hole { size_in_bytes: end - start, start });
        Some(end)
    }
}

#[cfg(test)]
mod tests {
    use pronk_runtime::HeapOptions;

    use super::*;

    #[test]
    fn neighbouring_holes_make_room_for_something_larger() {
        let heap = &mut Heap::new(HeapOptions::default()).unwrap();
        let mut room = Room::default();
        let [first, second, third, last] = [16, 32, 16, 16].map(|size| room.take(heap, size));
        let whole = first.start..third.end;
        for hole in [first, third, second] {
            room.give_back(hole);
        }
        assert_eq!(room.take(heap, 48), whole.start..whole.start + 48);
        assert_eq!(room.take(heap, 32).start, last.end);
        assert_eq!(room.take(heap, 16), whole.end - 16..whole.end);
    }
}
