//! The old space: where its objects are put, and what a major collection does to its memory.

use std::cmp::Reverse;
use std::ptr;

use super::block::{BLOCK_BYTES, Block, FULL_WORDS, Head, Holes, index_of};
use super::large::{self, LargeObjects};
use super::policy::Compaction;
use super::pool::Pool;
use super::refusal::exit_for_lack_of_heap;
use super::walk::{Run, length_of};
use crate::abi::value::{Value, WORD};

/// An object passes over holes that are too small for it until they come to its own size and this.
const PATIENCE_IN_WORDS: usize = 32;

const NO_WORDS: Run = ptr::null_mut()..ptr::null_mut();

pub(super) struct Space {
    /// The next free word of the hole that is being filled.
    pub(super) cursor: *mut u64,
    /// The end of that hole.
    pub(super) limit: *mut u64,
    /// The holes to fill next, those of the emptiest block last.
    holes: Vec<Holes>,
    /// The rest of the newest block, for what no hole has room for.
    reserve: Run,
    blocks: Vec<Block>,
    /// The sum of the blocks' `used_words`. It includes all of the hole that is being filled.
    used_words: usize,
    pub(super) large: LargeObjects,
    pub(super) pool: Pool,
}

/// Allocating.
impl Space {
    pub(super) fn new() -> Space {
        Space {
            cursor: ptr::null_mut(),
            limit: ptr::null_mut(),
            holes: Vec::new(),
            reserve: NO_WORDS,
            blocks: Vec::new(),
            used_words: 0,
            large: LargeObjects::default(),
            pool: Pool::new(),
        }
    }

    /// What the objects take, live or not.
    pub(super) fn size_in_bytes(&self) -> usize {
        (self.used_words - self.room_in_words()) * WORD + self.large.size_in_bytes()
    }

    pub(super) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// What is left of the current hole.
    #[inline(always)]
    pub(super) fn room_in_words(&self) -> usize {
        length_of(&(self.cursor..self.limit))
    }

    /// Room for an object that fits in a block.
    #[inline(always)]
    pub(super) fn allocate(&mut self, size_in_words: usize) -> *mut u64 {
        if self.room_in_words() < size_in_words {
            self.make_room(size_in_words);
        }
        let object = self.cursor;
        self.cursor = object.wrapping_add(size_in_words);
        object
    }

    /// Gives up what is left of the current hole, and goes on where there are so many words free.
    #[cold]
    #[inline(never)]
    pub(super) fn make_room(&mut self, size_in_words: usize) {
        self.leave_hole();
        let hole = self.find_hole(size_in_words).unwrap_or_else(|| self.cut_reserve(size_in_words));
        // SAFETY: the hole is in a block.
        unsafe { Head::of(hole.start) }.used_words.update(|used| used + length_of(&hole));
        self.used_words += length_of(&hole);
        (self.cursor, self.limit) = (hole.start, hole.end);
    }

    #[inline(always)]
    fn leave_hole(&mut self) {
        let unused_words = self.room_in_words();
        if unused_words > 0 {
            // SAFETY: the cursor has not reached the end of its block.
            unsafe { Head::of(self.cursor) }.used_words.update(|used| used - unused_words);
            self.used_words -= unused_words;
        }
        (self.cursor, self.limit) = (NO_WORDS.start, NO_WORDS.end);
    }

    /// The next hole that is large enough, unless that would waste too many smaller ones.
    #[inline(always)]
    fn find_hole(&mut self, size_in_words: usize) -> Option<Run> {
        let mut passed_words = 0;
        while passed_words < size_in_words + PATIENCE_IN_WORDS {
            match self.holes.last_mut()?.next() {
                Some(hole) if length_of(&hole) >= size_in_words => return Some(hole),
                Some(hole) => passed_words += length_of(&hole),
                None => _ = self.holes.pop(),
            }
        }
        None
    }

    /// Just so many words of the reserve while there are holes to go back to, and then all of it.
    fn cut_reserve(&mut self, size_in_words: usize) -> Run {
        if length_of(&self.reserve) < size_in_words {
            self.add_block();
        }
        let start = self.reserve.start;
        self.reserve.start = match self.holes.is_empty() {
            true => self.reserve.end,
            false => start.wrapping_add(size_in_words),
        };
        start..self.reserve.start
    }

    #[inline(never)]
    fn add_block(&mut self) {
        // A small program should not pay for a whole huge page.
        let written_bytes = if self.blocks.is_empty() { 0 } else { BLOCK_BYTES };
        let extent = self.pool.take(BLOCK_BYTES, written_bytes);
        let block = Block::new(extent.unwrap_or_else(|| exit_for_lack_of_heap()));
        self.reserve = block.contents();
        self.blocks.push(block);
    }

