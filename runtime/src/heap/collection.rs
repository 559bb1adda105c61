//! The course of a collection: what is done in one pause, and from what roots.
//!
//! ```text
//! minor            copy the young
//! major, whole     condemn blocks; mark the old, and copy the young and the condemned; sweep
//! major, in steps  minor; condemn blocks; mark  …  minor; mark  …  minor; mark; copy; sweep
//! ```

use std::time::Instant;

use super::barrier::Remembered;
use super::collector::{Collector, ignore};
use super::marker::Marker;
use super::memory::HUGE_PAGE;
use super::policy::Usage;
use super::verify::verify;
use super::weak::Weakness;
use super::{Heap, NURSERY_OFFSET};
use crate::abi::descriptor::LINK_WORDS;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::layout::{SPAN, slot_offset};
use crate::abi::value::{Value, WORD};

/// The roots that only the running code knows of.
pub(super) struct Running<'code> {
    values: &'code mut [Value],
    /// The current continuation.
    frames: Value,
}

/// A major collection that is under way between two pauses.
pub(super) struct Marking {
    marker: Marker,
    /// The size of the heap at the last step.
    held_bytes: usize,
}

/// What a pause turned out to be.
#[derive(Clone, Copy, PartialEq)]
enum Pause {
    Minor,
    Major { has_room: bool },
}

impl Heap {
    /// Empties the nursery, and does what is due of collecting the old space. Every value outside
    /// `roots`, the slots, the handles and the frames is then invalid.
    ///
    /// The heap is sound even when it turns out to be full.
    pub fn collect(&mut self, roots: &mut [Value]) -> Outcome<()> {
        let started = Instant::now();
        let mut running = Running { values: roots, frames: self.capture() };
        let frame_bytes = self.nursery_end() - self.registers().frames - LINK_WORDS * WORD;
        let allocated_bytes = self.nursery_data_bytes() + frame_bytes;

        let pause = match self.policy.wants_whole_collection(self.usage(), self.marking.is_some()) {
            true => self.collect_whole(&mut running),
            false => self.collect_in_part(&mut running),
        };
        let retained_bytes = self.policy.finish(allocated_bytes, self.usage());
        self.space.pool.set_capacity(retained_bytes);
        if frame_bytes < allocated_bytes / 2 {
            self.populate_nursery();
        }
        self.empty_nursery(running.frames);
        if self.policy.is_stressed() {
            let roots = self.all_roots(&running).chain(self.weakness.registered());
            verify(&self.space, self.base_address(), roots, pause != Pause::Minor);
        }

        self.collection_count += 1;
        self.statistics.allocated_bytes += allocated_bytes as u64;
        self.statistics.record_pause(started.elapsed(), pause != Pause::Minor);
        match pause {
            Pause::Major { has_room: false } => Err(Failure::HeapFull),
            _ => Ok(()),
        }
    }

    /// A minor collection, and a step of a major one if that is under way or due.
    fn collect_in_part(&mut self, running: &mut Running<'_>) -> Pause {
        let mut remembered = self.take_remembered();
        self.collect_minor(running, &mut remembered);
        let held_bytes = self.usage().held_bytes;
        let mut marking = match self.marking.take() {
            Some(mut marking) => {
                remembered.show_to(&mut marking.marker);
                marking
            }
            None if self.policy.wants_marking(self.usage()) => {
                Marking { marker: self.begin_major(), held_bytes }
            }
            None => return Pause::Minor,
        };

        let growth_in_bytes = held_bytes.saturating_sub(marking.held_bytes);
        marking.held_bytes = held_bytes;
        let step_in_words = self.policy.marking_step_bytes(growth_in_bytes) / WORD;
        if !self.mark_step(&mut marking.marker, running, step_in_words) {
            self.marking = Some(marking);
            return Pause::Minor;
        }
        self.end_major(marking.marker, running);
        Pause::Major { has_room: true }
    }

    fn collect_minor(&mut self, running: &mut Running<'_>, remembered: &mut Remembered) {
        let mut unused = Marker::new(self.base_address(), false, 0);
        let promoted_bytes = self.evacuate(running, &mut unused, |collector, weakness| {
            remembered.update(collector);
            weakness.finish_minor(collector, remembered);
        });
        self.statistics.promoted_bytes += promoted_bytes as u64;
        self.policy.after_minor(promoted_bytes, self.usage(), self.marking.is_some());
    }

    /// Marks so many words or fewer, and says whether all that is live has been marked.
    fn mark_step(&self, marker: &mut Marker, running: &Running<'_>, step_in_words: usize) -> bool {
        let last_word = marker.traced_words + step_in_words;
        while marker.traced_words < last_word {
            // The roots wait until there is nothing else, since most of what they hold soon dies.
            if !marker.has_grey() {
                self.all_roots(running).for_each(|root| marker.reach(root));
                if !marker.has_grey() {
                    return true;
                }
            }
            marker.mark(last_word - marker.traced_words, &mut ignore);
        }
        false
    }

