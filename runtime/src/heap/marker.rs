//! Finding the live objects of the old space, a bounded amount at a time.
//!
//! An object is *grey* from when it is reached and marked until its slots have been looked at. The
//! program runs between two steps, and may then move the only pointer to an unmarked object into one
//! that is done with. So while marking goes on, the write barrier lists every old slot that is given
//! a pointer, and the next step looks at those again, after Dijkstra and others (1978). Marking has
//! ended when nothing is grey and the roots are all marked.
//!
//! Objects were copied depth first, so the next one to be reached usually follows the last in memory.
//! Such a *stretch* of objects is marked all at once, and only its first is ever grey.
//!
//! The marker moves nothing. It lists the slots that point at condemned objects, and in the last
//! pause `Collector` takes them for roots. It need not list those within a stretch, which move with it.

use super::block::{Head, index_of};
use super::large::{self, is_large};
use super::memory::prefetch;
use super::space::{is_condemned, is_marked};
use super::walk::{EPHEMERON_WORDS, FrameShape, Layout, Run, length_of};
use crate::abi::descriptor::{Descriptor, LINK_WORDS};
use crate::abi::layout::Base;
use crate::abi::value::{Value, tag};

/// Enough to keep the memory busy.
const FETCHED_AT_ONCE: usize = 8;
/// How far after an object memory is fetched into the cache.
const LOOKAHEAD_WORDS: usize = 128;
/// More slots than this are looked at in parts, which bounds both a step and the grey objects.
const PART_WORDS: usize = 64;
/// A stretch ends once it has this many words, or this many slots are waiting to continue it.
const STRETCH_WORDS: usize = 4096;
const WAITING_SLOTS: usize = 3 * PART_WORDS;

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
    /// How many of them were in frames.
    pub(super) frame_words: usize,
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
            frame_words: 0,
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
        let address = object.address();
        // SAFETY: an old object is either large or in a block.
        unsafe {
            if is_marked(object) {
                return;
            }
            match is_large(object) {
                true => large::set_marked(address, true),
                // Its size is not known without waiting for it to be read.
                false => Head::of(address).marks.set(index_of(address), 1),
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
        let mut waiting = [std::ptr::null_mut(); WAITING_SLOTS + PART_WORDS];
        while self.traced_words < last_word {
            let next = match self.grey.pop() {
                Some(object) => queue.exchange(object),
                None if queue.length > 0 => queue.pop(),
                None if self.grey_slots.is_empty() => return,
                None => {
                    self.visit_part_of_grey_slots();
                    None
                }
            };
            if let Some(object) = next {
                // SAFETY: a grey object is old, and does not move.
                unsafe {
                    self.mark_stretch(object, Waiting { slots: &mut waiting, count: 0 }, observe)
                };
            }
        }
        self.grey.extend(std::iter::from_fn(|| queue.pop()));
    }

    /// Looks into a grey object, and into those after it for as long as each is the next reached.
    #[inline(always)]
    unsafe fn mark_stretch(
        &mut self,
        mut object: Value,
        mut waiting: Waiting<'_>,
        observe: &mut impl FnMut(Value),
    ) {
        let start = object.address();
        // SAFETY: the objects are whole, and all but a large one are in a block.
        unsafe {
            if is_large(object) {
                observe(object);
                return self.look_into_large(object);
            }
            let head = Head::of(start);
            let grey_count = self.grey.len();
            let last_start = start.wrapping_add(STRETCH_WORDS);
            let mut end = start;
            'stretch: loop {
                observe(object);
                prefetch(end.wrapping_add(LOOKAHEAD_WORDS));
                end = self.look_into(Value::pointer(end, object.tag()), &mut waiting);
                if end > last_start || waiting.count > WAITING_SLOTS {
                    break;
                }
                loop {
                    let Some(slot) = waiting.pop() else { break 'stretch };
                    object = Value::from_bits(*slot);
                    if object.address() == end && !head.marks.is_set(index_of(end)) {
                        break;
                    } else if !(start..end).contains(&object.address()) {
                        self.visit(slot);
                    }
                }
            }
            head.marks.set(index_of(start), length_of(&(start..end)));
            self.traced_words += length_of(&(start..end));
            // What would have gone on with the stretch is looked into last, or else the rest would
            // pile up beneath it along a list.
            for &slot in &waiting.slots[..waiting.count] {
                self.visit(slot);
            }
            self.grey[grey_count..].reverse();
        }
    }

    /// Has the slots of an object wait, or looks at them. Gives the end of the object.
    #[inline(always)]
    unsafe fn look_into(&mut self, object: Value, waiting: &mut Waiting<'_>) -> *mut u64 {
        let start = object.address();
        // SAFETY: the layout says which words are values.
        unsafe {
            if object.tag() == tag::PAIR {
                waiting.add(start.add(1));
                waiting.add(start);
                return start.add(2);
            }
            match Layout::of(object) {
                Layout::Plain { size_in_words, first_slot } => {
                    if size_in_words - first_slot > PART_WORDS {
                        self.reach_slots(start.add(first_slot)..start.add(size_in_words));
                    } else {
                        for index in (first_slot..size_in_words).rev() {
                            waiting.add(start.add(index));
                        }
                    }
                    start.add(size_in_words)
                }
                Layout::Frame(_) => {
                    let end = self.look_into_frames(start);
                    self.frame_words += length_of(&(start..end));
                    end
                }
                Layout::Ephemeron => self.look_into_ephemeron(object),
            }
        }
    }

    #[cold]
    unsafe fn look_into_large(&mut self, object: Value) {
        // SAFETY: the layout says which words are values.
        unsafe {
            if let Layout::Plain { size_in_words, first_slot } = Layout::of(object) {
                self.reach_slots(
                    object.address().add(first_slot)..object.address().add(size_in_words),
                );
            }
        }
    }

    /// From the last to the first.
    #[inline(always)]
    unsafe fn visit_all(&mut self, slots: Run) {
        self.traced_words += length_of(&slots);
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

    /// Looks into a frame and those that follow it, up to one that is marked already or to their
    /// link. Gives the end of the last.
    #[inline(never)]
    unsafe fn look_into_frames(&mut self, mut frame: *mut u64) -> *mut u64 {
        // SAFETY: the frames are in one block, and each is followed by another or by a link.
        unsafe {
            let marks = &Head::of(frame).marks;
            while !Descriptor::of_code(*frame).is_link() {
                let code_word = *frame;
                let shape = FrameShape::of(code_word);
                while *frame == code_word {
                    shape.for_each_traced_slot(frame, |slot| self.visit(slot));
                    frame = frame.add(shape.size_in_words);
                    if marks.is_set(index_of(frame)) {
                        return frame;
                    }
                    prefetch(frame.wrapping_add(LOOKAHEAD_WORDS));
                }
            }
            self.visit(frame.add(1));
            frame.add(LINK_WORDS)
        }
    }

    /// An ephemeron whose key is known to be live is like any other object. Gives its end.
    #[inline(never)]
    unsafe fn look_into_ephemeron(&mut self, ephemeron: Value) -> *mut u64 {
        // SAFETY: a key and a value follow the header.
        unsafe {
            let slots = ephemeron.address().add(1)..ephemeron.address().add(EPHEMERON_WORDS);
            let key = Value::from_bits(*slots.start);
            let is_key_live = match self.base.is_old(key) {
                true => is_marked(key),
                false => !self.base.is_young(key),
            };
            match is_key_live {
                true => self.visit_all(slots.clone()),
                false => self.ephemerons.push(ephemeron),
            }
            slots.end
        }
    }
}

/// The slots of a stretch that hold pointers and are yet to be looked at, the next one last.
struct Waiting<'slots> {
    slots: &'slots mut [*mut u64; WAITING_SLOTS + PART_WORDS],
    count: usize,
}

impl Waiting<'_> {
    /// # Safety
    /// The slot must hold a value.
    #[inline(always)]
    unsafe fn add(&mut self, slot: *mut u64) {
        // SAFETY: promised by the caller.
        if unsafe { Value::from_bits(*slot) }.is_pointer() {
            self.slots[self.count] = slot;
            self.count += 1;
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<*mut u64> {
        self.count = self.count.checked_sub(1)?;
        Some(self.slots[self.count])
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
