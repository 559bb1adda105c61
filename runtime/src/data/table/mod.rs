//! Hash tables that keep their entries in the order in which they were added, after Tyler Close.
//!
//! ```text
//! buckets  | 3 | - | 1 | - |       each has the position of the first entry of its chain
//! entries  | link key value | link key value | link VACANT VACANT | link key value |   room   |
//! ```
//!
//! A deleted entry is left vacant, and the others close up when the table is next resized. A weak
//! table has an ephemeron in place of each key and its value. The caller hashes and compares keys.
//!
//! **Keys that move.** An object that has only its identity is hashed by its address. A table notes
//! how many collections there had been when it was last used, and `Table::catch_up` makes up for
//! those since. It looks only at the entries that were added last, unless older keys may have
//! moved or died.
//!
//! **Numbers.** A program knows an entry by its *number*, which counts the entries that were added
//! before it, and so outlasts any change of position.

mod link;
#[cfg(test)]
mod tests;

use std::cell::Cell;

pub(crate) use self::link::Hash;
use self::link::{Link, Next};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::{Header, Kind};
use crate::abi::object::{Ephemeron, Slot};
use crate::abi::value::{Value, WORD, tag};
use crate::heap::Heap;

/// No chain is longer, unless its keys were chosen to collide. A quick search gives up after so many.
pub(crate) const LONGEST_USUAL_CHAIN: usize = 32;

const LEAST_CAPACITY: usize = 4;
const BUCKETS_PER_ENTRY: usize = 2;
/// A table that is less full than this fraction shrinks.
const EMPTIEST_FRACTION: usize = 8;

/// When two keys of a table are the same.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Sort {
    Eq,
    Eqv,
    Equal,
    String,
    /// The program decides, and gives the hashes.
    Custom,
}

impl Sort {
    /// The tags of the keys that are the same only as themselves, as a set of bits.
    fn tags_of_plain_keys(self) -> u64 {
        let immediates = !tag::POINTERS & 0xff;
        match self {
            Sort::Eq => immediates | tag::POINTERS,
            Sort::Eqv => immediates | tag::POINTERS & !(1 << tag::OBJECT),
            Sort::Equal => immediates | 1 << tag::CLOSURE,
            Sort::String | Sort::Custom => 0,
        }
    }
}

/// The outcome of looking for a key.
pub(crate) struct Search {
    pub(crate) hash: Hash,
    pub(crate) position: Option<usize>,
}

/// A field that holds a fixnum which is not negative.
#[repr(transparent)]
struct Count(Slot);

impl Count {
    #[inline(always)]
    fn get(&self) -> usize {
        (self.0.get().bits() >> tag::BITS) as usize
    }

    #[inline(always)]
    fn set(&self, count: usize) {
        self.0.set_without_barrier(Value::index(count));
    }
}

#[repr(C)]
struct Entry {
    link: Slot,
    key: Slot,
    value: Slot,
}

const ENTRY_WORDS: usize = size_of::<Entry>() / WORD;

impl Entry {
    #[inline(always)]
    fn link(&self) -> Link {
        Link::from_value(self.link.get())
    }

    #[inline(always)]
    fn set_link(&self, link: Link) {
        self.link.set_without_barrier(link.value());
    }

    fn is_vacant(&self) -> bool {
        self.key.get() == Value::VACANT
    }
}

/// The fields of an object of the kind `Table`. Like any view, it is good until a collection.
#[repr(C)]
pub(crate) struct Table {
    /// A `Sort`.
    sort: Count,
    is_weak: Slot,
    /// The tags of the keys that `search_quickly` takes, as a set of bits.
    quick_tags: Count,
    /// A bytevector of `Next`s.
    buckets: Slot,
    /// A vector of `Entry`s.
    entries: Slot,
    /// How many collections of either sort there had been when the table last caught up.
    collections: Count,
    /// How many entries are not vacant.
    count: Count,
    /// How many positions have been used.
    end: Count,
    /// The entries before this position are vacant.
    start: Count,
    /// What `upheaval_count` gave then.
    upheavals: Count,
    /// The keys before this position have been through a collection.
    settled: Count,
    /// Whether a collection can move or break any key.
    is_disturbable: Slot,
    /// A vector with the numbers of the entries that have changed position, which come first.
    numbers: Slot,
    /// The length of that vector.
    moved_count: Count,
    /// The number of any other entry is its position plus this.
    skipped: Count,
    /// The position whose number was last asked for, which saves a search when the number is used.
    recent: Count,
}

