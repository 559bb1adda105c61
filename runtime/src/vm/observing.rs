//! Telling an instance's profiler, if it has one, of its work, its collections and its units.

use rustc_hash::FxHashSet;

use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::vm::image::Image;
use crate::vm::instance::Instance;
use crate::vm::observer::{Activity, LoadedCode, Observation};

impl Instance {
    /// Says what the program has just done, if that was not in machine code. A profiler cannot look
    /// at the frames while Rust may be changing them, so it waits for this.
    #[inline(always)]
    pub fn note_work(&self, site: impl FnOnce() -> u32, activity: Activity) {
        if let Some(observer) = &self.observation.observer {
            observer.after_work(site(), activity);
        }
    }

    pub(super) fn collect_heap(&mut self, roots: &mut [Value]) -> Outcome<()> {
        let Some(observer) = &self.observation.observer else { return self.heap.collect(roots) };
        observer.before_collection();
        let outcome = self.heap.collect(roots);
        observer.after_collection(&mut self.heap);
        outcome
    }

    /// This must come before any change of the sites, and one of the next two after it.
    pub(super) fn begin_changing_units(&self) {
        if let Some(observer) = &self.observation.observer {
            observer.before_units_change();
        }
    }

    /// Notes a unit that has been loaded, with its code at `start`.
    pub(super) fn note_unit(&mut self, start: *const u8, image: &Image) {
        let Observation { units, prompt_slots, .. } = &mut self.observation;
        let first_changed = units.len();
        units.push(LoadedCode { start: start.expose_provenance(), map: image.code_map.clone() });
        for slot in &image.prompt_slots {
            if !prompt_slots.contains(slot) {
                prompt_slots.push(*slot);
            }
        }
        self.end_changing_units(first_changed);
    }

    /// Forgets the units whose code was at some addresses, and some slots.
    pub(super) fn forget_units(&mut self, starts: &FxHashSet<usize>, slots: &[u32]) {
        self.observation.units.retain(|unit| !starts.contains(&unit.start));
        self.observation.prompt_slots.retain(|slot| !slots.contains(slot));
        self.end_changing_units(0);
    }

    fn end_changing_units(&self, first_changed: usize) {
        if let Some(observer) = &self.observation.observer {
            observer.after_units_change(&self.observation, &self.places, first_changed);
        }
    }
}
