//! The work that is left on the way to a fixed point.
//!
//! Items are numbered so that most facts flow from lower numbers to higher. Taking them in sweeps
//! over that order settles a program with no cycle in one sweep, and a sweep passes over the items
//! that are not pending a word of them at a time.

const WORD_BITS: usize = u64::BITS as usize;

#[derive(Default)]
pub(crate) struct Worklist {
    /// A bit for each item.
    pending: Vec<u64>,
    count: usize,
    /// The sweep has passed the items below this, or if it is descending, the others.
    boundary: usize,
    is_descending: bool,
}

impl Worklist {
    /// A list of every item below `count`.
    pub(crate) fn full(count: usize) -> Worklist {
        let mut pending = vec![u64::MAX; count / WORD_BITS];
        pending.push(bits_below(count));
        Worklist { pending, count, ..Worklist::default() }
    }

    pub(crate) fn insert(&mut self, item: usize) {
        if self.pending.len() <= item / WORD_BITS {
            self.pending.resize(item / WORD_BITS + 1, 0);
        }
        let word = &mut self.pending[item / WORD_BITS];
        self.count += usize::from(*word & bit(item) == 0);
        *word |= bit(item);
    }

    /// Takes the next item, in sweeps that all go upwards.
    pub(crate) fn pop(&mut self) -> Option<usize> {
        self.continue_sweep().or_else(|| {
            self.boundary = 0;
            self.continue_sweep()
        })
    }

    /// Takes the next item, in sweeps that go up and down by turns.
    pub(crate) fn pop_alternating(&mut self) -> Option<usize> {
        self.continue_sweep().or_else(|| {
            self.is_descending = !self.is_descending;
            self.boundary = if self.is_descending { self.pending.len() * WORD_BITS } else { 0 };
            self.continue_sweep()
        })
    }

    fn continue_sweep(&mut self) -> Option<usize> {
        if self.count == 0 {
            return None;
        }
        let item = if self.is_descending { self.last_below()? } else { self.first_from()? };
        self.boundary = if self.is_descending { item } else { item + 1 };
        self.pending[item / WORD_BITS] &= !bit(item);
        self.count -= 1;
        Some(item)
    }

    /// The first pending item that is not below the boundary.
    fn first_from(&self) -> Option<usize> {
        let mut index = self.boundary / WORD_BITS;
        let mut word = self.pending.get(index)? & !bits_below(self.boundary);
        while word == 0 {
            index += 1;
            word = *self.pending.get(index)?;
        }
        Some(index * WORD_BITS + word.trailing_zeros() as usize)
    }

    /// The last pending item that is below the boundary.
    fn last_below(&self) -> Option<usize> {
        let mut index = self.boundary / WORD_BITS;
        let mut word = self.pending.get(index).map_or(0, |word| word & bits_below(self.boundary));
        while word == 0 {
            index = index.checked_sub(1)?;
            word = self.pending[index];
        }
        Some(index * WORD_BITS + word.ilog2() as usize)
    }
}

/// The bit of an item in its word.
fn bit(item: usize) -> u64 {
    1 << (item % WORD_BITS)
}

/// The bits of the items that come before one in its word.
fn bits_below(item: usize) -> u64 {
    bit(item) - 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_item_that_a_sweep_has_passed_waits_for_the_next() {
        let mut list = Worklist::full(130);
        assert!((0..130).all(|item| list.pop_alternating() == Some(item)));
        for item in [3, 64, 63, 200, 64] {
            list.insert(item);
        }
        assert_eq!([(); 2].map(|()| list.pop_alternating()), [Some(200), Some(64)]);
        list.insert(128);
        let rest: Vec<usize> = std::iter::from_fn(|| list.pop_alternating()).collect();
        assert_eq!(rest, [63, 3, 128]);
    }
}
