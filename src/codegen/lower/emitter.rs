//! The steps that all lowering is made of: reaching memory and the instance, allocating, branching
//! and failing.

use std::mem::offset_of;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, AliasRegionData, Block, BlockArg, ExternalName, FuncRef, GlobalValueData, Inst,
    InstBuilder, InstructionData, MemFlagsData, Signature, SourceLoc, Type, Value, ValueDef,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use pronk_runtime::layout::{self, Registers, SLACK, SPAN};
use pronk_runtime::value::{WORD, tag};
use pronk_runtime::{Fault, Value as Word};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::codegen::symbol::{Stub, Symbol};
use crate::codegen::target::Target;
use crate::codegen::template::{Blanks, Filling};
use crate::cps::link::Links;
use crate::flat::{Flat, Slot};
use crate::opt::Level;

pub(super) type Values = SmallVec<[Value; 8]>;
pub(super) type Kinds = SmallVec<[Type; 8]>;

/// What the functions of one unit are generated from.
pub(in crate::codegen) struct Unit<'unit> {
    pub(in crate::codegen) flat: &'unit Flat,
    pub(in crate::codegen) links: &'unit Links,
    pub(in crate::codegen) target: &'unit Target,
}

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

/// A value, as another plus a constant.
#[derive(Clone, Copy)]
pub(super) struct Sum {
    pub(super) origin: Value,
    pub(super) bytes: i64,
}

/// A change of the heap pointer.
#[derive(Clone, Copy)]
struct Allocation {
    end: Value,
    instruction: Inst,
}

/// A way to leave for the runtime. Checks that would leave in the same way share a block.
#[derive(Clone, PartialEq, Eq, Hash)]
struct FaultExit {
    /// The fault and its site, as the runtime decodes them.
    word: u64,
    frames: Value,
    operands: Values,
}

/// The block of a fault, which has yet to be given its code.
struct UnfilledFault {
    block: Block,
    exit: FaultExit,
    /// That of the check.
    location: SourceLoc,
}

/// Builds one Cranelift function.
pub(super) struct Emitter<'unit> {
    pub(super) unit: &'unit Unit<'unit>,
    pub(super) builder: FunctionBuilder<'unit>,
    /// The frame pointer: the address of the frame that the running function returns to.
    pub(super) frames: Value,
    /// Whether the whole function is likely to run only a few times. It then has blanks.
    pub(super) runs_seldom: bool,
    pub(super) blanks: Blanks,
    /// The slice of fuel, if the function keeps that to itself between calls: see `tolls`.
    pub(super) slice: Option<Variable>,
    /// The blocks that a branch to them is likely to take.
    likely: FxHashSet<Block>,
    /// What the heap pointer has just been set to, while that is sure to be what it holds.
    allocation: Option<Allocation>,
    /// The constants that have been made, and the base that each frame pointer has given.
    constants: FxHashMap<u64, Value>,
    bases: FxHashMap<Value, Value>,
    /// What each result of `offset` was made from.
    sums: FxHashMap<Value, Sum>,
    /// Each function that has been referred to, by the arguments that it was given.
    pub(super) references: FxHashMap<(Symbol, Kinds), FuncRef>,
    fault_blocks: FxHashMap<FaultExit, Block>,
    /// The same blocks, in the order in which `finish` fills them in.
    unfilled_faults: Vec<UnfilledFault>,
    /// Where the code that is being added comes from, for the line tables.
    location: SourceLoc,
}

/// Where a word of an object is, from a pointer with a tag.
pub(super) fn word_offset(tag: u64, word: usize) -> i32 {
    (word * WORD) as i32 - tag as i32
}

/// Where a slot is, from the frame pointer.
fn slot_offset(slot: Slot) -> i32 {
    -((slot as i32 + 1) * WORD as i32)
}

/// Where an argument is, from the base.
fn argument_offset(position: usize) -> i32 {
    (offset_of!(Registers, arguments) + position * WORD) as i32
}

