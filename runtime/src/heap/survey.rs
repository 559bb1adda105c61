//! Finding out, without moving anything, whether the old space is worth copying.
//!
//! A heap that is growing holds little garbage, and to copy it would double the memory in use for
//! nothing. Marking is cheaper, and can stop as soon as enough has been found to be live.

use rustc_hash::FxHashSet;

use super::collector::is_old;
use super::memory::prefetch;
use super::space::Space;
use crate::abi::descriptor::Descriptor;
use crate::abi::header::Header;
use crate::abi::value::{Value, WORD, tag};

/// Enough to keep the memory busy.
const FETCHED_AT_ONCE: usize = 8;
/// The processor fetches this far by itself.
const NEAR_BYTES: u64 = 1024;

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
        // An object that is far from the last waits in a queue while it is fetched, after Cher,
        // Hosking and Vijaykumar (2004).
        let (mut fetching, mut turn, mut last) = ([None; FETCHED_AT_ONCE], 0, 0);
        while survey.words * WORD < size_in_bytes {
            let mut next = survey.pending.pop();
            if next.is_none_or(|object| object.bits().abs_diff(last) > NEAR_BYTES) {
                match next {
                    Some(object) => prefetch(object.address()),
                    None if fetching.iter().all(Option::is_none) => return false,
                    None => {}
                }
                std::mem::swap(&mut next, &mut fetching[turn]);
                turn = (turn + 1) % FETCHED_AT_ONCE;
            }
            if let Some(object) = next {
                last = object.bits();
                survey.visit(object);
            }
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
            && match Space::is_large(value) {
                true => self.large.insert(value.bits()),
                // SAFETY: an old object that is not large is in a block.
                false => unsafe { Space::visit(value.address()) },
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
