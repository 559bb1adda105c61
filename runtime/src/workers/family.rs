//! A program's first instance and all the workers that descend from it.
//!
//! A member that has nothing to do but wait for another *sleeps*. The family counts those that are
//! awake, so it can tell a deadlock, which it reports to the first instance. When that instance
//! ends, the others are stopped.

use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::abi::failure::{Failure, Outcome};
use crate::io::streams::complain;
use crate::vm::instance::Instance;

/// How long an interrupt of the first instance can go unnoticed while that sleeps.
const INTERRUPT_INTERVAL: Duration = Duration::from_millis(50);

/// Takes a lock. Nothing here is left half done by a panic, which is a bug and has been reported.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The number of a member. None is used again.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct MemberId(u64);

const FIRST: MemberId = MemberId(0);

#[derive(Default)]
pub(super) struct Family {
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    members: FxHashMap<MemberId, MemberState>,
    next_id: u64,
    awake_count: usize,
    /// Whether the first instance has been woken because nothing else could wake it.
    is_deadlocked: bool,
    /// Whether the first instance has ended.
    is_over: bool,
    failures: Vec<Weak<Report>>,
}

#[derive(Default)]
struct MemberState {
    is_asleep: bool,
    alarm: Arc<Condvar>,
    interrupt: Option<InterruptFlag>,
}

/// The flag of a worker's instance. The worker takes it back before it drops the instance.
struct InterruptFlag(*const AtomicBool);

// SAFETY: any thread may set an atomic flag.
unsafe impl Send for InterruptFlag {}

/// The report of a worker's failure. It is printed if nobody joins the worker.
pub(super) struct Report {
    pub(super) text: String,
    is_heard: AtomicBool,
}

impl Report {
    pub(super) fn mark_heard(&self) {
        self.is_heard.store(true, Ordering::Relaxed);
    }

    fn print_unless_heard(&self) {
        if !self.is_heard.swap(true, Ordering::Relaxed) {
            complain(&format!("{}note: this ended a worker that was never joined\n", self.text));
        }
    }
}

impl Drop for Report {
    fn drop(&mut self) {
        self.print_unless_heard();
    }
}

/// A place in a family, which is given up when this is dropped.
pub(super) struct Member {
    pub(super) family: Arc<Family>,
    pub(super) id: MemberId,
}

/// Why a member is no longer asleep.
#[derive(PartialEq)]
pub(super) enum Awakening {
    Woken,
    Deadlock,
}

impl Family {
    /// Adds a member, which is awake.
    pub(super) fn admit(self: &Arc<Family>) -> Member {
        let mut state = lock(&self.state);
        let id = MemberId(state.next_id);
        state.next_id += 1;
        state.awake_count += 1;
        state.members.insert(id, MemberState::default());
        Member { family: self.clone(), id }
    }

    /// Wakes those of some members that are asleep.
    pub(super) fn wake(&self, members: impl Iterator<Item = MemberId>) {
        let mut state = lock(&self.state);
        members.for_each(|id| state.wake(id));
    }

    /// Keeps a report in view, so that it can be printed when the program ends.
    pub(super) fn report(&self, text: String) -> Arc<Report> {
        let mut state = lock(&self.state);
        // A worker that is being stopped has nothing to tell.
        let report = Arc::new(Report { text, is_heard: state.is_over.into() });
        if state.failures.len() == state.failures.capacity() {
            state.failures.retain(|failure| failure.strong_count() > 0);
        }
        state.failures.push(Arc::downgrade(&report));
        report
    }
}

impl State {
    fn wake(&mut self, id: MemberId) {
        if let Some(member) = self.members.get_mut(&id)
            && std::mem::take(&mut member.is_asleep)
        {
            self.awake_count += 1;
            member.alarm.notify_one();
        }
    }

    /// Notes that a member has gone to sleep, or has left.
    fn lose_awake_member(&mut self) {
        self.awake_count -= 1;
        if self.awake_count == 0 {
            self.is_deadlocked = true;
            self.wake(FIRST);
        }
    }

    fn member(&mut self, id: MemberId) -> &mut MemberState {
        self.members.get_mut(&id).expect("a member stays until it is dropped")
    }

    /// Stops the workers, and prints the failures that nobody has heard of.
    fn end(&mut self) {
        self.is_over = true;
        for member in self.members.values() {
            member.alarm.notify_one();
            if let Some(InterruptFlag(flag)) = member.interrupt {
                // SAFETY: the worker has not taken it back, as that takes the lock.
                unsafe { (*flag).store(true, Ordering::Relaxed) };
            }
        }
        for report in self.failures.iter().filter_map(Weak::upgrade) {
            report.print_unless_heard();
        }
    }
}

impl Member {
    /// The member that an instance is. A first instance starts its family here.
    pub(super) fn of(instance: &mut Instance) -> Rc<Member> {
        let first = || Rc::new(Arc::new(Family::default()).admit()) as _;
        let member = instance.member.get_or_insert_with(first).clone();
        member.downcast().expect("only this module sets it")
    }

    /// Lets the end of the family interrupt a worker's instance while `run` uses it.
    pub(super) fn interruptibly<T>(
        &self,
        instance: &mut Instance,
        run: impl FnOnce(&mut Instance) -> T,
    ) -> T {
        struct TakeBack<'member> {
            member: &'member Member,
        }
        impl Drop for TakeBack<'_> {
            fn drop(&mut self) {
                let Member { family, id } = self.member;
                lock(&family.state).member(*id).interrupt = None;
            }
        }
        let flag = &instance.heap.registers().interrupt;
        let mut state = lock(&self.family.state);
        flag.store(state.is_over, Ordering::Relaxed);
        state.member(self.id).interrupt = Some(InterruptFlag(flag));
        drop(state);
        let _take_back = TakeBack { member: self };
        run(instance)
    }

    /// Sleeps until another member wakes this one. `registration` is the lock under which it has
    /// asked to be woken, and is released only once it counts as asleep.
    pub(super) fn sleep<T>(
        &self,
        registration: MutexGuard<'_, T>,
        interrupt: &AtomicBool,
    ) -> Outcome<Awakening> {
        let mut state = lock(&self.family.state);
        drop(registration);
        let alarm = state.member(self.id).alarm.clone();
        state.member(self.id).is_asleep = true;
        state.lose_awake_member();
        while state.member(self.id).is_asleep {
            if interrupt.load(Ordering::Relaxed) {
                state.wake(self.id);
                return Err(Failure::Interrupted);
            }
            let longest = if self.id == FIRST { INTERRUPT_INTERVAL } else { Duration::MAX };
            (state, _) = alarm.wait_timeout(state, longest).unwrap_or_else(PoisonError::into_inner);
        }
        let is_deadlocked = self.id == FIRST && std::mem::take(&mut state.is_deadlocked);
        Ok(if is_deadlocked { Awakening::Deadlock } else { Awakening::Woken })
    }
}

impl Drop for Member {
    fn drop(&mut self) {
        let mut state = lock(&self.family.state);
        state.members.remove(&self.id);
        state.lose_awake_member();
        if self.id == FIRST {
            state.end();
        }
    }
}
