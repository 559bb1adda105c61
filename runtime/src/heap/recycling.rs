//! Passing the range of a dead heap on to the next, for a host that makes many small instances.
//!
//! To map a range, take the faults of its first pages and unmap it again costs many times what all
//! the rest of a small instance does. Only the registers and the fuel have to be cleared in between,
//! since slots, literals and the nursery are written before they are read.

use std::mem::offset_of;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use super::limits::address_limit;
use super::memory::Mapping;
use super::{Heap, HeapOptions};
use crate::abi::failure::Outcome;
use crate::abi::layout::Registers;
use crate::abi::value::Value;

/// A heap that has made more objects than this has touched more pages than are worth keeping.
const MOST_USED_BYTES: usize = 2 << 20;

/// How many ranges may wait. Under a limit on addresses, other things may need theirs.
static CAPACITY: LazyLock<usize> = LazyLock::new(|| if address_limit().is_some() { 0 } else { 16 });

static SPARE: Mutex<Vec<Spare>> = Mutex::new(Vec::new());

struct Spare(Mapping);

// SAFETY: nothing points into a spare range.
unsafe impl Send for Spare {}

fn spare() -> MutexGuard<'static, Vec<Spare>> {
    SPARE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Heap {
    /// An empty heap that may take the range of an earlier one, and leave it to a later one.
    pub(crate) fn recycled(options: HeapOptions) -> Outcome<Heap> {
        let found = spare().pop();
        let mut heap = match found {
            Some(Spare(range)) => Heap::in_range(range, options),
            None => Heap::new(options)?,
        };
        heap.recycler = Some(Heap::leave_range);
        Ok(heap)
    }

    fn leave_range(&mut self) {
        if self.statistics().allocated_bytes as usize + self.literal_bytes() > MOST_USED_BYTES {
            return;
        }
        self.clear_registers();
        let mut spare = spare();
        if spare.len() < *CAPACITY {
            spare.push(Spare(self.range.split_off(0)));
        }
    }

    /// Makes them as good as new. What is in `arguments` is never read before it has been written.
    fn clear_registers(&mut self) {
        let registers = self.registers_mut();
        registers.forget_remembered();
        if registers.has_names {
            for name in &mut registers.names {
                name.symbol = Value::FALSE;
            }
        }
        self.fuel().remove_limit();
        // SAFETY: zeroes are valid for all the registers.
        unsafe { self.base().cast::<u8>().write_bytes(0, offset_of!(Registers, arguments)) };
    }
}

/// The recycler is reached through a pointer, so that an executable does not carry it.
impl Drop for Heap {
    fn drop(&mut self) {
        if let Some(recycler) = self.recycler {
            recycler(self);
        }
    }
}
