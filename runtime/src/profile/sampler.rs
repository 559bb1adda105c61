//! The samples of one instance, and when it is safe to take one.
//!
//! | A signal that comes during | Finds its callers |
//! |---|---|
//! | Machine code | From the register that the code's map names |
//! | A native | From `Registers::frames`, which no native changes |
//! | A collection | As they were found just before that |
//! | The interpreter, or the runtime's loop | Later, when that says that its frames are in order |

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use super::chain::{Chain, MOST_LEVELS};
use super::code::Processor;
use super::naming;
use super::stacks::{Measure, Profile, Stack};
use super::traps::Traps;
use super::tree::{Level, Tree};
use crate::abi::code_map::FramePointer;
use crate::abi::descriptor::Descriptor;
use crate::data::places::Places;
use crate::heap::Heap;
use crate::io::rescue::undisturbed;
use crate::vm::instance::Instance;
use crate::vm::observer::{Activity, Observation, Observer};

pub(super) struct Sampler {
    /// A signal handler only ever tries this lock.
    state: Mutex<State>,
    /// The weight of the signals for which no sample could be taken yet.
    postponed: AtomicU64,
    /// `Some` if allocation is measured.
    pub(super) traps: Option<Traps>,
}

struct State {
    chain: Chain,
    is_collecting: bool,
    /// The stack that is being put together, the outermost level first. It never grows.
    levels: Vec<Level>,
    tree: Tree,
    /// What the sites of the tree mean. It is `None` while they are changing.
    places: Option<Arc<Places>>,
    /// The stacks that were seen before they last changed.
    named: Vec<Stack>,
    /// What all the stacks begin with.
    root: Option<&'static str>,
}

// SAFETY: other threads only read what has been counted. They never follow the chain's pointer.
unsafe impl Send for State {}

impl Sampler {
    /// # Safety
    /// It may take samples only on the instance's thread, and while the instance lives.
    pub(super) unsafe fn new(
        instance: &Instance,
        measure: Measure,
        root: Option<&'static str>,
    ) -> Sampler {
        let state = State {
            // SAFETY: promised by the caller.
            chain: unsafe { Chain::new(instance.heap.base()) },
            is_collecting: false,
            levels: Vec::with_capacity(MOST_LEVELS + 2),
            tree: Tree::new(),
            places: None,
            named: Vec::new(),
            root,
        };
        let traps = (measure == Measure::Allocation).then(Traps::new);
        let sampler = Sampler { state: Mutex::new(state), postponed: AtomicU64::new(0), traps };
        sampler.after_units_change(&instance.observation, &instance.places, 0);
        sampler
    }

    /// Counts an allocation that no trap could catch.
    pub(super) fn count_untrapped(&self, size_in_bytes: usize) {
        if let Some(weight) =
            self.traps.as_ref().and_then(|traps| traps.count_untrapped(size_in_bytes))
        {
            undisturbed(|| self.sample(None, weight));
        }
    }

    /// Takes a sample, from a signal handler or, with no processor, from inside a native.
    pub(super) fn sample(&self, processor: Option<Processor>, weight: u64) {
        let was_taken =
            self.state.try_lock().is_ok_and(|mut state| state.sample(processor, weight));
        if !was_taken {
            self.postponed.fetch_add(weight, Relaxed);
        }
    }

    /// Adds all that has been seen so far to a profile. Any thread may ask.
    pub(super) fn add_to(&self, profile: &mut Profile) {
        self.with_state(|state| {
            for stack in &state.named {
                profile.stacks.push(stack.clone());
            }
            if let Some(places) = &state.places {
                naming::name_stacks(&state.tree, places, state.root, &mut profile.stacks);
            }
        });
    }

    /// A signal that ends the process wants the state too, so it is put off meanwhile.
    fn with_state(&self, mut work: impl FnMut(&mut State)) {
        fn run(state: &Mutex<State>, work: &mut dyn FnMut(&mut State)) {
            undisturbed(|| state.lock().map_or((), |mut state| work(&mut state)));
        }
        run(&self.state, &mut work);
    }
}

impl Observer for Sampler {
    fn after_work(&self, site: u32, activity: Activity) {
        if self.postponed.load(Relaxed) > 0 {
            self.with_state(|state| {
                state.find_saved_callers();
                state.count(site, activity, self.postponed.swap(0, Relaxed));
            });
        }
    }

    fn before_collection(&self) {
        if let Some(traps) = &self.traps {
            traps.clear();
        }
        self.with_state(|state| {
            state.find_saved_callers();
            state.is_collecting = true;
        });
    }

    fn after_collection(&self, heap: &mut Heap) {
        self.with_state(|state| state.is_collecting = false);
        if let Some(traps) = &self.traps {
            traps.set(heap);
        }
    }

    fn before_units_change(&self) {
        self.with_state(|state| {
            // If this kept the places, the instance would have to copy them.
            if let Some(places) = state.places.take() {
                naming::name_stacks(&state.tree, &places, state.root, &mut state.named);
            }
            state.tree.clear();
        });
    }

    fn after_units_change(
        &self,
        observation: &Observation,
        new_places: &Arc<Places>,
        first_changed: usize,
    ) {
        self.with_state(|State { chain, places, .. }| {
            if first_changed == 0 {
                chain.code = Default::default();
                chain.forget_sites();
            }
            for unit in &observation.units[first_changed..] {
                chain.code.add(unit);
            }
            chain.prompt_slots.clone_from(&observation.prompt_slots);
            *places = Some(new_places.clone());
        });
    }
}

impl State {
    /// Says whether a sample could be taken.
    fn sample(&mut self, processor: Option<Processor>, weight: u64) -> bool {
        let entered_at = self.chain.registers().machine_stack;
        if self.places.is_none() || entered_at == 0 && !self.is_collecting {
            return false;
        }
        if let Some(processor) = processor
            && let Some(row) = self.chain.code.row_at(processor.program_counter())
            && row.frames != FramePointer::Saved
        {
            self.chain.find_callers(processor.frames(row.frames));
            self.count(row.site, Activity::Code, weight);
            return true;
        }

        let stack_pointer =
            processor.map_or((&raw const entered_at).addr(), Processor::stack_pointer);
        let site = match entered_at {
            0 => Descriptor::NO_SITE,
            _ => self.chain.code.calling_site(entered_at, stack_pointer),
        };
        if self.is_collecting {
            self.count(site, Activity::Collector, weight);
        } else {
            self.find_saved_callers();
            self.count(site, Activity::Native, weight);
        }
        true
    }

    fn find_saved_callers(&mut self) {
        self.chain.find_callers(Some(self.chain.registers().frames));
    }

    /// Counts the callers that have been found, and on top of them some work at a site. Only the
    /// outermost call from each site is kept, which folds any recursion.
    fn count(&mut self, site: u32, activity: Activity, weight: u64) {
        let levels = &mut self.levels;
        levels.clear();
        for caller in self.chain.callers.iter().rev() {
            if !levels.contains(caller) {
                levels.push(*caller);
            }
        }
        if site != Descriptor::NO_SITE {
            levels.push(Level::Site(site));
        }
        levels.extend(match activity {
            Activity::Code => (site == Descriptor::NO_SITE).then_some(Level::Library),
            Activity::Native => Some(Level::Native),
            Activity::Runtime => Some(Level::Runtime),
            Activity::Collector => Some(Level::Collector),
        });
        self.tree.add(levels, weight);
    }
}