    /// Room for a large object, unless the system refuses.
    pub(super) fn allocate_large(&mut self, size_in_words: usize) -> Option<*mut u64> {
        self.large.allocate(size_in_words, &mut self.pool)
    }
}

/// The beginning and the end of a major collection.
impl Space {
    /// Takes every object for dead until it is marked.
    pub(super) fn clear_marks(&self) {
        self.large.clear_marks();
        for head in self.blocks.iter().map(Block::head) {
            head.marks.clear();
            head.is_condemned.set(false);
            head.references.set(0);
        }
    }

    /// Chooses the emptiest blocks to be emptied altogether, and puts nothing more in them.
    pub(super) fn condemn(&mut self, compaction: &Compaction) {
        self.sort_blocks();
        let mut count = 0;
        let mut copied_bytes = 0;
        for block in self.blocks.iter().rev() {
            let used_words = block.head().used_words.get();
            copied_bytes += used_words * WORD;
            if used_words > compaction.most_used_words || copied_bytes > compaction.most_bytes {
                break;
            }
            count += 1;
        }
        if count < compaction.fewest_blocks {
            return;
        }
        for block in self.blocks.iter().rev().take(count) {
            block.head().is_condemned.set(true);
        }

        // SAFETY: each of these words is in a block.
        let is_condemned = |word: *mut u64| unsafe { Head::of(word) }.is_condemned.get();
        self.holes.retain(|holes| !is_condemned(holes.block));
        if self.room_in_words() > 0 && is_condemned(self.cursor) {
            self.leave_hole();
        }
        if !self.reserve.is_empty() && is_condemned(self.reserve.start) {
            self.reserve = NO_WORDS;
        }
    }

    pub(super) fn has_condemned_blocks(&self) -> bool {
        self.blocks.iter().any(|block| block.head().is_condemned.get())
    }

    /// Frees the condemned blocks and all that is not marked. The marks stay.
    pub(super) fn sweep(&mut self) {
        self.leave_hole();
        self.reserve = NO_WORDS;
        self.used_words = 0;
        for block in std::mem::take(&mut self.blocks) {
            let head = block.head();
            let live_words = if head.is_condemned.get() { 0 } else { head.marks.count() };
            head.used_words.set(live_words);
            self.used_words += live_words;
            match live_words {
                0 => self.pool.give_back(block.extent),
                _ => self.blocks.push(block),
            }
        }
        self.sort_blocks();
        let has_room = |block: &&Block| block.head().used_words.get() <= FULL_WORDS;
        self.holes.clear();
        self.holes.extend(self.blocks.iter().filter(has_room).map(Block::holes));
        self.large.sweep(&mut self.pool);
    }

    /// The words of the live objects, just after a sweep.
    pub(super) fn marked_runs(&self) -> impl Iterator<Item = Run> {
        // SAFETY: each is a large object.
        let large = self.large.objects().map(|object| unsafe { large::words_of(object) });
        self.blocks.iter().flat_map(Block::marked).chain(large)
    }

    /// Puts the emptiest last.
    fn sort_blocks(&mut self) {
        self.blocks.sort_unstable_by_key(|block| Reverse(block.head().used_words.get()));
    }
}

/// Whether an old object is in a condemned block.
///
/// # Safety
/// The value must point at an old object, or at its forwarding address.
#[inline(always)]
pub(super) unsafe fn is_condemned(object: Value) -> bool {
    // SAFETY: an old object that is not large is in a block.
    unsafe { !large::is_large(object) && Head::of(object.address()).is_condemned.get() }
}

/// Whether the latest major collection has reached an old object.
///
/// # Safety
/// The value must point at an old object.
#[inline(always)]
pub(super) unsafe fn is_marked(object: Value) -> bool {
    let address = object.address();
    // SAFETY: an old object that is not large is in a block.
    unsafe {
        match large::is_large(object) {
            true => large::is_marked(address),
            false => Head::of(address).marks.is_set(index_of(address)),
        }
    }
}

/// Where a mutable bytevector goes in a room that is one word too large for it. C assumes that
/// memory for any use is aligned to 16 bytes, so the bytes after the header are. Those of a large
/// bytevector are aligned by its mark.
///
/// # Safety
/// The room must be new, and have `size_in_words + 1` words.
#[inline]
pub(super) unsafe fn align_bytevector(room: *mut u64, size_in_words: usize) -> *mut u64 {
    let is_padded_before = room.addr().is_multiple_of(2 * WORD);
    // SAFETY: both places are in the room. The spare word must be a value, for it is scanned.
    unsafe {
        *room.add(if is_padded_before { 0 } else { size_in_words }) = Value::fixnum(0).bits();
        room.add(usize::from(is_padded_before))
    }
}
