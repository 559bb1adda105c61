//! Fuel: how much more work an instance may do before its run pauses.
//!
//! Code that has been compiled to burn fuel takes it from a small *slice*, and comes to the runtime
//! for another when that is gone. That is also when it notices an interrupt. The rest of the balance
//! is the *reserve*.
//!
//! Rust cannot be paused half-way. So a native may take the balance below zero, as far as the
//! *overdraft* allows, and the run pauses when the program's own code next needs fuel.

use std::cell::Cell;

use crate::abi::failure::{Failure, Outcome};

/// The most that code burns between two visits to the runtime.
const LARGEST_SLICE: i64 = 1 << 16;

/// The most that a balance, an overdraft or a cost can be. No sum of a few of them overflows.
const MOST_UNITS: u64 = 1 << 60;

/// The fuel of an instance. While it is all zeroes, there is no limit.
#[repr(C)]
pub struct Fuel {
    /// Generated code reaches it at `layout::FUEL_OFFSET`.
    slice: Cell<i64>,
    reserve: Cell<i64>,
    overdraft: Cell<i64>,
    is_limited: Cell<bool>,
}

fn clamped(units: u64) -> i64 {
    units.min(MOST_UNITS) as i64
}

impl Fuel {
    /// Sets the balance, which forgives any debt.
    pub fn set(&self, units: u64) {
        self.is_limited.set(true);
        self.divide(clamped(units), clamped(units));
    }

    /// Makes it as good as new.
    pub(crate) fn remove_limit(&self) {
        self.is_limited.set(false);
        self.overdraft.set(0);
        self.divide(0, 0);
    }

    /// Says how far below zero the balance may go.
    pub fn set_overdraft(&self, units: u64) {
        self.overdraft.set(clamped(units));
    }

    /// Whether there is a limit.
    #[inline]
    pub fn is_limited(&self) -> bool {
        self.is_limited.get()
    }

    /// What is left, if there is a limit.
    pub fn remaining(&self) -> Option<u64> {
        self.is_limited().then(|| self.balance().max(0) as u64)
    }

    /// The most that `burn` would allow, if there is a limit.
    pub fn credit(&self) -> Option<u64> {
        self.is_limited().then(|| (self.balance() + self.overdraft.get()).max(0) as u64)
    }

    fn balance(&self) -> i64 {
        self.slice.get() + self.reserve.get()
    }

    /// Divides a balance into the reserve and a slice, which is no more than what is available.
    fn divide(&self, balance: i64, available: i64) {
        self.slice.set(available.min(LARGEST_SLICE));
        self.reserve.set(balance - self.slice.get());
    }

    /// Whether code must ask for another slice before it goes on.
    pub fn is_slice_empty(&self) -> bool {
        self.slice.get() <= 0
    }

    /// Has code ask for another slice as soon as it can.
    pub(crate) fn end_slice(&self) {
        self.divide(self.balance(), 0);
    }

    /// Takes another slice, and says whether there was any fuel for it.
    pub(crate) fn take_slice(&self, may_overdraw: bool) -> bool {
        let balance = if self.is_limited() { self.balance() } else { LARGEST_SLICE };
        let overdraft = if may_overdraw { self.overdraft.get() } else { 0 };
        self.divide(balance, balance + overdraft);
        !self.is_slice_empty()
    }

    /// Gives up a slice that was taken from the overdraft.
    pub(crate) fn stop_overdrawing(&self) {
        if self.reserve.get() < 0 {
            self.end_slice();
        }
    }

    /// Pays for work that has been done, and that the size of the heap bounds.
    #[inline]
    pub fn charge(&self, units: u64) {
        self.slice.set(self.slice.get() - units as i64);
    }

    /// Pays for work before it is done, unless that would pass the overdraft.
    #[inline]
    pub fn burn(&self, units: u64) -> Outcome<()> {
        let rest = self.slice.get() - clamped(units);
        if rest < 0 {
            return self.burn_from_reserve(clamped(units));
        }
        self.slice.set(rest);
        Ok(())
    }

    /// Fails if a `burn` has been refused, or charges have passed the overdraft.
    #[inline]
    pub fn check(&self) -> Outcome<()> {
        self.burn(0)
    }

    #[cold]
    fn burn_from_reserve(&self, units: i64) -> Outcome<()> {
        if !self.is_limited() {
            self.slice.set(LARGEST_SLICE);
            return Ok(());
        }
        let balance = self.balance() - units;
        let least = -self.overdraft.get();
        self.divide(balance.max(least - 1), 0);
        if balance < least { Err(Failure::OutOfFuel) } else { Ok(()) }
    }
}
