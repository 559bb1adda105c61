//! Telling builders apart.
//!
//! A number from one builder would mean something else in another, which could let a program at
//! what a builder keeps to itself. So every number that is handed out carries its owner.

use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) struct Owner(u64);

/// Something that a builder has numbered.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) struct Owned<T> {
    pub(super) owner: Owner,
    pub(super) number: T,
}

impl<T> Owned<T> {
    pub(super) fn map<U>(self, change: impl FnOnce(T) -> U) -> Owned<U> {
        Owned { owner: self.owner, number: change(self.number) }
    }
}

impl Owner {
    pub(super) fn new() -> Owner {
        static BUILDERS: AtomicU64 = AtomicU64::new(0);
        Owner(BUILDERS.fetch_add(1, Ordering::Relaxed))
    }

    /// Panics unless the two are the same.
    pub(super) fn expect_to_be(self, other: Owner) {
        assert!(self == other, "this was made by another builder");
    }
}
