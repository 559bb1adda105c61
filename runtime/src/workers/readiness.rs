//! A condition that workers wait for, such as a channel's having a value.
//!
//! A worker with nothing else to do sleeps. One that has other fibres to run asks for a descriptor,
//! which is readable for as long as the condition holds. Either may find that another worker has
//! got there first, so a waiter tries again in a loop.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use super::family::{Awakening, Family, Member, MemberId, lock};
use crate::abi::failure::Outcome;
use crate::io::files;

pub(super) struct Readiness {
    state: Mutex<State>,
}

struct State {
    is_ready: bool,
    sleepers: Vec<MemberId>,
    /// An `eventfd` whose count is one while the condition holds, if any fibre has waited.
    event: Option<File>,
}

impl Readiness {
    pub(super) fn new(is_ready: bool) -> Readiness {
        Readiness { state: Mutex::new(State { is_ready, sleepers: Vec::new(), event: None }) }
    }

    /// Says whether the condition holds, and if it does, wakes those that are waiting.
    pub(super) fn set(&self, is_ready: bool, family: &Family) {
        let mut state = lock(&self.state);
        if std::mem::replace(&mut state.is_ready, is_ready) == is_ready {
            return;
        }
        if !state.sleepers.is_empty() {
            family.wake(state.sleepers.drain(..));
        }
        if let Some(event) = &mut state.event {
            let mut count = 1_u64.to_ne_bytes();
            let done =
                if is_ready { event.write_all(&count) } else { event.read_exact(&mut count) };
            done.expect("the count goes only between zero and one");
        }
    }

    /// Blocks the thread until the condition has held.
    pub(super) fn sleep(&self, member: &Member, interrupt: &AtomicBool) -> Outcome<Awakening> {
        let mut state = lock(&self.state);
        if state.is_ready {
            return Ok(Awakening::Woken);
        }
        state.sleepers.push(member.id);
        member.sleep(state, interrupt)
    }

    /// A descriptor that is readable while the condition holds, and open while this lives.
    pub(super) fn descriptor(&self) -> io::Result<RawFd> {
        let mut state = lock(&self.state);
        if let Some(event) = &state.event {
            return Ok(event.as_raw_fd());
        }
        let flags = libc::EFD_CLOEXEC | libc::EFD_NONBLOCK;
        // SAFETY: the call gives a new descriptor.
        let event = unsafe { files::owned(libc::eventfd(state.is_ready.into(), flags)) }?;
        Ok(state.event.insert(event).as_raw_fd())
    }
}
