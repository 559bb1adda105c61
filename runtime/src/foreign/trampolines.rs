//! Addresses that C can call, made while the program runs.
//!
//! A block is a run of identical trampolines, which is written once and then made executable, and
//! after it a run of records, which is never executable. Each trampoline finds its record at a fixed
//! distance, and jumps to the entry that the record names.

use std::ptr;

/// The size of each run, which is a multiple of every page size.
const RUN_BYTES: usize = 64 << 10;

/// `lea r11, [record]; jmp [r11]`, and padding. The record is `RUN_BYTES` after the trampoline.
#[cfg(target_arch = "x86_64")]
const CODE: [u8; 16] =
    [0x4c, 0x8d, 0x1d, 0xf9, 0xff, 0, 0, 0x41, 0xff, 0x23, 0xcc, 0xcc, 0xcc, 0xcc, 0xcc, 0xcc];

/// `adr x17, record; ldr x16, [x17]; br x16`, and padding.
#[cfg(target_arch = "aarch64")]
const CODE: [u8; 16] =
    [0x11, 0, 0x08, 0x10, 0x30, 0x02, 0x40, 0xf9, 0, 0x02, 0x1f, 0xd6, 0, 0, 0, 0];

/// What a trampoline leads to.
#[repr(C)]
pub(super) struct Record {
    pub(super) entry: unsafe extern "C" fn(),
    pub(super) data: *const (),
}

const _: () = assert!(size_of::<Record>() == CODE.len());

/// The trampolines of an instance.
#[derive(Default)]
pub(super) struct Trampolines {
    blocks: Vec<*mut u8>,
    /// How many have been given out, which fill the blocks in order.
    count: usize,
}

impl Trampolines {
    /// The address of a new trampoline, unless the system refuses the memory.
    pub(super) fn add(&mut self, record: Record) -> Option<usize> {
        let offset = self.count * CODE.len() % RUN_BYTES;
        if offset == 0 {
            self.blocks.push(new_block()?);
        }
        let code = self.blocks.last()?.wrapping_add(offset);
        // SAFETY: the record is in the writable half of our block.
        unsafe { code.add(RUN_BYTES).cast::<Record>().write(record) };
        self.count += 1;
        Some(code.expose_provenance())
    }
}

/// Maps a block, whose trampolines are ready and whose records are yet to be written.
fn new_block() -> Option<*mut u8> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    let writable = libc::PROT_READ | libc::PROT_WRITE;
    // SAFETY: a new anonymous mapping aliases nothing.
    unsafe {
        let block = libc::mmap(ptr::null_mut(), 2 * RUN_BYTES, writable, flags, -1, 0);
        if block == libc::MAP_FAILED {
            return None;
        }
        let code = std::slice::from_raw_parts_mut(block.cast::<u8>(), RUN_BYTES);
        code.as_chunks_mut().0.fill(CODE);
        flush_instructions(code);
        if libc::mprotect(block, RUN_BYTES, libc::PROT_READ | libc::PROT_EXEC) != 0 {
            libc::munmap(block, 2 * RUN_BYTES);
            return None;
        }
        Some(block.cast())
    }
}

impl Drop for Trampolines {
    fn drop(&mut self) {
        for &block in &self.blocks {
            // SAFETY: the block is ours, and C must not call back into an instance that has gone.
            unsafe { libc::munmap(block.cast(), 2 * RUN_BYTES) };
        }
    }
}

/// Makes the processor see instructions that have just been written. x86-64 does so by itself.
fn flush_instructions(code: &[u8]) {
    unsafe extern "C" {
        fn __clear_cache(start: *const u8, end: *const u8);
    }
    if cfg!(target_arch = "aarch64") {
        // SAFETY: the range is readable, and its contents do not change.
        unsafe { __clear_cache(code.as_ptr(), code.as_ptr_range().end) };
    }
}
