//! Profiling a whole process: its first instance and its workers, however it ends.
//!
//! A signal that ends the process may have interrupted `malloc`, so its handler cannot write the
//! profile. It wakes a thread that waits for nothing else, the *scribe*, and waits for that.

use std::cell::UnsafeCell;
use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::path::Path;
use std::ptr;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, OnceLock};

use super::destination::Destination;
use super::sampler::Sampler;
use super::signals::Sampling;
use super::stacks::{Measure, Profile};
use crate::abi::failure::ERROR_STATUS;
use crate::io::rescue::{self, undisturbed};
use crate::io::streams::complain;
use crate::vm::instance::Instance;

/// How many of `rescue`'s pauses a signal handler waits for the scribe.
const MOST_PAUSES: usize = 5000;

static SESSION: OnceLock<Session> = OnceLock::new();

/// A profile that has been asked for.
pub struct Request {
    /// What it is to be of.
    pub measure: Measure,
    /// Where it is to go.
    pub destination: Destination,
}

struct Session {
    request: Request,
    /// `None` once the profile has been written.
    parts: Mutex<Option<Parts>>,
    alarm: Semaphore,
    has_scribe_finished: AtomicBool,
}

struct Parts {
    running: Vec<Arc<Sampler>>,
    /// That of the instances that have ended.
    ended: Profile,
}

impl Request {
    /// What `PRONK_PROFILE` or `PRONK_PROFILE_ALLOCATION` asks for.
    pub fn from_environment() -> Result<Option<Request>, String> {
        let setting = |variable| std::env::var_os(variable).filter(|name| !name.is_empty());
        let (measure, name) = match (setting("PRONK_PROFILE"), setting("PRONK_PROFILE_ALLOCATION"))
        {
            (None, None) => return Ok(None),
            (Some(name), None) => (Measure::Time, name),
            (None, Some(name)) => (Measure::Allocation, name),
            (Some(_), Some(_)) => {
                return Err("set only one of PRONK_PROFILE and PRONK_PROFILE_ALLOCATION".into());
            }
        };
        Ok(Some(Request { measure, destination: Destination::new(Path::new(&name))? }))
    }

    /// Profiles the process's program, which `run` runs, and gives the status to exit with. The
    /// instance must be saving its output on signals.
    pub fn profile(self, instance: &mut Instance, run: impl FnOnce(&mut Instance) -> i32) -> i32 {
        let parts = Parts { running: Vec::new(), ended: Profile::new(self.measure) };
        let session = SESSION.get_or_init(|| Session {
            request: self,
            parts: Mutex::new(Some(parts)),
            alarm: Semaphore(UnsafeCell::new(MaybeUninit::uninit())),
            has_scribe_finished: AtomicBool::new(false),
        });
        session.prepare_for_abrupt_end();
        let Some(sampling) = session.begin(instance, None) else { return ERROR_STATUS };
        let status = run(sampling.instance);
        session.end(sampling);
        if session.conclude() || status != 0 { status } else { ERROR_STATUS }
    }
}

/// Runs a worker, as a part of the process's profile if there is one.
pub(crate) fn as_worker<Outcome>(
    instance: &mut Instance,
    run: impl FnOnce(&mut Instance) -> Outcome,
) -> Outcome {
    if let Some(session) = SESSION.get()
        && let Some(sampling) = session.begin(instance, Some("[worker]"))
    {
        let outcome = run(sampling.instance);
        session.end(sampling);
        return outcome;
    }
    run(instance)
}

impl Session {
    /// Starts to sample an instance, or else says why it cannot.
    fn begin<'instance>(
        &self,
        instance: &'instance mut Instance,
        root: Option<&'static str>,
    ) -> Option<Sampling<'instance>> {
        let complain =
            |error: &_| complain(&format!("error: cannot start the profiler: {error}\n"));
        let sampling =
            Sampling::start(instance, self.request.measure, root).inspect_err(complain).ok()?;
        self.with_parts(&mut |parts| parts.running.push(sampling.sampler.clone()));
        Some(sampling)
    }

    fn end(&self, sampling: Sampling) {
        let sampler = sampling.stop();
        self.with_parts(&mut |Parts { running, ended }| {
            running.retain(|other| !Arc::ptr_eq(other, &sampler));
            sampler.add_to(ended);
        });
    }

    fn with_parts(&self, work: &mut dyn FnMut(&mut Parts)) {
        undisturbed(|| {
            if let Ok(mut parts) = self.parts.lock()
                && let Some(parts) = &mut *parts
            {
                work(parts);
            }
        });
    }

    /// Prints the summary and writes the file, unless that has been done. Says whether all is well.
    fn conclude(&self) -> bool {
        undisturbed(|| {
            let Ok(mut parts) = self.parts.lock() else { return false };
            let Some(Parts { running, mut ended }) = parts.take() else { return true };
            for sampler in &running {
                sampler.add_to(&mut ended);
            }
            let profile = ended.merged();
            let written = self.request.destination.write(&profile);
            complain(&profile.summary());
            if let Err(reason) = &written {
                complain(&format!("error: {reason}\n"));
            }
            written.is_ok()
        })
    }

    fn prepare_for_abrupt_end(&'static self) {
        extern "C" fn on_exit() {
            SESSION.get().map(Session::conclude);
        }
        // SAFETY: the semaphore is static, and is initialised before the scribe starts. That thread
        // inherits a mask that leaves all signals to the others.
        unsafe {
            libc::sem_init(self.alarm.get(), 0, 0);
            let (mut all, mut usual) = (MaybeUninit::uninit(), MaybeUninit::uninit());
            libc::sigfillset(all.as_mut_ptr());
            libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), usual.as_mut_ptr());
            let has_scribe =
                libc::pthread_create(&mut 0, ptr::null(), scribe, ptr::null_mut()) == 0;
            libc::pthread_sigmask(libc::SIG_SETMASK, usual.as_ptr(), ptr::null_mut());
            if has_scribe {
                rescue::call_before_dying(wait_for_scribe);
            }
            libc::atexit(on_exit);
        }
    }
}

/// The one way to wake a thread that a signal handler may use.
struct Semaphore(UnsafeCell<MaybeUninit<libc::sem_t>>);

// SAFETY: only the C library's functions touch it, and they are made for threads.
unsafe impl Sync for Semaphore {}

impl Semaphore {
    fn get(&self) -> *mut libc::sem_t {
        self.0.get().cast()
    }
}

extern "C" fn scribe(_: *mut c_void) -> *mut c_void {
    if let Some(session) = SESSION.get() {
        // SAFETY: the semaphore has been initialised.
        while unsafe { libc::sem_wait(session.alarm.get()) } != 0 {}
        session.conclude();
        session.has_scribe_finished.store(true, SeqCst);
    }
    ptr::null_mut()
}

fn wait_for_scribe() {
    let Some(session) = SESSION.get() else { return };
    // SAFETY: the semaphore has been initialised.
    unsafe { libc::sem_post(session.alarm.get()) };
    for _ in 0..MOST_PAUSES {
        if session.has_scribe_finished.load(SeqCst) {
            return;
        }
        rescue::pause();
    }
}
