//! Freeing the transient units that nothing can reach, with their globals and their shapes.
//!
//! | What is live | Keeps |
//! |---|---|
//! | An object | The unit of its code, its shape, and the units of the literals that it holds |
//! | A fixnum | The unit whose site has that number, or what the front end has it stand for |
//! | A unit | The globals and shapes that it mentions, and the units that share its literals |
//! | A global | Its value |
//! | The front end | The globals and shapes that a later unit could mention |
//!
//! A dead closure in the heap still needs its descriptor until the collector has done with it. So
//! what is found dead is only *condemned*, and is freed after the next major collection.

use std::ops::Range;

use pronk_runtime::{Heap, Instance, Numbers, Reach, Sighting, Symbol, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::room::Room;
use crate::codegen::jit::Module;
use crate::cps::link::{FrontEnd, LEAST_TICKET, Linker, Loan, Shared};
use crate::interpreter::Units;

/// The least growth of the heap that is worth a search, unless its limit is small.
const LEAST_INTERVAL_BYTES: usize = 2 << 20;
/// A program that has grown by less does not pay for finding out the default limit.
const NEGLIGIBLE_BYTES: usize = 128 << 10;

/// The units that were made of one program, which share their literals and live or die together.
pub(super) type Family = u64;

/// Who owns the code of a unit.
pub(super) enum Code {
    Compiled(Box<Module>),
    Interpreted(usize),
}

/// A transient unit that has been loaded.
pub(super) struct Unit {
    pub(super) family: Family,
    pub(super) code: Code,
    pub(super) code_addresses: Range<usize>,
    pub(super) literal_addresses: Range<usize>,
    pub(super) loan: Loan,
    pub(super) symbols: Vec<Symbol>,
    /// What it counts for against the limit on the heap.
    pub(super) size_in_bytes: usize,
    pub(super) is_permanent: bool,
}

/// What is to be freed once there has been another major collection.
struct Condemned {
    major_collections: u64,
    units: Vec<Unit>,
    /// Those of the globals and the shapes.
    numbers: Numbers,
}

/// All that transient units have taken in an instance.
#[derive(Default)]
pub(super) struct Holdings {
    pub(super) room: Room,
    units: Vec<Unit>,
    globals: Vec<Shared>,
    shapes: Vec<Shared>,
    condemned: Option<Condemned>,
    /// What the last search found live.
    live_bytes: usize,
    /// The least that the heap has held since then.
    lowest_bytes: usize,
}

impl Holdings {
    pub(super) fn add(&mut self, heap: &mut Heap, mut unit: Unit) {
        heap.charge_permanent(unit.size_in_bytes);
        self.globals.append(&mut unit.loan.new_globals);
        self.shapes.append(&mut unit.loan.new_shapes);
        self.units.push(unit);
    }

    /// The owner of the code at an address.
    pub(super) fn code_at(&self, address: usize) -> Option<&Code> {
        let unit = self.units.iter().rev().find(|unit| unit.code_addresses.contains(&address))?;
        Some(&unit.code)
    }

    /// Whether the heap has grown enough to pay for a search. Units count in its size, and so does
    /// whatever their globals hold.
    pub(super) fn is_search_due(&mut self, heap: &mut Heap) -> bool {
        let held_bytes = heap.size_in_bytes();
        self.lowest_bytes = self.lowest_bytes.min(held_bytes);
        let growth_bytes = held_bytes - self.lowest_bytes;
        if self.condemned.is_some() {
            return false;
        }
        if heap.is_stressed() {
            return growth_bytes >= self.live_bytes / 64;
        }
        growth_bytes >= NEGLIGIBLE_BYTES && {
            let room_bytes = heap.limit_in_bytes().saturating_sub(self.lowest_bytes);
            growth_bytes >= self.live_bytes.max(LEAST_INTERVAL_BYTES).min(room_bytes / 4)
        }
    }

    /// Condemns what cannot be reached. The running code must hold nothing that `root` does not.
    pub(super) fn search(
        &mut self,
        instance: &mut Instance,
        root: Value,
        linker: &mut Linker,
        front_end: &mut dyn FrontEnd,
    ) {
        self.units.sort_by_key(|unit| unit.family);
        let mut search = Search::new(self, instance);
        let heap = &mut instance.heap;
        search.reach.add(root);
        search.run(heap, linker, front_end);
        let Search { reach, live_families, unreached_globals, mut live_shapes, .. } = search;

        let is_used =
            |key| linker.slot_of_global(key).is_some_and(|slot| !unreached_globals.contains(&slot));
        front_end.sweep(&is_used);
        self.forget_swept_keys(linker, front_end);
        // A later unit could still mention a shape that has a key.
        let keyed_shapes = self.shapes.iter().filter(|shape| shape.key.is_some());
        live_shapes.extend(keyed_shapes.map(|shape| shape.number));

        let numbers = self.remove_dead_numbers(&unreached_globals, &live_shapes, linker);
        heap.retire_globals(|slot| unreached_globals.contains(&slot));
        let is_dead = |unit: &mut Unit| !live_families.contains(&unit.family);
        let units: Vec<Unit> = self.units.extract_if(.., is_dead).collect();

        let unit_bytes: usize = self.units.iter().map(|unit| unit.size_in_bytes).sum();
        self.live_bytes = reach.size_in_bytes() + unit_bytes + front_end.size_in_bytes();
        self.lowest_bytes = heap.size_in_bytes();
        if !units.is_empty() || !numbers.slots.is_empty() || !numbers.shapes.is_empty() {
            heap.request_major_collection();
            let major_collections = heap.statistics().major_collections;
            self.condemned = Some(Condemned { major_collections, units, numbers });
        }
    }

    /// Takes away the keys that no longer mean to the front end what they did.
    fn forget_swept_keys(&mut self, linker: &mut Linker, front_end: &dyn FrontEnd) {
        for global in &mut self.globals {
            if let Some(key) = global.key.take_if(|&mut key| !front_end.has_global(key)) {
                linker.forget_global(key);
            }
        }
        for shape in &mut self.shapes {
            if let Some(key) = shape.key.take_if(|&mut key| !front_end.has_shape(key)) {
                linker.forget_shape(key);
            }
        }
    }

    /// Removes the globals and the shapes that are dead, and gives their numbers.
    fn remove_dead_numbers(
        &mut self,
        dead_globals: &FxHashSet<u32>,
        live_shapes: &FxHashSet<u32>,
        linker: &mut Linker,
    ) -> Numbers {
        let mut numbers = Numbers::default();
        for global in self.globals.extract_if(.., |global| dead_globals.contains(&global.number)) {
            // The front end may keep a key that it will never use again.
            if let Some(key) = global.key {
                linker.forget_global(key);
            }
            numbers.slots.push(global.number);
        }
        let dead_shapes = self.shapes.extract_if(.., |shape| !live_shapes.contains(&shape.number));
        numbers.shapes.extend(dead_shapes.map(|shape| shape.number));
        numbers
    }

    /// Frees what has been condemned, if the collector has done with it.
    pub(super) fn free_condemned(
        &mut self,
        instance: &mut Instance,
        linker: &mut Linker,
        interpreted: &Units,
    ) {
        let is_collected = |condemned: &mut Condemned| {
            instance.heap.statistics().major_collections > condemned.major_collections
        };
        let Some(Condemned { units, mut numbers, .. }) = self.condemned.take_if(is_collected)
        else {
            return;
        };
        let code_starts = units.iter().map(|unit| unit.code_addresses.start).collect();
        for mut unit in units {
            instance.heap.refund(unit.size_in_bytes);
            for symbol in unit.symbols {
                instance.symbols.unpin(symbol);
            }
            if let Code::Interpreted(number) = unit.code {
                interpreted.remove(number);
            }
            self.room.give_back(unit.literal_addresses);
            numbers.slots.append(&mut unit.loan.own_slots);
            numbers.sites.append(&mut unit.loan.numbers.sites);
            numbers.files.append(&mut unit.loan.numbers.files);
        }
        instance.unload(&numbers, &code_starts);
        linker.take_back(numbers);
    }
}

/// The addresses of some code, or of some literals.
struct Extent {
    addresses: Range<usize>,
    family: Family,
}

/// One search for what is live.
struct Search<'holdings> {
    /// In the order of their families.
    units: &'holdings [Unit],
    reach: Reach,
    /// In the order of their addresses.
    extents: Vec<Extent>,
    /// The owners of the sites that an error object can hold.
    site_owners: FxHashMap<u32, Family>,
    live_families: FxHashSet<Family>,
    /// Those of them whose globals and shapes have yet to be kept.
    pending_families: Vec<Family>,
    /// The slots of the globals that transient units have added, until they are found live.
    unreached_globals: FxHashSet<u32>,
    live_shapes: FxHashSet<u32>,
}

