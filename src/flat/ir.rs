//! The definition of a flat program.

use cranelift_entity::{PrimaryMap, entity_impl};
use pronk_runtime::ConstantId;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::cps::{
    Atom, Atoms, Call, Function, HeldVariable, Operation, Program, Site, Statement, Variable,
};

/// A flat function.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Code(u32);
entity_impl!(Code, "code");

/// A run of instructions in a flat function.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Block(u32);
entity_impl!(Block, "block");

/// The number of a slot.
pub(crate) type Slot = u32;

/// A variable that is in its slot.
#[derive(Clone, Copy)]
pub(crate) struct Saved {
    pub(crate) slot: Slot,
    pub(crate) variable: Variable,
}

pub(crate) struct Flat {
    /// Where the tables, the variables and the functions' names are.
    pub(crate) program: Program,
    pub(crate) codes: PrimaryMap<Code, CodeData>,
    pub(crate) blocks: PrimaryMap<Block, BlockData>,
    /// What the closures of a function lead to.
    pub(crate) procedures: FxHashMap<Function, Code>,
    /// Whether every cycle passes a check, and checks look for an interrupt too.
    pub(crate) polls: bool,
}

pub(crate) struct CodeData {
    /// The function that it is a part of.
    pub(crate) function: Function,
    pub(crate) entry: Entry,
    /// A tree, with each block before those that it branches to. The first has the parameters.
    pub(crate) blocks: Vec<Block>,
    /// About how many instructions it has.
    pub(crate) size: usize,
    /// Whether it is likely to run only a few times.
    pub(crate) runs_seldom: bool,
    /// The fuel that it burns before all else: see `tolls`.
    pub(crate) toll: Option<Toll>,
    /// Whether it is a return point that only a toll makes a frame for.
    pub(crate) is_resumption: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Toll {
    pub(crate) units: u32,
    /// The return point at which a run pauses if there is no fuel. With none, it runs into debt.
    pub(crate) resumption: Option<Code>,
}

/// How a flat function is reached.
pub(crate) enum Entry {
    /// By an unknown call of a closure that holds this many values. The parameters are the
    /// closure, if the function wants it, then the function's own.
    Procedure { captured: usize },
    /// By a known call.
    Direct,
    /// By a jump from within its function, with these variables in their slots.
    Join { saved: Vec<Saved> },
    /// By a return to a frame that holds these variables.
    Return { saved: Vec<Saved>, site: Site },
}

#[derive(Default)]
pub(crate) struct BlockData {
    pub(crate) parameters: Vec<Variable>,
    pub(crate) body: Vec<Instruction>,
    pub(crate) transfer: Transfer,
    /// Whether to collect, if the nursery is full, on the way to another flat function.
    pub(crate) checks: bool,
    /// Whether it is unlikely to be reached.
    pub(crate) is_cold: bool,
    /// Whether it is the likelier arm of a branch.
    pub(crate) is_likely: bool,
}

pub(crate) enum Instruction {
    Do(Statement),
    /// Gives each variable the operand at the same position.
    Move(Vec<Variable>, Atoms),
    Save(Slot, Variable),
    Load(Variable, Slot),
    /// Captures the continuation. No slot is in use yet.
    Capture(Variable),
}

/// How a block ends. A `frame` is the return point of a frame to make first.
#[derive(Default)]
pub(crate) enum Transfer {
    Branch(Operation, Block, Block),
    Try(Operation, Block, Block),
    Switch(Atom, Vec<(ConstantId, Block)>, Block),
    Jump {
        target: Code,
        arguments: Atoms,
        frame: Option<Code>,
        /// The known call that it makes, unless it stays within its function.
        call: Option<Site>,
    },
    /// The call's `return_to` has become the frame.
    Call {
        call: Call,
        frame: Option<Code>,
    },
    Return(Atom),
    Resume(Atom, Atom, Site),
    #[default]
    Unreachable,
}

impl Entry {
    /// The variables that are in slots on entry.
    pub(crate) fn saved(&self) -> &[Saved] {
        match self {
            Entry::Procedure { .. } | Entry::Direct => &[],
            Entry::Join { saved } | Entry::Return { saved, .. } => saved,
        }
    }

    /// The size of a return point's frame, with its code word.
    pub(crate) fn frame_size_in_words(&self) -> usize {
        1 + self.saved().iter().map(|saved| saved.slot as usize + 1).max().unwrap_or(0)
    }
}

impl Flat {
    /// Adds a flat function that has no block yet.
    pub(super) fn add_code(&mut self, function: Function, entry: Entry) -> Code {
        let runs_seldom = self.program.functions[function].is_seldom_entered;
        self.codes.push(CodeData {
            function,
            entry,
            blocks: Vec::new(),
            size: 0,
            runs_seldom,
            toll: None,
            is_resumption: false,
        })
    }

    pub(super) fn add_block(&mut self, code: Code, parameters: Vec<Variable>) -> Block {
        let block = self.blocks.push(BlockData { parameters, ..BlockData::default() });
        self.codes[code].blocks.push(block);
        self.codes[code].size += 1;
        block
    }

    pub(crate) fn parameters(&self, code: Code) -> &[Variable] {
        &self.blocks[self.codes[code].blocks[0]].parameters
    }

    /// What a backtrace can show of the frames that lead to a flat function.
    pub(crate) fn held_variables(&self, code: Code) -> Vec<HeldVariable> {
        let entry = &self.codes[code].entry;
        let Entry::Return { saved, .. } = entry else { return Vec::new() };
        // Slots count down from the next frame.
        let slot_count = entry.frame_size_in_words() - 1;
        let word_of = |saved: &Saved| (slot_count - 1 - saved.slot as usize, saved.variable);
        self.program.held_variables(saved.iter().map(word_of))
    }

    pub(crate) fn is_cold(&self, code: Code) -> bool {
        self.blocks[self.codes[code].blocks[0]].is_cold
    }

    pub(crate) fn all_run_seldom(&self, codes: &[Code]) -> bool {
        codes.iter().all(|&code| self.codes[code].runs_seldom)
    }

    /// How each block of a flat function ends.
    pub(crate) fn transfers(&self, code: Code) -> impl Iterator<Item = &Transfer> {
        self.codes[code].blocks.iter().map(|&block| &self.blocks[block].transfer)
    }
}
