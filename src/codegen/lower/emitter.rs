//! The steps that all lowering is made of: reaching the instance, allocating, failing and jumping.
//!
//! # The calling convention
//!
//! The heap pointer is in the pinned register. Everything else is an argument of a tail call:
//!
//! | Jump to | Arguments after the frame pointer |
//! |---|---|
//! | A closure's code | The closure, the `call_word`, the call's arguments |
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
    self, AbiParam, AliasRegionData, Block, BlockArg, ExtFuncData, ExternalName, FuncRef,
    InstBuilder, MemFlagsData, Signature, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use pronk_runtime::Fault;
use pronk_runtime::layout::{Registers, SLACK, SPAN, slot_offset};
use pronk_runtime::value::WORD;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Stub, Symbol};
use crate::codegen::Unit;
use crate::cps::NativeId;

/// How many words, besides the frame pointer, and how many doubles every target has registers for.
pub(super) const WORD_REGISTERS: usize = 5;
pub(super) const DOUBLE_REGISTERS: usize = 8;

pub(super) type Values = SmallVec<[Value; 8]>;

/// The parts of memory that Cranelift may assume not to overlap.
#[derive(Clone, Copy, Debug)]
pub(super) enum Memory {
    Frames,
    /// The words of an object that never change once it is made.
    Fixed,
    Fields,
    Elements,
    Bytes,
    Globals,
    Literals,
    Instance,
}

/// Builds one Cranelift function.
pub(super) struct Emitter<'unit> {
    pub(super) unit: &'unit Unit<'unit>,
    pub(super) builder: FunctionBuilder<'unit>,
    /// The frame pointer: the address of the frame that the running function returns to.
    pub(super) frames: Value,
    sums: FxHashMap<Value, (Value, i64)>,
    references: FxHashMap<(Symbol, SmallVec<[Type; 8]>), FuncRef>,
    /// The blocks that report each failure, which are filled in last.
    faults: FxHashMap<(u64, Values), Block>,
    fault_order: Vec<(Block, u64, Values)>,
}

impl<'unit> Emitter<'unit> {
    /// Starts a function, and gives its parameters. The first is taken for the frame pointer. If
    /// there is none, the heap pointer stands in for it, which is as good for finding the base.
    pub(super) fn new(
        unit: &'unit Unit,
        function: &'unit mut ir::Function,
        context: &'unit mut FunctionBuilderContext,
        convention: CallConv,
        parameters: &[Type],
    ) -> (Self, Values) {
        function.signature = signature(convention, parameters.iter().copied());
        let mut builder = FunctionBuilder::new(function, context);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let parameters: Values = builder.block_params(entry).into();
        let frames =
            parameters.first().copied().unwrap_or_else(|| builder.ins().get_pinned_reg(I64));
        let (sums, references, faults, fault_order) = Default::default();
        (Emitter { unit, builder, frames, sums, references, faults, fault_order }, parameters)
    }

    pub(super) fn finish(mut self) {
        for (block, word, arguments) in std::mem::take(&mut self.fault_order) {
            self.builder.switch_to_block(block);
            self.frames = arguments[0];
            let word = self.word(word);
            self.leave_with(word, &arguments[1..]);
        }
        self.builder.seal_all_blocks();
        self.builder.finalize(self.unit.target.isa.frontend_config());
    }

    /// Leaves for the runtime, with a fault and its operands in the slots, which are done with.
    pub(super) fn leave_with(&mut self, fault: Value, operands: &[Value]) {
        for (slot, &word) in [fault].iter().chain(operands).enumerate() {
            self.store(Memory::Frames, word, self.frames, super::slot_offset(slot as u32));
        }
        self.tail_call(Symbol::Stub(Stub::Leave), &[self.frames]);
    }

    pub(super) fn word(&mut self, bits: u64) -> Value {
        self.builder.ins().iconst(I64, bits as i64)
    }

    pub(super) fn offset(&mut self, address: Value, bytes: i64) -> Value {
        let (origin, bytes) = match self.origin(address) {
            (origin, before) if before.checked_add(bytes).is_some() => (origin, before + bytes),
            _ => (address, bytes),
        };
        if bytes == 0 {
            return origin;
        }
        let sum = self.builder.ins().iadd_imm_s(origin, bytes);
        self.sums.insert(sum, (origin, bytes));
        sum
    }

    /// What `offset` made a value from. Reaching memory through that leaves the sum to be computed
    /// only at the jump that passes it, so the two are never live together, and can share the
    /// register that both are wanted in.
    pub(super) fn origin(&self, value: Value) -> (Value, i64) {
        self.sums.get(&value).copied().unwrap_or((value, 0))
    }

    fn place(&self, address: Value, offset: i32) -> (Value, i32) {
        let (origin, bytes) = self.origin(address);
        i32::try_from(bytes.saturating_add(offset.into()))
            .map_or((address, offset), |offset| (origin, offset))
    }

    /// The frame pointer, give or take a frame.
    pub(super) fn near_frames(&self) -> Value {
        self.origin(self.frames).0
    }

