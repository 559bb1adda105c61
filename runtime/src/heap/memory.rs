//! Memory from the operating system.

use std::ptr;

/// The size and the alignment of a huge page.
pub(super) const HUGE_PAGE: usize = 2 << 20;

/// A multiple of the page size on every supported system.
pub(super) const GRAIN: usize = 64 << 10;

/// How many aligned addresses are asked for when there is no room to align by padding.
const HINTS_TRIED: usize = 64;

/// A range of zeroed, writable addresses. Pages cost nothing until they are touched.
pub(super) struct Mapping {
    start: *mut u8,
    size_in_bytes: usize,
}

impl Mapping {
    /// `None` if the system refuses. `alignment` is a power of two, and at least a page.
    pub(super) fn new(size_in_bytes: usize, alignment: usize) -> Option<Mapping> {
        let size_in_bytes = size_in_bytes.checked_next_multiple_of(GRAIN)?;
        Mapping::aligned_by_padding(size_in_bytes, alignment)
            .or_else(|| Mapping::aligned_by_hint(size_in_bytes, alignment))
    }

    /// A mapping at `hint` if that is free, and otherwise wherever the system likes.
    fn near(hint: usize, size_in_bytes: usize) -> Option<Mapping> {
        let hint = ptr::without_provenance_mut(hint);
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping aliases nothing.
        let start = unsafe { libc::mmap(hint, size_in_bytes, protection, flags, -1, 0) };
        (start != libc::MAP_FAILED).then(|| Mapping { start: start.cast(), size_in_bytes })
    }

    /// Maps more than is needed, and gives back both ends.
    fn aligned_by_padding(size_in_bytes: usize, alignment: usize) -> Option<Mapping> {
        let mut before = Mapping::near(0, size_in_bytes.checked_add(alignment)?)?;
        let address = before.start.expose_provenance();
        let mut aligned = before.split_off(address.next_multiple_of(alignment) - address);
        let _after = aligned.split_off(size_in_bytes);
        Some(aligned)
    }

    /// Asks for aligned addresses, from the highest that may be free downwards. This works under a
    /// limit on addresses that leaves no room for padding.
    fn aligned_by_hint(size_in_bytes: usize, alignment: usize) -> Option<Mapping> {
        let highest = Mapping::near(0, size_in_bytes)?.start.addr() / alignment;
        for multiple in (0..=highest).rev().take(HINTS_TRIED) {
            let mapping = Mapping::near(multiple * alignment, size_in_bytes)?;
            if mapping.start.expose_provenance().is_multiple_of(alignment) {
                return Some(mapping);
            }
        }
        None
    }

    /// Keeps the pages before an offset, and gives the others.
    pub(super) fn split_off(&mut self, offset_in_bytes: usize) -> Mapping {
        let start = self.start.wrapping_add(offset_in_bytes);
        let size_in_bytes = self.size_in_bytes - offset_in_bytes;
        self.size_in_bytes = offset_in_bytes;
        Mapping { start, size_in_bytes }
    }

    pub(super) fn start(&self) -> *mut u64 {
        self.start.cast()
    }

    pub(super) fn size_in_bytes(&self) -> usize {
        self.size_in_bytes
    }

    /// Asks for the memory of one aligned huge page now, as such a page or as small ones.
    pub(super) fn populate(&self, offset_in_bytes: usize, is_huge: bool) {
        let start = self.start.wrapping_add(offset_in_bytes).cast();
        // SAFETY: this advice changes no contents, and a refusal does no harm.
        unsafe {
            if is_huge {
                libc::madvise(start, HUGE_PAGE, libc::MADV_HUGEPAGE);
            }
            libc::madvise(start, HUGE_PAGE, libc::MADV_POPULATE_WRITE);
        }
    }

    /// Gives the memory of some whole pages back to the system, and keeps their addresses.
    ///
    /// # Safety
    /// The pages must lie in the mapping, and hold nothing that is still needed.
    pub(super) unsafe fn discard(&self, offset_in_bytes: usize, size_in_bytes: usize) {
        let start = self.start.wrapping_add(offset_in_bytes).cast();
        // SAFETY: promised by the caller.
        unsafe { libc::madvise(start, size_in_bytes, libc::MADV_DONTNEED) };
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        if self.size_in_bytes > 0 {
            // SAFETY: the range is ours, and is dropped only when nothing live points into it.
            unsafe { libc::munmap(self.start.cast(), self.size_in_bytes) };
        }
    }
}

/// Whether the system would grant this many more addresses just now.
pub fn can_map(size_in_bytes: usize) -> bool {
    Mapping::near(0, size_in_bytes).is_some()
}

/// Hints that an address is soon to be read.
#[inline(always)]
pub(super) fn prefetch(address: *const u64) {
    // SAFETY: a hint has no effect that a program can see, whatever the address.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly));
    }
}
