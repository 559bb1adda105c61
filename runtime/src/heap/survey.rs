//! Finding out, without moving anything, whether the old space is worth copying.
//!
//! A heap that is growing holds little garbage, and to copy it would double the memory in use for
//! nothing. Marking is cheaper, and can stop as soon as enough has been found to be live.
//!
//! A survey counts only what is certainly live. It does not look into ephemerons, nor at what is
//! registered with guardians. So a heap that is full of what they hold is always collected.

use rustc_hash::FxHashSet;

use super::memory::prefetch;
use super::refusal::tolerating_refusal;
use super::space::Space;
use crate::abi::descriptor::Descriptor;
use crate::abi::header::Header;
use crate::abi::layout::Base;
use crate::abi::value::{Value, WORD, tag};

/// Enough to keep the memory busy.
const FETCHED_AT_ONCE: usize = 8;
/// The processor fetches this far by itself.
const NEAR_BYTES: u64 = 1024;

/// Whether so many bytes of the old space can be reached from the roots. The nursery must be empty.
pub(super) fn reaches(
    space: &Space,
    base: Base,
    roots: impl Iterator<Item = Value>,
    size_in_bytes: usize,
) -> bool {
    space.forget_visits();
    let mut survey = Survey { base, pending: Vec::new(), large: FxHashSet::default(), words: 0 };
    for root in roots {
        // SAFETY: the heap is well formed, and nothing changes it meanwhile.
        unsafe { survey.add(root) };
    }

    let mut queue = PrefetchQueue::default();
    let mut last_address = 0;
    while survey.words * WORD < size_in_bytes {
        let next = match survey.pending.pop() {
            Some(near) if near.bits().abs_diff(last_address) <= NEAR_BYTES => Some(near),
            None if queue.is_empty() => return false,
            far_or_none => queue.exchange(far_or_none),
        };
        if let Some(object) = next {
            last_address = object.bits();
            // SAFETY: as above.
            unsafe { survey.visit(object) };
        }
    }
    true
}

/// Where objects wait while they are fetched into the cache, after Cher, Hosking and Vijaykumar
/// (2004).
#[derive(Default)]
struct PrefetchQueue {
    waiting: [Option<Value>; FETCHED_AT_ONCE],
    /// The place that was filled longest ago.
    oldest: usize,
}

impl PrefetchQueue {
    fn is_empty(&self) -> bool {
        self.waiting.iter().all(Option::is_none)
    }

    /// Puts an object, or a gap, in place of whichever has waited longest, and gives that.
    #[inline(always)]
    fn exchange(&mut self, entering: Option<Value>) -> Option<Value> {
        if let Some(object) = entering {
            prefetch(object.address());
        }
        let leaving = std::mem::replace(&mut self.waiting[self.oldest], entering);
        self.oldest = (self.oldest + 1) % FETCHED_AT_ONCE;
        leaving
    }
}

struct Survey {
    base: Base,
    /// Objects that have been reached, but not looked into.
    pending: Vec<Value>,
    /// The large objects that have been reached. Blocks have a bit for each of the others.
    large: FxHashSet<u64>,
    /// The size of the objects that have been looked into.
    words: usize,
}

impl Survey {
    /// Notes that a value has been reached.
    ///
    /// # Safety
    /// The heap must be well formed. The same holds for `visit`.
    #[inline(always)]
    unsafe fn add(&mut self, value: Value) {
        if !self.base.is_old(value) {
            return;
        }
        let is_new = match Space::is_large(value) {
            true => self.large.insert(value.bits()),
            // SAFETY: an old object that is not large is in a block.
            false => unsafe { Space::visit(value.address()) },
        };
        // To overlook an object is only to find less, which leads to a collection.
        if is_new && (self.pending.len() < self.pending.capacity() || self.make_room()) {
            self.pending.push(value);
        }
    }

    #[cold]
    fn make_room(&mut self) -> bool {
        tolerating_refusal(|| self.pending.try_reserve(1)).is_ok()
    }

    /// Counts an object, and adds what it points at.
    #[inline(always)]
    unsafe fn visit(&mut self, object: Value) {
        let start = object.address();
        let mut first_value = 0;
        // SAFETY: the tag and the first word give the layout of the object.
        unsafe {
            let (size_in_words, is_all_values) = match object.tag() {
                tag::PAIR => (2, true),
                tag::CLOSURE => {
                    let code = Descriptor::of_code(*start);
                    let is_frame = !code.is_closure() && !code.is_link();
                    if is_frame {
                        self.add_parts_of_frame(start, code);
                    }
                    (code.size_in_words(), !is_frame)
                }
                _ => {
                    let header = Header(*start);
                    first_value = 1 + header.raw_field_count();
                    (header.size_in_words(), header.holds_values())
                }
            };
            self.words += size_in_words;
            if is_all_values {
                // Last to first, so that a list's elements are done with before its tail. A code
                // word does not pass for a pointer.
                for index in (first_value..size_in_words).rev() {
                    self.add(Value::from_bits(*start.add(index)));
                }
            }
        }
    }

    /// Adds the frame that this one returns to, and the values that this one holds.
    #[inline(always)]
    unsafe fn add_parts_of_frame(&mut self, frame: *mut u64, code: Descriptor) {
        // SAFETY: a frame is followed by another or by a link, and its traced slots hold values.
        unsafe {
            self.add(Value::pointer(frame.add(code.size_in_words()), tag::CLOSURE));
            code.for_each_traced_slot(|slot| self.add(Value::from_bits(*frame.add(1 + slot))));
        }
    }
}
