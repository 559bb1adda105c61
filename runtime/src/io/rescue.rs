//! Saving buffered output when the process ends abruptly: by a signal, a fault in C, a panic, a
//! refused allocation, or a call of `exit`.
//!
//! Compiled loops do not look out for signals, so the handler itself writes the buffers out. Then
//! the signal ends the process as it would have, so that a shell can tell what happened.
//!
//! Only a program's own thread touches its buffers, and not while it is doing something
//! `undisturbed`. A rescue that cannot start at once is marked as *wanted*, and that thread is
//! *nudged* with `SIGALRM` until it attends. A nudge also breaks off a write that is blocked.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, compiler_fence};
use std::time::{Duration, Instant};

/// The signals that ask a process to end.
const REQUESTS: [c_int; 9] = [
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGTERM,
    libc::SIGALRM,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGXCPU,
    libc::SIGVTALRM,
];
/// The signals of a thread that cannot go on. Rust aborts when it is refused memory, and in an
/// executable when it panics.
const FAULTS: [c_int; 5] = [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGABRT];

/// How long a process that a signal is ending waits for a reader to make room.
const PATIENCE: Duration = Duration::from_secs(2);
/// The time between nudges, and between tries at a destination that is full.
const INTERVAL: Duration = Duration::from_millis(1);

/// The thread whose output is saved when a signal comes, or `NOBODY`.
static OWNER: AtomicU64 = AtomicU64::new(NOBODY);
const NOBODY: libc::pthread_t = 0;
/// Whether the owner should save its output as soon as it can.
static IS_WANTED: AtomicBool = AtomicBool::new(false);
/// The request that is to end the process after that, or zero.
static REQUEST: AtomicI32 = AtomicI32::new(0);
/// What is to be done before a request ends the process.
static LAST_ACT: OnceLock<fn()> = OnceLock::new();
/// The action that each of the `FAULTS` had.
static EARLIER_ACTIONS: OnceLock<[libc::sigaction; FAULTS.len()]> = OnceLock::new();

thread_local! {
    /// The innermost of the programs that this thread is running.
    static RUNNING: Cell<*const Running> = const { Cell::new(ptr::null()) };
    static IS_CHANGING: Cell<bool> = const { Cell::new(false) };
}

/// Output that can be saved.
pub(crate) trait Buffers {
    /// Sends what can go at once, and says whether there is no more to try. No byte is ever sent
    /// twice. A signal handler may call this.
    fn send_without_waiting(&self) -> bool;
}

/// A program that is running. Through C, it may have been called by another.
struct Running {
    buffers: *const dyn Buffers,
    outer: *const Running,
}

/// While this lives, an abrupt end of the process first writes out what ports have buffered.
#[must_use]
pub struct SignalGuard {
    running: Box<Running>,
    handles_signals: bool,
}

/// Saves the buffers if this thread calls `exit` or panics. This much is proper inside a host.
///
/// # Safety
/// The buffers must stay where they are for as long as the result lives. Guards must be dropped in
/// the reverse of the order in which they were made.
pub(crate) unsafe fn save_on_exit(buffers: *const dyn Buffers) -> SignalGuard {
    static IS_REGISTERED: AtomicBool = AtomicBool::new(false);
    extern "C" fn on_exit() {
        save_output();
    }
    if !IS_REGISTERED.load(Relaxed) && !IS_REGISTERED.swap(true, Relaxed) {
        // SAFETY: the function can run at any moment.
        unsafe { libc::atexit(on_exit) };
    }
    let running = Box::new(Running { buffers, outer: RUNNING.get() });
    undisturbed(|| RUNNING.set(&raw const *running));
    SignalGuard { running, handles_signals: false }
}

/// Saves the buffers on signals too, whichever thread ends the process.
///
/// # Safety
/// As for `save_on_exit`.
pub(crate) unsafe fn save_on_signals(buffers: *const dyn Buffers) -> SignalGuard {
    // SAFETY: promised by the caller.
    let mut guard = unsafe { save_on_exit(buffers) };
    guard.handles_signals = true;
    OWNER.store(this_thread(), SeqCst);
    for signal in REQUESTS {
        handle_if_default(signal, on_request);
    }
    provide_signal_stack();
    EARLIER_ACTIONS.get_or_init(|| {
        let action = action(on_fault as *const () as _, libc::SA_SIGINFO | libc::SA_ONSTACK);
        FAULTS.map(|signal| replace_action(signal, &action))
    });
    guard
}

