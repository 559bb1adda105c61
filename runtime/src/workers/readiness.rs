//! A condition that workers wait for, such as a channel's having a value.
//!
//! A waiter may find that another worker has got there first, so it tries again in a loop.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use super::family::{Awakening, Family, Member, MemberId, lock};
use crate::abi::failure::Outcome;

pub(super) struct Readiness(Mutex<State>);

struct State {
    is_ready: bool,
    sleepers: Vec<MemberId>,
}

impl Readiness {
    pub(super) fn new(is_ready: bool) -> Readiness {
        Readiness(Mutex::new(State { is_ready, sleepers: Vec::new() }))
    }

    /// Says whether the condition holds, and if it does, wakes those that are waiting.
    pub(super) fn set(&self, is_ready: bool, family: &Family) {
        let mut state = lock(&self.0);
        if std::mem::replace(&mut state.is_ready, is_ready) == is_ready {
            return;
        }
        if !state.sleepers.is_empty() {
            family.wake(state.sleepers.drain(..));
        }
    }

    /// Blocks the thread until the condition has held.
    pub(super) fn sleep(&self, member: &Member, interrupt: &AtomicBool) -> Outcome<Awakening> {
        let mut state = lock(&self.0);
        if state.is_ready {
            return Ok(Awakening::Woken);
        }
        state.sleepers.push(member.id);
        member.sleep(state, interrupt)
    }
}