/// Making and finding.
impl Table {
    /// An empty table.
    pub(crate) fn make(heap: &mut Heap, sort: Sort, is_weak: bool) -> Outcome {
        let object = heap.fields(Kind::Table, &[Value::index(0); size_of::<Table>() / WORD])?;
        let table = Table::of(object).expect("the object is a table");
        table.sort.set(sort as usize);
        table.is_weak.set_without_barrier(Value::boolean(is_weak));
        table.is_disturbable.set_without_barrier(Value::boolean(is_weak));
        table.quick_tags.set(if is_weak { 0 } else { sort.tags_of_plain_keys() as usize });
        table.note_collections(heap);
        let buckets = new_buckets(heap, LEAST_CAPACITY)?;
        let entries = heap.vector(LEAST_CAPACITY * ENTRY_WORDS, std::iter::empty())?;
        heap.store(&table.buckets, buckets);
        heap.store(&table.entries, entries);
        Ok(object)
    }

    /// The table, if the value is one. It must catch up before any other use.
    #[inline(always)]
    pub(crate) fn of<'heap>(value: Value) -> Option<&'heap Table> {
        const HEADER: Header = Header::new(Kind::Table, size_of::<Table>() / WORD);
        let is_table = value.tag() == tag::OBJECT && value.header() == Some(HEADER);
        // SAFETY: only `make` makes objects of this kind, and the fields follow the header.
        is_table.then(|| unsafe { &*value.address().add(1).cast() })
    }

    /// The table, if the value is one that has no need to catch up.
    #[inline(always)]
    pub(crate) fn if_current<'heap>(value: Value, heap: &Heap) -> Option<&'heap Table> {
        Table::of(value).filter(|table| table.collections.get() == heap.collection_count())
    }

    #[inline(always)]
    pub(crate) fn sort(&self) -> Sort {
        match self.sort.get() {
            0 => Sort::Eq,
            1 => Sort::Eqv,
            2 => Sort::Equal,
            3 => Sort::String,
            _ => Sort::Custom,
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.count.get()
    }

    #[inline(always)]
    fn is_weak(&self) -> bool {
        self.is_weak.get().is_true()
    }

    #[inline(always)]
    fn buckets(&self) -> &[Cell<Next>] {
        // SAFETY: the field holds a bytevector, whose bytes are aligned. Any bits are a `Next`.
        unsafe { contents(self.buckets.get(), size_of::<Next>()) }
    }

    /// The entries, and the room after them.
    #[inline(always)]
    fn entries(&self) -> &[Entry] {
        // SAFETY: the field holds a vector, and an entry is some slots.
        unsafe { contents(self.entries.get(), ENTRY_WORDS) }
    }

    /// The size of the entries and their room. It takes no division to find.
    #[inline(always)]
    fn entry_words(&self) -> usize {
        // SAFETY: the field holds a vector.
        unsafe { contents::<Slot>(self.entries.get(), 1).len() }
    }

    #[inline(always)]
    fn bucket(&self, hash: Hash) -> &Cell<Next> {
        let buckets = self.buckets();
        // SAFETY: there is a power of two of buckets.
        unsafe { buckets.get_unchecked(hash.bucket(buckets.len())) }
    }

    /// The entry at a position that has come from this table, or at its end if there is room.
    #[inline(always)]
    fn entry(&self, position: usize) -> &Entry {
        debug_assert!(position < self.entries().len());
        // SAFETY: chains and searches give only positions below `end`.
        unsafe { self.entries().get_unchecked(position) }
    }

    /// The key at a position that is not vacant.
    #[inline(always)]
    pub(crate) fn key(&self, position: usize) -> Value {
        let entry = self.entry(position);
        if self.is_weak() { ephemeron_in(entry).key.get() } else { entry.key.get() }
    }

    /// The value at a position that is not vacant.
    #[inline(always)]
    pub(crate) fn value(&self, position: usize) -> Value {
        let entry = self.entry(position);
        if self.is_weak() { ephemeron_in(entry).value.get() } else { entry.value.get() }
    }

    /// Looks for a key by its own word, if that is how this table is sure to compare it.
    #[inline(always)]
    pub(crate) fn search_quickly(&self, key: Value) -> Option<Search> {
        if self.quick_tags.get() >> key.tag() & 1 == 0 {
            return None;
        }
        let hash = Hash::of_word(key);
        let mut position = self.bucket(hash).get().position();
        let mut steps_left = LONGEST_USUAL_CHAIN;
        while let Some(entry) = position.map(|position| self.entry(position))
            && entry.key.get() != key
        {
            steps_left = steps_left.checked_sub(1)?;
            position = entry.link().next.position();
        }
        Some(Search { hash, position })
    }

    /// How many entries a search for this hash may have to pass.
    #[inline]
    pub(crate) fn chain_length(&self, hash: Hash) -> usize {
        let next = |&position: &usize| self.entry(position).link().next.position();
        std::iter::successors(self.bucket(hash).get().position(), next).count()
    }

    /// The position of an entry with this hash whose key is accepted.
    #[inline(always)]
    pub(crate) fn find(&self, hash: Hash, accepts: impl Fn(Value) -> bool) -> Option<usize> {
        self.search(self.bucket(hash).get(), hash, |position| accepts(self.key(position)))
    }

    #[inline(always)]
    fn search(&self, mut next: Next, hash: Hash, accepts: impl Fn(usize) -> bool) -> Option<usize> {
        loop {
            let position = next.position()?;
            let link = self.entry(position).link();
            if link.hash == hash && accepts(position) {
                return Some(position);
            }
            next = link.next;
        }
    }

    /// The position of the latest entry with this hash whose number is below `limit`. The hash must
    /// not be of an address: only then is its chain in order, from the latest to the earliest.
    pub(crate) fn find_before(&self, hash: Hash, limit: usize) -> Option<usize> {
        let link_of_limit = self.position(limit).map(|position| self.entry(position).link());
        match link_of_limit {
            Some(link) if link.hash == hash => self.search(link.next, hash, |_| true),
            _ => self.search(self.bucket(hash).get(), hash, |found| self.number(found) < limit),
        }
    }

    /// The positions of the entries.
    pub(crate) fn positions(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.end.get()).filter(|&position| !self.entry(position).is_vacant())
    }
}