/// Has a function called when a signal asks the process to end, once the output has been saved. It
/// must be one that a signal handler can call.
pub(crate) fn call_before_dying(act: fn()) {
    LAST_ACT.get_or_init(|| act);
}

impl Drop for SignalGuard {
    fn drop(&mut self) {
        if std::thread::panicking() {
            save_own_output(None);
        }
        undisturbed(|| RUNNING.set(self.running.outer));
        if self.handles_signals {
            OWNER.store(NOBODY, SeqCst);
        }
    }
}

/// Does something to output ports that a signal handler must not see half done.
#[inline(always)]
pub(crate) fn undisturbed<T>(change: impl FnOnce() -> T) -> T {
    let was_changing = IS_CHANGING.replace(true);
    compiler_fence(SeqCst);
    let result = change();
    compiler_fence(SeqCst);
    IS_CHANGING.set(was_changing);
    if IS_WANTED.load(Relaxed) {
        attend();
    }
    result
}

/// Writes out what is buffered, for a caller that is about to end the process.
pub(crate) fn save_output() {
    save_own_output(None);
    ask_owner_to_save();
}

/// Writes out the buffers of this thread's programs. It takes turns among them, so that a pipe
/// that nobody is reading holds up no file.
fn save_own_output(mut deadline: Option<Instant>) {
    let was_changing = IS_CHANGING.replace(true);
    while !send_without_waiting() {
        if deadline.is_none() && REQUEST.load(Relaxed) != 0 {
            deadline = Some(Instant::now() + PATIENCE);
        }
        if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            break;
        }
        pause();
    }
    IS_CHANGING.set(was_changing);
}

fn send_without_waiting() -> bool {
    let (mut next, mut is_done) = (RUNNING.get(), true);
    // SAFETY: each link of the chain, and its buffers, last until its guard unlinks it.
    unsafe {
        while let Some(running) = next.as_ref() {
            is_done &= (*running.buffers).send_without_waiting();
            next = running.outer;
        }
    }
    is_done
}

/// Has the owner save its output, if that is another thread, and waits for it.
fn ask_owner_to_save() {
    let Some(owner) = owner_elsewhere() else { return };
    replace_action(libc::SIGALRM, &action(on_nudge as *const () as _, 0));
    IS_WANTED.store(true, SeqCst);
    let deadline = Instant::now() + 2 * PATIENCE;
    while IS_WANTED.load(SeqCst) && Instant::now() < deadline {
        forward(libc::SIGALRM, owner);
        pause();
    }
}

/// Makes the rescue that is wanted, if this is the thread and the moment for it.
#[cold]
fn attend() {
    if IS_CHANGING.get() || owner_elsewhere().is_some() || !IS_WANTED.load(SeqCst) {
        return;
    }
    save_own_output(Some(Instant::now() + PATIENCE));
    match REQUEST.load(Relaxed) {
        0 => IS_WANTED.store(false, SeqCst),
        signal => {
            // The nudges go on, and must not start this again.
            IS_CHANGING.set(true);
            LAST_ACT.get().inspect(|act| act());
            die_of(signal)
        }
    }
}

extern "C" fn on_request(signal: c_int) {
    if let Some(owner) = owner_elsewhere() {
        return forward(signal, owner);
    }
    if REQUEST.compare_exchange(0, signal, Relaxed, Relaxed).is_ok() {
        IS_WANTED.store(true, SeqCst);
        start_nudging();
    }
    attend();
}

extern "C" fn on_nudge(signal: c_int) {
    match owner_elsewhere() {
        Some(owner) => forward(signal, owner),
        None => attend(),
    }
}

/// A fault that the processor raised is raised again when this returns, and then meets the earlier
/// action, which may be a handler of Rust's or of a C library's.
extern "C" fn on_fault(signal: c_int, details: &libc::siginfo_t, _: *mut c_void) {
    let index = FAULTS.iter().position(|&fault| fault == signal);
    let Some((index, earlier_actions)) = index.zip(EARLIER_ACTIONS.get()) else { die_of(signal) };
    replace_action(signal, &earlier_actions[index]);
    save_own_output(Some(Instant::now() + PATIENCE));
    ask_owner_to_save();
    let was_sent = details.si_code <= 0;
    if was_sent {
        // SAFETY: it has no conditions.
        unsafe { libc::raise(signal) };
        die_of(signal);
    }
}

