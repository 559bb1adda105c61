//! What is loaded with a unit: its literals, which never move or change, and its slots.

use std::cell::Cell;
use std::ops::Range;

use super::{Heap, NO_FRAMES};
use crate::abi::descriptor::{Descriptor, LINK_WORDS};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::layout::{LITERAL_BYTES, SLOT_LIMIT, slot_offset};
use crate::abi::value::{Value, WORD, tag};

impl Heap {
    /// Runs `load` with every new object a literal. A literal may point only at other literals.
    pub(crate) fn loading(&mut self, load: impl FnOnce(&mut Heap) -> Outcome<()>) -> Outcome<()> {
        let first_literal = self.literal_cursor;
        self.is_loading = true;
        let loaded = load(self);
        self.is_loading = false;
        if self.literals_fit() {
            return loaded;
        }
        self.literal_cursor = first_literal;
        let mebibytes = LITERAL_BYTES >> 20;
        let message = format_args!("the literals of a program can take at most {mebibytes} MiB");
        Err(Failure::error(message, &[]))
    }

    /// Room among the literals, while they are being loaded. The cursor moves on even if there is
    /// none, so that `loading` can tell.
    pub(super) fn allocate_literal(&mut self, size_in_words: usize) -> Option<*mut u64> {
        if !self.is_loading {
            return None;
        }
        let object = self.literal_cursor;
        self.literal_cursor = object.wrapping_add(size_in_words);
        self.literals_fit().then_some(object)
    }

    fn literals_fit(&self) -> bool {
        self.literal_bytes() <= self.literal_end
    }

    /// The size of the literals so far.
    pub(crate) fn literal_bytes(&self) -> usize {
        self.literal_cursor.addr() - self.range.start().addr()
    }

    /// Where a literal is among the others, with its tag. Any other value is nowhere.
    pub(crate) fn literal_offset(&self, value: Value) -> Option<usize> {
        self.is_literal(value).then(|| value.bits() as usize - self.range.start().addr())
    }

    /// # Safety
    /// The offset must be one that `literal_offset` gives for a literal of this heap.
    pub(crate) unsafe fn literal_at(&self, offset: usize) -> Value {
        // SAFETY: promised by the caller.
        unsafe { Value::from_bits((self.range.start().expose_provenance() + offset) as u64) }
    }

    /// A captured continuation that lies among the literals, and has just these frames.
    ///
    /// # Safety
    /// Each descriptor must be that of a frame with no slots.
    pub(crate) unsafe fn literal_frames(&mut self, frames: [Descriptor; 2]) -> Outcome {
        let [younger, older] = frames.map(Descriptor::code);
        let words: [u64; 2 + LINK_WORDS] =
            [younger, older, self.registers().link_code, NO_FRAMES.bits()];
        let room = self.reserve_literals(words.len() * WORD).ok_or(Failure::HeapFull)?;
        let start = self.range.start().with_addr(room.start);
        // SAFETY: the room is new, and has this size.
        unsafe { start.copy_from_nonoverlapping(words.as_ptr(), words.len()) };
        Ok(Value::pointer(start, tag::CLOSURE))
    }

    /// Sets aside some addresses for literals that may be freed, if there is room.
    pub fn reserve_literals(&mut self, size_in_bytes: usize) -> Option<Range<usize>> {
        let start = self.literal_cursor.addr();
        if start - self.range.start().addr() + size_in_bytes > self.literal_end {
            return None;
        }
        self.literal_cursor = self.literal_cursor.wrapping_byte_add(size_in_bytes);
        Some(start..start + size_in_bytes)
    }

    /// Has literals made at some addresses, and gives those at which they would have been.
    pub(crate) fn divert_literals(&mut self, room: Range<usize>) -> Range<usize> {
        let start = self.range.start();
        let before = self.literal_cursor.addr()..start.addr() + self.literal_end;
        self.literal_cursor = start.with_addr(room.start);
        self.literal_end = room.end - start.addr();
        before
    }

    /// Makes the globals that `is_dead` picks let go of their values, and be roots no longer.
    pub fn retire_globals(&mut self, is_dead: impl Fn(u32) -> bool) {
        let mut slots = std::mem::take(&mut self.mutable_slots);
        for slot in slots.extract_if(.., |&mut slot| is_dead(slot)) {
            self.slot(slot).set(Value::UNDEFINED);
        }
        self.mutable_slots = slots;
    }

    /// Gives a slot its first contents. A mutable slot is a root of every collection.
    pub(crate) fn initialize_slot(&mut self, slot: u32, value: Value, is_mutable: bool) {
        self.slot(slot).set(value);
        if is_mutable {
            self.mutable_slots.push(slot);
        }
    }

    /// A slot of the instance: a global or a literal.
    pub fn slot(&self, slot: u32) -> &Cell<Value> {
        assert!((slot as usize) < SLOT_LIMIT);
        // SAFETY: the slot is in our range, and zero is a value.
        unsafe { &*self.base().byte_offset(slot_offset(slot) as isize).cast() }
    }
}