/// Each key of a table with its value, in the order of their entries, if the value is a table.
pub fn table_entries(value: Value, heap: &mut Heap) -> Outcome<Option<Vec<(Value, Value)>>> {
    let Some(table) = Table::of(value) else { return Ok(None) };
    table.catch_up(heap)?;
    Ok(Some(table.positions().map(|at| (table.key(at), table.value(at))).collect()))
}

/// The numbers of entries.
impl Table {
    #[inline(always)]
    fn numbers(&self) -> &[Slot] {
        match self.moved_count.get() {
            0 => &[],
            // SAFETY: the field holds a vector once any entry has moved.
            _ => unsafe { contents(self.numbers.get(), 1) },
        }
    }

    /// The number of the entry at a position.
    #[inline(always)]
    pub(crate) fn number(&self, position: usize) -> usize {
        let Some(number) = self.numbers().get(position) else {
            return position + self.skipped.get();
        };
        self.recent.set(position);
        number_in(number)
    }

    /// The position for a number that is above those of all that have moved. It may be past the end.
    #[inline(always)]
    fn position_if_unmoved(&self, number: usize) -> Option<usize> {
        number
            .checked_sub(self.skipped.get())
            .filter(|&position| position >= self.moved_count.get())
    }

    /// The position for any other number, or else the first position that has a greater one.
    #[inline(never)]
    fn position_among_moved(&self, number: usize) -> Result<usize, usize> {
        let numbers = self.numbers();
        if numbers.get(self.recent.get()).map(number_in) == Some(number) {
            return Ok(self.recent.get());
        }
        numbers.binary_search_by_key(&number, number_in)
    }

    /// The position of an entry, unless it has been deleted or never was.
    #[inline(always)]
    pub(crate) fn position(&self, number: usize) -> Option<usize> {
        let position = match self.position_if_unmoved(number) {
            Some(position) => position,
            None => self.position_among_moved(number).ok()?,
        };
        let is_there = position < self.end.get() && !self.entry(position).is_vacant();
        is_there.then_some(position)
    }

    /// The position of the earliest entry.
    pub(crate) fn first(&self) -> Option<usize> {
        let first = self.first_from(self.start.get());
        self.start.set(first.unwrap_or(self.end.get()));
        first
    }

    /// The position of the earliest entry whose number is above this.
    pub(crate) fn first_after(&self, number: usize) -> Option<usize> {
        let found =
            self.position_if_unmoved(number).map_or_else(|| self.position_among_moved(number), Ok);
        match found {
            Ok(position) => self.first_from(position + 1),
            Err(later_position) => self.first_from(later_position),
        }
    }

