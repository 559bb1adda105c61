//! Copying what is reachable into the old space.
//!
//! What a collection is to empty is *condemned*: the nursery, and in a major collection some blocks.
//! Any other old object that a major collection comes upon is handed to the marker, which hands back
//! the slots that point at condemned objects.
//!
//! Objects are copied depth first, in the order of their fields. So a structure ends up in one
//! piece: it is read in order, by the program and by the marker, and leaves one hole when it dies.
//! Nothing here recurses.
//!
//! A copied object's first word becomes its forwarding address. Where that word was a header, the
//! address is written as the new value. Where it was a car or a code word, it gets the header tag.
//! Either way it cannot be taken for what was there before.

use super::block::{Head, index_of};
use super::large::{self, LARGE_WORDS};
use super::marker::Marker;
use super::memory::prefetch;
use super::refusal::exit_for_lack_of_heap;
use super::space::{self, Space, align_bytevector};
use super::walk::{FrameShape, Run, length_of};
use crate::abi::descriptor::{Descriptor, LINK_WORDS};
use crate::abi::header::{Header, Kind};
use crate::abi::layout::Base;
use crate::abi::value::{Value, tag};

/// How much is marked before the slots that this has listed are updated.
const MARKED_AT_ONCE: usize = 4096;
/// How far from an object its likely successors are fetched into the cache.
const LOOKAHEAD_WORDS: usize = 64;
/// Objects that are this close were made together.
const NEAR_BYTES: u64 = 512;
/// How long before its turn the object of a pending slot is fetched into the cache again.
const LOOKAHEAD_SLOTS: usize = 8;

/// One collection. Every method relies on the heap being well formed, as `verify` defines it.
pub(super) struct Collector<'heap, const MAJOR: bool> {
    space: &'heap mut Space,
    marker: &'heap mut Marker,
    base: Base,
    link_code: u64,
    /// Slots that may still point at condemned objects.
    pending: Vec<*mut u64>,
    /// The ephemerons that have been kept. Their slots are not up to date.
    pub(super) ephemerons: Vec<Value>,
}

impl<'heap, const MAJOR: bool> Collector<'heap, MAJOR> {
    pub(super) fn new(
        space: &'heap mut Space,
        marker: &'heap mut Marker,
        base: Base,
        link_code: u64,
    ) -> Self {
        Collector { space, marker, base, link_code, pending: Vec::new(), ephemerons: Vec::new() }
    }

    #[inline(always)]
    fn is_condemned(&self, value: Value) -> bool {
        // SAFETY: an old value points at an object or at its forwarding address.
        self.base.is_young(value)
            || MAJOR && self.base.is_old(value) && unsafe { space::is_condemned(value) }
    }

    /// Whether a value is condemned. In a major collection, any other is marked.
    #[inline(always)]
    fn reach(&mut self, value: Value) -> bool {
        let is_condemned = self.is_condemned(value);
        if MAJOR && !is_condemned {
            self.marker.reach(value);
        }
        is_condemned
    }

    /// Has `finish` keep what a slot points at, and point the slot at the copy if there is one.
    ///
    /// # Safety
    /// The slot must hold a value, and stay where it is until then.
    #[inline(always)]
    pub(super) unsafe fn add(&mut self, slot: *mut u64) {
        // SAFETY: promised by the caller.
        let value = unsafe { Value::from_bits(*slot) };
        if self.reach(value) {
            self.postpone(slot, value);
        }
    }

    #[inline(always)]
    fn postpone(&mut self, slot: *mut u64, object: Value) {
        prefetch(object.address());
        self.pending.push(slot);
    }

    /// The same, but what is condemned is copied at once.
    ///
    /// # Safety
    /// The slot must hold a value.
    #[inline(always)]
    pub(super) unsafe fn update(&mut self, slot: *mut u64) {
        // SAFETY: promised by the caller.
        if self.reach(unsafe { Value::from_bits(*slot) }) {
            self.pending.push(slot);
            self.copy_pending(&mut ignore);
        }
    }

    /// Where an object will be after the collection, if it has been kept so far.
    pub(super) fn survivor(&self, value: Value) -> Option<Value> {
        // SAFETY: the value points at an object or, if it is condemned, at its forwarding address.
        unsafe {
            if self.is_condemned(value) {
                return forwarded(value);
            }
            let is_dead = MAJOR && self.base.is_old(value) && !space::is_marked(value);
            (!is_dead).then_some(value)
        }
    }

