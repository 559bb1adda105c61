//! Starting and stopping the signals that cause samples, and their handlers.
//!
//! The timer counts the processor time of one thread. So it never fires while the program waits,
//! and no system call of a native or of C is broken off by it.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::sync::{Arc, OnceLock};
use std::{io, ptr};

use super::code::Processor;
use super::sampler::Sampler;
use super::stacks::{Measure, Profile};
use crate::abi::descriptor::Descriptor;
use crate::io::rescue::replace_action;
use crate::vm::instance::Instance;
use crate::vm::observer::{Activity, Observer};

const NANOSECONDS_PER_MILLISECOND: i64 = 1_000_000;

/// What `SIGSEGV` did before there were traps.
static EARLIER_FAULT_ACTION: OnceLock<libc::sigaction> = OnceLock::new();

thread_local! {
    /// The sampler of the instance that this thread runs, or null.
    static SAMPLER: Cell<*const Sampler> = const { Cell::new(ptr::null()) };
    /// How much of this thread's processor time has been given to samples.
    static SAMPLED_MILLISECONDS: Cell<u64> = const { Cell::new(0) };
}

impl Instance {
    /// Profiles whatever `work` runs in this instance.
    pub fn profile<Outcome>(
        &mut self,
        measure: Measure,
        work: impl FnOnce(&mut Instance) -> Outcome,
    ) -> io::Result<(Outcome, Profile)> {
        let sampling = Sampling::start(self, measure, None)?;
        let outcome = work(sampling.instance);
        let mut profile = Profile::new(measure);
        sampling.stop().add_to(&mut profile);
        Ok((outcome, profile.merged()))
    }
}

/// While this lives, an instance is sampled.
pub(super) struct Sampling<'instance> {
    pub(super) instance: &'instance mut Instance,
    pub(super) sampler: Arc<Sampler>,
    timer: Option<Timer>,
}

impl<'instance> Sampling<'instance> {
    /// Every stack begins with `root`, if there is one.
    pub(super) fn start(
        instance: &'instance mut Instance,
        measure: Measure,
        root: Option<&'static str>,
    ) -> io::Result<Sampling<'instance>> {
        if !SAMPLER.get().is_null() {
            return Err(io::ErrorKind::ResourceBusy.into());
        }
        // SAFETY: only this thread is told of the sampler, and only while the instance is borrowed.
        let sampler = Arc::new(unsafe { Sampler::new(instance, measure, root) });
        SAMPLER.set(Arc::as_ptr(&sampler));
        instance.observation.observer = Some(sampler.clone());
        let mut sampling = Sampling { instance, sampler, timer: None };
        if let Some(traps) = &sampling.sampler.traps {
            // An overflow of the stack must still reach the earlier handler.
            EARLIER_FAULT_ACTION.get_or_init(|| handle(libc::SIGSEGV, on_fault, libc::SA_ONSTACK));
            sampling.instance.heap.on_allocation_elsewhere = Some(on_allocation_elsewhere);
            traps.set(&mut sampling.instance.heap);
        } else {
            // The handler stays for good, since a signal may still be on its way when the timer goes.
            handle(libc::SIGPROF, on_tick, libc::SA_RESTART);
            SAMPLED_MILLISECONDS.set(milliseconds_used());
            sampling.timer = Some(Timer::start()?);
        }
        Ok(sampling)
    }

    pub(super) fn stop(self) -> Arc<Sampler> {
        self.sampler.after_work(Descriptor::NO_SITE, Activity::Runtime);
        self.sampler.clone()
    }
}

impl Drop for Sampling<'_> {
    fn drop(&mut self) {
        if let Some(traps) = &self.sampler.traps {
            traps.clear();
        }
        SAMPLER.set(ptr::null());
        self.instance.observation.observer = None;
        self.instance.heap.on_allocation_elsewhere = None;
    }
}

/// A timer of the kernel's, by its number. It asks for a signal each millisecond, and gets one at
/// each of the kernel's ticks. Older C libraries have these calls in a library of their own.
struct Timer(c_int);

