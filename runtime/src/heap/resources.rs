//! What objects own outside the heap, such as the file and the buffer of a port.
//!
//! The owner of the resources numbers them densely. The heap counts their memory against its limit,
//! and reports those whose objects have become garbage.

use crate::abi::value::Value;

/// An object that stands for a resource.
#[derive(Clone, Copy)]
struct Watched {
    object: Value,
    resource: u32,
}

#[derive(Default)]
pub(super) struct Resources {
    /// The old objects come first, so that a minor collection can skip them.
    watched: Vec<Watched>,
    old_count: usize,
    /// The resources whose objects have died, until their owner asks for them.
    dead: Vec<u32>,
    /// The bytes that each resource holds, by its number.
    sizes: Vec<usize>,
    total_bytes: usize,
}

impl Resources {
    #[inline(always)]
    pub(super) fn watch(&mut self, object: Value, resource: u32) {
        self.watched.push(Watched { object, resource });
    }

    pub(super) fn take_dead(&mut self) -> Vec<u32> {
        std::mem::take(&mut self.dead)
    }

    /// The memory of all the resources that are not known to be dead.
    pub(super) fn size_in_bytes(&self) -> usize {
        self.total_bytes
    }

    /// Records how many bytes a resource holds, and gives how many more that is than before.
    #[inline(always)]
    pub(super) fn resize(&mut self, resource: u32, size_in_bytes: usize) -> usize {
        let index = resource as usize;
        if index >= self.sizes.len() {
            self.sizes.resize(index + 1, 0);
        }
        let previous_bytes = self.sizes[index];
        self.sizes[index] = size_in_bytes;
        self.total_bytes = self.total_bytes - previous_bytes + size_in_bytes;
        size_in_bytes.saturating_sub(previous_bytes)
    }

    /// Ends a collection. `survivor` gives the new place of an object, unless the object has died.
    pub(super) fn sweep(&mut self, is_major: bool, survivor: impl Fn(Value) -> Option<Value>) {
        let first_condemned = if is_major { 0 } else { self.old_count };
        for Watched { object, resource } in self.watched.split_off(first_condemned) {
            match survivor(object) {
                Some(copy) => self.watch(copy, resource),
                None => {
                    self.resize(resource, 0);
                    self.dead.push(resource);
                }
            }
        }
        self.old_count = self.watched.len();
    }
}
