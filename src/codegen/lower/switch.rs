//! Switches: a few comparisons, a jump table, or a binary search down to one of those.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Value};
use pronk_runtime::value::tag;
use pronk_runtime::{ConstantId, Types, Value as Word};

use super::Lowering;
use super::emitter::Emitter;
use crate::cps::Atom;
use crate::cps::link::Literal;

/// Up to this many cases, comparing with each is faster than an indirect jump.
const FEW: usize = 5;
/// A table may have this many entries for each case.
const SPARSEST: u64 = 8;

impl Lowering<'_> {
    pub(super) fn switch(&mut self, key: Atom, cases: &[(ConstantId, Block)], default: Block) {
        let word = |case: &ConstantId| match self.emitter.unit.links.constants[case] {
            Literal::Immediate(value) => value,
            Literal::Slot(_) => unreachable!("the verifier allows only immediate cases"),
        };
        let mut cases: Vec<(Word, Block)> =
            cases.iter().map(|(case, block)| (word(case), *block)).collect();
        cases.sort_by_key(|case| case.0.bits() as i64);
        let key = self.atom(key);
        self.emitter.search(key, &cases, default);
    }
}

impl Emitter<'_> {
    /// Chooses among cases that are sorted as signed words.
    fn search(&mut self, key: Value, cases: &[(Word, Block)], default: Block) {
        if cases.len() <= FEW {
            for &(case, block) in cases {
                let is_case = self.compare(IntCC::Equal, key, case.bits());
                self.divert(is_case, block);
            }
            return self.goto(default, &[]);
        }
        let (first, last) = (cases[0].0, cases[cases.len() - 1].0);
        let shift = if Types::FIXNUM.admits(first) { tag::BITS } else { tag::PAYLOAD_SHIFT };
        let index = |case: Word| case.bits().wrapping_sub(first.bits()).rotate_right(shift);
        if cases.iter().all(|case| index(case.0) < SPARSEST * cases.len() as u64) {
            let mut targets = vec![default; index(last) as usize + 1];
            cases.iter().for_each(|&(case, block)| targets[index(case) as usize] = block);
            // The rotation makes the index of a key with another tag huge.
            let distance = self.offset(key, first.bits().wrapping_neg() as i64);
            let index = self.builder.ins().rotr_imm_u(distance, i64::from(shift));
            return self.jump_table(index, &targets, default);
        }
        let (low, high) = cases.split_at(cases.len() / 2);
        let (below, from) = (self.next_block(), self.next_block());
        let is_below = self.compare(IntCC::SignedLessThan, key, high[0].0.bits());
        self.branch(is_below, below, from);
        for (block, half) in [(below, low), (from, high)] {
            self.enter(block);
            self.search(key, half, default);
        }
    }

    fn jump_table(&mut self, index: Value, targets: &[Block], default: Block) {
        let is_inside = self.compare(IntCC::UnsignedLessThan, index, targets.len() as u64);
        self.require(is_inside, default);
        let mut call = |block: Block| self.builder.func.dfg.block_call(block, &[]);
        let table = JumpTableData::new(
            call(default),
            &targets.iter().copied().map(call).collect::<Vec<_>>(),
        );
        let (table, index) =
            (self.builder.create_jump_table(table), self.builder.ins().ireduce(I32, index));
        self.builder.ins().br_table(index, table);
    }
}
