//! The old generation: blocks that are filled in order, and large objects that are never moved.

use std::ops::Range;
use std::ptr;

use rustc_hash::FxHashMap;

use super::memory::{GRAIN, HUGE_PAGE};
use super::pager::Pager;
use super::refusal::exit_for_lack_of_heap;
use super::slabs::{Extent, Slabs};
use crate::abi::header::Header;
use crate::abi::value::{Value, WORD};

/// The size and the alignment of a block.
const BLOCK_BYTES: usize = HUGE_PAGE;

const BITS_PER_WORD: usize = u64::BITS as usize;

/// A block begins with a bit for each of its words, which says whether a survey has been there.
const BITMAP_WORDS: usize = BLOCK_BYTES / WORD / BITS_PER_WORD;

/// Objects with a header that are this many words or more get an extent of their own.
pub(super) const LARGE_WORDS: usize = 16 << 10;

/// The word before a large object says whether the current major collection has reached it.
const MARK_WORDS: usize = 1;

/// Words that whole objects fill.
pub(super) type Run = Range<*mut u64>;

struct Block {
    extent: Extent,
    /// Where the objects end, once a later block has been started.
    top: *mut u64,
}

impl Block {
    /// Where the objects begin.
    fn start(&self) -> *mut u64 {
        self.extent.start().wrapping_add(BITMAP_WORDS)
    }
}

/// A place between two objects of the blocks.
#[derive(Clone, Copy)]
struct Position {
    block: usize,
    address: *mut u64,
}

impl Position {
    /// The only position while there are no blocks.
    const NOWHERE: Position = Position { block: 0, address: ptr::null_mut() };
}

pub(super) struct Space {
    blocks: Vec<Block>,
    /// Empty blocks whose pages are already paid for.
    spare_blocks: Vec<Extent>,
    /// The next free word of the last block.
    pub(super) cursor: *mut u64,
    /// The end of that block.
    pub(super) limit: *mut u64,
    /// From here on, the objects of the blocks may still point into the space being emptied.
    unscanned: Position,
    large: Vec<Extent>,
    large_bytes: usize,
    /// The extents of dead large objects, by size, whose pages are already paid for.
    spare_large: FxHashMap<usize, Vec<Extent>>,
    /// Large objects that may still point into the space being emptied.
    unscanned_large: Vec<*mut u64>,
    /// Whether a major collection is under way, which must keep the large objects that it makes.
    is_marking: bool,
    slabs: Slabs,
    pub(super) pager: Pager,
}

/// The blocks that a major collection is emptying.
pub(super) struct Condemned {
    blocks: Vec<Block>,
}

/// The memory that a major collection has freed.
pub(super) struct Freed {
    blocks: Vec<Block>,
    large: Vec<Extent>,
}

impl Space {
    pub(super) fn new() -> Space {
        Space {
            blocks: Vec::new(),
            spare_blocks: Vec::new(),
            cursor: ptr::null_mut(),
            limit: ptr::null_mut(),
            unscanned: Position::NOWHERE,
            large: Vec::new(),
            large_bytes: 0,
            spare_large: FxHashMap::default(),
            unscanned_large: Vec::new(),
            is_marking: false,
            slabs: Slabs::default(),
            pager: Pager::new(),
        }
    }

    /// What the objects take, live or not.
    pub(super) fn size_in_bytes(&self) -> usize {
        let capacity_in_bytes = self.blocks.len() * (BLOCK_BYTES - BITMAP_WORDS * WORD);
        capacity_in_bytes - self.room_in_words() * WORD + self.large_bytes
    }

    /// What is left of the current block.
    #[inline(always)]
    pub(super) fn room_in_words(&self) -> usize {
        (self.limit.addr() - self.cursor.addr()) / WORD
    }

    /// Room for an object that fits in a block.
    #[inline(always)]
    pub(super) fn allocate(&mut self, size_in_words: usize) -> *mut u64 {
        if self.room_in_words() < size_in_words {
            self.start_block();
        }
        let object = self.cursor;
        self.cursor = object.wrapping_add(size_in_words);
        object
    }

