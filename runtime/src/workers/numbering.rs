//! Giving each object a number, in the order in which they are met.
//!
//! Objects that lead to each other mostly lie near each other. So the hash table is of small runs of
//! addresses and not of objects, and a walk along a list seldom misses the cache.

use rustc_hash::FxHashMap;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::{Value, WORD};

const WORDS_PER_RUN: usize = 32;

/// For each word of a run, one more than the number of the object that begins there, or zero.
type Run = [u32; WORDS_PER_RUN];

/// It is good until the next collection.
#[derive(Default)]
pub(super) struct Numbering {
    objects: Vec<Value>,
    runs: Vec<Run>,
    /// The index of each run, by its address divided by its size.
    indexes: FxHashMap<usize, usize>,
}

impl Numbering {
    /// The number of an object, which gets the next if it has none.
    pub(super) fn number(&mut self, object: Value) -> Outcome<u32> {
        let word = object.address().addr() / WORD;
        let index = *self.indexes.entry(word / WORDS_PER_RUN).or_insert_with(|| {
            self.runs.push([0; WORDS_PER_RUN]);
            self.runs.len() - 1
        });
        let entry = &mut self.runs[index][word % WORDS_PER_RUN];
        if *entry == 0 {
            self.objects.push(object);
            *entry = u32::try_from(self.objects.len()).map_err(|_| Failure::HeapFull)?;
        }
        Ok(*entry - 1)
    }

    /// The object with a number, if that has been given out.
    pub(super) fn object(&self, number: usize) -> Option<Value> {
        self.objects.get(number).copied()
    }
}
