//! Ending the process with a message when the system refuses memory that it cannot do without.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Write;

use crate::abi::failure::ERROR_STATUS;

/// The message for a heap that the system, and not its limit, has kept from growing.
pub(crate) const HEAP_REFUSED: &str = "out of memory: the system refused to let the heap grow";

thread_local! {
    /// Whether the code that is allocating can go on after a refusal.
    static IS_TOLERATED: Cell<bool> = const { Cell::new(false) };
}

/// The system has no memory for a copy that is half made, so there is no heap to go on with.
#[cold]
pub(super) fn exit_for_lack_of_heap() -> ! {
    exit_with(HEAP_REFUSED)
}

/// The system has no memory or addresses for something outside the heap.
#[cold]
pub fn exit_for_lack_of_memory() -> ! {
    exit_with("out of memory: the system refused to give any more")
}

/// Nothing here allocates. Buffered output is saved by a function that runs at exit.
fn exit_with(message: &str) -> ! {
    _ = writeln!(std::io::stderr(), "error: {message}");
    std::process::exit(ERROR_STATUS)
}

/// Runs a call such as `Vec::try_reserve`, so that a refusal comes back to it as an error.
pub(crate) fn tolerating_refusal<T>(reserve: impl FnOnce() -> T) -> T {
    IS_TOLERATED.set(true);
    let result = reserve();
    IS_TOLERATED.set(false);
    result
}

/// The system's allocator, except that a refusal is reported as an error where Rust would abort.
///
/// The `pronk` command and executables use it. A Rust program that embeds pronk keeps its own.
pub struct ReportingAllocator;

#[cfg(pronk_archive)]
#[global_allocator]
static ALLOCATOR: ReportingAllocator = ReportingAllocator;

// SAFETY: every request goes to the system's allocator as it is, and nothing unwinds.
unsafe impl GlobalAlloc for ReportingAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: promised by the caller.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: promised by the caller.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size_in_bytes: usize) -> *mut u8 {
        // SAFETY: promised by the caller.
        granted(unsafe { System.realloc(memory, layout, size_in_bytes) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: promised by the caller.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[inline]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { refused() } else { memory }
}

#[cold]
#[inline(never)]
fn refused() -> *mut u8 {
    if !IS_TOLERATED.get() {
        exit_for_lack_of_memory();
    }
    std::ptr::null_mut()
}