    /// A major collection in one pause. It starts afresh, since some of what steps have marked may
    /// have died since. It is repeated while the heap is cramped and moving objects helps.
    fn collect_whole(&mut self, running: &mut Running<'_>) -> Pause {
        self.marking = None;
        self.take_remembered();
        let marker = self.begin_major();
        let copied_bytes = self.end_major(marker, running);

        let mut footprint_bytes = usize::MAX;
        while let usage = self.usage()
            && usage.footprint_bytes < footprint_bytes
            && self.policy.is_cramped(usage)
            && self.policy.has_room(usage)
        {
            footprint_bytes = usage.footprint_bytes;
            let marker = self.begin_major();
            self.end_major(marker, running);
        }
        Pause::Major { has_room: self.policy.after_whole_collection(copied_bytes, self.usage()) }
    }

    fn begin_major(&mut self) -> Marker {
        let compaction = self.policy.compaction(self.usage());
        self.space.clear_marks();
        self.space.condemn(&compaction);
        let has_condemned_blocks = self.space.has_condemned_blocks();
        Marker::new(self.base_address(), has_condemned_blocks, compaction.most_references)
    }

    /// Does all that is left of a major collection, and gives how many bytes that copied.
    fn end_major(&mut self, mut marker: Marker, running: &mut Running<'_>) -> usize {
        self.compaction_count += usize::from(self.space.has_condemned_blocks());
        marker.begin_copying();
        let copied_bytes = self.evacuate(running, &mut marker, |collector, weakness| {
            collector.finish(&mut ignore);
            weakness.finish_major(collector);
        });
        self.space.sweep();
        if let Some(sweep_symbols) = self.symbol_sweeper {
            sweep_symbols(self, running);
        }
        let traced_bytes = marker.traced_words * WORD + copied_bytes;
        self.policy.after_major(traced_bytes, marker.frame_words * WORD, self.usage());
        copied_bytes
    }

    /// Copies the condemned objects that the roots lead to, and gives their size in bytes. `finish`
    /// does the part in which minor and major collections differ.
    fn evacuate<const MAJOR: bool>(
        &mut self,
        running: &mut Running<'_>,
        marker: &mut Marker,
        finish: impl FnOnce(&mut Collector<'_, MAJOR>, &mut Weakness),
    ) -> usize {
        let bytes_before = self.space.size_in_bytes();
        let registers = self.base();
        let base = self.base_address();
        let link_code = self.registers().link_code;
        let mut collector = Collector::<MAJOR>::new(&mut self.space, marker, base, link_code);

        let Running { values, frames } = running;
        // SAFETY: all of these hold values.
        unsafe {
            for root in [frames].into_iter().chain(&mut **values).chain(&mut self.handles) {
                collector.update(std::ptr::from_mut(root).cast());
            }
            for &slot in &self.mutable_slots {
                collector.update(registers.byte_offset(slot_offset(slot) as isize).cast());
            }
        }
        finish(&mut collector, &mut self.weakness);
        self.resources.sweep(MAJOR, |object| collector.survivor(object));

        let old_bytes = self.space.size_in_bytes();
        self.statistics.peak_old_bytes = self.statistics.peak_old_bytes.max(old_bytes);
        old_bytes - bytes_before
    }

    pub(super) fn sweep_symbols(&mut self, running: &Running<'_>) {
        let mut symbols = std::mem::take(&mut self.symbols);
        let roots = self.all_roots(running).chain(self.weakness.registered());
        symbols.sweep(&self.space, roots);
        self.symbols = symbols;
    }

    /// The value of every root, for the walks that move nothing.
    fn all_roots<'all>(&'all self, running: &'all Running<'all>) -> impl Iterator<Item = Value> {
        let globals = self.mutable_slots.iter().map(|&slot| self.slot(slot).get());
        let others = running.values.iter().chain(&self.handles).chain([&running.frames]);
        globals.chain(others.copied())
    }

    pub(super) fn usage(&self) -> Usage {
        let external_bytes = self.resources.size_in_bytes()
            + self.weakness.size_in_bytes()
            + self.symbols.size_in_bytes()
            + self.permanent_bytes;
        Usage {
            held_bytes: self.space.size_in_bytes() + external_bytes,
            footprint_bytes: self.space.pool.taken_bytes() + external_bytes,
            external_bytes,
        }
    }

    /// Asks in bulk for the pages that the nursery's data has grown to need. A program that fills it
    /// with frames would never touch them.
    fn populate_nursery(&mut self) {
        let data_end = SPAN + NURSERY_OFFSET + self.nursery_bytes();
        self.space.pool.pager.populate(&self.range, self.populated_bytes..data_end);
        self.populated_bytes = self.populated_bytes.max(data_end - data_end % HUGE_PAGE);
    }
}
