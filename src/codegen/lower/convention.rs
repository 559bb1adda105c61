//! The calling convention: jumps between regions, and calls of stubs, natives and the collector.
//!
//! The heap pointer is in the pinned register. Everything else is an argument of a tail call:
//!
//! | Jump to | Arguments after the frame pointer |
//! |---|---|
//! | A closure's code | The closure, the `call_word`, the call's arguments |
//! | The code of a plain function's closure | The closure, the call's arguments |
//! | A frame's code | The result |
//! | Any other flat function | Its parameters |
//!
//! The first `WORD_REGISTERS` words and `DOUBLE_REGISTERS` doubles go in registers, and any other
//! argument goes in `Registers::arguments`, at its own position. Nothing is ever passed on the
//! stack, so a jump may leave out trailing arguments that the code it reaches does not look at.
//!
//! A slow path that comes back passes nothing in a register. The register allocator tries to keep an
//! argument in its register on the fast path too, and fills that path with moves when it cannot.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, ExtFuncData, ExternalName, FuncRef, InstBuilder, MemFlagsData, Signature,
    Type, Value,
};
use cranelift_codegen::isa::CallConv;
use pronk_runtime::layout::Registers;
use pronk_runtime::value::tag;
use pronk_runtime::{Descriptor, Value as Word};

use super::emitter::{Emitter, Kinds, Memory, Values, word_offset};
use crate::codegen::symbol::{Stub, Symbol};
use crate::codegen::template::Filling;
use crate::cps::link::Import;
use crate::cps::{NativeId, Primitive};

/// How many words, besides the frame pointer, and how many doubles every target has registers for.
pub(super) const WORD_REGISTERS: usize = 5;
const DOUBLE_REGISTERS: usize = 8;

pub(super) fn signature(convention: CallConv, parameters: &[Type]) -> Signature {
    let params = parameters.iter().copied().map(AbiParam::new).collect();
    Signature { params, ..Signature::new(convention) }
}

/// Hands out the registers for the arguments of one jump, in order.
#[derive(Default)]
pub(super) struct ArgumentRegisters {
    words: usize,
    doubles: usize,
}

impl ArgumentRegisters {
    /// Whether the next argument has a register.
    pub(super) fn take(&mut self, kind: Type) -> bool {
        let (taken, available) = match kind {
            F64 => (&mut self.doubles, DOUBLE_REGISTERS),
            _ => (&mut self.words, WORD_REGISTERS),
        };
        *taken += 1;
        *taken <= available
    }
}

/// Jumps.
impl Emitter<'_> {
    fn kinds_of(&self, values: &[Value]) -> Kinds {
        values.iter().map(|&value| self.kind_of(value)).collect()
    }

    fn reference(&mut self, symbol: Symbol, arguments: &[Value]) -> FuncRef {
        let key = (symbol, self.kinds_of(arguments));
        let function = &mut *self.builder.func;
        *self.references.entry(key).or_insert_with_key(|(_, kinds)| {
            let signature = function.import_signature(signature(symbol.convention(), kinds));
            let named =
                if self.runs_seldom { self.blanks.add(Filling::Function(symbol)) } else { symbol };
            let name = ExternalName::User(function.declare_imported_user_function(named.name()));
            let import = ExtFuncData { name, signature, colocated: true, patchable: false };
            function.import_function(import)
        })
    }

    /// The code word of a closure or a frame.
    pub(super) fn address(&mut self, symbol: Symbol) -> Value {
        let reference = self.reference(symbol, &[]);
        self.builder.ins().func_addr(I64, reference)
    }

    /// Stores the arguments that have no register, and gives the frame pointer and the others.
    pub(super) fn pass(&mut self, arguments: &[Value]) -> Values {
        let mut registers = ArgumentRegisters::default();
        let mut passed = Values::from_slice(&[self.frames]);
        for (position, &argument) in arguments.iter().enumerate() {
            if registers.take(self.kind_of(argument)) {
                passed.push(argument);
            } else {
                self.set_argument(position, argument);
            }
        }
        passed
    }

    /// Jumps, with arguments that all fit in registers.
    pub(super) fn tail_call(&mut self, symbol: Symbol, arguments: &[Value]) {
        let reference = self.reference(symbol, arguments);
        self.store_slice();
        self.builder.ins().return_call(reference, arguments);
    }

    pub(super) fn tail_call_address(&mut self, code: Value, arguments: &[Value]) {
        let signature = signature(CallConv::Tail, &self.kinds_of(arguments));
        let signature = self.builder.import_signature(signature);
        self.store_slice();
        self.builder.ins().return_call_indirect(signature, code, arguments);
    }

    pub(super) fn code_of(&mut self, closure: Value) -> Value {
        self.load(Memory::Fixed, closure, word_offset(tag::CLOSURE, 0))
    }

    /// Jumps to the code of the closure that is the second argument.
    pub(super) fn jump_to_closure(&mut self, arguments: &[Value]) {
        let code = self.code_of(arguments[1]);
        self.tail_call_address(code, arguments);
    }
}

