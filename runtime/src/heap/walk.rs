//! Finding the slots of an object, for the walks that do not move it.

use std::ops::Range;

use crate::abi::descriptor::Descriptor;
use crate::abi::header::{Header, Kind};
use crate::abi::value::{Value, tag};

/// Neighbouring words of the heap.
pub(super) type Run = Range<*mut u64>;

#[inline(always)]
pub(super) fn length_of(run: &Run) -> usize {
    (run.end.addr() - run.start.addr()) / size_of::<u64>()
}

/// Where an object has its values.
pub(super) enum Layout {
    /// Every word from the one at `first_slot` on is a value. Some objects have none.
    Plain { size_in_words: usize, first_slot: usize },
    /// The descriptor says which. The next word begins the frame that this one returns to, or a link.
    Frame(Descriptor),
    /// A header, a key and a value.
    Ephemeron,
}

impl Layout {
    /// # Safety
    /// The value must point at an object, a frame or a link that has not been moved.
    #[inline(always)]
    pub(super) unsafe fn of(object: Value) -> Layout {
        if object.tag() == tag::PAIR {
            return Layout::Plain { size_in_words: 2, first_slot: 0 };
        }
        // SAFETY: promised by the caller.
        let first_word = unsafe { *object.address() };
        if object.tag() == tag::CLOSURE {
            // SAFETY: under this tag, the first word is a code word.
            let code = unsafe { Descriptor::of_code(first_word) };
            return match code.is_closure() || code.is_link() {
                true => Layout::Plain { size_in_words: code.size_in_words(), first_slot: 1 },
                false => Layout::Frame(code),
            };
        }
        let header = Header(first_word);
        let size_in_words = header.size_in_words();
        if header.holds_values() {
            Layout::Plain { size_in_words, first_slot: 1 + header.raw_field_count() }
        } else if header.kind() == Kind::Ephemeron {
            Layout::Ephemeron
        } else {
            Layout::Plain { size_in_words, first_slot: size_in_words }
        }
    }

    pub(super) fn size_in_words(&self) -> usize {
        match *self {
            Layout::Plain { size_in_words, .. } => size_in_words,
            Layout::Frame(code) => code.size_in_words(),
            Layout::Ephemeron => EPHEMERON_WORDS,
        }
    }
}

/// What a descriptor says of a frame. A deep recursion has many frames in a row with one code word,
/// and a walk that keeps this at hand need not wait for the size of each.
pub(super) struct FrameShape {
    code: Descriptor,
    pub(super) size_in_words: usize,
    traced_slots: Option<u64>,
}

impl FrameShape {
    /// # Safety
    /// The word must be the code word of a frame.
    #[inline(always)]
    pub(super) unsafe fn of(code_word: u64) -> FrameShape {
        // SAFETY: promised by the caller.
        let code = unsafe { Descriptor::of_code(code_word) };
        FrameShape { code, size_in_words: code.size_in_words(), traced_slots: code.traced_slots() }
    }

    /// Calls `visit` on the slots of a frame that hold live values.
    #[inline(always)]
    pub(super) fn for_each_traced_slot(&self, frame: *mut u64, mut visit: impl FnMut(*mut u64)) {
        let Some(mut bits) = self.traced_slots else {
            return self.code.for_each_traced_slot(|slot| visit(frame.wrapping_add(1 + slot)));
        };
        while bits != 0 {
            visit(frame.wrapping_add(1 + bits.trailing_zeros() as usize));
            // This clears the lowest bit that is set.
            bits &= bits - 1;
        }
    }
}

/// The size of an ephemeron, with its header.
pub(super) const EPHEMERON_WORDS: usize = 3;

/// Calls `visit` on what an object holds, weakly or not. A frame also holds the frame or the link
/// that follows it. This is plain rather than fast.
///
/// # Safety
/// As for `Layout::of`.
pub(super) unsafe fn for_each_value(object: Value, mut visit: impl FnMut(Value)) {
    // SAFETY: the layout says which words are values.
    unsafe {
        let value_at = |index: usize| Value::from_bits(*object.address().add(index));
        match Layout::of(object) {
            Layout::Plain { size_in_words, first_slot } => {
                (first_slot..size_in_words).rev().map(value_at).for_each(visit);
            }
            Layout::Ephemeron => (1..EPHEMERON_WORDS).map(value_at).for_each(visit),
            Layout::Frame(code) => {
                visit(Value::pointer(object.address().add(code.size_in_words()), tag::CLOSURE));
                code.for_each_traced_slot(|slot| visit(value_at(1 + slot)));
            }
        }
    }
}

/// Visits every word that may hold a pointer in some objects that natives have made, and so no
/// frames. Pairs and closures need no case of their own, since all their words are values or pass
/// for fixnums. Ephemerons are added to a list instead.
///
/// # Safety
/// Whole objects must fill the run.
#[inline(always)]
pub(super) unsafe fn for_each_slot(
    run: Run,
    ephemerons: &mut Vec<Value>,
    mut visit: impl FnMut(*mut u64),
) {
    let mut word = run.start;
    // SAFETY: headers keep the walk on the objects' boundaries.
    unsafe {
        while word < run.end {
            if *word & tag::MASK != tag::HEADER {
                visit(word);
                word = word.add(1);
                continue;
            }
            let header = Header(*word);
            if header.kind() == Kind::Ephemeron {
                ephemerons.push(Value::pointer(word, tag::OBJECT));
            }
            word = match header.holds_values() {
                true => word.add(1 + header.raw_field_count()),
                false => word.add(header.size_in_words()),
            };
        }
    }
}
