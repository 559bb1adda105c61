//! The old generation: blocks that are filled in order, and large objects that are never moved.

use std::ptr;

use rustc_hash::FxHashMap;

use super::memory::{GRAIN, HUGE_PAGE, Mapping};
use super::pager::Pager;
use crate::abi::value::{Value, WORD};

/// The size and the alignment of a block.
const BLOCK_BYTES: usize = HUGE_PAGE;

/// A block begins with a bit for each of its words, which says whether a survey has been there.
const BITMAP_WORDS: usize = BLOCK_BYTES / WORD / u64::BITS as usize;

/// Objects with a header that are this many words or more get a mapping of their own.
pub(super) const LARGE_WORDS: usize = 16 << 10;

/// The word before a large object says whether the current major collection has reached it.
const MARK_WORDS: usize = 1;

struct Block {
    mapping: Mapping,
    /// Where the objects end, once a later block has been started.
    top: *mut u64,
}

impl Block {
    fn start(&self) -> *mut u64 {
        self.mapping.start().wrapping_add(BITMAP_WORDS)
    }
}

pub(super) struct Space {
    blocks: Vec<Block>,
    /// Empty blocks whose pages are already paid for.
    spare: Vec<Mapping>,
    pub(super) cursor: *mut u64,
    pub(super) limit: *mut u64,
    /// The block and the address from which objects may still point into the space being emptied.
    scanned: (usize, *mut u64),
    large: Vec<Mapping>,
    large_bytes: usize,
    /// The mappings of dead large objects, by size, whose pages are already paid for.
    spare_large: FxHashMap<usize, Vec<Mapping>>,
    /// Large objects that may still point into the space being emptied.
    unscanned_large: Vec<*mut u64>,
    /// Whether a major collection is under way, which must keep the large objects that it makes.
    is_marking: bool,
    pub(super) pager: Pager,
}

/// The blocks that a major collection is emptying.
pub(super) struct Condemned(Vec<Block>);

impl Space {
    pub(super) fn new() -> Space {
        Space {
            blocks: Vec::new(),
            spare: Vec::new(),
            cursor: ptr::null_mut(),
            limit: ptr::null_mut(),
            scanned: (0, ptr::null_mut()),
            large: Vec::new(),
            large_bytes: 0,
            spare_large: FxHashMap::default(),
            unscanned_large: Vec::new(),
            is_marking: false,
            pager: Pager::new(),
        }
    }

    pub(super) fn size_in_bytes(&self) -> usize {
        self.blocks.len() * (BLOCK_BYTES - BITMAP_WORDS * WORD) - self.room_in_words() * WORD
            + self.large_bytes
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

    #[cold]
    pub(super) fn start_block(&mut self) {
        let mapping = self.spare.pop().unwrap_or_else(|| {
            let mapping = Mapping::new(BLOCK_BYTES, HUGE_PAGE).unwrap_or_else(|| super::refused());
            // A small program should not pay for a whole huge page.
            if !self.blocks.is_empty() {
                self.pager.populate(&mapping, 0..BLOCK_BYTES);
            }
            mapping
        });
        let block = Block { top: mapping.end(), mapping };
        match self.blocks.last_mut() {
            Some(last) => last.top = self.cursor,
            None => self.scanned = (0, block.start()),
        }
        (self.cursor, self.limit) = (block.start(), block.top);
        self.blocks.push(block);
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
            unsafe { block.mapping.start().write_bytes(0, BITMAP_WORDS) };
        }
    }

    /// Notes that a survey has reached an object, and says whether this is the first time.
    ///
    /// # Safety
    /// The object must be in a block.
    #[inline(always)]
    pub(super) unsafe fn visit(object: *mut u64) -> bool {
        let (index, bits) = (object.addr() % BLOCK_BYTES / WORD, u64::BITS as usize);
        // SAFETY: the block's bitmap has a bit for each of its words.
        let word = unsafe { &mut *object.sub(index).add(index / bits) };
        std::mem::replace(word, *word | 1 << (index % bits)) != *word
    }