    /// Keeps all that the slots so far lead to, except through ephemerons. `observe` is called on
    /// what is kept, with its place before the collection.
    pub(super) fn finish(&mut self, observe: &mut impl FnMut(Value)) {
        self.copy_pending(observe);
        while MAJOR && self.marker.has_work() {
            self.marker.mark(MARKED_AT_ONCE, observe);
            self.ephemerons.append(&mut self.marker.ephemerons);
            self.pending.append(&mut self.marker.slots_to_update);
            self.copy_pending(observe);
        }
    }

    #[inline(never)]
    fn copy_pending(&mut self, observe: &mut impl FnMut(Value)) {
        while let Some(mut slot) = self.pending.pop() {
            // SAFETY: a slot holds a value, unless it was the car of a pair that has moved since it
            // was listed. A condemned value points at an object or at its forwarding address.
            unsafe {
                if let Some(later) = self.pending.len().checked_sub(LOOKAHEAD_SLOTS) {
                    prefetch(*self.pending[later] as *const u64);
                }
                let mut object = Value::from_bits(*slot);
                if !self.is_condemned(object) {
                    continue;
                }
                loop {
                    if let Some(copy) = forwarded(object) {
                        *slot = copy.bits();
                        break;
                    }
                    observe(object);
                    // A structure is usually read in the order of its making, or in the reverse.
                    prefetch(object.address().wrapping_sub(LOOKAHEAD_WORDS));
                    prefetch(object.address().wrapping_add(LOOKAHEAD_WORDS));
                    if object.tag() != tag::PAIR {
                        *slot = self.copy_sized(object).bits();
                        break;
                    }
                    let Some(next_slot) = self.copy_pair(object, slot) else { break };
                    (slot, object) = next_slot;
                }
            }
        }
    }

    /// Copies a pair that a slot points at, and gives the slot to go on with and what is in it. Pairs
    /// are so common that this saves a turn through `pending`.
    #[inline(always)]
    unsafe fn copy_pair(&mut self, pair: Value, slot: *mut u64) -> Option<(*mut u64, Value)> {
        // SAFETY: the pair and its copy have two slots.
        unsafe {
            let Pair { car, cdr } = pair.address().cast::<Pair>().read();
            let new = self.cons(car, cdr).address();
            // In this order, since the slot may be the pair's own car.
            *slot = Value::pointer(new, tag::PAIR).bits();
            *pair.address() = new as u64 | tag::HEADER;
            let (car_next, cdr_next) = (Some((new, car)), Some((new.add(1), cdr)));
            match (self.reach(car), self.reach(cdr)) {
                (false, false) => None,
                (true, false) => car_next,
                (false, true) => cdr_next,
                // An element that was not made along with its list may lead anywhere, so it waits
                // and the list stays together. A pair is more likely to be the left of a tree.
                (true, true)
                    if car.tag() != tag::PAIR && car.bits().abs_diff(pair.bits()) > NEAR_BYTES =>
                {
                    self.postpone(new, car);
                    cdr_next
                }
                (true, true) => {
                    self.postpone(new.add(1), cdr);
                    car_next
                }
            }
        }
    }

    /// A new old pair, which this collection keeps.
    #[inline(always)]
    pub(super) fn cons(&mut self, car: Value, cdr: Value) -> Value {
        let pair = self.space.allocate(2);
        // SAFETY: there is room for two values, in a block.
        unsafe {
            pair.cast::<Pair>().write(Pair { car, cdr });
            Self::keep(pair..pair.add(2));
        }
        Value::pointer(pair, tag::PAIR)
    }

    /// Saves new words of a block from the sweep.
    #[inline(always)]
    unsafe fn keep(words: Run) {
        if MAJOR {
            // SAFETY: the caller says that they are in a block.
            unsafe { Head::of(words.start) }.marks.set(index_of(words.start), length_of(&words));
        }
    }

    /// Copies anything but a pair, and adds the slots of the copy.
    #[inline(always)]
    unsafe fn copy_sized(&mut self, object: Value) -> Value {
        let old = object.address();
        // SAFETY: the tag and the first word give the layout of the object.
        unsafe {
            if object.tag() == tag::CLOSURE {
                let code = Descriptor::of_code(*old);
                if !code.is_closure() {
                    return self.copy_frames(old);
                }
                let size_in_words = code.size_in_words();
                let new = self.space.allocate(size_in_words);
                Self::keep(new..new.add(size_in_words));
                self.copy_contents(old, new, 1, size_in_words);
                *old = new as u64 | tag::HEADER;
                return Value::pointer(new, tag::CLOSURE);
            }

            let header = Header(*old);
            let size_in_words = header.size_in_words();
            let new = self.allocate_like(header);
            let copy = Value::pointer(new, object.tag());
            if header.holds_values() {
                self.copy_contents(old, new, 1 + header.raw_field_count(), size_in_words);
            } else {
                copy_words(old, new, size_in_words);
                if header.kind() == Kind::Ephemeron {
                    self.ephemerons.push(copy);
                }
            }
            *old = copy.bits();
            copy
        }
    }