    pub(super) fn compare(&mut self, condition: IntCC, value: Value, bits: u64) -> Value {
        self.builder.ins().icmp_imm_s(condition, value, bits as i64)
    }

    pub(super) fn type_of(&self, value: Value) -> Type {
        self.builder.func.dfg.value_type(value)
    }

    fn flags(&mut self, memory: Memory) -> MemFlagsData {
        let regions = &mut self.builder.func.dfg.alias_regions;
        let user_id = memory as u32;
        let region = regions.get(user_id).unwrap_or_else(|| {
            regions.insert(AliasRegionData { user_id, description: format!("{memory:?}").into() })
        });
        MemFlagsData::trusted().with_alias_region(Some(region))
    }

    pub(super) fn load_as(
        &mut self,
        kind: Type,
        memory: Memory,
        address: Value,
        offset: i32,
    ) -> Value {
        let (flags, (address, offset)) = (self.flags(memory), self.place(address, offset));
        self.builder.ins().load(kind, flags, address, offset)
    }

    pub(super) fn load(&mut self, memory: Memory, address: Value, offset: i32) -> Value {
        self.load_as(I64, memory, address, offset)
    }

    pub(super) fn store(&mut self, memory: Memory, value: Value, address: Value, offset: i32) {
        let (flags, (address, offset)) = (self.flags(memory), self.place(address, offset));
        self.builder.ins().store(flags, value, address, offset);
    }

    /// The address of the instance's registers.
    pub(super) fn base(&mut self) -> Value {
        let frames = self.near_frames();
        self.builder.ins().band_imm_s(frames, -(SPAN as i64))
    }

    pub(super) fn register(&mut self, offset: usize) -> Value {
        let base = self.base();
        self.load(Memory::Instance, base, offset as i32)
    }

    pub(super) fn set_register(&mut self, offset: usize, value: Value) {
        let base = self.base();
        self.store(Memory::Instance, value, base, offset as i32);
    }

    pub(super) fn argument(&mut self, kind: Type, position: usize) -> Value {
        let base = self.base();
        self.load_as(
            kind,
            Memory::Instance,
            base,
            (offset_of!(Registers, arguments) + position * WORD) as i32,
        )
    }

    pub(super) fn set_argument(&mut self, position: usize, value: Value) {
        self.set_register(offset_of!(Registers, arguments) + position * WORD, value);
    }

    /// The contents of a slot that is not a global.
    pub(super) fn literal(&mut self, slot: u32) -> Value {
        let base = self.base();
        self.load(Memory::Literals, base, slot_offset(slot))
    }

    pub(super) fn heap_pointer(&mut self) -> Value {
        self.builder.ins().get_pinned_reg(I64)
    }

    /// Takes words from the nursery, and gives their address with a tag. The next check comes later.
    pub(super) fn allocate(&mut self, size_in_words: usize, tag: u64) -> Value {
        let start = self.heap_pointer();
        let end = self.offset(start, (size_in_words * WORD) as i64);
        self.builder.ins().set_pinned_reg(end);
        self.offset(start, tag as i64 - SLACK as i64)
    }

    pub(super) fn block(&mut self, parameters: &[Type]) -> Block {
        let block = self.builder.create_block();
        parameters.iter().for_each(|&kind| _ = self.builder.append_block_param(block, kind));
        block
    }

    /// A block that is laid out away from the usual path.
    pub(super) fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Goes on in a block, and gives its parameters.
    pub(super) fn enter(&mut self, block: Block) -> Values {
        self.builder.switch_to_block(block);
        self.builder.block_params(block).into()
    }

    pub(super) fn goto(&mut self, block: Block, arguments: &[Value]) {
        let arguments: SmallVec<[BlockArg; 8]> = arguments.iter().map(|&it| it.into()).collect();
        self.builder.ins().jump(block, &arguments);
    }