impl<'unit> Emitter<'unit> {
    /// Starts a function, and gives its parameters. The first is taken for the frame pointer. If
    /// there is none, the heap pointer stands in for it, which is as good for finding the base.
    pub(super) fn new(
        unit: &'unit Unit,
        function: &'unit mut ir::Function,
        context: &'unit mut FunctionBuilderContext,
        signature: Signature,
    ) -> (Self, Values) {
        function.signature = signature;
        let mut builder = FunctionBuilder::new(function, context);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let parameters: Values = builder.block_params(entry).into();
        let frames = match parameters.first() {
            Some(&first) => first,
            None => builder.ins().get_pinned_reg(I64),
        };
        let emitter = Emitter {
            unit,
            builder,
            frames,
            runs_seldom: false,
            blanks: Blanks::default(),
            slice: None,
            likely: FxHashSet::default(),
            allocation: None,
            constants: FxHashMap::default(),
            bases: FxHashMap::default(),
            sums: FxHashMap::default(),
            references: FxHashMap::default(),
            fault_blocks: FxHashMap::default(),
            unfilled_faults: Vec::new(),
            location: SourceLoc::default(),
        };
        (emitter, parameters)
    }

    pub(super) fn set_location(&mut self, location: SourceLoc) {
        self.location = location;
        self.builder.set_srcloc(location);
    }

    pub(super) fn finish(mut self) -> Blanks {
        for UnfilledFault { block, exit, location } in std::mem::take(&mut self.unfilled_faults) {
            self.set_location(location);
            self.enter(block);
            self.frames = exit.frames;
            let word = self.own_word(exit.word);
            self.leave_with(word, &exit.operands);
        }
        self.builder.seal_all_blocks();
        self.builder.finalize(self.unit.target.isa.frontend_config());
        self.blanks
    }
}

/// Words.
impl Emitter<'_> {
    /// A constant. Where Cranelift's optimiser will move each to its uses, it is made just once.
    pub(super) fn word(&mut self, bits: u64) -> Value {
        if self.runs_seldom || self.unit.target.level == Level::O0 {
            return self.builder.ins().iconst(I64, bits as i64);
        }
        self.builder.ensure_inserted_block();
        let function = &mut *self.builder.func;
        *self.constants.entry(bits).or_insert_with(|| {
            let entry = function.layout.entry_block().expect("a block has been inserted");
            FuncCursor::new(function).at_first_insertion_point(entry).ins().iconst(I64, bits as i64)
        })
    }

    /// A constant in which this function is likely to differ from others of its shape.
    pub(super) fn own_word(&mut self, bits: u64) -> Value {
        if !self.runs_seldom {
            return self.word(bits);
        }
        let blank = self.blanks.add(Filling::Word(bits)).name();
        let name = ExternalName::User(self.builder.func.declare_imported_user_function(blank));
        let far = GlobalValueData::Symbol { name, offset: 0.into(), colocated: false, tls: false };
        let symbol = self.builder.create_global_value(far);
        self.builder.ins().symbol_value(I64, symbol)
    }

    /// A value that is not an object.
    pub(super) fn immediate(&mut self, value: Word) -> Value {
        self.word(value.bits())
    }

    /// A value plus a constant. A chain of these is one addition.
    pub(super) fn offset(&mut self, value: Value, bytes: i64) -> Value {
        let before = self.as_sum(value);
        let sum = match before.bytes.checked_add(bytes) {
            Some(bytes) => Sum { origin: before.origin, bytes },
            None => Sum { origin: value, bytes },
        };
        if sum.bytes == 0 {
            return sum.origin;
        }
        let bytes = self.word(sum.bytes as u64);
        let result = self.builder.ins().iadd(sum.origin, bytes);
        self.sums.insert(result, sum);
        result
    }

    /// What `offset` made a value from. Reaching memory through that leaves the sum to be computed
    /// only at the jump that passes it, so the two are never live together, and can share the
    /// register that both are wanted in.
    pub(super) fn as_sum(&self, value: Value) -> Sum {
        self.sums.get(&value).copied().unwrap_or(Sum { origin: value, bytes: 0 })
    }

    pub(super) fn compare(&mut self, condition: IntCC, value: Value, bits: u64) -> Value {
        if self.kind_of(value) != I64 {
            return self.builder.ins().icmp_imm_s(condition, value, bits as i64);
        }
        let other = self.word(bits);
        self.builder.ins().icmp(condition, value, other)
    }

    pub(super) fn has_tag(&mut self, value: Value, tag: u64) -> Value {
        let untagged = self.offset(value, -(tag as i64));
        let mask = self.word(tag::MASK);
        let bits = self.builder.ins().band(untagged, mask);
        self.compare(IntCC::Equal, bits, 0)
    }

    /// The integer of a fixnum.
    pub(super) fn untag(&mut self, fixnum: Value) -> Value {
        self.builder.ins().sshr_imm_u(fixnum, i64::from(tag::BITS))
    }

    /// The fixnum for the low bits of an integer.
    pub(super) fn fixnum(&mut self, integer: Value) -> Value {
        self.builder.ins().ishl_imm_u(integer, i64::from(tag::BITS))
    }

    /// The `#t` or `#f` of a condition.
    pub(super) fn boolean(&mut self, condition: Value) -> Value {
        let (yes, no) = (self.immediate(Word::TRUE), self.immediate(Word::FALSE));
        self.builder.ins().select(condition, yes, no)
    }

    pub(super) fn kind_of(&self, value: Value) -> Type {
        self.builder.func.dfg.value_type(value)
    }
}

