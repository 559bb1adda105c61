//! Ephemerons and guardians: what a collection does once it has copied all that is strongly held.
//!
//! An *ephemeron* (Hayes, 1997) holds a key weakly, and a value for as long as the key lives. It
//! never changes, except that a collection *breaks* it when the key has died. So it is never older
//! than what it holds, and a minor collection need only look at those that it copies.
//!
//! A *guardian* (Dybvig, Bruggeman and Eby, 1993) is a queue. An object is registered with it under
//! a *representative*, which joins the queue when the object has died. The representative may be
//! the object itself, which then lives on, so ephemerons are broken last.
//!
//! Only programs that make one of these carry this code: the heap reaches it through a pointer.

mod index;
#[cfg(test)]
mod tests;

use self::index::{Dependent, Index};
use super::Heap;
use super::collector::{Collector, for_each_slot};
use super::space::Space;
use crate::abi::failure::Outcome;
use crate::abi::header::Kind;
use crate::abi::layout::Base;
use crate::abi::object::Slot;
use crate::abi::value::{Value, tag};

/// How often the keys are simply looked over, before it is worth making an index of them.
const ROUNDS_WITHOUT_INDEX: usize = 3;

/// The parts of a `Collector`, for a function that cannot be generic.
pub(super) struct Collection<'heap> {
    pub(super) space: &'heap mut Space,
    pub(super) base: Base,
    pub(super) link_code: u64,
    pub(super) is_major: bool,
}

/// An object that is registered with a guardian.
#[derive(Clone, Copy)]
struct Guarded {
    guardian: Value,
    object: Value,
    representative: Value,
}

#[derive(Default)]
pub(super) struct Weakness {
    /// The copies of ephemerons that the scan has passed over. Their slots are not up to date.
    pub(super) ephemerons: Vec<Value>,
    /// In the order of registration. The old come first, so that a minor collection can skip them.
    guarded: Vec<Guarded>,
    old_count: usize,
    /// `finish_collection`, once the program has made an ephemeron or guarded an object.
    finisher: Option<fn(&mut Weakness, Collection<'_>)>,
}

impl Weakness {
    /// Ends a collection whose scan has copied all that is strongly held.
    pub(super) fn finish(&mut self, collection: Collection<'_>) {
        if let Some(finisher) = self.finisher {
            finisher(self, collection);
        }
    }

    pub(super) fn size_in_bytes(&self) -> usize {
        size_of_val(&self.guarded[..])
    }

    /// The values that registrations hold.
    pub(super) fn registered(&self) -> impl Iterator<Item = Value> {
        self.guarded.iter().flat_map(|entry| [entry.guardian, entry.object, entry.representative])
    }
}

impl Heap {
    /// An ephemeron.
    pub(crate) fn ephemeron(&mut self, key: Value, value: Value) -> Outcome {
        self.weakness.finisher = Some(finish_collection);
        self.fields(Kind::Ephemeron, &[key, value])
    }

    /// A guardian. Its fields are its queue, which is a list, and the last pair of that.
    pub(crate) fn guardian(&mut self) -> Outcome {
        self.fields(Kind::Guardian, &[Value::NULL, Value::NULL])
    }

    /// Has `representative` join the queue of a guardian when `object` has died.
    pub(crate) fn guard(&mut self, guardian: Value, object: Value, representative: Value) {
        self.weakness.finisher = Some(finish_collection);
        self.weakness.guarded.push(Guarded { guardian, object, representative });
        self.hasten_collection(size_of::<Guarded>());
    }

