//! The slots of old objects that the write barrier has remembered.
//!
//! A slot is remembered when it is given a young object, and a minor collection takes it for a root.
//! While a major collection is marking, a slot is remembered when it is given any object. An object
//! that a native makes in the old space is filled with no barrier, so it is remembered whole.

use std::ops::Range;

use super::collector::Collector;
use super::marker::Marker;
use super::memory::prefetch;
use super::walk::{Run, for_each_slot};
use crate::abi::object::Slot;
use crate::abi::value::Value;

/// How many slots are fetched into the cache together.
const FETCHED_AT_ONCE: usize = 32;

/// How far ahead of the walk along the cells the nursery is fetched, and how much for one cell.
const LOOKAHEAD_BYTES: usize = 2048;
const MOST_FETCHED_BYTES: usize = 8 * LINE_BYTES;
const LINE_BYTES: usize = 64;

/// What has been remembered since the last collection. It is good until the nursery is reused.
#[derive(Default)]
pub(super) struct Remembered {
    /// Objects that were made in the old space. They are not marked.
    objects: Vec<Run>,
    /// The slots that the runtime has changed.
    runs: Vec<Run>,
    /// Those that generated code has: the first cell of the list that `Registers::remembered` describes.
    pub(super) first_cell: usize,
}

impl Remembered {
    pub(super) fn add(&mut self, slots: &[Slot]) {
        let Range { start, end } = slots.as_ptr_range();
        self.runs.push(start.cast_mut().cast()..end.cast_mut().cast());
    }

    /// Remembers an object, which must be filled before the next collection.
    pub(super) fn add_object(&mut self, object: *mut u64, size_in_words: usize) {
        let end = object.wrapping_add(size_in_words);
        match self.objects.last_mut() {
            Some(last) if last.end == object => last.end = end,
            _ => self.objects.push(object..end),
        }
    }

    /// Has a minor collection take the slots for roots.
    pub(super) fn update(&self, collector: &mut Collector<'_, false>) {
        let mut ephemerons = Vec::new();
        // SAFETY: whole objects fill the runs of one list, and slots those of the other.
        unsafe {
            for run in self.objects.iter().chain(&self.runs) {
                for_each_slot(run.clone(), &mut ephemerons, |slot| collector.update(slot));
            }
            self.for_each_listed_slot(|slot| collector.update(slot));
        }
        collector.ephemerons.append(&mut ephemerons);
    }

    /// Has a marker look at the slots again.
    pub(super) fn show_to(self, marker: &mut Marker) {
        // SAFETY: a remembered slot holds a value.
        self.for_each_listed_slot(|slot| unsafe { marker.visit(slot) });
        for run in self.runs {
            marker.reach_slots(run);
        }
    }

    /// The slots and their objects can be anywhere, so each batch is fetched into the cache first.
    #[inline(always)]
    fn for_each_listed_slot(&self, mut visit: impl FnMut(*mut u64)) {
        let mut batch = [std::ptr::null_mut::<u64>(); FETCHED_AT_ONCE];
        let mut cell = self.first_cell;
        // SAFETY: each cell holds the address of a slot, then that of the next cell or zero.
        // A remembered slot holds a value.
        unsafe {
            while cell != 0 {
                let mut count = 0;
                while cell != 0 && count < batch.len() {
                    let [slot, next] = *std::ptr::with_exposed_provenance::<[usize; 2]>(cell);
                    batch[count] = std::ptr::with_exposed_provenance_mut(slot);
                    prefetch(batch[count]);
                    prefetch_before(cell, cell - next);
                    count += 1;
                    cell = next;
                }
                for &slot in &batch[..count] {
                    // Many slots hold an immediate again by now, and a hint for what is no address
                    // costs a walk of the page tables.
                    let value = Value::from_bits(*slot);
                    if value.is_pointer() {
                        prefetch(value.address());
                    }
                }
                for &slot in &batch[..count] {
                    visit(slot);
                }
            }
        }
    }
}

/// Later cells of the list are at lower addresses, among the objects that were stored.
#[inline(always)]
fn prefetch_before(cell: usize, size_in_bytes: usize) {
    for offset in (0..size_in_bytes.min(MOST_FETCHED_BYTES)).step_by(LINE_BYTES) {
        prefetch(std::ptr::without_provenance(cell - LOOKAHEAD_BYTES - offset));
    }
}
