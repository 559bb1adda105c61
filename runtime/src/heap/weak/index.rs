//! Finding, as an object is reached, the slots that were waiting for it to survive.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::abi::value::{Value, tag};
use crate::heap::collector::Collector;

/// So many neighbouring words go to neighbouring buckets. Keys are often reached in the order of
/// their addresses, and the index is then read in order too.
const NEIGHBOURS: u64 = 512;

/// A slot that is to be updated if a key survives.
#[derive(Clone, Copy)]
pub(super) struct Dependent {
    pub(super) key: Value,
    pub(super) slot: *mut u64,
}

impl Dependent {
    pub(super) fn of_ephemeron(ephemeron: Value) -> Dependent {
        let ephemeron = ephemeron.as_ephemeron().expect("only ephemerons are listed");
        Dependent { key: ephemeron.key.get(), slot: ephemeron.value.as_ptr() }
    }
}

struct Waiter {
    /// Its key is vacant once that has been reached.
    dependent: Dependent,
    /// The position of the next waiter in the same bucket, or `END`.
    next: usize,
}

/// What ends a chain of waiters. No waiter has this position.
const END: usize = usize::MAX;

/// Dependents, in a chained hash table by the addresses of their keys.
pub(super) struct Index {
    /// A power of two of chains.
    buckets: Vec<usize>,
    waiters: Vec<Waiter>,
    /// The slots whose keys have been reached.
    pub(super) ready: Vec<*mut u64>,
}

impl Index {
    pub(super) fn with_capacity(capacity: usize) -> Index {
        let buckets = vec![END; capacity.next_power_of_two()];
        Index { buckets, waiters: Vec::with_capacity(capacity), ready: Vec::new() }
    }

    /// The dependents whose keys have not been reached.
    pub(super) fn still_waiting(self) -> impl Iterator<Item = Dependent> {
        let dependents = self.waiters.into_iter().map(|waiter| waiter.dependent);
        dependents.filter(|dependent| dependent.key != Value::VACANT)
    }

    fn bucket(&self, key: Value) -> usize {
        let word = key.bits() >> tag::BITS;
        let group = FxBuildHasher.hash_one(word / NEIGHBOURS);
        word.wrapping_add(group) as usize & (self.buckets.len() - 1)
    }

    pub(super) fn add<const MAJOR: bool>(
        &mut self,
        collector: &Collector<'_, MAJOR>,
        dependent: Dependent,
    ) {
        if collector.survivor(dependent.key).is_some() {
            return self.ready.push(dependent.slot);
        }
        if self.waiters.len() == self.buckets.len() {
            self.grow();
        }
        self.wait(dependent);
    }

    fn wait(&mut self, dependent: Dependent) {
        let bucket = self.bucket(dependent.key);
        let next = std::mem::replace(&mut self.buckets[bucket], self.waiters.len());
        self.waiters.push(Waiter { dependent, next });
    }

    fn grow(&mut self) {
        let mut smaller = std::mem::replace(self, Index::with_capacity(2 * self.buckets.len()));
        self.ready = std::mem::take(&mut smaller.ready);
        for dependent in smaller.still_waiting() {
            self.wait(dependent);
        }
    }

    /// Readies the dependents of a key, and takes them out of their chain.
    pub(super) fn reach(&mut self, key: Value) {
        let bucket = self.bucket(key);
        let mut previous: Option<usize> = None;
        let mut position = self.buckets[bucket];
        while let Some(&Waiter { dependent, next }) = self.waiters.get(position) {
            if dependent.key == key {
                self.ready.push(dependent.slot);
                self.waiters[position].dependent.key = Value::VACANT;
                match previous {
                    Some(previous) => self.waiters[previous].next = next,
                    None => self.buckets[bucket] = next,
                }
            } else {
                previous = Some(position);
            }
            position = next;
        }
    }
}
