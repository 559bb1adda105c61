//! What is loaded with a unit: its literals, which never move or change, and its slots.

use std::cell::Cell;

use super::Heap;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::layout::{LITERAL_BYTES, SLOT_LIMIT, slot_offset};
use crate::abi::value::Value;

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
        self.literal_cursor.addr() - self.range.start().addr() <= self.literal_end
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
