//! Copying what is reachable into the old space, after Cheney (1970).
//!
//! A minor collection empties the nursery. A major one empties the old blocks as well, into fresh
//! ones. Both run this code, and neither recurses.
//!
//! A copied object's first word becomes its forwarding address. Where that word was a header, the
//! address is written as the new value. Where it was a car or a code word, it gets the header tag.
//! Either way it cannot be taken for what was there before.

use super::memory::prefetch;
use super::refusal::exit_for_lack_of_heap;
use super::space::{LARGE_WORDS, Run, Space, align_bytevector};
use crate::abi::descriptor::{Descriptor, LINK_WORDS};
use crate::abi::header::{Header, Kind};
use crate::abi::layout::Base;
use crate::abi::value::{Value, tag};

/// How far ahead of the scan objects are fetched into the cache.
const LOOKAHEAD_WORDS: usize = 48;
/// How many remembered slots are fetched into it together.
const REMEMBERED_AT_ONCE: usize = 32;
/// The size of a line of the cache.
const LINE_WORDS: usize = 8;

/// One collection. Every method relies on the heap being well formed, as `verify` defines it.
pub(super) struct Collector<'heap, const MAJOR: bool> {
    pub(super) space: &'heap mut Space,
    pub(super) base: Base,
    pub(super) link_code: u64,
}

impl<const MAJOR: bool> Collector<'_, MAJOR> {
    /// Whether a value points into the space that is being emptied.
    #[inline(always)]
    pub(super) fn is_condemned(&self, value: Value) -> bool {
        self.base.is_young(value) || MAJOR && self.base.is_old(value)
    }

    /// Makes a slot point at the copy of what it points at.
    ///
    /// # Safety
    /// The slot must hold a value. A major collection must see each slot only once.
    #[inline(always)]
    pub(super) unsafe fn update(&mut self, slot: *mut u64) {
        // SAFETY: a condemned value points at an object or at its forwarding address.
        unsafe {
            let value = Value::from_bits(*slot);
            if self.is_condemned(value) {
                *slot = self.evacuate(value).bits();
            }
        }
    }

    /// Updates the slots in the write barrier's list. They and their objects can be anywhere, so
    /// each batch is fetched into the cache first.
    ///
    /// # Safety
    /// `cell` must be `Registers::remembered`.
    pub(super) unsafe fn update_remembered(&mut self, mut cell: usize) {
        let mut batch = [std::ptr::null_mut::<u64>(); REMEMBERED_AT_ONCE];
        // SAFETY: each cell holds the address of a slot, then that of the next cell or zero.
        unsafe {
            while cell != 0 {
                let mut count = 0;
                while cell != 0 && count < batch.len() {
                    let [slot, next] = *std::ptr::with_exposed_provenance::<[usize; 2]>(cell);
                    batch[count] = std::ptr::with_exposed_provenance_mut(slot);
                    prefetch(batch[count]);
                    count += 1;
                    cell = next;
                }
                for &slot in &batch[..count] {
                    prefetch(*slot as *const u64);
                }
                for &slot in &batch[..count] {
                    self.update(slot);
                }
            }
        }
    }

    /// Where an object is once the collection has finished, if it survived.
    pub(super) fn survivor(&self, value: Value) -> Option<Value> {
        if !self.is_condemned(value) {
            return Some(value);
        }
        // SAFETY: the value points at an object or at its forwarding address.
        if let Some(copy) = unsafe { forwarded(value) } {
            return Some(copy);
        }
        let is_old_and_large = self.base.is_old(value) && Space::is_large(value);
        // SAFETY: the object is a large one.
        (is_old_and_large && unsafe { Space::is_marked(value.address()) }).then_some(value)
    }

    /// The copy of a condemned object, which is made unless it has been already.
    #[inline(always)]
    unsafe fn evacuate(&mut self, value: Value) -> Value {
        // SAFETY: the tag and the first word give the size of the object.
        unsafe {
            if let Some(copy) = forwarded(value) {
                return copy;
            }
            if value.tag() == tag::PAIR {
                self.evacuate_list(value)
            } else {
                self.evacuate_sized(value)
            }
        }
    }

    /// Copies a pair, and the pairs that follow it. Breadth first, the cells of a list would end up
    /// far apart, and every later walk along it would pay for that.
    #[inline(always)]
    unsafe fn evacuate_list(&mut self, list: Value) -> Value {
        // SAFETY: as for `evacuate`.
        unsafe {
            let first = self.space.allocate(2);
            let limit = self.space.limit;
            let mut old = list.address();
            let mut new = first;
            loop {
                let rest = Value::from_bits(*old.add(1));
                old.copy_to_nonoverlapping(new, 2);
                *old = new as u64 | tag::HEADER;
                old = rest.address();
                new = new.add(2);
                // A list is usually made from its end, so its later cells are at lower addresses.
                prefetch(old.wrapping_sub(2 * LINE_WORDS));
                let goes_on =
                    rest.tag() == tag::PAIR && self.is_condemned(rest) && forwarded(rest).is_none();
                if !goes_on || new.wrapping_add(2) > limit {
                    self.space.cursor = new;
                    return Value::pointer(first, tag::PAIR);
                }
                // A major collection could not tell this from a slot that it has yet to update.
                if !MAJOR {
                    *new.sub(1) = Value::pointer(new, tag::PAIR).bits();
                }
            }
        }
    }

    /// Copies anything but a pair. An old object that is large is only marked.
    unsafe fn evacuate_sized(&mut self, value: Value) -> Value {
        // SAFETY: as for `evacuate`.
        unsafe {
            let old = value.address();
            if value.tag() == tag::CLOSURE {
                let descriptor = Descriptor::of_code(*old);
                if !descriptor.is_closure() {
                    return self.evacuate_frames(old);
                }
                let new = self.space.allocate(descriptor.size_in_words());
                copy_words(old, new, descriptor.size_in_words());
                *old = new as u64 | tag::HEADER;
                return Value::pointer(new, tag::CLOSURE);
            }
            let header = Header(*old);
            let size_in_words = header.size_in_words();
            let new = if size_in_words < LARGE_WORDS {
                match header.kind() {
                    Kind::Bytevector => {
                        align_bytevector(self.space.allocate(size_in_words + 1), size_in_words)
                    }
                    _ => self.space.allocate(size_in_words),
                }
            } else if MAJOR && self.base.is_old(value) {
                self.space.mark(old);
                return value;
            } else {
                self.space.allocate_large(size_in_words).unwrap_or_else(|| exit_for_lack_of_heap())
            };
            copy_words(old, new, size_in_words);
            let copy = Value::pointer(new, value.tag());
            *old = copy.bits();
            copy
        }
    }

    /// Copies a frame, and after it as many of the frames that it returns to as need copying and
    /// fit in the block. Links between them drop out. One last link leads to the rest.
    unsafe fn evacuate_frames(&mut self, mut frame: *mut u64) -> Value {
        // SAFETY: every frame is followed by another or by a link, which points at a frame.
        unsafe {
            let first_size = Descriptor::of_code(*frame).size_in_words();
            if self.space.room_in_words() < 1 + first_size + LINK_WORDS {
                self.space.start_block();
            }
            let header = self.space.cursor;
            let limit = self.space.limit.sub(LINK_WORDS);
            let mut new = header.add(1);
            // A frame that has been copied already has a forwarding address for its code word.
            while *frame & tag::MASK != tag::HEADER {
                if *frame == self.link_code {
                    let target = Value::from_bits(*frame.add(1));
                    if !self.is_condemned(target) {
                        break;
                    }
                    frame = target.address();
                    continue;
                }
                let size_in_words = Descriptor::of_code(*frame).size_in_words();
                if new.wrapping_add(size_in_words) > limit {
                    break;
                }
                copy_words(frame, new, size_in_words);
                *frame = new as u64 | tag::HEADER;
                frame = frame.add(size_in_words);
                new = new.add(size_in_words);
            }
            let is_link = *frame == self.link_code;
            *new = self.link_code;
            *new.add(1) = if is_link { *frame.add(1) } else { frame as u64 | tag::CLOSURE };
            self.space.cursor = new.add(LINK_WORDS);
            let length = self.space.cursor.offset_from_unsigned(header.add(1));
            *header = Header::new(Kind::Frames, length).bits();
            Value::pointer(header.add(1), tag::CLOSURE)
        }
    }

    /// Scans the copies, and so copies what they point at, until nothing is left. Ephemerons are
    /// only listed.
    pub(super) fn finish(&mut self, ephemerons: &mut Vec<Value>) {
        while let Some(run) = self.space.next_unscanned_run() {
            // SAFETY: the space hands out whole objects, each once.
            unsafe { self.scan(run, ephemerons) };
        }
    }

    /// Updates every slot of some objects.
    unsafe fn scan(&mut self, run: Run, ephemerons: &mut Vec<Value>) {
        let last_word = run.end.wrapping_sub(1);
        // SAFETY: whole objects fill the run, and the word that is looked at ahead is within it.
        unsafe {
            for_each_slot(
                run,
                ephemerons,
                #[inline(always)]
                |slot| {
                    // Most of the time would otherwise go in waiting for objects to be read. What an
                    // object points at was often allocated just before it.
                    let ahead = *slot.wrapping_add(LOOKAHEAD_WORDS).min(last_word);
                    prefetch(ahead as *const u64);
                    prefetch((ahead as *const u64).wrapping_sub(LINE_WORDS));
                    self.update(slot);
                },
            );
        }
    }
}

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