/// Memory.
impl Emitter<'_> {
    fn flags(&mut self, memory: Memory) -> MemFlagsData {
        self.unaligned_flags(memory).with_aligned()
    }

    pub(super) fn unaligned_flags(&mut self, memory: Memory) -> MemFlagsData {
        let regions = &mut self.builder.func.dfg.alias_regions;
        let user_id = memory as u32;
        let region = regions.get(user_id).unwrap_or_else(|| {
            regions.insert(AliasRegionData { user_id, description: format!("{memory:?}").into() })
        });
        MemFlagsData::new().with_notrap().with_alias_region(Some(region))
    }

    /// The same place as an address and an offset, with any sum folded into the offset.
    fn fold_address(&self, address: Value, offset: i32) -> (Value, i32) {
        let Sum { origin, bytes } = self.as_sum(address);
        match i32::try_from(bytes.saturating_add(offset.into())) {
            Ok(folded) => (origin, folded),
            Err(_) => (address, offset),
        }
    }

    pub(super) fn load_as(
        &mut self,
        kind: Type,
        memory: Memory,
        address: Value,
        offset: i32,
    ) -> Value {
        let flags = self.flags(memory);
        let (address, offset) = self.fold_address(address, offset);
        self.builder.ins().load(kind, flags, address, offset)
    }

    pub(super) fn load(&mut self, memory: Memory, address: Value, offset: i32) -> Value {
        self.load_as(I64, memory, address, offset)
    }

    pub(super) fn store(&mut self, memory: Memory, value: Value, address: Value, offset: i32) {
        let flags = self.flags(memory);
        let (address, offset) = self.fold_address(address, offset);
        self.builder.ins().store(flags, value, address, offset);
    }

    pub(super) fn slot(&mut self, kind: Type, slot: Slot) -> Value {
        self.load_as(kind, Memory::Frames, self.frames, slot_offset(slot))
    }

    pub(super) fn set_slot(&mut self, slot: Slot, value: Value) {
        self.store(Memory::Frames, value, self.frames, slot_offset(slot));
    }

    /// The frame pointer, give or take a frame.
    pub(super) fn near_frames(&self) -> Value {
        self.as_sum(self.frames).origin
    }

    /// The address of the instance's registers. It is computed once, where the frame pointer is.
    pub(super) fn base(&mut self) -> Value {
        let frames = self.near_frames();
        self.builder.ensure_inserted_block();
        let function = &mut *self.builder.func;
        *self.bases.entry(frames).or_insert_with(|| {
            let definition = function.dfg.value_def(frames);
            let cursor = FuncCursor::new(function);
            let mut cursor = match definition {
                ValueDef::Result(instruction, _) => cursor.after_inst(instruction),
                ValueDef::Param(block, _) => cursor.at_first_insertion_point(block),
                ValueDef::Union(..) => unreachable!("only the optimiser makes these"),
            };
            cursor.ins().band_imm_s(frames, -(SPAN as i64))
        })
    }

    /// A field of `Registers`, by its offset.
    pub(super) fn register(&mut self, offset: usize) -> Value {
        let base = self.base();
        self.load(Memory::Instance, base, offset as i32)
    }

    pub(super) fn set_register(&mut self, offset: usize, value: Value) {
        let base = self.base();
        self.store(Memory::Instance, value, base, offset as i32);
    }

    /// An element of `Registers::arguments`.
    pub(super) fn argument(&mut self, kind: Type, position: usize) -> Value {
        let base = self.base();
        self.load_as(kind, Memory::Instance, base, argument_offset(position))
    }

    pub(super) fn set_argument(&mut self, position: usize, value: Value) {
        self.set_register(argument_offset(position) as usize, value);
    }

    pub(super) fn set_arguments(&mut self, words: &[Value]) {
        for (position, &word) in words.iter().enumerate() {
            self.set_argument(position, word);
        }
    }

    /// Where a slot of the instance is, as an address and an offset.
    pub(super) fn instance_slot(&mut self, slot: u32) -> (Value, i32) {
        let (base, offset) = (self.base(), layout::slot_offset(slot));
        if !self.runs_seldom {
            return (base, offset);
        }
        let offset = self.own_word(i64::from(offset) as u64);
        (self.builder.ins().iadd(base, offset), 0)
    }

    /// The contents of a slot of the instance that is not a global.
    pub(super) fn literal(&mut self, slot: u32) -> Value {
        let (address, offset) = self.instance_slot(slot);
        self.load(Memory::Literals, address, offset)
    }

    pub(super) fn heap_pointer(&mut self) -> Value {
        match self.allocation {
            Some(Allocation { end, .. }) => end,
            None => self.builder.ins().get_pinned_reg(I64),
        }
    }

    /// Objects that are made one after another move the heap pointer only once.
    pub(super) fn set_heap_pointer(&mut self, end: Value) {
        let instruction = self.builder.ins().set_pinned_reg(end);
        let layout = &mut self.builder.func.layout;
        if let Some(earlier) = self.allocation.replace(Allocation { end, instruction })
            && layout.inst_block(earlier.instruction) == layout.inst_block(instruction)
        {
            layout.remove_inst(earlier.instruction);
        }
    }

    /// This must go with each call that can read or move the heap pointer.
    pub(super) fn forget_heap_pointer(&mut self) {
        self.allocation = None;
    }

    /// Takes words from the nursery, and gives their address with a tag. The check comes later.
    pub(super) fn allocate(&mut self, size_in_words: usize, tag: u64) -> Value {
        let start = self.heap_pointer();
        let end = self.offset(start, (size_in_words * WORD) as i64);
        self.set_heap_pointer(end);
        self.offset(start, tag as i64 - SLACK as i64)
    }
}

