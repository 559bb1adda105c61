//! Switches: a few comparisons, a jump table, or a binary search down to one of those.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, BlockCall, InstBuilder, JumpTableData, Value};
use pronk_runtime::value::tag;
use pronk_runtime::{ConstantId, Types, Value as Word};

use super::emitter::Emitter;
use super::lowering::Lowering;
use crate::cps::Atom;
use crate::cps::link::Literal;

/// Up to this many cases, comparing with each is faster than an indirect jump.
const MOST_COMPARISONS: usize = 5;
/// A table may have this many entries for each case.
const MOST_ENTRIES_PER_CASE: u64 = 8;

#[derive(Clone, Copy)]
struct Case {
    word: Word,
    block: Block,
}

/// How words of one type are numbered in a jump table, from the first.
struct Numbering {
    first: u64,
    /// The width of the tag. Rotating by it makes the index of a word with another tag huge.
    rotation: u32,
}

impl Numbering {
    fn starting_at(first: Word) -> Numbering {
        let rotation = if Types::FIXNUM.admits(first) { tag::BITS } else { tag::PAYLOAD_SHIFT };
        Numbering { first: first.bits(), rotation }
    }

    fn index(&self, word: Word) -> u64 {
        word.bits().wrapping_sub(self.first).rotate_right(self.rotation)
    }
}

impl Lowering<'_> {
    pub(super) fn switch(&mut self, key: Atom, cases: &[(ConstantId, Block)], default: Block) {
        let case = |&(constant, block): &(ConstantId, Block)| match self.links.constants[&constant]
        {
            Literal::Immediate(word) => Case { word, block },
            Literal::Slot(_) => unreachable!("the verifier allows only immediate cases"),
        };
        let mut cases: Vec<Case> = cases.iter().map(case).collect();
        cases.sort_by_key(|case| case.word.bits() as i64);
        let key = self.atom(key);
        self.emitter.choose(key, &cases, default);
    }
}

impl Emitter<'_> {
    /// Chooses among cases that are sorted as signed words.
    fn choose(&mut self, key: Value, cases: &[Case], default: Block) {
        if cases.len() <= MOST_COMPARISONS {
            return self.compare_with_each(key, cases, default);
        }
        let numbering = Numbering::starting_at(cases[0].word);
        let most_entries = MOST_ENTRIES_PER_CASE * cases.len() as u64;
        if cases.iter().all(|case| numbering.index(case.word) < most_entries) {
            return self.jump_table(key, cases, &numbering, default);
        }
        let (low, high) = cases.split_at(cases.len() / 2);
        let (low_block, high_block) = (self.next_block(), self.next_block());
        let is_low = self.compare(IntCC::SignedLessThan, key, high[0].word.bits());
        self.branch(is_low, low_block, high_block);
        self.enter(low_block);
        self.choose(key, low, default);
        self.enter(high_block);
        self.choose(key, high, default);
    }

    fn compare_with_each(&mut self, key: Value, cases: &[Case], default: Block) {
        for case in cases {
            let is_case = self.compare(IntCC::Equal, key, case.word.bits());
            self.divert(is_case, case.block);
        }
        self.goto(default, &[]);
    }

    fn jump_table(&mut self, key: Value, cases: &[Case], numbering: &Numbering, default: Block) {
        let last = cases[cases.len() - 1];
        let mut targets = vec![default; numbering.index(last.word) as usize + 1];
        for case in cases {
            targets[numbering.index(case.word) as usize] = case.block;
        }

        let distance = self.offset(key, numbering.first.wrapping_neg() as i64);
        let index = self.builder.ins().rotr_imm_u(distance, i64::from(numbering.rotation));
        let is_inside = self.compare(IntCC::UnsignedLessThan, index, targets.len() as u64);
        self.require(is_inside, default);

        let mut call = |block: Block| self.builder.func.dfg.block_call(block, &[]);
        let default = call(default);
        let targets: Vec<BlockCall> = targets.into_iter().map(call).collect();
        let table = self.builder.create_jump_table(JumpTableData::new(default, &targets));
        let index = self.builder.ins().ireduce(I32, index);
        self.builder.ins().br_table(index, table);
    }
}