    pub(super) fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        self.builder.ins().brif(condition, then, &[], otherwise, &[]);
    }

    pub(super) fn is_cold(&self) -> bool {
        self.builder.current_block().is_some_and(|it| self.builder.func.layout.is_cold(it))
    }

    /// A block to go on in, which is as cold as this one.
    pub(super) fn next_block(&mut self) -> Block {
        if self.is_cold() { self.cold_block() } else { self.builder.create_block() }
    }

    /// The same, for paths to meet in with a value.
    pub(super) fn merge_block(&mut self, kind: Type) -> Block {
        let block = self.next_block();
        self.builder.append_block_param(block, kind);
        block
    }

    /// Goes on if the condition holds, and otherwise to the block.
    pub(super) fn require(&mut self, condition: Value, otherwise: Block) {
        let next = self.next_block();
        self.branch(condition, next, otherwise);
        self.enter(next);
    }

    /// Goes to the block if the condition holds, and otherwise on.
    pub(super) fn divert(&mut self, condition: Value, then: Block) {
        let next = self.next_block();
        self.branch(condition, then, next);
        self.enter(next);
    }

    /// The block that leaves for the runtime with a fault.
    pub(super) fn fault(&mut self, fault: Fault, site: u32, operands: &[Value]) -> Block {
        let key =
            (fault.encode(site), [self.frames].iter().chain(operands).copied().collect::<Values>());
        if let Some(&block) = self.faults.get(&key) {
            return block;
        }
        let block = self.cold_block();
        self.fault_order.push((block, key.0, key.1.clone()));
        self.faults.insert(key, block);
        block
    }

    fn reference(&mut self, symbol: Symbol, arguments: &[Value]) -> FuncRef {
        let key = (symbol, arguments.iter().map(|&it| self.type_of(it)).collect::<SmallVec<_>>());
        let function = &mut *self.builder.func;
        *self.references.entry(key).or_insert_with_key(|(_, parameters)| {
            let signature = function
                .import_signature(signature(symbol.convention(), parameters.iter().copied()));
            let name = ExternalName::User(function.declare_imported_user_function(symbol.name()));
            function.import_function(ExtFuncData {
                name,
                signature,
                colocated: true,
                patchable: false,
            })
        })
    }

    /// The code word of a closure or a frame.
    pub(super) fn address(&mut self, symbol: Symbol) -> Value {
        let reference = self.reference(symbol, &[]);
        self.builder.ins().func_addr(I64, reference)
    }

    /// Calls a stub that comes back.
    pub(super) fn call(&mut self, stub: Stub, arguments: &[Value]) {
        let reference = self.reference(Symbol::Stub(stub), arguments);
        self.builder.ins().call(reference, arguments);
    }

    /// Jumps, with arguments that all fit in registers.
    pub(super) fn tail_call(&mut self, symbol: Symbol, arguments: &[Value]) {
        let reference = self.reference(symbol, arguments);
        self.builder.ins().return_call(reference, arguments);
    }

    pub(super) fn tail_call_address(&mut self, code: Value, arguments: &[Value]) {
        let signature = signature(CallConv::Tail, arguments.iter().map(|&it| self.type_of(it)));
        let signature = self.builder.import_signature(signature);
        self.builder.ins().return_call_indirect(signature, code, arguments);
    }

    /// Stores the arguments that have no register, and gives the frame pointer and the others.
    pub(super) fn pass(&mut self, frames: Value, arguments: &[Value]) -> Values {
        let kinds: SmallVec<[Type; 8]> = arguments.iter().map(|&it| self.type_of(it)).collect();
        let mut passed = Values::from_slice(&[frames]);
        for (position, (&argument, has_register)) in
            arguments.iter().zip(have_registers(&kinds)).enumerate()
        {
            if has_register { passed.push(argument) } else { self.set_argument(position, argument) }
        }
        passed
    }

    pub(super) fn entry_of(&mut self, native: NativeId) -> Value {
        self.literal(self.unit.links.natives[&native])
    }

    /// Calls the entry of a native. The runtime's copy of the frame pointer must be current.
    pub(super) fn call_runtime(&mut self, entry: Value) -> Value {
        let (base, heap_pointer) = (self.base(), self.heap_pointer());
        self.set_register(offset_of!(Registers, heap_pointer), heap_pointer);
        let mut signature = signature(self.unit.target.isa.default_call_conv(), [I64]);
        signature.returns.push(AbiParam::new(I64));
        let signature = self.builder.import_signature(signature);
        let call = self.builder.ins().call_indirect(signature, entry, &[base]);
        let heap_pointer = self.register(offset_of!(Registers, heap_pointer));
        self.builder.ins().set_pinned_reg(heap_pointer);
        self.builder.inst_results(call)[0]
    }

    pub(super) fn set_arguments(&mut self, words: &[Value]) {
        words.iter().enumerate().for_each(|(position, &word)| self.set_argument(position, word));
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

    /// Leaves for the runtime if a native has failed.
    pub(super) fn require_success(&mut self, result: Value, site: u32) {
        let failed = self.fault(Fault::Deferred, site, &[]);
        let succeeded = self.compare(IntCC::NotEqual, result, pronk_runtime::Value::FAILED.bits());
        self.require(succeeded, failed);
    }

    /// Whether it is time to collect. The slack has room for the frame that this may overlook.
    pub(super) fn needs_collection(&mut self) -> Value {
        let (heap_pointer, frames) = (self.heap_pointer(), self.near_frames());
        let is_full =
            self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, heap_pointer, frames);
        if !self.unit.flat.polls {
            return is_full;
        }
        // An atomic load, so that it stays in its loop.
        let base = self.base();
        let flag = self.offset(base, offset_of!(Registers, interrupt) as i64);
        let is_interrupted = self.builder.ins().atomic_load(I8, MemFlagsData::trusted(), flag);
        self.builder.ins().bor(is_full, is_interrupted)
    }
}

fn signature(convention: CallConv, parameters: impl IntoIterator<Item = Type>) -> Signature {
    Signature {
        params: parameters.into_iter().map(AbiParam::new).collect(),
        ..Signature::new(convention)
    }
}

/// Whether each of some arguments is passed in a register.
pub(super) fn have_registers(kinds: &[Type]) -> impl Iterator<Item = bool> {
    let (mut words, mut doubles) = (0..WORD_REGISTERS, 0..DOUBLE_REGISTERS);
    kinds.iter().map(move |&kind| if kind == F64 { doubles.next() } else { words.next() }.is_some())
}
