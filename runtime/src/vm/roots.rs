//! The objects that a host holds.
//!
//! A host may drop its *root* of an object at any time, on any thread, and with no access to the
//! heap. So the instance keeps a clone of each root, and before a collection it lets go of the
//! objects whose roots have no other. Those roots are then lent again, so few are ever allocated.

use std::sync::Arc;

use crate::abi::value::Value;
use crate::heap::{Handle, Heap};

/// There is no search for dropped roots between collections until there are so many in all.
const FEWEST_SWEPT: usize = 64;

/// Keeps an object of one instance alive. It is equal only to its clones.
#[derive(Clone, Debug)]
pub struct Root(Arc<usize>);

impl PartialEq for Root {
    #[inline]
    fn eq(&self, other: &Root) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

struct Entry {
    /// It holds the index of this entry.
    root: Root,
    place: Handle,
}

/// The roots of one instance.
#[derive(Default)]
pub struct Roots {
    entries: Vec<Entry>,
    /// The entries that the host may still have.
    lent: Vec<usize>,
    /// The others.
    free: Vec<usize>,
    /// How many entries there must be before it is worth a sweep to find a free one.
    sweep_threshold: usize,
    /// `Roots::sweep`, once there is a root. A program with no host does not carry its code.
    sweeper: Option<fn(&mut Roots, &mut Heap)>,
}

impl Roots {
    /// A root of a value of this heap.
    #[inline]
    pub fn hold(&mut self, value: Value, heap: &mut Heap) -> Root {
        let index = self.free.pop().unwrap_or_else(|| self.find_room(heap));
        self.lent.push(index);
        let entry = &self.entries[index];
        *heap.held(entry.place) = value;
        entry.root.clone()
    }

    /// The value of a root, unless that is another instance's.
    #[inline]
    pub fn value(&self, root: &Root, heap: &mut Heap) -> Option<Value> {
        let entry = self.entries.get(*root.0).filter(|entry| entry.root == *root)?;
        Some(*heap.held(entry.place))
    }

    /// An entry that is neither lent nor listed as free.
    #[cold]
    fn find_room(&mut self, heap: &mut Heap) -> usize {
        if self.entries.len() >= self.sweep_threshold.max(FEWEST_SWEPT) {
            self.sweep(heap);
        }
        self.sweeper = Some(Roots::sweep);
        self.free.pop().unwrap_or_else(|| {
            let index = self.entries.len();
            self.entries.push(Entry { root: Root(index.into()), place: heap.hold(Value::FALSE) });
            index
        })
    }

    /// Lets go of the objects whose roots the host has dropped.
    pub(super) fn release_dropped(&mut self, heap: &mut Heap) {
        if let Some(sweep) = self.sweeper {
            sweep(self, heap);
        }
    }

    fn sweep(&mut self, heap: &mut Heap) {
        // A count of one cannot rise, since there is then no other clone to clone.
        let is_dropped =
            |&mut index: &mut usize| Arc::strong_count(&self.entries[index].root.0) == 1;
        for index in self.lent.extract_if(.., is_dropped) {
            *heap.held(self.entries[index].place) = Value::FALSE;
            self.free.push(index);
        }
        self.sweep_threshold = 2 * self.lent.len();
    }
}
