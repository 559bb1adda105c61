//! A bit for each word of a block.

use std::cell::Cell;
use std::ops::Range;

use super::memory::HUGE_PAGE;
use crate::abi::value::WORD;

const CHUNK_BITS: usize = u64::BITS as usize;
const CHUNK_COUNT: usize = Bitmap::LENGTH / CHUNK_BITS;

pub(super) struct Bitmap {
    chunks: [Cell<u64>; CHUNK_COUNT],
}

impl Bitmap {
    /// The number of bits.
    pub(super) const LENGTH: usize = HUGE_PAGE / WORD;

    /// It is too large to pass through the stack, which may be small.
    pub(super) fn boxed() -> Box<Bitmap> {
        // SAFETY: all zeroes is a bitmap.
        unsafe { Box::new_zeroed().assume_init() }
    }

    pub(super) fn boxed_copy(&self) -> Box<Bitmap> {
        let copy = Bitmap::boxed();
        for (to, from) in copy.chunks.iter().zip(&self.chunks) {
            to.set(from.get());
        }
        copy
    }

    /// The chunk that has a bit. The remainder changes nothing, but saves a check of the bound.
    #[inline(always)]
    fn chunk(&self, index: usize) -> &Cell<u64> {
        &self.chunks[index / CHUNK_BITS % CHUNK_COUNT]
    }

    #[inline(always)]
    pub(super) fn is_set(&self, index: usize) -> bool {
        self.chunk(index).get() >> (index % CHUNK_BITS) & 1 == 1
    }

    /// Sets `count` bits, which is at least one.
    #[inline(always)]
    pub(super) fn set(&self, start: usize, count: usize) {
        if start % CHUNK_BITS + count <= CHUNK_BITS {
            self.set_within_chunk(start, count);
        } else {
            self.set_across_chunks(start..start + count);
        }
    }

    #[inline(always)]
    fn set_within_chunk(&self, start: usize, count: usize) {
        let bits = u64::MAX >> (CHUNK_BITS - count) << (start % CHUNK_BITS);
        self.chunk(start).update(|chunk| chunk | bits);
    }

    #[inline(never)]
    fn set_across_chunks(&self, Range { mut start, end }: Range<usize>) {
        while start < end {
            let count = (CHUNK_BITS - start % CHUNK_BITS).min(end - start);
            self.set_within_chunk(start, count);
            start += count;
        }
    }

    pub(super) fn clear(&self) {
        for chunk in &self.chunks {
            chunk.set(0);
        }
    }

    /// How many bits are set.
    pub(super) fn count(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.get().count_ones() as usize).sum()
    }

    /// The first stretch of bits with a value, from an index on.
    #[inline]
    pub(super) fn next_stretch(&self, value: bool, from: usize) -> Option<Range<usize>> {
        let start = self.find(value, from)?;
        Some(start..self.find(!value, start).unwrap_or(Bitmap::LENGTH))
    }

    #[inline(always)]
    fn find(&self, value: bool, mut index: usize) -> Option<usize> {
        while index < Bitmap::LENGTH {
            let chunk = self.chunk(index).get();
            let matching = (if value { chunk } else { !chunk }) >> (index % CHUNK_BITS);
            if matching != 0 {
                return Some(index + matching.trailing_zeros() as usize);
            }
            index += CHUNK_BITS - index % CHUNK_BITS;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::Bitmap;

    #[test]
    fn stretches_are_found_as_they_were_set() {
        let stretches = [0..1, 2..64, 65..127, 128..192, 255..257, 300..900];
        let last = Bitmap::LENGTH - 70..Bitmap::LENGTH;
        let bitmap = Bitmap::boxed();
        for stretch in stretches.iter().chain([&last]) {
            bitmap.set(stretch.start, stretch.len());
        }
        let mut end = 0;
        for stretch in stretches.iter().chain([&last]) {
            assert_eq!(bitmap.next_stretch(true, end).as_ref(), Some(stretch));
            if end > 0 {
                assert_eq!(bitmap.next_stretch(false, end - 1), Some(end..stretch.start));
            }
            end = stretch.end;
        }
        assert_eq!(bitmap.next_stretch(false, last.start), None);
        assert_eq!(bitmap.count(), 1 + 62 + 62 + 64 + 2 + 600 + 70);
    }
}