/// Blocks.
impl Emitter<'_> {
    pub(super) fn block(&mut self, parameters: &[Type]) -> Block {
        let block = self.builder.create_block();
        for &kind in parameters {
            self.builder.append_block_param(block, kind);
        }
        block
    }

    /// A block that is laid out away from the usual path.
    pub(super) fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    pub(super) fn is_cold(&self) -> bool {
        self.builder.current_block().is_some_and(|block| self.builder.func.layout.is_cold(block))
    }

    /// Whether this code is better short than fast.
    pub(super) fn is_rare(&self) -> bool {
        self.runs_seldom || self.is_cold()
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

    /// Goes on in a block, and gives its parameters.
    pub(super) fn enter(&mut self, block: Block) -> Values {
        self.forget_heap_pointer();
        self.builder.switch_to_block(block);
        self.builder.block_params(block).into()
    }

    pub(super) fn goto(&mut self, block: Block, arguments: &[Value]) {
        let arguments: SmallVec<[BlockArg; 8]> =
            arguments.iter().copied().map(BlockArg::from).collect();
        self.builder.ins().jump(block, &arguments);
    }

    /// Ends the last of the paths into a merge block, goes on there, and gives the merged value.
    pub(super) fn merge(&mut self, block: Block, value: Value) -> Value {
        self.goto(block, &[value]);
        self.enter(block)[0]
    }

    /// Has a branch to a block fall through into it.
    pub(super) fn favour(&mut self, block: Block) {
        self.likely.insert(block);
    }

    pub(super) fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        if self.likely.contains(&then) {
            self.branch_towards(condition, then, otherwise);
        } else {
            self.builder.ins().brif(condition, then, &[], otherwise, &[]);
        }
    }

    /// A branch whose first arm is the likelier. Cranelift lays out the second arm next. It also
    /// allocates registers in that order, so this helps even if the other arm is cold.
    fn branch_towards(&mut self, condition: Value, then: Block, otherwise: Block) {
        if self.is_rare() || self.unit.target.level == Level::O0 {
            self.builder.ins().brif(condition, then, &[], otherwise, &[]);
        } else {
            let opposite = self.negate(condition);
            self.builder.ins().brif(opposite, otherwise, &[], then, &[]);
        }
    }

    fn negate(&mut self, condition: Value) -> Value {
        let graph = &self.builder.func.dfg;
        match graph.value_def(condition).inst().map(|test| graph.insts[test]) {
            Some(InstructionData::IntCompare { cond, args: [left, right], .. }) => {
                self.builder.ins().icmp(cond.complement(), left, right)
            }
            _ => self.compare(IntCC::Equal, condition, 0),
        }
    }

    /// Goes on if the condition holds, and otherwise to the block.
    pub(super) fn require(&mut self, condition: Value, otherwise: Block) {
        let next = self.next_block();
        self.branch_towards(condition, next, otherwise);
        self.builder.switch_to_block(next);
    }

    /// Goes to the block if the condition holds, and otherwise on.
    pub(super) fn divert(&mut self, condition: Value, then: Block) {
        let next = self.next_block();
        self.branch(condition, then, next);
        self.builder.switch_to_block(next);
    }
}

