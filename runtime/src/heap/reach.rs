//! Finding out what code the program can still reach, so that the compiler can free the rest.
//!
//! The collector takes every global for a root and passes over code and literals, which keeps it
//! simple and fast. This walk is for the few programs that go on making code. It moves and changes
//! nothing, and takes every weak reference for a strong one, so it finds at least what the
//! collector would keep if it had the same roots.

use rustc_hash::FxHashMap;

use super::Heap;
use super::walk::{Layout, for_each_value};
use crate::abi::header::Kind;
use crate::abi::value::{Value, WORD};

/// How many bytes one word of marks covers.
const MARKED_BYTES: u64 = u64::BITS as u64 * WORD as u64;

/// Something that a reachable object holds, and that the compiler may own.
#[derive(Clone, Copy)]
pub enum Sighting {
    /// The address of some code or of a literal.
    Address(usize),
    /// The shape of a record.
    Shape(u32),
    /// A number, which may be that of a site or of something else of the compiler's.
    Fixnum(i64),
}

/// A walk over the heap. Nothing may be collected while it lasts.
#[derive(Default)]
pub struct Reach {
    /// A bit for each word at which an object has been entered.
    marks: FxHashMap<u64, u64>,
    pending: Vec<Value>,
    size_in_words: usize,
}

impl Reach {
    /// A walk from the heap's handles, its guardians, and those of its globals that `is_root` picks.
    pub fn from_roots(heap: &Heap, is_root: impl Fn(u32) -> bool) -> Reach {
        let slots = heap.mutable_slots.iter().filter(|&&slot| is_root(slot));
        let globals = slots.map(|&slot| heap.slot(slot).get());
        let others = heap.handles.iter().copied().chain(heap.weakness.registered());
        Reach { pending: globals.chain(others).collect(), ..Reach::default() }
    }

    /// Makes a value a root too.
    pub fn add(&mut self, root: Value) {
        self.pending.push(root);
    }

    /// Whether all that the roots lead to has been seen.
    pub fn is_done(&self) -> bool {
        self.pending.is_empty()
    }

    /// The size of the objects that have been entered.
    pub fn size_in_bytes(&self) -> usize {
        self.size_in_words * WORD
    }

    /// Enters every object that the roots lead to, unless it has been entered before.
    pub fn follow(&mut self, heap: &Heap, mut see: impl FnMut(Sighting)) {
        while let Some(value) = self.pending.pop() {
            if let Some(number) = value.as_fixnum() {
                see(Sighting::Fixnum(number));
            } else if heap.is_literal(value) {
                see(Sighting::Address(value.address().addr()));
            } else if value.is_pointer() && self.mark(value) {
                self.enter(value, &mut see);
            }
        }
    }

    /// Returns whether the object was not marked before.
    fn mark(&mut self, object: Value) -> bool {
        let marks = self.marks.entry(object.bits() / MARKED_BYTES).or_default();
        let bit = 1 << (object.bits() % MARKED_BYTES / WORD as u64);
        let is_new = *marks & bit == 0;
        *marks |= bit;
        is_new
    }

    fn enter(&mut self, object: Value, see: &mut impl FnMut(Sighting)) {
        if let Some(code) = object.descriptor() {
            see(Sighting::Address(code.code() as usize));
        } else if let Some(header) = object.header().filter(|header| header.kind() == Kind::Record)
        {
            see(Sighting::Shape(header.shape()));
        }
        // SAFETY: the value points at an object, and nothing moves during the walk.
        unsafe {
            self.size_in_words += Layout::of(object).size_in_words();
            // A large vector of numbers must not take as much room again.
            for_each_value(object, |value| match value.as_fixnum() {
                Some(number) => see(Sighting::Fixnum(number)),
                None => self.pending.extend(value.is_pointer().then_some(value)),
            });
        }
    }
}

impl Heap {
    /// Gives back some of what `charge_permanent` has taken.
    pub fn refund(&mut self, size_in_bytes: usize) {
        self.permanent_bytes -= size_in_bytes;
    }

    /// How much counts against the limit just now, garbage included.
    pub fn size_in_bytes(&self) -> usize {
        self.usage().held_bytes
    }

    /// Whether it collects as often as it can, to find faults.
    pub fn is_stressed(&self) -> bool {
        self.policy.is_stressed()
    }
}