/// Visits every word that may hold a pointer in a run of old objects. Pairs and closures need no
/// case of their own, since all their words are values or pass for fixnums. Ephemerons are added to a
/// list instead.
///
/// # Safety
/// Whole objects must fill the run.
#[inline(always)]
pub(super) unsafe fn for_each_slot(
    run: Run,
    ephemerons: &mut Vec<Value>,
    mut visit: impl FnMut(*mut u64),
) {
    let mut word = run.start;
    // SAFETY: headers and descriptors keep the walk on the objects' boundaries.
    unsafe {
        while word < run.end {
            if *word & tag::MASK != tag::HEADER {
                visit(word);
                word = word.add(1);
                continue;
            }
            let header = Header(*word);
            if header.holds_values() {
                word = word.add(1 + header.raw_field_count());
                continue;
            }
            let contents = word.add(1)..word.add(header.size_in_words());
            let object = std::mem::replace(&mut word, contents.end);
            match header.kind() {
                Kind::Frames => for_each_slot_of_frames(contents, &mut visit),
                Kind::Ephemeron => ephemerons.push(Value::pointer(object, tag::OBJECT)),
                _ => {}
            }
        }
    }
}

/// Visits the traced slots of some frames, and the slot of the link that follows them.
///
/// # Safety
/// The words must be the contents of an object of the kind `Frames`.
#[inline(always)]
unsafe fn for_each_slot_of_frames(frames: Run, visit: &mut impl FnMut(*mut u64)) {
    // SAFETY: descriptors keep the walk on the frames' boundaries.
    unsafe {
        let link = frames.end.sub(LINK_WORDS);
        let mut frame = frames.start;
        while frame < link {
            let descriptor = Descriptor::of_code(*frame);
            descriptor.for_each_traced_slot(|slot| visit(frame.add(1 + slot)));
            frame = frame.add(descriptor.size_in_words());
        }
        visit(link.add(1));
    }
}
