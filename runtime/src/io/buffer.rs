//! The buffer of an output port, to which generated code can add through a `Window`.

use std::cell::Cell;
use std::collections::TryReserveError;
use std::mem::MaybeUninit;
use std::sync::atomic::{Ordering, compiler_fence};

use crate::abi::window::{Access, Window};

#[derive(Default)]
pub(super) struct Buffer {
    /// Its position is the number of bytes.
    pub(super) window: Window,
    /// Only owns the memory. Its own length stays zero.
    storage: Vec<u8>,
    /// How many bytes there were when the position last moved back. Those after it are kept.
    extent: usize,
}

impl Buffer {
    #[inline(always)]
    pub(super) fn bytes(&self) -> &[u8] {
        // SAFETY: the bytes before the position have been stored.
        unsafe { std::slice::from_raw_parts(self.storage.as_ptr(), self.window.position) }
    }

    /// Those bytes, and any that the position has moved back over.
    #[inline(always)]
    pub(super) fn all_bytes(&self) -> &[u8] {
        let length = self.window.position.max(self.extent);
        // SAFETY: the position has been that far since the buffer was last cleared.
        unsafe { std::slice::from_raw_parts(self.storage.as_ptr(), length) }
    }

    /// Moves the position, and says whether there are so many bytes.
    pub(super) fn move_to(&mut self, position: usize) -> bool {
        self.extent = self.all_bytes().len();
        let is_inside = position <= self.extent;
        if is_inside {
            self.window.position = position;
        }
        is_inside
    }

    #[inline(always)]
    pub(super) fn capacity(&self) -> usize {
        self.storage.capacity()
    }

    pub(super) fn clear(&mut self) {
        (self.window.position, self.extent) = (0, 0);
    }

    /// Makes the capacity at least this large.
    pub(super) fn try_grow_to(&mut self, capacity: usize) -> Result<(), TryReserveError> {
        let length = self.all_bytes().len();
        // SAFETY: those bytes have been stored. They count for as long as they may have to be moved.
        unsafe { self.storage.set_len(length) };
        let reserved = self.storage.try_reserve_exact(capacity.saturating_sub(length));
        self.storage.clear();
        self.window.start = self.storage.as_mut_ptr();
        reserved
    }

    /// Whether ASCII text may be added with no further ado, up to the present capacity.
    #[inline(always)]
    pub(super) fn is_window_open(&self) -> bool {
        self.window.end(Access::WriteText) > 0
    }

    /// Adds bytes, for which there must be room.
    #[inline(always)]
    pub(super) fn append(&mut self, bytes: &[u8]) {
        self.room()[..bytes.len()].write_copy_of_slice(bytes);
        self.commit(bytes.len());
    }

    /// Adds the characters if they are all ASCII and there is room, and says whether it did.
    #[inline(always)]
    pub(super) fn append_if_ascii(&mut self, characters: &[Cell<char>]) -> bool {
        let Some(room) = self.room().get_mut(..characters.len()) else { return false };
        // With no branch for each character, this becomes vector instructions.
        let mut all_bits = 0;
        for (place, character) in room.iter_mut().zip(characters) {
            all_bits |= u32::from(character.get());
            place.write(character.get() as u8);
        }
        let is_ascii = all_bits <= 0x7f;
        if is_ascii {
            self.commit(characters.len());
        }
        is_ascii
    }

    #[inline(always)]
    pub(super) fn room(&mut self) -> &mut [MaybeUninit<u8>] {
        &mut self.storage.spare_capacity_mut()[self.window.position..]
    }

    /// Counts bytes that have just been stored. A signal handler must not see them counted sooner.
    #[inline(always)]
    fn commit(&mut self, count: usize) {
        compiler_fence(Ordering::Release);
        self.window.position += count;
    }
}
