//! What the optimiser could not remove, and where in the source that is.
//!
//! The flat program is the last that the optimiser has a say in, so this reads that. What a
//! procedure of the library does is put down to the user's call of it, whether or not it is inlined.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::costs::{self, Finding};
use super::data::{Cost, Mark, PlaceId};
use super::places::Places;
use crate::cps::{Function, Name, Site};
use crate::flat::{Code, Flat, Transfer};

pub(super) fn find(flat: &Flat, places: &mut Places) -> Vec<Mark> {
    let mut marker = Marker {
        flat,
        places,
        marks: BTreeMap::new(),
        known_calls: FxHashMap::default(),
        unplaced: Vec::new(),
    };
    for code in flat.codes.keys() {
        marker.mark_code(code);
    }
    marker.mark_library_calls();
    let mark = |(Key { place, cost, detail }, is_cold)| Mark { place, cost, detail, is_cold };
    marker.marks.into_iter().map(mark).collect()
}

/// The copies that inlining makes of one operation have one mark.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    place: PlaceId,
    cost: Cost,
    detail: String,
}

#[derive(Clone, Copy)]
struct KnownCall {
    caller: Function,
    site: Site,
}

/// A cost that a function of the library has on its usual paths.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct LibraryCost {
    function: Function,
    cost: Cost,
}

struct Marker<'a> {
    flat: &'a Flat,
    places: &'a mut Places,
    /// Whether every copy is cold.
    marks: BTreeMap<Key, bool>,
    /// The calls of each function, but for cold ones.
    known_calls: FxHashMap<Function, Vec<KnownCall>>,
    /// What has yet to be put down to callers.
    unplaced: Vec<LibraryCost>,
}

impl Marker<'_> {
    fn mark_code(&mut self, code: Code) {
        let flat = self.flat;
        let function = flat.codes[code].function;
        for finding in costs::of(flat, code) {
            self.mark(function, finding);
        }
        for block in flat.codes[code].blocks.iter().map(|&block| &flat.blocks[block]) {
            if let Transfer::Jump { target, call: Some(site), .. } = block.transfer
                && !block.is_cold
            {
                let calls = self.known_calls.entry(flat.codes[target].function).or_default();
                calls.push(KnownCall { caller: function, site });
            }
        }
    }

    /// Marks the expression that a finding in some function came from. Failing that, it marks the
    /// function's definition, or leaves the finding for its callers if that is in the library.
    fn mark(&mut self, function: Function, Finding { site, cost, mut detail, is_cold }: Finding) {
        let program = &self.flat.program;
        let origin = self.places.site_origin(site, &program.tables);
        let origin = self.places.origin(origin).clone();
        let definition = program.tables.sites[program.functions[function].site].span;
        let place = origin.place.or_else(|| self.places.place(definition));
        if let Some(place) = place {
            if let Some(procedure) = origin.library {
                detail = inside(&procedure);
            }
            *self.marks.entry(Key { place, cost, detail }).or_insert(true) &= is_cold;
        } else if !is_cold && self.places.is_in_library(definition) {
            self.unplaced.push(LibraryCost { function, cost });
        }
    }

    fn mark_library_calls(&mut self) {
        let mut seen = FxHashSet::default();
        while let Some(found @ LibraryCost { function, cost }) = self.unplaced.pop() {
            if !seen.insert(found) {
                continue;
            }
            let program = &self.flat.program;
            let detail = program.name(function).map_or("inside the library".into(), inside);
            for call in self.known_calls.get(&function).cloned().unwrap_or_default() {
                let detail = detail.clone();
                self.mark(call.caller, Finding { site: call.site, cost, detail, is_cold: false });
            }
        }
    }
}

fn inside(procedure: &Name) -> String {
    format!("inside {procedure}")
}
