//! The names of the last values: `$1`, `$2` and so on, and `$$` for the latest.
//!
//! They are never defined. A form that mentions one is compiled as for any unbound name, and its
//! global is filled before the form runs. So they cost nothing until they are used, and give way to
//! whatever the user defines.

use pronk_runtime::{Handle, Heap, Value};

use crate::engine::Loader;
use crate::scheme::Session;

/// Older values are let go, unless a form has mentioned them.
const KEPT_COUNT: usize = 20;

const LATEST: &str = "$$";

pub(super) struct Results {
    /// Each value is at its number, modulo their count.
    ring: [Handle; KEPT_COUNT],
    count: usize,
}

impl Results {
    pub(super) fn new(heap: &mut Heap) -> Results {
        Results { ring: std::array::from_fn(|_| heap.hold(Value::FALSE)), count: 0 }
    }

    /// Keeps a value, and gives its name.
    pub(super) fn remember(&mut self, value: Value, heap: &mut Heap) -> String {
        self.count += 1;
        *heap.held(self.ring[self.count % KEPT_COUNT]) = value;
        format!("${}", self.count)
    }

    /// Gives the values to the code that has been compiled to read them.
    pub(super) fn supply(&self, session: &mut Session, loader: &Loader, heap: &mut Heap) {
        let kept = (1..=self.count).rev().take(KEPT_COUNT);
        let latest = kept.clone().take(1).map(|number| (LATEST.to_owned(), number));
        for (name, number) in latest.chain(kept.map(|number| (format!("${number}"), number))) {
            if let Some(key) = session.awaited_global(&name)
                && let Some(slot) = loader.pipeline().linker.slot_of_global(key)
            {
                let value = *heap.held(self.ring[number % KEPT_COUNT]);
                heap.slot(slot).set(value);
            }
        }
    }
}