/// Faults.
impl Emitter<'_> {
    /// The block that leaves for the runtime with a fault.
    pub(super) fn fault(&mut self, fault: Fault, site: u32, operands: &[Value]) -> Block {
        let exit =
            FaultExit { word: fault.encode(site), frames: self.frames, operands: operands.into() };
        if let Some(&block) = self.fault_blocks.get(&exit) {
            return block;
        }
        let block = self.cold_block();
        let location = self.location;
        self.unfilled_faults.push(UnfilledFault { block, exit: exit.clone(), location });
        self.fault_blocks.insert(exit, block);
        block
    }

    /// Leaves for the runtime, with a fault and its operands in the slots, which are done with.
    pub(super) fn leave_with(&mut self, fault: Value, operands: &[Value]) {
        for (slot, &word) in (0..).zip([fault].iter().chain(operands)) {
            self.set_slot(slot, word);
        }
        self.tail_call(Symbol::Stub(Stub::Leave), &[self.frames]);
    }

    /// Leaves for the runtime if a native has failed.
    pub(super) fn require_success(&mut self, result: Value, site: u32) {
        let failed = self.fault(Fault::Deferred, site, &[]);
        let succeeded = self.compare(IntCC::NotEqual, result, Word::FAILED.bits());
        self.require(succeeded, failed);
    }
}
