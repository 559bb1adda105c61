//! Ephemerons and guardians: what a collection does once it has found all that is strongly held.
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
use super::barrier::Remembered;
use super::collector::{Collector, ignore};
use crate::abi::failure::Outcome;
use crate::abi::header::Kind;
use crate::abi::object::Slot;
use crate::abi::value::Value;

/// How often the keys are simply looked over, before it is worth making an index of them.
const ROUNDS_WITHOUT_INDEX: usize = 3;

/// Ends a collection. The slots of old objects that it changes are added to what is remembered.
type Finisher<const MAJOR: bool> = fn(&mut Weakness, &mut Collector<'_, MAJOR>, &mut Remembered);

/// An object that is registered with a guardian.
#[derive(Clone, Copy)]
struct Guarded {
    guardian: Value,
    object: Value,
    representative: Value,
}

#[derive(Default)]
pub(super) struct Weakness {
    /// In the order of registration. The old come first, so that a minor collection can skip them.
    guarded: Vec<Guarded>,
    old_count: usize,
    /// `finish_collection`, once the program has made an ephemeron or guarded an object.
    finishers: Option<Finishers>,
}

#[derive(Clone, Copy)]
struct Finishers {
    minor: Finisher<false>,
    major: Finisher<true>,
}

const FINISHERS: Finishers = Finishers { minor: finish_collection, major: finish_collection };

impl Weakness {
    /// Ends a minor collection that has copied all that is strongly held.
    pub(super) fn finish_minor(
        &mut self,
        collector: &mut Collector<'_, false>,
        remembered: &mut Remembered,
    ) {
        if let Some(finishers) = self.finishers {
            (finishers.minor)(self, collector, remembered);
        }
    }

    /// The same for a major one, after which no marking goes on.
    pub(super) fn finish_major(&mut self, collector: &mut Collector<'_, true>) {
        if let Some(finishers) = self.finishers {
            (finishers.major)(self, collector, &mut Remembered::default());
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
        self.weakness.finishers = Some(FINISHERS);
        self.fields(Kind::Ephemeron, &[key, value])
    }

    /// A guardian. Its fields are its queue, which is a list, and the last pair of that.
    pub(crate) fn guardian(&mut self) -> Outcome {
        self.fields(Kind::Guardian, &[Value::NULL, Value::NULL])
    }

    /// Has `representative` join the queue of a guardian when `object` has died.
    pub(crate) fn guard(&mut self, guardian: Value, object: Value, representative: Value) {
        self.weakness.finishers = Some(FINISHERS);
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

fn finish_collection<const MAJOR: bool>(
    weakness: &mut Weakness,
    collector: &mut Collector<'_, MAJOR>,
    remembered: &mut Remembered,
) {
    let mut tracer = Tracer { collector, examined_count: 0, pending: Vec::new() };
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

    for &ephemeron in &collector.ephemerons {
        update_or_break(collector, ephemeron);
    }
    for (Guarded { guardian, representative, .. }, survivor) in condemned.into_iter().zip(survivors)
    {
        match (collector.survivor(guardian), survivor) {
            (None, _) => {}
            (Some(guardian), None) => enqueue(collector, guardian, representative, remembered),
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

/// Adds to the queue of a guardian. Nothing is young by now, but marking may be under way.
fn enqueue<const MAJOR: bool>(
    collector: &mut Collector<'_, MAJOR>,
    guardian: Value,
    item: Value,
    remembered: &mut Remembered,
) {
    let pair = collector.cons(item, Value::NULL);
    let [queue, last] = queue_of(guardian);
    let end_of_queue = last.get().as_pair().map_or(queue, |last| &last.cdr);
    for slot in [end_of_queue, last] {
        slot.set_without_barrier(pair);
        remembered.add(std::slice::from_ref(slot));
    }
}

/// Keeps what is held only through ephemerons and guardians.
struct Tracer<'collector, 'heap, const MAJOR: bool> {
    collector: &'collector mut Collector<'heap, MAJOR>,
    /// How many of the collector's ephemerons have been made into dependents.
    examined_count: usize,
    /// The dependents whose keys are not known to survive.
    pending: Vec<Dependent>,
}

impl<const MAJOR: bool> Tracer<'_, '_, MAJOR> {
    /// Goes on until the key of every pending dependent is dead.
    fn trace(&mut self) {
        for round in 0.. {
            if !self.look_over_keys() {
                return;
            }
            if round < ROUNDS_WITHOUT_INDEX {
                self.collector.finish(&mut ignore);
            } else {
                self.finish_with_index();
            }
        }
    }

    /// Adds a dependent for each ephemeron that has been kept since the last call.
    fn examine_ephemerons(&mut self) {
        let new = &self.collector.ephemerons[self.examined_count..];
        self.pending.extend(new.iter().copied().map(Dependent::of_ephemeron));
        self.examined_count = self.collector.ephemerons.len();
    }

    /// Gives the collector the slots whose keys have survived, and says whether there were any.
    fn look_over_keys(&mut self) -> bool {
        self.examine_ephemerons();
        let count = self.pending.len();
        self.pending.retain(|dependent| {
            let has_survived = self.collector.survivor(dependent.key).is_some();
            if has_survived {
                // SAFETY: the slot holds a value, and is in an object or a list that stays put.
                unsafe { self.collector.add(dependent.slot) };
            }
            !has_survived
        });
        self.pending.len() < count
    }

    /// Follows each dependent as soon as its key is kept. A chain, in which each value leads to the
    /// next key, would otherwise take a round for each link.
    fn finish_with_index(&mut self) {
        let mut index = Index::with_capacity(self.pending.len());
        loop {
            for dependent in self.pending.drain(..) {
                index.add(self.collector, dependent);
            }
            for slot in index.ready.drain(..) {
                // SAFETY: as above.
                unsafe { self.collector.add(slot) };
            }
            self.collector.finish(&mut |object| index.reach(object));
            self.examine_ephemerons();
            if index.ready.is_empty() && self.pending.is_empty() {
                break;
            }
        }
        self.pending.extend(index.still_waiting());
    }
}
