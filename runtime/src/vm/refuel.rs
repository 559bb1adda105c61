//! What code that burns fuel does when its slice is gone.
//!
//! It first pushes a frame with all its live variables, and goes on by returning to that frame. So a
//! run that has to pause is only a continuation that nothing has yet returned to.

use std::sync::atomic::Ordering;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::fuel::Fuel;
use crate::abi::value::Value;
use crate::vm::instance::Instance;
use crate::vm::native::natives;

natives! {
    topic "The machine";

    /// Takes another slice of fuel, or else stops the run.
    "machine:refuel"() => refuel: UNSPECIFIED, Writes, internal, sandboxed;
}

fn refuel(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    instance.refuel().map(|()| Value::UNSPECIFIED)
}

impl Instance {
    /// Its fuel.
    pub fn fuel(&self) -> &Fuel {
        self.heap.fuel()
    }

    /// Takes another slice. The youngest frame must be one that ignores what is returned to it.
    pub fn refuel(&mut self) -> Outcome<()> {
        if self.heap.registers().interrupt.load(Ordering::Relaxed) {
            return Err(Failure::Interrupted);
        }
        // A function of the host or of C, with all that it calls back, cannot be paused half-way.
        let can_pause = self.can_set_aside();
        match self.fuel().take_slice(!can_pause) {
            false if can_pause => Err(Failure::Paused),
            false => Err(Failure::OutOfFuel),
            true if can_pause && self.host_calls.is_async => Err(Failure::SetAside),
            true => Ok(()),
        }
    }
}