/// Calls that come back.
impl Emitter<'_> {
    pub(super) fn call(&mut self, stub: Stub, arguments: &[Value]) {
        let reference = self.reference(Symbol::Stub(stub), arguments);
        self.store_slice();
        self.builder.ins().call(reference, arguments);
        self.load_slice();
        self.forget_heap_pointer();
    }

    /// Calls a stub that preserves every register, and gives its result.
    pub(super) fn call_preserving(&mut self, stub: Stub) -> Value {
        self.set_register(offset_of!(Registers, frames), self.frames);
        self.call(stub, &[]);
        self.register(offset_of!(Registers, result))
    }

    /// Ends a stub that preserves every register, and so cannot return a value in one.
    pub(super) fn return_preserving(&mut self, result: Value) {
        self.set_register(offset_of!(Registers, result), result);
        self.builder.ins().return_(&[]);
    }

    pub(super) fn entry_of(&mut self, native: NativeId) -> Value {
        self.literal(self.unit.links.natives[&Import::Native(native)])
    }

    /// Calls the function on doubles that does a primitive's work. It never touches the heap,
    /// and only the profiler wants the frame pointer meanwhile.
    pub(super) fn call_library(&mut self, primitive: Primitive, operands: &[Value]) -> Value {
        if self.unit.target.maps_code {
            self.set_register(offset_of!(Registers, frames), self.frames);
        }
        let entry = self.literal(self.unit.links.natives[&Import::OnDoubles(primitive)]);
        let convention = self.unit.target.isa.default_call_conv();
        let mut signature = signature(convention, &self.kinds_of(operands));
        signature.returns.push(AbiParam::new(F64));
        let signature = self.builder.import_signature(signature);
        let call = self.builder.ins().call_indirect(signature, entry, operands);
        self.builder.inst_results(call)[0]
    }

    /// Calls the entry of a native. The runtime's copy of the frame pointer must be current.
    pub(super) fn call_runtime(&mut self, entry: Value) -> Value {
        let (base, heap_pointer) = (self.base(), self.heap_pointer());
        self.set_register(offset_of!(Registers, heap_pointer), heap_pointer);
        let mut signature = signature(self.unit.target.isa.default_call_conv(), &[I64]);
        signature.returns.push(AbiParam::new(I64));
        let signature = self.builder.import_signature(signature);
        self.store_slice();
        let call = self.builder.ins().call_indirect(signature, entry, &[base]);
        self.load_slice();
        let heap_pointer = self.register(offset_of!(Registers, heap_pointer));
        self.forget_heap_pointer();
        self.set_heap_pointer(heap_pointer);
        self.builder.inst_results(call)[0]
    }

    pub(super) fn call_native(&mut self, native: NativeId, operands: &[Value]) -> Value {
        self.set_arguments(operands);
        self.set_register(offset_of!(Registers, frames), self.frames);
        let entry = self.entry_of(native);
        self.call_runtime(entry)
    }

    /// The same, for a cold block. An ordinary call would make the hot paths around it keep their
    /// values in memory.
    pub(super) fn call_native_seldom(&mut self, native: NativeId, operands: &[Value]) -> Value {
        self.set_arguments(operands);
        let entry = self.entry_of(native);
        self.set_register(offset_of!(Registers, result), entry);
        self.call_preserving(Stub::AnyNative)
    }
}

/// The collector.
impl Emitter<'_> {
    /// Goes to a block if it is time to collect, and otherwise on. The slack has room for the frame
    /// that this may overlook.
    pub(super) fn divert_if_full(&mut self, full: Block) {
        let (heap_pointer, frames) = (self.heap_pointer(), self.near_frames());
        let is_full =
            self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, heap_pointer, frames);
        self.divert(is_full, full);
        if !self.unit.flat.polls {
            return;
        }
        // An atomic load, so that it stays in its loop.
        let base = self.base();
        let flag = self.offset(base, offset_of!(Registers, interrupt) as i64);
        let is_interrupted = self.builder.ins().atomic_load(I8, MemFlagsData::trusted(), flag);
        self.divert(is_interrupted, full);
    }

    /// Collects with the first words of `Registers::arguments` as roots. Their number is a fixnum.
    pub(super) fn collect_arguments(&mut self, count: Value) {
        self.set_register(offset_of!(Registers, result), count);
        let result = self.call_preserving(Stub::Collect);
        self.frames = self.register(offset_of!(Registers, frames));
        self.require_success(result, Descriptor::NO_SITE);
    }

    /// Collects, and gives the roots as they are afterwards. The frame pointer changes too.
    pub(super) fn collect(&mut self, roots: &[Value]) -> Values {
        self.set_arguments(roots);
        let count = self.immediate(Word::index(roots.len()));
        self.collect_arguments(count);
        (0..roots.len()).map(|position| self.argument(I64, position)).collect()
    }
}