    /// Room for an object with a header.
    #[inline(always)]
    fn allocate_like(&mut self, header: Header) -> *mut u64 {
        let size_in_words = header.size_in_words();
        // SAFETY: the room is new, and has the size that is asked for.
        unsafe {
            if size_in_words >= LARGE_WORDS {
                let new = self.space.allocate_large(size_in_words);
                let new = new.unwrap_or_else(|| exit_for_lack_of_heap());
                large::set_marked(new, MAJOR);
                return new;
            }
            let new = match header.kind() {
                Kind::Bytevector => {
                    align_bytevector(self.space.allocate(size_in_words + 1), size_in_words)
                }
                _ => self.space.allocate(size_in_words),
            };
            Self::keep(new..new.add(size_in_words));
            new
        }
    }

    /// Copies the words of an object, and adds the slots of the copy so that the first comes next.
    #[inline(always)]
    unsafe fn copy_contents(
        &mut self,
        old: *mut u64,
        new: *mut u64,
        first_slot: usize,
        size: usize,
    ) {
        // SAFETY: the caller gives the layout of the object, and room for it.
        unsafe {
            for index in (first_slot..size).rev() {
                *new.add(index) = *old.add(index);
                self.add(new.add(index));
            }
            copy_words(old, new, first_slot);
        }
    }

    /// Copies a frame, and after it as many of the frames that it returns to as need copying and
    /// fit in the hole. Links between them drop out. One last link leads to the rest.
    #[inline(never)]
    unsafe fn copy_frames(&mut self, mut frame: *mut u64) -> Value {
        // SAFETY: every frame is followed by another or by a link, which points at a frame.
        unsafe {
            let first =
                self.space.allocate(Descriptor::of_code(*frame).size_in_words() + LINK_WORDS);
            let limit = self.space.limit.sub(LINK_WORDS);
            let mut new = first;
            // A frame that has been copied already has a forwarding address for its code word.
            'frames: while *frame & tag::MASK != tag::HEADER {
                if *frame == self.link_code {
                    let target = Value::from_bits(*frame.add(1));
                    if !self.is_condemned(target) {
                        break;
                    }
                    frame = target.address();
                    continue;
                }
                let code_word = *frame;
                let shape = FrameShape::of(code_word);
                while *frame == code_word {
                    if new.wrapping_add(shape.size_in_words) > limit {
                        break 'frames;
                    }
                    prefetch(frame.wrapping_add(LOOKAHEAD_WORDS));
                    copy_words(frame, new, shape.size_in_words);
                    shape.for_each_traced_slot(new, |slot| self.add(slot));
                    *frame = new as u64 | tag::HEADER;
                    frame = frame.add(shape.size_in_words);
                    new = new.add(shape.size_in_words);
                }
            }
            let is_link = *frame == self.link_code;
            *new = self.link_code;
            *new.add(1) = if is_link { *frame.add(1) } else { frame as u64 | tag::CLOSURE };
            self.space.cursor = new.add(LINK_WORDS);
            Self::keep(first..self.space.cursor);
            self.add(new.add(1));
            Value::pointer(first, tag::CLOSURE)
        }
    }
}

#[repr(C)]
struct Pair {
    car: Value,
    cdr: Value,
}

/// What to observe objects with when there is no need to. One function makes for one copy of the code.
pub(super) fn ignore(_: Value) {}

/// The copy of an object, if one has been made.
///
/// # Safety
/// The value must point at an object or at its forwarding address.
#[inline(always)]
unsafe fn forwarded(value: Value) -> Option<Value> {
    // SAFETY: promised by the caller.
    unsafe {
        let first = *value.address();
        let had_header = value.tag() >= tag::VECTOR;
        let is_forwarded = (first & tag::MASK == tag::HEADER) != had_header;
        is_forwarded.then(|| Value::from_bits(first & !tag::MASK | value.tag()))
    }
}

/// Copies an object. Most are too small to be worth a call of `memcpy`.
#[inline(always)]
unsafe fn copy_words(from: *const u64, to: *mut u64, count: usize) {
    // SAFETY: every access is within the `count` words that the caller vouches for.
    unsafe {
        match count {
            1 => *to = *from,
            2..=4 => {
                from.copy_to_nonoverlapping(to, 2);
                from.add(count - 2).copy_to_nonoverlapping(to.add(count - 2), 2);
            }
            5..=8 => {
                from.copy_to_nonoverlapping(to, 4);
                from.add(count - 4).copy_to_nonoverlapping(to.add(count - 4), 4);
            }
            _ => from.copy_to_nonoverlapping(to, count),
        }
    }
}
