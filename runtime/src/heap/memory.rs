//! Memory from the operating system.

use std::ptr;

/// The size and the alignment of a huge page.
pub(super) const HUGE_PAGE: usize = 2 << 20;

/// A multiple of the page size on every supported system.
pub(super) const GRAIN: usize = 64 << 10;

/// The addresses that an instance takes however little it allocates.
const RESERVED_BYTES: usize = 2 * crate::abi::layout::SPAN;

/// A range of zeroed, writable addresses. Pages cost nothing until they are touched.
pub(super) struct Mapping {
    start: *mut u8,
    size_in_bytes: usize,
}

impl Mapping {
    /// `None` if the system refuses. `alignment` is a power of two, and at least a page.
    pub(super) fn new(size_in_bytes: usize, alignment: usize) -> Option<Mapping> {
        let size_in_bytes = size_in_bytes.checked_next_multiple_of(GRAIN)?;
        let padded = size_in_bytes.checked_add(alignment)?;
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping aliases nothing, and only its own ends are unmapped.
        unsafe {
            let whole = libc::mmap(ptr::null_mut(), padded, protection, flags, -1, 0);
            if whole == libc::MAP_FAILED {
                // A limit on addresses may leave no room for the padding, so ask for aligned ones.
                let map_at = |hint: usize| {
                    let hint = ptr::without_provenance_mut(hint);
                    let start = libc::mmap(hint, size_in_bytes, protection, flags, -1, 0);
                    (start != libc::MAP_FAILED)
                        .then(|| Mapping { start: start.cast(), size_in_bytes })
                };
                let top = map_at(0)?.start.addr() / alignment;
                let mut mappings = (0..=top).rev().take(64).map_while(|it| map_at(it * alignment));
                return mappings.find(|it| it.start.expose_provenance().is_multiple_of(alignment));
            }
            let before = whole.expose_provenance().next_multiple_of(alignment) - whole.addr();
            let start = whole.cast::<u8>().add(before);
            if before > 0 {
                libc::munmap(whole, before);
            }
            libc::munmap(start.add(size_in_bytes).cast(), alignment - before);
            Some(Mapping { start, size_in_bytes })
        }
    }

    pub(super) fn start(&self) -> *mut u64 {
        self.start.cast()
    }

    pub(super) fn end(&self) -> *mut u64 {
        self.start.wrapping_add(self.size_in_bytes).cast()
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
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the range is ours, and the heap drops it only when nothing live points into it.
        unsafe { libc::munmap(self.start.cast(), self.size_in_bytes) };
    }
}

/// How much memory the process may use: the least of the machine's, its control group's and its
/// own limit on addresses.
pub(super) fn available_bytes() -> usize {
    let mut addresses = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: both calls only report, and `addresses` outlives the second.
    let physical = unsafe {
        libc::getrlimit(libc::RLIMIT_AS, &mut addresses);
        libc::sysconf(libc::_SC_PHYS_PAGES) as usize * libc::sysconf(libc::_SC_PAGESIZE) as usize
    };
    ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
        .iter()
        .filter_map(|path| std::fs::read_to_string(path).ok()?.trim().parse().ok())
        .fold(
            physical.min((addresses.rlim_cur as usize).saturating_sub(RESERVED_BYTES)),
            usize::min,
        )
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
