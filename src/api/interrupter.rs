//! Stopping a run from another thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Stops an [`Instance`](crate::Instance), from any thread.
///
/// ```
/// use pronk::{ErrorKind, Instance, Options, Program};
///
/// let forever = Program::parse("loop.cps", "pronk-cps 1 fun @main() { jump k k: jump k }")?;
/// let mut instance = Instance::new(&forever, &Options::new())?;
/// let interrupter = instance.interrupter();
/// std::thread::spawn(move || interrupter.interrupt());
/// assert_eq!(instance.run().unwrap_err().kind(), ErrorKind::Interrupted);
/// # Ok::<(), pronk::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<Mutex<Option<Flag>>>);

/// The flag that generated code polls, in the memory of a heap.
#[derive(Debug)]
struct Flag(*const AtomicBool);

// SAFETY: it is only used to store to an atomic.
unsafe impl Send for Flag {}

impl Interrupter {
    /// # Safety
    /// The flag must live until `disconnect` is called.
    pub(super) unsafe fn new(flag: &AtomicBool) -> Interrupter {
        Interrupter(Arc::new(Mutex::new(Some(Flag(flag)))))
    }

    /// Makes this and all its clones do nothing.
    pub(super) fn disconnect(&self) {
        *self.flag() = None;
    }

    /// Stops the current run, or else the next that loops. It does nothing once the instance has
    /// been dropped. A primitive or a host function that is running finishes first.
    pub fn interrupt(&self) {
        if let Some(Flag(flag)) = *self.flag() {
            // SAFETY: the instance takes the flag away, under this lock, before it frees its heap.
            unsafe { &*flag }.store(true, Ordering::Relaxed);
        }
    }

    fn flag(&self) -> MutexGuard<'_, Option<Flag>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