impl<'holdings> Search<'holdings> {
    fn new(holdings: &'holdings Holdings, instance: &Instance) -> Self {
        let unreached_globals: FxHashSet<u32> =
            holdings.globals.iter().map(|global| global.number).collect();
        let mut search = Search {
            units: &holdings.units,
            reach: Reach::from_roots(&instance.heap, |slot| !unreached_globals.contains(&slot)),
            extents: Vec::new(),
            site_owners: FxHashMap::default(),
            live_families: FxHashSet::default(),
            pending_families: Vec::new(),
            unreached_globals,
            live_shapes: FxHashSet::default(),
        };
        for unit @ &Unit { family, .. } in &holdings.units {
            for addresses in [&unit.code_addresses, &unit.literal_addresses] {
                if !addresses.is_empty() {
                    search.extents.push(Extent { addresses: addresses.clone(), family });
                }
            }
            for &site in &unit.loan.numbers.sites {
                if instance.places.sites[site as usize].span.is_some() {
                    search.site_owners.insert(site, family);
                }
            }
            if unit.is_permanent {
                search.keep_family(family);
            }
        }
        search.extents.sort_unstable_by_key(|extent| extent.addresses.start);
        search
    }

    fn run(&mut self, heap: &Heap, linker: &Linker, front_end: &mut dyn FrontEnd) {
        loop {
            let mut reach = std::mem::take(&mut self.reach);
            reach.follow(heap, |sighting| self.see(sighting, front_end));
            self.reach = reach;
            while let Some(family) = self.pending_families.pop() {
                self.keep_what_is_mentioned(heap, family);
            }
            while let Some(key) = front_end.next_global() {
                if let Some(slot) = linker.slot_of_global(key) {
                    self.keep_global(heap, slot);
                }
            }
            if self.reach.is_done() {
                return;
            }
        }
    }