    /// Gives up what is left of the current block, and goes on in an empty one.
    #[cold]
    pub(super) fn start_block(&mut self) {
        let extent = self.spare_blocks.pop().unwrap_or_else(|| self.new_block());
        let block = Block { top: extent.end(), extent };
        match self.blocks.last_mut() {
            Some(last) => last.top = self.cursor,
            None => self.unscanned = Position { block: 0, address: block.start() },
        }
        self.cursor = block.start();
        self.limit = block.top;
        self.blocks.push(block);
    }

    fn new_block(&mut self) -> Extent {
        let extent = self.new_extent(BLOCK_BYTES).unwrap_or_else(|| exit_for_lack_of_heap());
        // A small program should not pay for a whole huge page.
        if !self.blocks.is_empty() {
            extent.populate(BLOCK_BYTES, &mut self.pager);
        }
        extent
    }

    /// Memory from the system. If that refuses, it may relent once it has the spare memory back.
    fn new_extent(&mut self, size_in_bytes: usize) -> Option<Extent> {
        self.slabs.take(size_in_bytes).or_else(|| {
            self.spare_blocks.clear();
            self.spare_large.clear();
            self.slabs.take(size_in_bytes)
        })
    }

    /// Room for a large object, which the next collection will scan.
    pub(super) fn allocate_large(&mut self, size_in_words: usize) -> Option<*mut u64> {
        let extent = self.extent_for_large((MARK_WORDS + size_in_words) * WORD)?;
        // SAFETY: the extent begins with its mark.
        unsafe { *extent.start() = self.is_marking.into() };
        let object = extent.start().wrapping_add(MARK_WORDS);
        self.large_bytes += extent.size_in_bytes();
        self.large.push(extent);
        self.unscanned_large.push(object);
        Some(object)
    }

    fn extent_for_large(&mut self, needed_bytes: usize) -> Option<Extent> {
        // With four sizes to each doubling, a dead object's extent often fits the next one.
        let step_in_bytes = (needed_bytes.checked_next_power_of_two()? / 8).clamp(GRAIN, HUGE_PAGE);
        let size_in_bytes = needed_bytes.next_multiple_of(step_in_bytes);
        if let Some(spare) = self.spare_large.get_mut(&size_in_bytes).and_then(Vec::pop) {
            return Some(spare);
        }
        let extent = self.new_extent(size_in_bytes)?;
        extent.populate(needed_bytes, &mut self.pager);
        Some(extent)
    }

    /// Whether an old object is a large one. The address alone rules out most, which saves a read.
    #[inline(always)]
    pub(super) fn is_large(object: Value) -> bool {
        object.address().addr() % GRAIN == MARK_WORDS * WORD
            && object.header().is_some_and(|header| header.size_in_words() >= LARGE_WORDS)
    }

    /// Begins a survey.
    pub(super) fn forget_visits(&self) {
        for block in &self.blocks {
            // SAFETY: no object lies in the bitmap.
            unsafe { block.extent.start().write_bytes(0, BITMAP_WORDS) };
        }
    }

    /// Notes that a survey has reached an object, and says whether this is the first time.
    ///
    /// # Safety
    /// The object must be in a block.
    #[inline(always)]
    pub(super) unsafe fn visit(object: *mut u64) -> bool {
        let index_in_block = object.addr() % BLOCK_BYTES / WORD;
        // SAFETY: the block begins with its bitmap, which has a bit for each of its words.
        let bits = unsafe { &mut *object.sub(index_in_block).add(index_in_block / BITS_PER_WORD) };
        let bit = 1 << (index_in_block % BITS_PER_WORD);
        let is_first = *bits & bit == 0;
        *bits |= bit;
        is_first
    }

