//! Blocks, which hold all the old objects but the large ones.
//!
//! ```text
//! | head | objects | hole | objects |   hole   | objects |
//! ```
//!
//! A block is aligned to its size, so the address of an object leads to the head. A major collection
//! marks every word of each live object there. What it leaves unmarked are the *holes*, which later
//! objects fill.

use std::cell::Cell;

use super::bitmap::Bitmap;
use super::slabs::Extent;
use super::walk::Run;
use crate::abi::value::WORD;

/// The size and the alignment of a block.
pub(super) const BLOCK_BYTES: usize = Bitmap::LENGTH * WORD;
const HEAD_WORDS: usize = size_of::<Head>() / WORD;
/// How many words of a block can hold objects.
pub(super) const CAPACITY_IN_WORDS: usize = Bitmap::LENGTH - HEAD_WORDS;
/// The holes of a block that is fuller than this are not worth looking for.
pub(super) const FULL_WORDS: usize = CAPACITY_IN_WORDS / 16 * 15;

/// The start of a block.
#[repr(C, align(64))]
pub(super) struct Head {
    pub(super) marks: Bitmap,
    /// Whether the current major collection is to move the live objects out.
    pub(super) is_condemned: Cell<bool>,
    /// How many slots have been listed as pointing into the block since it was condemned.
    pub(super) references: Cell<usize>,
    /// The words that were last found to be live, and those that have been filled since.
    pub(super) used_words: Cell<usize>,
}

impl Head {
    /// # Safety
    /// The word must be in a block, and the head is good for as long as the block is.
    #[inline(always)]
    pub(super) unsafe fn of<'block>(word: *mut u64) -> &'block Head {
        // SAFETY: a block begins with its head.
        unsafe { &*word.sub(index_of(word)).cast() }
    }
}

/// The position of a word in its block, and so of its bit in a bitmap.
#[inline(always)]
pub(super) fn index_of(word: *mut u64) -> usize {
    word.addr() % BLOCK_BYTES / WORD
}

pub(super) struct Block {
    pub(super) extent: Extent,
}

impl Block {
    /// An empty block, in an extent that may have been used before.
    pub(super) fn new(extent: Extent) -> Block {
        assert_eq!(extent.size_in_bytes(), BLOCK_BYTES);
        // SAFETY: the extent is ours and has room for a head, of which all zeroes is the empty one.
        unsafe { extent.start().write_bytes(0, HEAD_WORDS) };
        Block { extent }
    }

    pub(super) fn head(&self) -> &Head {
        // SAFETY: the head lasts as long as `self`.
        unsafe { Head::of(self.extent.start()) }
    }

    /// The words that can hold objects.
    pub(super) fn contents(&self) -> Run {
        self.extent.start().wrapping_add(HEAD_WORDS)..self.extent.end()
    }

    /// The stretches of marked words.
    pub(super) fn marked(&self) -> impl Iterator<Item = Run> {
        let mut next = HEAD_WORDS;
        std::iter::from_fn(move || {
            next_stretch(self.extent.start(), &self.head().marks, true, &mut next)
        })
    }

    /// The holes, once marking has ended.
    pub(super) fn holes(&self) -> Holes {
        let marks = self.head().marks.boxed_copy();
        Holes { block: self.extent.start(), marks, next: HEAD_WORDS }
    }
}

/// The holes of a block that are yet to be filled.
pub(super) struct Holes {
    pub(super) block: *mut u64,
    /// A copy, since the next major collection begins to mark before the holes have run out.
    marks: Box<Bitmap>,
    next: usize,
}

impl Iterator for Holes {
    type Item = Run;

    #[inline]
    fn next(&mut self) -> Option<Run> {
        next_stretch(self.block, &self.marks, false, &mut self.next)
    }
}

/// The first words from `next` on that are all marked, or all not. It moves `next` past them.
#[inline(always)]
fn next_stretch(block: *mut u64, marks: &Bitmap, is_marked: bool, next: &mut usize) -> Option<Run> {
    let stretch = marks.next_stretch(is_marked, *next)?;
    *next = stretch.end;
    Some(block.wrapping_add(stretch.start)..block.wrapping_add(stretch.end))
}
