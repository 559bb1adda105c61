//! Burning fuel at the start of a flat function. `flat::tolls` says where, and how a run pauses.
//!
//! To count in memory would make each turn of a tight loop wait for the store of the turn before. So
//! a region that loops keeps the slice of fuel in a variable, and stores it only to call or to leave.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use pronk_runtime::Descriptor;
use pronk_runtime::layout::FUEL_OFFSET;

use super::emitter::{Emitter, Memory};
use super::lowering::Lowering;
use crate::codegen::symbol::{Stub, Symbol};
use crate::cps::NativeId;
use crate::flat::{Code, Entry, Saved, Toll, Transfer};

impl Lowering<'_> {
    /// This must come before any other code of the region.
    pub(super) fn keep_slice_if_looping(&mut self) {
        let flat = self.flat;
        let closes_loop = |source: Code, transfer: &Transfer| {
            matches!(*transfer, Transfer::Jump { target, .. }
                if target <= source
                    && flat.codes[target].toll.is_some()
                    && !matches!(flat.codes[source].entry, Entry::Procedure { .. })
                    && self.members.contains_key(&target))
        };
        let has_loop = (self.region.members.iter())
            .any(|&member| flat.transfers(member).any(|transfer| closes_loop(member, transfer)));
        if has_loop && !self.emitter.runs_seldom {
            self.emitter.slice = Some(self.emitter.builder.declare_var(I64));
            self.emitter.load_slice();
        }
    }

    /// Any fuel at all is enough for a toll. So a run always gets further, however little it is given,
    /// and burns the same however often it pauses.
    pub(super) fn pay_toll(&mut self, code: Code) {
        let Some(Toll { units, resumption }) = self.flat.codes[code].toll else { return };
        let slice = self.emitter.slice();
        if let Some(resumption) = resumption {
            let (empty, paid) = (self.emitter.cold_block(), self.emitter.next_block());
            let is_empty = self.emitter.compare(IntCC::SignedLessThanOrEqual, slice, 0);
            self.emitter.branch(is_empty, empty, paid);
            self.emitter.enter(empty);
            self.leave_for_fuel(code, resumption);
            self.emitter.enter(paid);
        }
        let rest = self.emitter.offset(slice, -i64::from(units));
        self.emitter.set_slice(rest);
    }

    fn leave_for_fuel(&mut self, code: Code, resumption: Code) {
        let frames = self.emitter.frames;
        let filled_count = self.flat.codes[code].entry.saved().len();
        for &Saved { slot, variable } in &self.flat.codes[resumption].entry.saved()[filled_count..]
        {
            self.emitter.set_slot(slot, self.variable(variable));
        }
        self.push_frame(Some(resumption));
        self.emitter.tail_call(Symbol::Stub(Stub::Refuel), &[self.emitter.frames]);
        self.emitter.frames = frames;
    }
}

impl Emitter<'_> {
    fn slice(&mut self) -> Value {
        match self.slice {
            Some(variable) => self.builder.use_var(variable),
            None => self.register(FUEL_OFFSET),
        }
    }

    fn set_slice(&mut self, slice: Value) {
        match self.slice {
            Some(variable) => self.builder.def_var(variable, slice),
            None => self.set_register(FUEL_OFFSET, slice),
        }
    }

    /// This must come before each way out of the function, and each call that can burn fuel.
    pub(super) fn store_slice(&mut self) {
        if let Some(variable) = self.slice {
            let slice = self.builder.use_var(variable);
            self.set_register(FUEL_OFFSET, slice);
        }
    }

    /// This must follow each such call.
    pub(super) fn load_slice(&mut self) {
        if let Some(variable) = self.slice {
            let slice = self.register(FUEL_OFFSET);
            self.builder.def_var(variable, slice);
        }
    }

    /// A function of the host has no toll, and yet `flat::tolls` relies on every call to burn fuel.
    pub(super) fn pay_for_host_call(&mut self) {
        if self.unit.links.burns_fuel {
            let slice = self.slice();
            let rest = self.offset(slice, -1);
            self.set_slice(rest);
        }
    }

    /// The code of `Stub::Refuel`.
    pub(super) fn refuel(&mut self) {
        let result = self.call_native(NativeId::service("refuel"), &[]);
        self.require_success(result, Descriptor::NO_SITE);
        let code = self.load(Memory::Frames, self.frames, 0);
        self.tail_call_address(code, &[self.frames, result]);
    }
}
