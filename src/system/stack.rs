//! Recursion as deep as memory allows, on segments of stack that are added as they are needed.
//!
//! Under a limit on addresses the system may refuse a segment, which `stacker` meets with a panic,
//! or refuse to extend the main stack, which is a segmentation fault. So this module asks for the
//! addresses first, and reports a refusal as it does any lack of memory.

use std::cell::Cell;

use pronk_runtime::{address_limit, can_map, exit_for_lack_of_memory};

/// How much stack may be used between two calls of `deeper`.
const RED_ZONE_BYTES: usize = 128 << 10;
/// The size of each segment that is added.
pub(crate) const SEGMENT_BYTES: usize = 4 << 20;
/// How far the thread's own stack is extended at a time.
const EXTENSION_BYTES: usize = 512 << 10;
/// More than the guard pages of a segment, and than any error in the figure for the stack's end.
const MARGIN_BYTES: usize = 128 << 10;

thread_local! {
    /// While this much of the stack remains, a red zone below it is known to be mapped.
    static SAFE_REMAINDER: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// Makes a recursive call, on a new segment if the stack is nearly full.
#[inline]
pub(crate) fn deeper<T>(call: impl FnOnce() -> T) -> T {
    if has_room() { call() } else { on_new_segment(call) }
}

/// Whether the stack can take one more step of a recursion.
#[inline]
pub(crate) fn has_room() -> bool {
    let remaining_bytes = stacker::remaining_stack().unwrap_or(0);
    remaining_bytes >= SAFE_REMAINDER.get() || extend(remaining_bytes)
}

/// Makes a call on a segment of `SEGMENT_BYTES`, which is freed when the call returns.
#[cold]
pub(crate) fn on_new_segment<T>(call: impl FnOnce() -> T) -> T {
    if address_limit().is_some() {
        require_addresses(SEGMENT_BYTES);
    }
    stacker::grow(SEGMENT_BYTES, call)
}

/// Makes sure that a red zone is mapped, unless the stack has no room for one.
#[cold]
fn extend(remaining_bytes: usize) -> bool {
    if address_limit().is_none() {
        SAFE_REMAINDER.set(RED_ZONE_BYTES);
        return remaining_bytes >= RED_ZONE_BYTES;
    }
    let extension_bytes = remaining_bytes.saturating_sub(MARGIN_BYTES).min(EXTENSION_BYTES);
    if extension_bytes < RED_ZONE_BYTES {
        return false;
    }
    require_addresses(extension_bytes);
    let here = (&raw const extension_bytes).expose_provenance();
    // SAFETY: the address is in the unused part of this stack. To read it makes the system map it.
    unsafe { std::ptr::with_exposed_provenance::<u8>(here - extension_bytes).read_volatile() };
    SAFE_REMAINDER.set(remaining_bytes - extension_bytes + RED_ZONE_BYTES);
    true
}

fn require_addresses(size_in_bytes: usize) {
    if !can_map(size_in_bytes + MARGIN_BYTES) {
        exit_for_lack_of_memory();
    }
}