    /// Whether the current major collection has reached a large object.
    ///
    /// # Safety
    /// `object` must have come from `allocate_large`.
    pub(super) unsafe fn is_marked(object: *mut u64) -> bool {
        // SAFETY: the mark precedes the object.
        unsafe { *object.sub(MARK_WORDS) != 0 }
    }

    /// Keeps a large object through the current major collection.
    ///
    /// # Safety
    /// As for `is_marked`.
    pub(super) unsafe fn mark(&mut self, object: *mut u64) {
        // SAFETY: the mark precedes the object.
        let was_marked = unsafe { object.sub(MARK_WORDS).replace(1) } != 0;
        if !was_marked {
            self.unscanned_large.push(object);
        }
    }

    /// The next objects that have not been scanned, which then count as scanned.
    pub(super) fn next_unscanned_run(&mut self) -> Option<Run> {
        // SAFETY: the list holds only large objects.
        self.next_unscanned_in_blocks()
            .or_else(|| self.unscanned_large.pop().map(|object| unsafe { run_of_large(object) }))
    }

    fn next_unscanned_in_blocks(&mut self) -> Option<Run> {
        loop {
            let Position { block, address: start } = self.unscanned;
            let end = self.end_of_objects(block);
            if start < end {
                self.unscanned.address = end;
                return Some(start..end);
            }
            let next_block = self.blocks.get(block + 1)?;
            self.unscanned = Position { block: block + 1, address: next_block.start() };
        }
    }

    /// Where the objects of a block end.
    fn end_of_objects(&self, block: usize) -> *mut u64 {
        let is_current = block + 1 >= self.blocks.len();
        if is_current { self.cursor } else { self.blocks[block].top }
    }

    /// Begins a major collection.
    pub(super) fn condemn(&mut self) -> Condemned {
        self.cursor = ptr::null_mut();
        self.limit = ptr::null_mut();
        self.unscanned = Position::NOWHERE;
        self.unscanned_large.clear();
        self.is_marking = true;
        Condemned { blocks: std::mem::take(&mut self.blocks) }
    }

    /// Ends a major collection. The large objects that it did not reach are dead.
    pub(super) fn sweep(&mut self, Condemned { blocks }: Condemned) -> Freed {
        self.is_marking = false;
        self.large_bytes = 0;
        let mut freed = Freed { blocks, large: Vec::new() };
        for extent in std::mem::take(&mut self.large) {
            // SAFETY: the extent begins with its mark, which is cleared for the next collection.
            let was_marked = unsafe { extent.start().replace(0) } != 0;
            if was_marked {
                self.large_bytes += extent.size_in_bytes();
                self.large.push(extent);
            } else {
                freed.large.push(extent);
            }
        }
        freed
    }

    /// Keeps as much freed memory as will soon be needed, and gives the rest back.
    pub(super) fn recycle(&mut self, freed: Freed, mut wanted_bytes: usize) {
        self.spare_large.clear();
        for extent in freed.large {
            if extent.size_in_bytes() <= wanted_bytes {
                wanted_bytes -= extent.size_in_bytes();
                self.spare_large.entry(extent.size_in_bytes()).or_default().push(extent);
            }
        }
        self.spare_blocks.extend(freed.blocks.into_iter().map(|block| block.extent));
        self.spare_blocks.truncate(wanted_bytes / BLOCK_BYTES);
    }

    /// All the objects, live or not, in no particular order.
    pub(super) fn runs(&self) -> Vec<Run> {
        let mut runs = Vec::new();
        for (index, block) in self.blocks.iter().enumerate() {
            runs.push(block.start()..self.end_of_objects(index));
        }
        for extent in &self.large {
            // SAFETY: a large object follows the mark.
            runs.push(unsafe { run_of_large(extent.start().add(MARK_WORDS)) });
        }
        runs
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

/// # Safety
/// `object` must be a large object that has been given its header.
unsafe fn run_of_large(object: *mut u64) -> Run {
    // SAFETY: promised by the caller.
    unsafe { object..object.add(Header(*object).size_in_words()) }
}
