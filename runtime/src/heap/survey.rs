//! Finding out, without moving anything, whether the old space is worth copying.
//!
//! A heap that is growing holds little garbage, and to copy it would double the memory in use for
//! nothing. Marking is cheaper, and can stop as soon as enough has been found to be live.

use rustc_hash::FxHashSet;

use super::collector::is_old;
use super::space::{LARGE_WORDS, Space};
use crate::descriptor::Descriptor;
use crate::header::Header;
use crate::value::{Value, WORD, tag};

/// Whether so many bytes of the old space can be reached from the roots. The nursery must be empty.
pub(super) fn reaches(
    space: &Space,
    base: u64,
    roots: impl Iterator<Item = Value>,
    size_in_bytes: usize,
) -> bool {
    space.forget_visits();
    let mut survey = Survey { base, pending: Vec::new(), large: FxHashSet::default(), words: 0 };
    // SAFETY: the heap is well formed, and nothing changes it meanwhile.
    unsafe {
        roots.for_each(|root| survey.add(root));
        while survey.words * WORD < size_in_bytes {
            let Some(object) = survey.pending.pop() else { return false };
            survey.visit(object);
        }
    }
    true
}

struct Survey {
    base: u64,
    /// Objects that have been reached, but not looked into.
    pending: Vec<Value>,
    /// The large objects that have been reached. Blocks have a bit for each of the others.
    large: FxHashSet<u64>,
    words: usize,
}

impl Survey {
    #[inline(always)]
    unsafe fn add(&mut self, value: Value) {
        let is_new = is_old(value, self.base)
            && match value.header() {
                Some(header) if header.size_in_words() >= LARGE_WORDS => {
                    self.large.insert(value.bits())
                }
                // SAFETY: an old object that is not large is in a block.
                _ => unsafe { Space::visit(value.address()) },
            };
        // To overlook an object is only to find less, which leads to a collection.
        if is_new && self.pending.try_reserve(1).is_ok() {
            self.pending.push(value);
        }
    }

    /// Parts are added last to first, so that a list's elements are done with before its tail.
    #[inline(always)]
    unsafe fn visit(&mut self, object: Value) {
        let start = object.address();
        // SAFETY: the tag and the first word give the layout of the object.
        unsafe {
            let part = |index: usize| Value::from_bits(*start.add(index));
            let (size_in_words, holds_values) = match object.tag() {
                tag::PAIR => (2, true),
                tag::CLOSURE => {
                    let code = Descriptor::of_code(*start);
                    let is_frame = !code.is_closure() && !code.is_link();
                    if is_frame {
                        self.add(Value::pointer(start.add(code.size_in_words()), tag::CLOSURE));
                        code.for_each_traced_slot(|slot| self.add(part(1 + slot)));
                    }
                    (code.size_in_words(), !is_frame)
                }
                _ => (Header(*start).size_in_words(), Header(*start).holds_values()),
            };
            self.words += size_in_words;
            if holds_values {
                // Neither a header nor a code word passes for a pointer.
                (0..size_in_words).rev().for_each(|index| self.add(part(index)));
            }
        }
    }
}