    fn first_from(&self, start: usize) -> Option<usize> {
        (start..self.end.get()).find(|&position| !self.entry(position).is_vacant())
    }
}

/// Changing.
impl Table {
    /// Adds an entry, and gives its position.
    #[inline(always)]
    pub(crate) fn add(
        &self,
        heap: &mut Heap,
        hash: Hash,
        key: Value,
        value: Value,
    ) -> Outcome<usize> {
        if self.end.get() * ENTRY_WORDS == self.entry_words() {
            self.resize(heap)?;
        }
        let position = self.end.get();
        let entry = self.entry(position);
        if self.is_weak() {
            store_weakly(heap, entry, key, value)?;
        } else {
            heap.store(&entry.key, key);
            heap.store(&entry.value, value);
        }
        if hash.is_of_address() {
            self.is_disturbable.set_without_barrier(Value::TRUE);
        }
        self.link(position, hash);
        self.end.set(position + 1);
        self.count.set(self.count() + 1);
        Ok(position)
    }

    /// Changes the value at a position that is not vacant.
    #[inline(always)]
    pub(crate) fn set_value(&self, heap: &mut Heap, position: usize, value: Value) -> Outcome<()> {
        let entry = self.entry(position);
        if self.is_weak() {
            return store_weakly(heap, entry, self.key(position), value);
        }
        heap.store(&entry.value, value);
        Ok(())
    }

    /// Deletes the entry at a position that is not vacant.
    #[inline(always)]
    pub(crate) fn delete(&self, heap: &mut Heap, position: usize) -> Outcome<()> {
        self.unlink(position);
        self.vacate(position);
        self.shrink_if_sparse(heap)
    }

    #[inline(always)]
    fn link(&self, position: usize, hash: Hash) {
        let next = self.bucket(hash).replace(Next::at(position));
        self.entry(position).set_link(Link { hash, next });
    }

    #[inline(always)]
    fn unlink(&self, position: usize) {
        let Link { hash, next } = self.entry(position).link();
        let mut current = self.bucket(hash).get();
        if current == Next::at(position) {
            return self.bucket(hash).set(next);
        }
        loop {
            let entry = self.entry(current.position().expect("an entry is in its chain"));
            current = entry.link().next;
            if current == Next::at(position) {
                return entry.set_link(Link { next, ..entry.link() });
            }
        }
    }

    #[inline(always)]
    fn vacate(&self, position: usize) {
        let entry = self.entry(position);
        entry.key.set_without_barrier(Value::VACANT);
        entry.value.set_without_barrier(Value::VACANT);
        self.count.set(self.count() - 1);
    }

    /// So the memory of a table, and the time to list it, follow what it holds.
    #[inline]
    fn shrink_if_sparse(&self, heap: &mut Heap) -> Outcome<()> {
        let is_sparse = (self.count() + 1) * EMPTIEST_FRACTION * ENTRY_WORDS <= self.entry_words();
        if is_sparse { self.resize(heap) } else { Ok(()) }
    }

    /// Moves the entries to a vector that they fill at most half of. If that fails, the table is
    /// as it was.
    #[cold]
    fn resize(&self, heap: &mut Heap) -> Outcome<()> {
        let capacity = (2 * self.count()).next_power_of_two().max(LEAST_CAPACITY);
        if capacity > Next::POSITION_LIMIT {
            return Err(Failure::HeapFull);
        }
        let buckets = new_buckets(heap, capacity)?;
        let entries = heap.vector(capacity * ENTRY_WORDS, std::iter::empty())?;
        if self.count() < self.end.get() {
            let numbers = self.positions().map(|position| Value::index(self.number(position)));
            let numbers = heap.vector(self.count(), numbers)?;
            heap.store(&self.numbers, numbers);
            self.moved_count.set(self.count());
            self.skipped.set(self.skipped.get() + self.end.get() - self.count());
            self.start.set(0);
            self.settled.set(0);
        }

        let old_entries = &self.entries()[..self.end.get()];
        heap.store(&self.buckets, buckets);
        heap.store(&self.entries, entries);
        self.end.set(self.count());
        let kept = old_entries.iter().filter(|entry| !entry.is_vacant());
        for (position, (new, old)) in self.entries().iter().zip(kept).enumerate() {
            // The next collection scans all of a new object, so these need no barrier.
            new.key.set_without_barrier(old.key.get());
            new.value.set_without_barrier(old.value.get());
            self.link(position, old.link().hash);
        }
        Ok(())
    }
}