fn die_of(signal: c_int) -> ! {
    /// What shells add to the number of a signal, to make a status.
    const SIGNAL_STATUS: c_int = 128;
    replace_action(signal, &action(libc::SIG_DFL, 0));
    // SAFETY: neither has conditions. The first process of a container outlives its own signals.
    unsafe {
        libc::raise(signal);
        libc::_exit(SIGNAL_STATUS + signal)
    }
}

fn this_thread() -> libc::pthread_t {
    // SAFETY: it only reports.
    unsafe { libc::pthread_self() }
}

/// The owner, if there is one and it is another thread.
fn owner_elsewhere() -> Option<libc::pthread_t> {
    Some(OWNER.load(SeqCst)).filter(|&owner| owner != NOBODY && owner != this_thread())
}

fn forward(signal: c_int, owner: libc::pthread_t) {
    // SAFETY: the owner is alive, as it holds a guard.
    unsafe { libc::pthread_kill(owner, signal) };
}

/// Sleeps for the `INTERVAL`, or until a signal is handled.
pub(crate) fn pause() {
    // SAFETY: there are no requests to read.
    unsafe { libc::poll(ptr::null_mut(), 0, INTERVAL.as_millis() as c_int) };
}

fn start_nudging() {
    replace_action(libc::SIGALRM, &action(on_nudge as *const () as _, 0));
    let interval = libc::timeval { tv_sec: 0, tv_usec: INTERVAL.as_micros() as _ };
    let timer = libc::itimerval { it_interval: interval, it_value: interval };
    // SAFETY: the call only reads `timer`.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, ptr::null_mut()) };
}

/// Gives this thread somewhere to handle an overflow of its stack, unless it has a place already.
fn provide_signal_stack() {
    const SIZE_IN_BYTES: usize = 64 << 10;
    let mut stack = libc::stack_t { ss_sp: ptr::null_mut(), ss_flags: 0, ss_size: 0 };
    // SAFETY: the first call only reports, and the memory for the second is never freed.
    unsafe {
        libc::sigaltstack(ptr::null(), &mut stack);
        if stack.ss_flags & libc::SS_DISABLE != 0 {
            let memory = Box::leak(Box::<[u8]>::new_uninit_slice(SIZE_IN_BYTES));
            let ss_sp = memory.as_mut_ptr().cast();
            stack = libc::stack_t { ss_sp, ss_flags: 0, ss_size: SIZE_IN_BYTES };
            libc::sigaltstack(&stack, ptr::null_mut());
        }
    }
}

/// A signal that the parent has us ignore, as `nohup` does, stays ignored, and one that a C library
/// handles stays that library's.
fn handle_if_default(signal: c_int, handler: extern "C" fn(c_int)) {
    let earlier = replace_action(signal, &action(handler as *const () as _, 0));
    if earlier.sa_sigaction != libc::SIG_DFL {
        replace_action(signal, &earlier);
    }
}

/// An action that interrupts system calls, and whose handler can raise its own signal.
fn action(handler: libc::sighandler_t, flags: c_int) -> libc::sigaction {
    // SAFETY: zeroes are an empty mask.
    let blank = unsafe { std::mem::zeroed() };
    libc::sigaction { sa_sigaction: handler, sa_flags: flags | libc::SA_NODEFER, ..blank }
}

pub(crate) fn replace_action(signal: c_int, action: &libc::sigaction) -> libc::sigaction {
    let mut earlier = *action;
    // SAFETY: each handler here can run at any moment, and any other was in force before.
    unsafe { libc::sigaction(signal, action, &mut earlier) };
    earlier
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A destination that takes one byte at each try.
    struct Slow {
        unsent: Cell<usize>,
    }

    impl Buffers for Slow {
        fn send_without_waiting(&self) -> bool {
            self.unsent.set(self.unsent.get().saturating_sub(1));
            self.unsent.get() == 0
        }
    }

    #[test]
    fn a_panic_saves_the_output_of_the_running_programs_only() {
        let [outer, finished, inner] = [3, 4, 5].map(|count| Slow { unsent: Cell::new(count) });
        // SAFETY: the buffers outlive their guards, which are dropped in order.
        let run = || unsafe {
            let _outer_guard = save_on_exit(&raw const outer);
            drop(save_on_exit(&raw const finished));
            let _inner_guard = save_on_exit(&raw const inner);
            panic!("a bug");
        };
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).is_err());
        assert_eq!([outer, finished, inner].map(|buffers| buffers.unsent.get()), [0, 4, 0]);
    }
}