    /// Takes the first representative from the queue of a guardian.
    pub(crate) fn take_from_guardian(&mut self, guardian: Value) -> Option<Value> {
        let [queue, last] = queue_of(guardian);
        let first = queue.get().as_pair()?;
        if queue.get() == last.get() {
            self.store(last, Value::NULL);
        }
        self.store(queue, first.cdr.get());
        Some(first.car.get())
    }
}

fn queue_of<'heap>(guardian: Value) -> &'heap [Slot; 2] {
    let fields = guardian.as_fields(Kind::Guardian).and_then(<[Slot]>::first_chunk);
    fields.expect("a guardian has a queue")
}

fn finish_collection(weakness: &mut Weakness, collection: Collection<'_>) {
    let Collection { space, base, link_code, is_major } = collection;
    match is_major {
        true => finish_with(weakness, Collector::<true> { space, base, link_code }),
        false => finish_with(weakness, Collector::<false> { space, base, link_code }),
    }
}

fn finish_with<const MAJOR: bool>(weakness: &mut Weakness, collector: Collector<'_, MAJOR>) {
    let ephemerons = std::mem::take(&mut weakness.ephemerons);
    let mut tracer = Tracer { collector, ephemerons, examined_count: 0, pending: Vec::new() };
    tracer.trace();

    // Deaths are judged before any representative is kept, since one may lead to its object.
    let mut condemned = weakness.guarded.split_off(if MAJOR { 0 } else { weakness.old_count });
    let mut survivors = Vec::with_capacity(condemned.len());
    for entry in &mut condemned {
        survivors.push(tracer.collector.survivor(entry.object));
        let slot = (&raw mut entry.representative).cast();
        tracer.pending.push(Dependent { key: entry.guardian, slot });
    }
    if !condemned.is_empty() {
        tracer.trace();
    }

    let Tracer { mut collector, ephemerons, .. } = tracer;
    for ephemeron in ephemerons {
        update_or_break(&collector, ephemeron);
    }
    for (Guarded { guardian, representative, .. }, survivor) in condemned.into_iter().zip(survivors)
    {
        match (collector.survivor(guardian), survivor) {
            (None, _) => {}
            (Some(guardian), None) => enqueue(&mut collector, guardian, representative),
            (Some(guardian), Some(object)) => {
                weakness.guarded.push(Guarded { guardian, object, representative });
            }
        }
    }
    weakness.old_count = weakness.guarded.len();
}

/// The value of an ephemeron whose key has survived is up to date already.
fn update_or_break<const MAJOR: bool>(collector: &Collector<'_, MAJOR>, ephemeron: Value) {
    let ephemeron = ephemeron.as_ephemeron().expect("only ephemerons are listed");
    match collector.survivor(ephemeron.key.get()) {
        Some(key) => ephemeron.key.set_without_barrier(key),
        None => {
            ephemeron.key.set_without_barrier(Value::VACANT);
            ephemeron.value.set_without_barrier(Value::VACANT);
        }
    }
}

/// Adds to the queue of a guardian. Nothing is young by now, so no barrier is needed.
fn enqueue<const MAJOR: bool>(collector: &mut Collector<'_, MAJOR>, guardian: Value, item: Value) {
    let room = collector.space.allocate(2);
    // SAFETY: there is room for two values.
    unsafe { room.cast::<[Value; 2]>().write([item, Value::NULL]) };
    let pair = Value::pointer(room, tag::PAIR);
    let [queue, last] = queue_of(guardian);
    let end_of_queue = last.get().as_pair().map_or(queue, |last| &last.cdr);
    end_of_queue.set_without_barrier(pair);
    last.set_without_barrier(pair);
}

/// Copies what is held only through ephemerons and guardians.
struct Tracer<'heap, const MAJOR: bool> {
    collector: Collector<'heap, MAJOR>,
    ephemerons: Vec<Value>,
    /// How many of the ephemerons have been made into dependents.
    examined_count: usize,
    /// The dependents whose keys are not known to survive.
    pending: Vec<Dependent>,
}

impl<const MAJOR: bool> Tracer<'_, MAJOR> {
    /// Goes on until the key of every pending dependent is dead.
    fn trace(&mut self) {
        for round in 0.. {
            if !self.look_over_keys() {
                return;
            }
            if round < ROUNDS_WITHOUT_INDEX {
                self.collector.finish(&mut self.ephemerons);
            } else {
                self.scan_with_index();
            }
        }
    }

    /// Updates the dependents whose keys have survived, and says whether that may have copied
    /// anything.
    fn look_over_keys(&mut self) -> bool {
        let mut has_copied = false;
        let earlier = std::mem::take(&mut self.pending);
        let new = self.ephemerons[self.examined_count..].iter().copied();
        for dependent in earlier.into_iter().chain(new.map(Dependent::of_ephemeron)) {
            if self.collector.survivor(dependent.key).is_none() {
                self.pending.push(dependent);
                continue;
            }
            // SAFETY: the slot holds a value, and the dependent is not kept.
            unsafe {
                has_copied |= self.collector.is_condemned(Value::from_bits(*dependent.slot));
                self.collector.update(dependent.slot);
            }
        }
        self.examined_count = self.ephemerons.len();
        has_copied
    }

    /// Scans as the collector does, and follows each dependent as soon as its key is reached. A
    /// chain, in which each value leads to the next key, would otherwise take a round for each link.
    fn scan_with_index(&mut self) {
        let mut index = Index::with_capacity(self.pending.len());
        for dependent in std::mem::take(&mut self.pending) {
            index.add(&self.collector, dependent);
        }
        // SAFETY: the space hands out whole objects, each once, and the index each slot once.
        unsafe {
            loop {
                while let Some(slot) = index.ready.pop() {
                    index.update(&mut self.collector, slot);
                }
                let Some(run) = self.collector.space.next_unscanned_run() else { break };
                let collector = &mut self.collector;
                for_each_slot(run, &mut self.ephemerons, |slot| index.update(collector, slot));
                for &ephemeron in &self.ephemerons[self.examined_count..] {
                    index.add(&self.collector, Dependent::of_ephemeron(ephemeron));
                }
                self.examined_count = self.ephemerons.len();
            }
        }
        self.pending.extend(index.still_waiting());
    }
}