impl Timer {
    fn start() -> io::Result<Timer> {
        let period = libc::timespec { tv_sec: 0, tv_nsec: NANOSECONDS_PER_MILLISECOND };
        let setting = libc::itimerspec { it_interval: period, it_value: period };
        let mut number: c_int = 0;
        // SAFETY: zeroes are a valid event, and the calls are given what their manual asks for.
        unsafe {
            let mut event: libc::sigevent = std::mem::zeroed();
            event.sigev_notify = libc::SIGEV_THREAD_ID;
            event.sigev_signo = libc::SIGPROF;
            event.sigev_notify_thread_id = libc::gettid();
            let clock = libc::CLOCK_THREAD_CPUTIME_ID;
            if libc::syscall(libc::SYS_timer_create, clock, &raw const event, &raw mut number) != 0
            {
                return Err(io::Error::last_os_error());
            }
            libc::syscall(
                libc::SYS_timer_settime,
                number,
                0,
                &raw const setting,
                ptr::null::<()>(),
            );
        }
        Ok(Timer(number))
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        // SAFETY: the timer is ours.
        unsafe { libc::syscall(libc::SYS_timer_delete, self.0) };
    }
}

fn milliseconds_used() -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it only reports, and a signal handler may call it.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    (time.tv_sec * 1000 + time.tv_nsec / NANOSECONDS_PER_MILLISECOND) as u64
}

type Handler = extern "C" fn(c_int, &libc::siginfo_t, *mut c_void);

/// Installs a handler that no other can interrupt, and gives the earlier action.
fn handle(signal: c_int, handler: Handler, flags: c_int) -> libc::sigaction {
    // SAFETY: zeroes are a valid action, and its mask is there to be filled.
    let blank = unsafe {
        let mut blank: libc::sigaction = std::mem::zeroed();
        libc::sigfillset(&mut blank.sa_mask);
        blank
    };
    let sa_sigaction = handler as *const () as libc::sighandler_t;
    replace_action(
        signal,
        &libc::sigaction { sa_sigaction, sa_flags: flags | libc::SA_SIGINFO, ..blank },
    )
}

fn current_sampler<'sampling>() -> Option<&'sampling Sampler> {
    // SAFETY: a `Sampling` keeps the sampler for as long as it is this thread's.
    unsafe { SAMPLER.get().as_ref() }
}

/// # Safety
/// The context must be the one that a running handler was given.
unsafe fn processor<'handler>(context: *mut c_void) -> Processor<'handler> {
    // SAFETY: promised by the caller.
    Processor(unsafe { &(*context.cast::<libc::ucontext_t>()).uc_mcontext })
}

extern "C" fn on_tick(_: c_int, _: &libc::siginfo_t, context: *mut c_void) {
    let Some(sampler) = current_sampler().filter(|sampler| sampler.traps.is_none()) else { return };
    let now = milliseconds_used();
    // SAFETY: this is the handler.
    sampler.sample(Some(unsafe { processor(context) }), now - SAMPLED_MILLISECONDS.replace(now));
}

/// Any fault but a trap's meets the earlier action, when it is raised again.
extern "C" fn on_fault(signal: c_int, details: &libc::siginfo_t, context: *mut c_void) {
    // SAFETY: this signal has an address.
    let address = unsafe { details.si_addr() }.addr();
    if let Some(sampler) = current_sampler()
        && let Some(weight) = sampler.traps.as_ref().and_then(|traps| traps.spring(address))
    {
        // SAFETY: this is the handler.
        return sampler.sample(Some(unsafe { processor(context) }), weight);
    }
    if let Some(action) = EARLIER_FAULT_ACTION.get() {
        replace_action(signal, action);
    }
    let was_sent = details.si_code <= 0;
    if was_sent {
        // SAFETY: it has no conditions.
        unsafe { libc::raise(signal) };
    }
}

fn on_allocation_elsewhere(size_in_bytes: usize) {
    if let Some(sampler) = current_sampler() {
        sampler.count_untrapped(size_in_bytes);
    }
}
