//! What an instance tells a profiler: where its code is, and when its frames can be trusted.

use std::sync::Arc;

use crate::abi::code_map::CodeMap;
use crate::data::places::Places;
use crate::heap::Heap;

/// What a program can be busy with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    /// Its own code, or its library's.
    Code,
    /// A native, or C that a native has called.
    Native,
    /// The runtime, between two entries into machine code.
    Runtime,
    /// A collection.
    Collector,
}

/// A profiler, as its instance knows it.
pub(crate) trait Observer {
    /// The program has been busy at a site, and its frames are in order.
    fn after_work(&self, site: u32, activity: Activity);
    fn before_collection(&self);
    fn after_collection(&self, heap: &mut Heap);
    /// Sites are about to be added or freed, so their numbers may come to mean others.
    fn before_units_change(&self);
    /// The units from the one at `first_changed` on are not as they were.
    fn after_units_change(
        &self,
        observation: &Observation,
        places: &Arc<Places>,
        first_changed: usize,
    );
}

/// The code of a unit that has been loaded.
pub(crate) struct LoadedCode {
    pub(crate) start: usize,
    pub(crate) map: CodeMap,
}

/// What an instance keeps for a profiler, which may come at any time.
#[derive(Default)]
pub(crate) struct Observation {
    pub(crate) units: Vec<LoadedCode>,
    /// The slots of the globals that hold chains of prompts.
    pub(crate) prompt_slots: Vec<u32>,
    pub(crate) observer: Option<Arc<dyn Observer>>,
}
