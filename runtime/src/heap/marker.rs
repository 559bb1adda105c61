//! Finding the live objects of the old space, a bounded amount at a time.
//!
//! An object is *grey* from when it is reached and marked until its slots have been looked at. The
//! program runs between two steps, and may then move the only pointer to an unmarked object into one
//! that is done with. So while marking goes on, the write barrier lists every old slot that is given
//! a pointer, and the next step looks at those again, after Dijkstra and others (1978). Marking has
//! ended when nothing is grey and the roots are all marked.
//!
//! The marker moves nothing. It lists the slots that point at condemned objects, and in the last
//! pause `Collector` takes them for roots.

use super::block::{Head, index_of};
use super::large::{self, is_large};
use super::memory::prefetch;
use super::space::{is_condemned, is_marked};
use super::walk::{EPHEMERON_WORDS, Layout, Run, length_of};
use crate::abi::descriptor::{Descriptor, LINK_WORDS};
use crate::abi::layout::Base;
use crate::abi::value::{Value, tag};

/// Enough to keep the memory busy.
const FETCHED_AT_ONCE: usize = 8;
/// The processor fetches this far by itself.
const NEAR_BYTES: u64 = 1024;
/// How far after an object memory is fetched into the cache.
const LOOKAHEAD_WORDS: usize = 128;
/// More slots than this are looked at in parts, which bounds both a step and the grey objects.
const PART_WORDS: usize = 256;

/// What a major collection knows so far. Every method relies on the heap being well formed.
pub(super) struct Marker {
    base: Base,
    grey: Vec<Value>,
    /// The slots of long objects that are yet to be looked at.
    grey_slots: Vec<Run>,
    /// Slots that point at condemned objects, or once did.
    pub(super) slots_to_update: Vec<*mut u64>,
    /// The marked ephemerons whose keys were not known to be live.
    pub(super) ephemerons: Vec<Value>,
    /// The work done: the words that have been looked at.
    pub(super) traced_words: usize,
    has_condemned_blocks: bool,
    /// A condemned block is spared if more slots than this point into it.
    most_references: usize,
    /// Whether condemned objects are being copied, so that the marker must leave them alone.
    is_copying: bool,
}

impl Marker {
    /// A marker with nothing to do.
    pub(super) fn new(base: Base, has_condemned_blocks: bool, most_references: usize) -> Marker {
        Marker {
            base,
            grey: Vec::new(),
            grey_slots: Vec::new(),
            slots_to_update: Vec::new(),
            ephemerons: Vec::new(),
            traced_words: 0,
            has_condemned_blocks,
            most_references,
            is_copying: false,
        }
    }

    pub(super) fn has_grey(&self) -> bool {
        !self.grey.is_empty() || !self.grey_slots.is_empty()
    }

    /// Whether there is anything to mark, or to hand to the collector.
    pub(super) fn has_work(&self) -> bool {
        self.has_grey() || !self.slots_to_update.is_empty() || !self.ephemerons.is_empty()
    }

    /// Leaves the condemned objects to the collector from now on. Nothing may be grey.
    pub(super) fn begin_copying(&mut self) {
        self.is_copying = true;
        // SAFETY: nothing has moved yet. An ephemeron is listed again when it is copied.
        self.ephemerons.retain(|&ephemeron| unsafe { !is_condemned(ephemeron) });
    }

    /// Makes a value grey, if it is an old object that has not been marked.
    #[inline(always)]
    pub(super) fn reach(&mut self, value: Value) {
        if self.base.is_old(value) {
            // SAFETY: it is old.
            unsafe { self.reach_old(value) };
        }
    }

    /// Has some slots of an old object looked at, perhaps for a second time.
    pub(super) fn reach_slots(&mut self, slots: Run) {
        self.grey_slots.push(slots);
    }

    #[inline(always)]
    unsafe fn reach_old(&mut self, object: Value) {
        let (address, index) = (object.address(), index_of(object.address()));
        // SAFETY: an old object is either large or in a block.
        unsafe {
            if is_marked(object) {
                return;
            } else if object.tag() == tag::PAIR {
                Head::of(address).marks.set(index, 2);
            } else if is_large(object) {
                large::set_marked(address, true);
            } else {
                // Its size is not known without waiting for it to be read.
                Head::of(address).marks.set(index, 1);
            }
        }
        self.grey.push(object);
    }

    /// Looks at a slot of an old object.
    ///
    /// # Safety
    /// The slot must hold a value.
    #[inline(always)]
    pub(super) unsafe fn visit(&mut self, slot: *mut u64) {
        // SAFETY: promised by the caller.
        unsafe {
            let value = Value::from_bits(*slot);
            if !value.is_pointer() {
                return;
            }
            if !self.base.is_old(value) {
                if self.base.is_young(value) {
                    self.slots_to_update.push(slot);
                }
            } else if self.has_condemned_blocks && is_condemned(value) {
                self.visit_condemned(slot, value);
            } else {
                self.reach_old(value);
            }
        }
    }

    #[inline(never)]
    unsafe fn visit_condemned(&mut self, slot: *mut u64, object: Value) {
        self.slots_to_update.push(slot);
        if self.is_copying {
            return;
        }
        // SAFETY: the object is in a block.
        let head = unsafe { Head::of(object.address()) };
        head.references.update(|count| count + 1);
        if head.references.get() > self.most_references {
            head.is_condemned.set(false);
        }
        self.reach(object);
    }

