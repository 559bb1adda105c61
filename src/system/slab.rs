//! A table whose entries can be removed, and whose keys are then used again.

use std::ops::{Index, IndexMut};

use cranelift_entity::EntityRef;

#[derive(Clone, Debug)]
pub(crate) struct Slab<Key, Item> {
    items: Vec<Option<Item>>,
    /// The lowest is last, so that keys stay small.
    vacant: Vec<Key>,
}

impl<Key, Item> Default for Slab<Key, Item> {
    fn default() -> Self {
        Slab { items: Vec::new(), vacant: Vec::new() }
    }
}

impl<Key: EntityRef, Item> Slab<Key, Item> {
    pub(crate) fn push(&mut self, item: Item) -> Key {
        let key = self.vacant.pop().unwrap_or_else(|| {
            self.items.push(None);
            Key::new(self.items.len() - 1)
        });
        self.items[key.index()] = Some(item);
        key
    }

    pub(crate) fn get(&self, key: Key) -> Option<&Item> {
        self.items.get(key.index())?.as_ref()
    }

    pub(crate) fn get_mut(&mut self, key: Key) -> Option<&mut Item> {
        self.items.get_mut(key.index())?.as_mut()
    }

    /// How many entries there are.
    pub(crate) fn count(&self) -> usize {
        self.items.len() - self.vacant.len()
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &Item> {
        self.items.iter().flatten()
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (Key, &mut Item)> {
        let entries = self.items.iter_mut().enumerate();
        entries.filter_map(|(index, entry)| Some((Key::new(index), entry.as_mut()?)))
    }

    /// Removes the entries that are not wanted.
    pub(crate) fn retain(&mut self, mut is_wanted: impl FnMut(Key, &mut Item) -> bool) {
        self.vacant.clear();
        for (index, entry) in self.items.iter_mut().enumerate().rev() {
            entry.take_if(|item| !is_wanted(Key::new(index), item));
            if entry.is_none() {
                self.vacant.push(Key::new(index));
            }
        }
    }
}

impl<Key: EntityRef, Item> Index<Key> for Slab<Key, Item> {
    type Output = Item;
    fn index(&self, key: Key) -> &Item {
        self.get(key).expect("a key is not used once its entry has been removed")
    }
}

impl<Key: EntityRef, Item> IndexMut<Key> for Slab<Key, Item> {
    fn index_mut(&mut self, key: Key) -> &mut Item {
        self.get_mut(key).expect("a key is not used once its entry has been removed")
    }
}
