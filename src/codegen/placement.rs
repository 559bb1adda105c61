//! Where the two values that come from the frame pointer are computed.
//!
//! Cranelift's optimiser computes an operation with a constant afresh in most blocks that use it, at
//! the first use. That is right for most, and wrong for these:
//!
//! - The *base* of the instance takes two instructions on x86-64, and code that works on globals
//!   needs it in block after block. So a block shares that of one that dominates it.
//! - The frame pointer for a jump is wanted in the register of the one that it is made from. A slow
//!   path also needs it for the runtime, and the two would then be live together, which makes the
//!   allocator move the frame pointer on the fast path. So it is computed again for the jump.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Function, Inst, InstBuilder, InstructionData, Opcode, Value};
use pronk_runtime::layout::SPAN;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// How many of the latest computations of a base are looked at, for one that dominates.
const MOST_CANDIDATES: usize = 8;

/// Makes both changes to a function that has been optimised.
pub(super) fn adjust(function: &mut Function, dominators: &DominatorTree) {
    let mut bases = Bases::default();
    for &block in dominators.cfg_rpo() {
        if function.layout.is_cold(block) {
            recompute_sums(function, block);
        } else {
            bases.share(function, dominators, block);
        }
    }
    if bases.has_shared {
        function.dfg.resolve_all_aliases();
    }
}

/// The integer that a value is, if it is a constant.
pub(super) fn constant(function: &Function, value: Value) -> Option<i64> {
    match function.dfg.insts[function.dfg.value_def(value).inst()?] {
        InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits()),
        _ => None,
    }
}

/// The operands of an instruction, if it does some operation on a word and a constant.
pub(super) fn with_constant(
    function: &Function,
    instruction: Inst,
    wanted: Opcode,
) -> Option<(Value, i64)> {
    match function.dfg.insts[instruction] {
        InstructionData::Binary { opcode, args: [word, other] }
            if opcode == wanted && function.dfg.value_type(word) == I64 =>
        {
            Some((word, constant(function, other)?))
        }
        _ => None,
    }
}

/// Gives the jump that ends a block sums of its own.
fn recompute_sums(function: &mut Function, block: Block) {
    let Some(jump) = function.layout.last_inst(block) else { return };
    let opcode = function.dfg.insts[jump].opcode();
    if opcode != Opcode::Jump && !opcode.is_return() {
        return;
    }
    let mut arguments: SmallVec<[Value; 8]> = function.dfg.inst_values(jump).collect();
    let mut cursor = FuncCursor::new(function).at_inst(jump);
    for argument in &mut arguments {
        if let Some(definition) = cursor.func.dfg.value_def(*argument).inst()
            && let Some((word, addend)) = with_constant(cursor.func, definition, Opcode::Iadd)
        {
            *argument = cursor.ins().iadd_imm_s(word, addend);
        }
    }
    function.dfg.overwrite_inst_values(jump, arguments.into_iter());
}

/// The instructions that have computed the base, from each frame pointer.
#[derive(Default)]
struct Bases {
    computed: FxHashMap<Value, Vec<Inst>>,
    has_shared: bool,
}

impl Bases {
    fn share(&mut self, function: &mut Function, dominators: &DominatorTree, block: Block) {
        let mut cursor = FuncCursor::new(function).at_top(block);
        while let Some(instruction) = cursor.next_inst() {
            let Some((frames, mask)) = with_constant(cursor.func, instruction, Opcode::Band) else {
                continue;
            };
            if mask != -(SPAN as i64) {
                continue;
            }
            let candidates = self.computed.entry(frames).or_default();
            let dominates =
                |&&earlier: &&Inst| dominators.dominates(earlier, instruction, &cursor.func.layout);
            match candidates.iter().rev().take(MOST_CANDIDATES).find(dominates) {
                Some(&earlier) => {
                    cursor.func.dfg.replace_with_aliases(instruction, earlier);
                    cursor.remove_inst_and_step_back();
                    self.has_shared = true;
                }
                None => candidates.push(instruction),
            }
        }
    }
}
