//! What a host can learn of an error besides its report: the value that was raised, and the details
//! of the failure that this stands for.

use crate::abi::value::Value;
use crate::vm::instance::Instance;

/// What the error that has ended a run is about. It is good until the next collection.
#[derive(Clone, Copy, Debug)]
pub struct Raised {
    /// The program's own exception, or else `$absent`.
    pub value: Value,
    /// The details of a failure, which for a host's error lead back to that.
    pub details: Value,
}

impl Instance {
    /// Says what the next report is about.
    pub(crate) fn set_raised(&mut self, Raised { value, details }: Raised) {
        let pair = self.heap.cons(value, details);
        let place = *self.raised.get_or_insert_with(|| self.heap.hold(pair));
        *self.heap.held(place) = pair;
    }

    /// What the last report was about, if that is known. It is then forgotten.
    pub fn take_raised(&mut self) -> Option<Raised> {
        let pair = std::mem::replace(self.heap.held(self.raised?), Value::FALSE).as_pair()?;
        Some(Raised { value: pair.car.get(), details: pair.cdr.get() })
    }
}
