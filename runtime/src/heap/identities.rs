//! Numbers that stand for objects, and stay the same when the collector moves them.
//!
//! Objects have no room for such a number, so the few that are asked for one are listed here. The
//! list keeps nothing alive. A collection only brings the list up to date: the maps that find an
//! object in it are made again when they are next needed.

use rustc_hash::FxHashMap;

use crate::abi::value::Value;

/// About what an object's entries in the list and in a map take.
pub(super) const BYTES_PER_IDENTITY: usize = 48;

#[derive(Clone, Copy)]
struct Numbered {
    object: Value,
    number: u64,
}

#[derive(Default)]
pub(super) struct Identities {
    /// The objects that have been through a collection come first. They are *settled*: only a
    /// major collection moves them.
    objects: Vec<Numbered>,
    settled_count: usize,
    /// The numbers of the first `settled.len()` objects of the list.
    settled: FxHashMap<Value, u64>,
    /// The numbers of the objects that are not settled.
    recent: FxHashMap<Value, u64>,
    next_number: u64,
}

impl Identities {
    /// The number of an object, if it has one.
    pub(super) fn find(&mut self, object: Value) -> Option<u64> {
        for entry in &self.objects[self.settled.len()..self.settled_count] {
            self.settled.insert(entry.object, entry.number);
        }
        self.recent.get(&object).or_else(|| self.settled.get(&object)).copied()
    }

    /// Gives a number to an object that has none.
    pub(super) fn add(&mut self, object: Value) -> u64 {
        let number = self.next_number;
        self.next_number += 1;
        self.objects.push(Numbered { object, number });
        self.recent.insert(object, number);
        number
    }

    pub(super) fn size_in_bytes(&self) -> usize {
        self.objects.len() * BYTES_PER_IDENTITY
    }

    /// Ends a collection. `survivor` gives the new place of an object, unless the object has died.
    pub(super) fn sweep(&mut self, is_major: bool, survivor: impl Fn(Value) -> Option<Value>) {
        self.recent = FxHashMap::default();
        if is_major {
            self.settled = FxHashMap::default();
            self.settled_count = 0;
        }
        for index in self.settled_count..self.objects.len() {
            let Numbered { object, number } = self.objects[index];
            if let Some(copy) = survivor(object) {
                self.objects[self.settled_count] = Numbered { object: copy, number };
                self.settled_count += 1;
            }
        }
        self.objects.truncate(self.settled_count);
    }
}