/// Following the collector.
impl Table {
    /// Rehashes the keys that have moved, and deletes those that have died.
    #[inline(always)]
    pub(crate) fn catch_up(&self, heap: &mut Heap) -> Outcome<()> {
        let is_current = self.collections.get() == heap.collection_count();
        if is_current { Ok(()) } else { self.follow_collections(heap) }
    }

    /// Rehashes a table that has been copied from another instance, where its objects had other
    /// addresses, and its symbols may have had other numbers.
    pub(crate) fn settle_copy(&self, heap: &Heap) {
        if self.sort() != Sort::Custom {
            for position in self.positions() {
                let (entry, key) = (self.entry(position), self.key(position));
                if key.as_symbol().is_some() {
                    entry.set_link(Link { hash: Hash::of_word(key), ..entry.link() });
                }
            }
        }
        self.relink_all();
        self.note_collections(heap);
        // Its keys are young again.
        self.settled.set(0);
    }

    #[cold]
    fn follow_collections(&self, heap: &mut Heap) -> Outcome<()> {
        if self.is_disturbable.get().is_true() {
            match self.upheavals.get() == self.upheaval_count(heap) {
                true => self.relink_unsettled(),
                false => self.relink_all(),
            }
        }
        self.note_collections(heap);
        self.shrink_if_sparse(heap)
    }

    /// How many collections may have moved the settled keys, or broken them.
    fn upheaval_count(&self, heap: &Heap) -> usize {
        if self.is_weak() { heap.major_collection_count() } else { heap.compaction_count() }
    }

    fn note_collections(&self, heap: &Heap) {
        self.collections.set(heap.collection_count());
        self.upheavals.set(self.upheaval_count(heap));
        self.settled.set(self.end.get());
    }

    /// What the hash at a position that is not vacant should be, unless the key has died.
    #[inline(always)]
    fn current_hash(&self, position: usize) -> Option<Hash> {
        let hash = self.entry(position).link().hash;
        match self.key(position) {
            Value::VACANT => None,
            key if hash.is_of_address() => Some(Hash::of_word(key)),
            _ => Some(hash),
        }
    }

    fn relink_unsettled(&self) {
        // From the latest, since those are at the front of their chains.
        for position in (self.settled.get()..self.end.get()).rev() {
            let entry = self.entry(position);
            if entry.is_vacant() {
                continue;
            }
            let current_hash = self.current_hash(position);
            if current_hash != Some(entry.link().hash) {
                self.unlink(position);
                match current_hash {
                    Some(hash) => self.link(position, hash),
                    None => self.vacate(position),
                }
            }
        }
    }

    fn relink_all(&self) {
        for bucket in self.buckets() {
            bucket.set(Next::END);
        }
        for position in self.positions() {
            match self.current_hash(position) {
                Some(hash) => self.link(position, hash),
                None => self.vacate(position),
            }
        }
    }
}

fn new_buckets(heap: &mut Heap, capacity: usize) -> Outcome {
    heap.bytevector(capacity * BUCKETS_PER_ENTRY * size_of::<Next>(), std::iter::empty())
}

fn number_in(slot: &Slot) -> usize {
    (slot.get().bits() >> tag::BITS) as usize
}

/// The contents of a vector or a bytevector, taken so many elements at a time.
///
/// # Safety
/// The object must be one of those, and that many of its elements must be a `Part`.
#[inline(always)]
unsafe fn contents<'heap, Part>(object: Value, elements_per_part: usize) -> &'heap [Part] {
    // SAFETY: promised by the caller.
    unsafe {
        let length = (*object.address() >> Header::LENGTH_SHIFT) as usize;
        std::slice::from_raw_parts(object.address().add(1).cast(), length / elements_per_part)
    }
}

/// The ephemeron that a weak table has in place of a key.
#[inline]
fn ephemeron_in<'heap>(entry: &Entry) -> &'heap Ephemeron {
    entry.key.get().as_ephemeron().expect("a weak table holds ephemerons")
}

fn store_weakly(heap: &mut Heap, entry: &Entry, key: Value, value: Value) -> Outcome<()> {
    let ephemeron = heap.ephemeron(key, value)?;
    heap.store(&entry.key, ephemeron);
    Ok(())
}
