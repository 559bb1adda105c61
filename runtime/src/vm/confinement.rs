//! What stands between a *confined* program, which is one with fuel or in a sandbox, and a native.
//!
//! Each row of the table has a second entry that comes through here, and a confined program is
//! linked to those. So no other program pays for this, and no executable holds it.

use std::sync::atomic::Ordering;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::layout::Registers;
use crate::abi::value::Value;
use crate::io::streams::Stream;
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::{Cost, Entry, Native, Operand};

/// The error for whatever a sandbox denies.
#[cold]
pub fn denial() -> Failure {
    Failure::error("the sandbox does not allow this", &[])
}

impl Native {
    /// The function for the generated code of a confined program.
    pub fn entry_if_confined(&self) -> Entry {
        let has_sized_operand = self.operands.iter().any(|operand| cost::is_sized(operand.types));
        let costs_nothing = match self.cost {
            Cost::Sizes => !has_sized_operand,
            Cost::Estimate(_) => false,
            Cost::Own => true,
        };
        let needs_nothing = self.is_sandboxed && costs_nothing && !cost::is_sized(self.result);
        if needs_nothing { self.entry } else { self.confined_entry }
    }

    /// Calls it for the interpreter, whether or not the program is confined.
    pub fn run(&self, instance: &mut Instance, operands: &[Value]) -> Outcome {
        self.admit(instance, operands)?;
        let result = (self.call)(instance, operands)?;
        self.settle(instance, result);
        Ok(result)
    }

    /// The body of every `confined_entry`, in each of which the row is a constant.
    ///
    /// # Safety
    /// The registers must be those of a running instance, with this native's operands in `arguments`.
    #[inline(always)]
    pub(crate) unsafe fn enter_confined(&self, registers: *mut Registers) -> Value {
        // SAFETY: promised by the caller. No reference is kept across the call of the entry.
        unsafe {
            let instance = (*registers).instance.cast::<Instance>();
            let first_operand = (&raw const (*registers).arguments).cast::<Value>();
            let operands = std::slice::from_raw_parts(first_operand, self.arity);
            if let Err(failure) = self.admit(&*instance, operands) {
                return (*instance).defer(failure);
            }
            let result = (self.entry)(registers);
            if result != Value::FAILED {
                self.settle(&*instance, result);
            }
            result
        }
    }

    /// Fails unless the instance may make this call, and can pay for it.
    #[inline(always)]
    fn admit(&self, instance: &Instance, operands: &[Value]) -> Outcome<()> {
        if !self.is_sandboxed && instance.is_sandboxed() {
            return Err(denial());
        }
        let fuel = instance.heap.fuel();
        match self.cost {
            _ if !fuel.is_limited() => Ok(()),
            Cost::Sizes => fuel.burn(self.cost_of_sizes(operands)),
            Cost::Estimate(estimate) => fuel.burn(estimate(operands)),
            Cost::Own => Ok(()),
        }
    }

    #[inline(always)]
    fn cost_of_sizes(&self, operands: &[Value]) -> u64 {
        let rows = self.operands.iter().zip(operands);
        let mut sized =
            rows.filter(|(row, _)| cost::is_sized(row.types)).map(|(_, &operand)| operand);
        match (self.operands, operands) {
            // A range is of the last sequence before it.
            (
                [.., Operand { name: "start", .. }, Operand { name: "end", .. }],
                &[.., start, end],
            ) => sized.next_back().map_or(0, |sequence| cost::of_range(sequence, start, end)),
            _ => sized.map(cost::of_value).sum(),
        }
    }

    /// Pays for a result.
    #[inline(always)]
    fn settle(&self, instance: &Instance, result: Value) {
        let fuel = instance.heap.fuel();
        if cost::is_sized(self.result) && fuel.is_limited() {
            fuel.charge(cost::of_value(result));
        }
        // What it has paid is only an estimate, so an interrupt is not left to the end of the slice.
        if instance.heap.registers().interrupt.load(Ordering::Relaxed) {
            fuel.end_slice();
        }
    }
}

impl Instance {
    /// Denies the instance standard input, and each native whose row does not say `sandboxed`. Its
    /// machine code must have been linked to `Native::entry_if_confined`.
    pub fn enter_sandbox(&mut self) {
        self.ports.deny_standard_input();
    }

    /// Whether `enter_sandbox` has been called.
    pub fn is_sandboxed(&self) -> bool {
        self.ports.is_sandboxed
    }

    /// Keeps what is written to standard output and standard error, up to the limit on the heap.
    /// Nothing must have run yet.
    pub fn capture_output(&mut self) {
        self.ports.capture(self.heap.limit_in_bytes());
    }

    /// Takes what has been captured of a stream, and flushed.
    pub fn take_captured(&mut self, stream: Stream) -> Vec<u8> {
        self.ports.take_captured(stream)
    }
}
