//! The course of a collection: which generations are collected, and from what roots.

use std::time::Instant;

use super::collector::Collector;
use super::memory::HUGE_PAGE;
use super::verify::verify;
use super::weak::Collection;
use super::{Heap, NURSERY_OFFSET, survey};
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

impl Heap {
    /// Empties the nursery, and the old space too if it is due. Every value outside `roots`, the
    /// slots, the handles and the frames is then invalid.
    ///
    /// The heap is sound even when it turns out to be full.
    pub fn collect(&mut self, roots: &mut [Value]) -> Outcome<()> {
        let started = Instant::now();
        let mut running = Running { values: roots, frames: self.capture() };
        let frame_bytes = self.nursery_end() - self.registers().frames - LINK_WORDS * WORD;
        self.statistics.allocated_bytes += (self.nursery_data_bytes() + frame_bytes) as u64;
        self.statistics.minor_collections += 1;

        let has_room = match self.policy.is_generational() {
            true => self.collect_by_generation(&mut running),
            false => self.collect_major(&mut running),
        };
        self.populate_nursery();
        self.empty_nursery(running.frames);
        if self.policy.is_stressed() {
            let roots = self.all_roots(&running).chain(self.weakness.registered());
            verify(&self.space, self.base_address(), roots);
        }
        self.statistics.collection_time += started.elapsed();
        if has_room { Ok(()) } else { Err(Failure::HeapFull) }
    }

    /// A minor collection, and a major one if that is due. Returns whether there is room to go on.
    fn collect_by_generation(&mut self, running: &mut Running<'_>) -> bool {
        self.collect_minor(running);
        let held_bytes = self.held_bytes();
        if !self.policy.is_major_due(held_bytes) {
            return true;
        }
        if let Some(target) = self.policy.survey_target_bytes(held_bytes)
            && survey::reaches(&self.space, self.base_address(), self.all_roots(running), target)
        {
            return self.policy.after_survey(held_bytes);
        }
        self.collect_major(running)
    }

    fn collect_minor(&mut self, running: &mut Running<'_>) {
        let bytes_before = self.space.size_in_bytes();
        self.evacuate::<false>(running);
        let old_bytes = self.space.size_in_bytes();
        let promoted_bytes = old_bytes - bytes_before;
        self.statistics.promoted_bytes += promoted_bytes as u64;
        self.statistics.peak_old_bytes = self.statistics.peak_old_bytes.max(old_bytes);
        self.policy.after_minor(promoted_bytes, old_bytes);
    }

    /// Returns whether there is room to go on.
    fn collect_major(&mut self, running: &mut Running<'_>) -> bool {
        let held_bytes = self.held_bytes();
        self.remembered.clear();
        let condemned = self.space.condemn();
        self.evacuate::<true>(running);
        let freed = self.space.sweep(condemned);
        self.statistics.major_collections += 1;
        if let Some(sweep_symbols) = self.symbol_sweeper {
            sweep_symbols(self, running);
        }

        let live_bytes = self.held_bytes();
        let has_room = self.policy.after_major(held_bytes, live_bytes);
        self.space.recycle(freed, self.policy.threshold_bytes);
        has_room
    }

    /// Copies all that the roots lead to out of the space that is being emptied.
    fn evacuate<const MAJOR: bool>(&mut self, running: &mut Running<'_>) {
        let registers = self.base();
        let base = self.base_address();
        let link_code = self.registers().link_code;
        let barrier_list = self.registers().remembered;
        let mut collector = Collector::<MAJOR> { space: &mut self.space, base, link_code };

        let Running { values, frames } = running;
        // SAFETY: all of these hold values, and a major collection sees each of them once.
        unsafe {
            for root in [frames].into_iter().chain(&mut **values).chain(&mut self.handles) {
                collector.update(std::ptr::from_mut(root).cast());
            }
            for &slot in &self.mutable_slots {
                collector.update(registers.byte_offset(slot_offset(slot) as isize).cast());
            }
            if !MAJOR {
                for slots in self.remembered.drain(..) {
                    for index in 0..slots.len() {
                        collector.update(slots.cast::<u64>().add(index));
                    }
                }
                collector.update_remembered(barrier_list);
            }
        }
        collector.finish(&mut self.weakness.ephemerons);
        let space = &mut *collector.space;
        self.weakness.finish(Collection { space, base, link_code, is_major: MAJOR });
        self.resources.sweep(MAJOR, |object| collector.survivor(object));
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

    /// Asks in bulk for the pages that the nursery's data has grown to need.
    fn populate_nursery(&mut self) {
        let data_end = SPAN + NURSERY_OFFSET + self.policy.nursery_bytes;
        self.space.pager.populate(&self.range, self.populated_bytes..data_end);
        self.populated_bytes = self.populated_bytes.max(data_end - data_end % HUGE_PAGE);
    }
}
