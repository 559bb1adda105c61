//! The check that `PRONK_GC_STRESS` runs after every collection.
//!
//! With the nursery empty, every pointer in a root or an old object must lead to a literal or into
//! the old space, and what it finds there must agree with its tag.

use super::Heap;
use super::collector::for_each_slot;
use crate::abi::header::Header;
use crate::abi::value::{Value, tag};

impl Heap {
    /// Panics, since a damaged heap is a bug in pronk, if the heap is not well formed.
    pub(super) fn verify(&self, roots: impl Iterator<Item = Value>) {
        let (mut runs, large) = self.space.contents();
        // SAFETY: a large object begins with its header.
        let extent =
            |object: *mut u64| (object, unsafe { object.add(Header(*object).size_in_words()) });
        runs.extend(large.into_iter().map(extent));
        runs.sort_unstable();

        let check = |value: Value| {
            if !value.is_pointer() || self.is_literal(value) {
                return;
            }
            let address = value.address();
            let run = runs.partition_point(|&(_, end)| end <= address);
            let is_old = runs.get(run).is_some_and(|&(start, _)| start <= address);
            assert!(is_old, "{value:x?} points outside the heap");
            // SAFETY: the address is in a run of objects.
            let first = unsafe { *address };
            let agrees = match value.tag() {
                tag::PAIR => first & tag::MASK != tag::HEADER,
                tag::CLOSURE => first & tag::MASK == 0 && first != 0,
                tag => first & tag::MASK == tag::HEADER && Header(first).pointer_tag() == tag,
            };
            assert!(agrees, "{value:x?} points at {first:#x}");
        };
        roots.for_each(check);
        for &(start, end) in &runs {
            // SAFETY: whole objects fill each run, and `check` reads only what it has found sound.
            unsafe { for_each_slot(start, end, |slot| check(Value::from_bits(*slot))) };
        }
    }
}