    fn see(&mut self, sighting: Sighting, front_end: &mut dyn FrontEnd) {
        match sighting {
            Sighting::Address(address) => {
                let index = self.extents.partition_point(|extent| extent.addresses.end <= address);
                if let Some(extent) = self.extents.get(index)
                    && extent.addresses.contains(&address)
                {
                    self.keep_family(extent.family);
                }
            }
            Sighting::Shape(shape) => {
                self.live_shapes.insert(shape);
            }
            Sighting::Fixnum(ticket @ LEAST_TICKET..) => front_end.keep(ticket),
            Sighting::Fixnum(number) => {
                if let Ok(site) = u32::try_from(number)
                    && let Some(&family) = self.site_owners.get(&site)
                {
                    self.keep_family(family);
                }
            }
        }
    }

    fn keep_family(&mut self, family: Family) {
        if self.live_families.insert(family) {
            self.pending_families.push(family);
        }
    }

    fn keep_what_is_mentioned(&mut self, heap: &Heap, family: Family) {
        let later = &self.units[self.units.partition_point(|unit| unit.family < family)..];
        for unit in later.iter().take_while(|unit| unit.family == family) {
            self.live_shapes.extend(&unit.loan.used_shapes);
            for &slot in &unit.loan.used_globals {
                self.keep_global(heap, slot);
            }
        }
    }

    fn keep_global(&mut self, heap: &Heap, slot: u32) {
        if self.unreached_globals.remove(&slot) {
            self.reach.add(heap.slot(slot).get());
        }
    }
}