    /// Room for a large object, which the next collection will scan.
    pub(super) fn allocate_large(&mut self, size_in_words: usize) -> Option<*mut u64> {
        // With four sizes to each doubling, a dead object's mapping often fits the next one.
        let exact = (MARK_WORDS + size_in_words) * WORD;
        let size_in_bytes =
            exact.next_multiple_of((exact.next_power_of_two() / 8).clamp(GRAIN, HUGE_PAGE));
        let mapping =
            self.spare_large.get_mut(&size_in_bytes).and_then(Vec::pop).or_else(|| {
                let alignment = if size_in_bytes >= HUGE_PAGE { HUGE_PAGE } else { GRAIN };
                Mapping::new(size_in_bytes, alignment)
                    .inspect(|it| self.pager.populate(it, 0..exact))
            })?;
        // SAFETY: the mapping begins with its mark.
        unsafe { *mapping.start() = self.is_marking.into() };
        let object = mapping.start().wrapping_add(MARK_WORDS);
        self.large_bytes += mapping.size_in_bytes();
        self.large.push(mapping);
        self.unscanned_large.push(object);
        Some(object)
    }

    /// Whether the current major collection has reached a large object.
    ///
    /// # Safety
    /// `object` must have come from `allocate_large`. The same holds for `mark`.
    pub(super) unsafe fn is_marked(object: *mut u64) -> bool {
        // SAFETY: the mark precedes the object.
        unsafe { *object.sub(MARK_WORDS) != 0 }
    }

    /// Keeps a large object through the current major collection.
    pub(super) unsafe fn mark(&mut self, object: *mut u64) {
        // SAFETY: the mark precedes the object.
        if unsafe { object.sub(MARK_WORDS).replace(1) } == 0 {
            self.unscanned_large.push(object);
        }
    }

    /// The next run of whole objects that has not been scanned, which then counts as scanned.
    pub(super) fn next_unscanned_run(&mut self) -> Option<(*mut u64, *mut u64)> {
        loop {
            let (index, start) = self.scanned;
            let next_block = self.blocks.get(index + 1);
            let end = if next_block.is_some() { self.blocks[index].top } else { self.cursor };
            if start < end {
                self.scanned.1 = end;
                return Some((start, end));
            }
            self.scanned = (index + 1, next_block?.start());
        }
    }

    pub(super) fn next_unscanned_large(&mut self) -> Option<*mut u64> {
        self.unscanned_large.pop()
    }

    /// Begins a major collection.
    pub(super) fn condemn(&mut self) -> Condemned {
        (self.cursor, self.limit) = (ptr::null_mut(), ptr::null_mut());
        self.scanned = (0, ptr::null_mut());
        self.unscanned_large.clear();
        self.is_marking = true;
        Condemned(std::mem::take(&mut self.blocks))
    }

    /// Ends a major collection, and gives the large objects that it did not reach.
    pub(super) fn sweep(&mut self) -> Vec<Mapping> {
        self.is_marking = false;
        // SAFETY: each mapping begins with its mark.
        let dead = self
            .large
            .extract_if(.., |mapping| unsafe { mapping.start().replace(0) } == 0)
            .collect();
        self.large_bytes = self.large.iter().map(Mapping::size_in_bytes).sum();
        dead
    }

    /// Keeps as much emptied memory as will soon be needed, and gives the rest back.
    pub(super) fn recycle(
        &mut self,
        condemned: Condemned,
        dead: Vec<Mapping>,
        mut wanted_bytes: usize,
    ) {
        self.spare_large.clear();
        for mapping in dead {
            if let Some(rest) = wanted_bytes.checked_sub(mapping.size_in_bytes()) {
                wanted_bytes = rest;
                self.spare_large.entry(mapping.size_in_bytes()).or_default().push(mapping);
            }
        }
        self.spare.extend(condemned.0.into_iter().map(|block| block.mapping));
        self.spare.truncate(wanted_bytes / BLOCK_BYTES);
    }

    /// Every run of objects in the blocks, and the start of every large object.
    pub(super) fn contents(&self) -> (Vec<(*mut u64, *mut u64)>, Vec<*mut u64>) {
        let mut runs: Vec<_> = self.blocks.iter().map(|block| (block.start(), block.top)).collect();
        if let Some(last) = runs.last_mut() {
            last.1 = self.cursor;
        }
        let large = self.large.iter().map(|mapping| mapping.start().wrapping_add(MARK_WORDS));
        (runs, large.collect())
    }
}
