//! Whether the machine stack has room for one more call through C or the host.
//!
//! A program's own calls never use that stack. Each callback that calls out again does.

use std::mem::MaybeUninit;
use std::ptr;

/// The part of a stack that is kept for the innermost function of C or Rust, its callback and the
/// report of an error: a quarter, within these bounds.
const LEAST_RESERVE_BYTES: usize = 32 << 10;
const MOST_RESERVE_BYTES: usize = 256 << 10;

/// The stack of a thread, which grows down to `lowest_address`.
#[derive(Clone, Copy)]
struct Stack {
    lowest_address: usize,
    size_in_bytes: usize,
}

impl Stack {
    /// Both numbers are zero if the system cannot tell.
    fn of_this_thread() -> Stack {
        let mut attributes = MaybeUninit::uninit();
        let (mut lowest, mut size_in_bytes) = (ptr::null_mut(), 0);
        // SAFETY: the attributes are read only once they have been filled in.
        unsafe {
            if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) == 0 {
                libc::pthread_attr_getstack(attributes.as_ptr(), &mut lowest, &mut size_in_bytes);
                libc::pthread_attr_destroy(attributes.as_mut_ptr());
            }
        }
        Stack { lowest_address: lowest.addr(), size_in_bytes }
    }
}

/// A stack that is not the thread's own, such as a coroutine's, is taken to have room.
pub(crate) fn has_room_to_nest() -> bool {
    thread_local!(static STACK: Stack = Stack::of_this_thread());
    let stack = STACK.with(|&stack| stack);
    let here = 0_u8;
    let free_bytes = (&raw const here).addr().wrapping_sub(stack.lowest_address);
    free_bytes >= (stack.size_in_bytes / 4).clamp(LEAST_RESERVE_BYTES, MOST_RESERVE_BYTES)
}
