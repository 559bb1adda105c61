//! Saving buffered output when a signal ends the process, or the system refuses it memory.
//!
//! Compiled loops do not look out for signals, so the handler itself writes the buffers out. It may
//! read them only between operations, and a timer brings it back if it arrives during one. Then
//! the signal ends the process as it would have, so that a shell can tell what happened.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr;
use std::sync::atomic::{AtomicI32, AtomicU32, Ordering, compiler_fence};

use super::Ports;

/// How often the handler tries again, and how many times, since a write may block for ever.
const RETRY_MICROSECONDS: libc::suseconds_t = 500;
const MOST_TRIES: u32 = 4000;

static CAUSE: AtomicI32 = AtomicI32::new(0);
static TRIES: AtomicU32 = AtomicU32::new(0);

thread_local! {
    /// The ports to save. This is null while they are changing, and in other threads.
    static SETTLED: Cell<*const Ports> = const { Cell::new(ptr::null()) };
}

/// Does something to output ports that a signal handler must not see half done.
#[inline(always)]
pub(super) fn undisturbed<T>(change: impl FnOnce() -> T) -> T {
    let ports = SETTLED.replace(ptr::null());
    compiler_fence(Ordering::SeqCst);
    let result = change();
    compiler_fence(Ordering::SeqCst);
    SETTLED.set(ports);
    result
}

impl Ports {
    /// # Safety
    /// The ports must stay where they are, and in this thread, for as long as the result lives.
    pub(crate) unsafe fn save_on_signals(&self) -> SignalGuard {
        extern "C" fn at_exit() {
            save();
        }
        SETTLED.set(self);
        // SAFETY: the function is safe to run at any moment.
        unsafe { libc::atexit(at_exit) };
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            // A signal that the parent has us ignore, as `nohup` does, stays ignored.
            if set_action(signal, handle as *const () as libc::sighandler_t) == libc::SIG_IGN {
                set_action(signal, libc::SIG_IGN);
            }
        }
        SignalGuard(())
    }
}

/// While this lives, a signal that ends the process first writes out what ports have buffered.
#[must_use]
pub struct SignalGuard(());

impl Drop for SignalGuard {
    fn drop(&mut self) {
        SETTLED.set(ptr::null());
        TRIES.store(MOST_TRIES, Ordering::Relaxed);
    }
}

/// Gives the action that it replaces. A handler can itself be interrupted, by the timer.
fn set_action(signal: c_int, sa_sigaction: libc::sighandler_t) -> libc::sighandler_t {
    let sa_flags = libc::SA_NODEFER | libc::SA_RESTART;
    // SAFETY: zeroes are an empty mask, and the one handler here is safe to run at any moment.
    unsafe {
        let mut replaced: libc::sigaction = std::mem::zeroed();
        let action = libc::sigaction { sa_sigaction, sa_flags, ..replaced };
        libc::sigaction(signal, &action, &mut replaced);
        replaced.sa_sigaction
    }
}

/// Writes the buffers out, at most once, and says whether now was the time.
fn save() -> bool {
    // SAFETY: the ports are alive, and nothing in this thread is changing their outputs.
    let Some(ports) = (unsafe { SETTLED.replace(ptr::null()).as_ref() }) else { return false };
    ports.outputs.entries.iter().for_each(|output| _ = output.write_buffer());
    true
}

extern "C" fn handle(signal: c_int) {
    if CAUSE.compare_exchange(0, signal, Ordering::Relaxed, Ordering::Relaxed).is_ok() {
        set_action(libc::SIGALRM, handle as *const () as libc::sighandler_t);
        let interval = libc::timeval { tv_sec: 0, tv_usec: RETRY_MICROSECONDS };
        let timer = libc::itimerval { it_interval: interval, it_value: interval };
        // SAFETY: the call only reads `timer`.
        unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, ptr::null_mut()) };
    }
    if !save() && TRIES.fetch_add(1, Ordering::Relaxed) < MOST_TRIES {
        return;
    }
    let cause = CAUSE.load(Ordering::Relaxed);
    set_action(cause, libc::SIG_DFL);
    // SAFETY: this ends the process.
    unsafe { libc::raise(cause) };
}
