//! Ctrl-C in the REPL and in a macro's transformer, where it stops the code and not the process.

use std::any::Any;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};

use crate::engine::MacroOptions;

/// The flag that Ctrl-C sets, while there is an `Interrupts`.
static FLAG: AtomicPtr<AtomicBool> = AtomicPtr::new(std::ptr::null_mut());

/// While this lives, Ctrl-C sets a flag.
pub(super) struct Interrupts {
    /// The action to put back, which may be the line editor's.
    replaced: libc::sigaction,
    /// The flag to put back, if this is inside another.
    outer_flag: *mut AtomicBool,
}

extern "C" fn note_interrupt(_signal: libc::c_int) {
    // SAFETY: this handler is installed only while the flag is alive.
    let flag = unsafe { &*FLAG.load(Ordering::Relaxed) };
    flag.store(true, Ordering::Relaxed);
}

impl Interrupts {
    /// # Safety
    /// The result must be dropped before the flag is freed, and before any that was made earlier.
    pub(super) unsafe fn divert_to(flag: &AtomicBool) -> Interrupts {
        let outer_flag = FLAG.swap(std::ptr::from_ref(flag).cast_mut(), Ordering::Relaxed);
        // SAFETY: zeroes are an empty mask and no flags. So system calls are not restarted, and
        // Ctrl-C also stops a form that is waiting for input.
        let blank: libc::sigaction = unsafe { std::mem::zeroed() };
        let handler = note_interrupt as *const () as libc::sighandler_t;
        let action = libc::sigaction { sa_sigaction: handler, ..blank };
        let mut replaced = blank;
        // SAFETY: the handler only stores to an atomic.
        unsafe { libc::sigaction(libc::SIGINT, &action, &mut replaced) };
        Interrupts { replaced, outer_flag }
    }
}

impl Drop for Interrupts {
    fn drop(&mut self) {
        // SAFETY: this action was in force before.
        unsafe { libc::sigaction(libc::SIGINT, &self.replaced, std::ptr::null_mut()) };
        FLAG.store(self.outer_flag, Ordering::Relaxed);
    }
}

/// The command's transformers, which Ctrl-C stops.
pub(super) fn macro_options() -> MacroOptions {
    unsafe fn divert(flag: &AtomicBool) -> Box<dyn Any> {
        // SAFETY: promised by the caller.
        Box::new(unsafe { Interrupts::divert_to(flag) })
    }
    MacroOptions { divert_interrupts: Some(divert), ..MacroOptions::default() }
}
