//! A list of values for each entity, all in one vector.
//!
//! A pass that keeps a few values for each variable or label would otherwise spend most of its time
//! making and freeing small vectors.

use cranelift_entity::{EntityRef, SecondaryMap};

pub(crate) struct Multimap<Key: EntityRef, Value> {
    /// The cell of the latest value of each key.
    latest: SecondaryMap<Key, CellNumber>,
    cells: Vec<Cell<Value>>,
}

/// The index of a cell plus one, or zero for none.
type CellNumber = u32;

struct Cell<Value> {
    value: Value,
    earlier: CellNumber,
}

impl<Key: EntityRef, Value> Default for Multimap<Key, Value> {
    fn default() -> Self {
        Multimap { latest: SecondaryMap::new(), cells: Vec::new() }
    }
}

impl<Key: EntityRef, Value: Copy> Multimap<Key, Value> {
    #[inline]
    pub(crate) fn insert(&mut self, key: Key, value: Value) {
        let number = self.cells.len() as CellNumber + 1;
        let earlier = std::mem::replace(&mut self.latest[key], number);
        self.cells.push(Cell { value, earlier });
    }

    /// The values of a key, the latest first.
    #[inline]
    pub(crate) fn get(&self, key: Key) -> impl Iterator<Item = Value> {
        let mut number = self.latest[key];
        std::iter::from_fn(move || {
            let cell = &self.cells[number.checked_sub(1)? as usize];
            number = cell.earlier;
            Some(cell.value)
        })
    }
}