    /// Goes on until nothing is grey, or about so many more words have been looked at. `observe` is
    /// called on each object that ceases to be grey.
    #[inline(never)]
    pub(super) fn mark(&mut self, work_in_words: usize, observe: &mut impl FnMut(Value)) {
        let last_word = self.traced_words + work_in_words;
        let mut queue = PrefetchQueue::new();
        let mut previous = 0;
        while self.traced_words < last_word {
            let next = match self.grey.pop() {
                Some(near) if near.bits().abs_diff(previous) <= NEAR_BYTES => Some(near),
                Some(far) => queue.exchange(far),
                None if queue.length > 0 => queue.pop(),
                None if self.grey_slots.is_empty() => return,
                None => {
                    self.visit_part_of_grey_slots();
                    None
                }
            };
            if let Some(object) = next {
                previous = object.bits();
                observe(object);
                // What an object points at was usually copied just after it.
                prefetch(object.address().wrapping_add(LOOKAHEAD_WORDS));
                // SAFETY: a grey object is old, and does not move.
                unsafe { self.look_into(object) };
            }
        }
        self.grey.extend(std::iter::from_fn(|| queue.pop()));
    }

    #[inline(always)]
    unsafe fn look_into(&mut self, object: Value) {
        let start = object.address();
        // SAFETY: the layout says which words are values.
        unsafe {
            // Last to first, so that a list's elements are done with before its tail.
            if object.tag() == tag::PAIR {
                self.traced_words += 2;
                self.visit(start.add(1));
                return self.visit(start);
            }
            match Layout::of(object) {
                Layout::Plain { size_in_words, first_slot } => {
                    if !is_large(object) {
                        Head::of(start).marks.set(index_of(start), size_in_words);
                    }
                    let slots = start.add(first_slot)..start.add(size_in_words);
                    match length_of(&slots) <= PART_WORDS {
                        true => self.visit_all(slots),
                        false => self.reach_slots(slots),
                    }
                }
                Layout::Frame(_) => self.look_into_frames(start),
                Layout::Ephemeron => self.look_into_ephemeron(object),
            }
        }
    }

    /// From the last to the first.
    #[inline(always)]
    unsafe fn visit_all(&mut self, slots: Run) {
        self.traced_words += 1 + length_of(&slots);
        for index in (0..length_of(&slots)).rev() {
            // SAFETY: the caller says that the words are values.
            unsafe { self.visit(slots.start.add(index)) };
        }
    }

    #[inline(never)]
    fn visit_part_of_grey_slots(&mut self) {
        let Some(mut slots) = self.grey_slots.pop() else { return };
        if length_of(&slots) > PART_WORDS {
            let rest = slots.start.wrapping_add(PART_WORDS)..slots.end;
            slots.end = rest.start;
            self.grey_slots.push(rest);
        }
        // SAFETY: the list has only slots.
        unsafe { self.visit_all(slots) };
    }

    /// Marks a frame and those that follow it, up to one that is marked already or to their link.
    #[inline(never)]
    unsafe fn look_into_frames(&mut self, first: *mut u64) {
        // SAFETY: the frames are in one block, and each is followed by another or by a link.
        unsafe {
            let marks = &Head::of(first).marks;
            let mut frame = first;
            loop {
                let code = Descriptor::of_code(*frame);
                if code.is_link() {
                    self.visit(frame.add(1));
                    frame = frame.add(LINK_WORDS);
                    break;
                }
                code.for_each_traced_slot(|slot| self.visit(frame.add(1 + slot)));
                frame = frame.add(code.size_in_words());
                if marks.is_set(index_of(frame)) {
                    break;
                }
            }
            marks.set(index_of(first), length_of(&(first..frame)));
            self.traced_words += length_of(&(first..frame));
        }
    }

    /// An ephemeron whose key is known to be live is like any other object.
    #[inline(never)]
    unsafe fn look_into_ephemeron(&mut self, ephemeron: Value) {
        let start = ephemeron.address();
        // SAFETY: the ephemeron is in a block, and its key follows its header.
        unsafe {
            Head::of(start).marks.set(index_of(start), EPHEMERON_WORDS);
            let key = Value::from_bits(*start.add(1));
            let is_key_live = match self.base.is_old(key) {
                true => is_marked(key),
                false => !self.base.is_young(key),
            };
            match is_key_live {
                true => self.visit_all(start.add(1)..start.add(EPHEMERON_WORDS)),
                false => self.ephemerons.push(ephemeron),
            }
        }
    }
}

/// Where objects wait while they are fetched into the cache, after Cher, Hosking and Vijaykumar
/// (2004).
struct PrefetchQueue {
    waiting: [Value; FETCHED_AT_ONCE],
    /// The place of the one that has waited longest.
    first: usize,
    length: usize,
}

impl PrefetchQueue {
    fn new() -> PrefetchQueue {
        PrefetchQueue { waiting: [Value::NULL; FETCHED_AT_ONCE], first: 0, length: 0 }
    }

    /// Adds an object. If the queue was full, gives the one that has made way for it.
    #[inline(always)]
    fn exchange(&mut self, object: Value) -> Option<Value> {
        prefetch(object.address());
        let leaving = if self.length == FETCHED_AT_ONCE { self.pop() } else { None };
        self.waiting[(self.first + self.length) % FETCHED_AT_ONCE] = object;
        self.length += 1;
        leaving
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<Value> {
        self.length = self.length.checked_sub(1)?;
        let object = self.waiting[self.first % FETCHED_AT_ONCE];
        self.first += 1;
        Some(object)
    }
}
