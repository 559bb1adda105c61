//! The check that `PRONK_GC_STRESS` runs after every collection.
//!
//! With the nursery empty, every pointer in a root or an old object must lead to a literal or into
//! the old space, and what it finds there must agree with its tag.

use super::collector::for_each_slot;
use super::space::{Run, Space};
use crate::abi::header::Header;
use crate::abi::layout::Base;
use crate::abi::value::{Value, tag};

/// Panics, since a damaged heap is a bug in pronk, if the heap is not well formed.
pub(super) fn verify(space: &Space, base: Base, roots: impl Iterator<Item = Value>) {
    let mut runs = space.runs();
    runs.sort_unstable_by_key(|run| run.start);
    for root in roots {
        check(root, base, &runs);
    }
    let mut ephemerons = Vec::new();
    for run in &runs {
        // SAFETY: whole objects fill each run, and `check` reads only what it has found sound.
        unsafe {
            for_each_slot(run.clone(), &mut ephemerons, |slot| {
                check(Value::from_bits(*slot), base, &runs)
            })
        };
    }
    for ephemeron in ephemerons.into_iter().filter_map(Value::as_ephemeron) {
        check(ephemeron.key.get(), base, &runs);
        check(ephemeron.value.get(), base, &runs);
    }
}

/// Checks one value, given all the runs of the old space in the order of their addresses.
fn check(value: Value, base: Base, runs: &[Run]) {
    if !value.is_pointer() || base.is_literal(value) {
        return;
    }
    let address = value.address();
    let nearest_run = runs.get(runs.partition_point(|run| run.end <= address));
    let is_old = nearest_run.is_some_and(|run| run.contains(&address));
    assert!(is_old, "{value:x?} points outside the heap");

    // SAFETY: the address is in a run of objects.
    let first_word = unsafe { *address };
    let is_header = first_word & tag::MASK == tag::HEADER;
    let agrees_with_tag = match value.tag() {
        tag::PAIR => !is_header,
        tag::CLOSURE => first_word & tag::MASK == 0 && first_word != 0,
        tag => is_header && Header(first_word).pointer_tag() == tag,
    };
    assert!(agrees_with_tag, "{value:x?} points at {first_word:#x}");
}
