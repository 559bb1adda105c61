//! Saying where the instructions that follow come from: see `codegen::marks`.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, StackSlotData, StackSlotKind};
use pronk_runtime::Descriptor;
use pronk_runtime::profile::FramePointer;
use pronk_runtime::value::WORD;

use super::emitter::{Emitter, Sum};
use super::lowering::Lowering;
use crate::codegen::marks::{Frames, Mark, in_slot};
use crate::cps::{Site, Statement};
use crate::flat::{Block, Code, Entry, Instruction, Transfer};
use crate::opt::Level;

impl Emitter<'_> {
    /// Whether Cranelift's quick register allocator gets this function. That cannot say where it
    /// keeps a value, and keeps them all in memory anyway.
    fn is_quick(&self) -> bool {
        self.runs_seldom || self.unit.target.level == Level::O0
    }

    /// This must follow each change of the frame pointer that more code comes after.
    pub(super) fn note_frames(&mut self) {
        if self.unit.target.maps_code && self.is_quick() {
            let slot = self.builder.func.sized_stack_slots.keys().next().unwrap_or_else(|| {
                let word = StackSlotData::new(
                    StackSlotKind::ExplicitSlot,
                    WORD as u32,
                    WORD.ilog2() as u8,
                );
                self.builder.create_sized_stack_slot(word)
            });
            self.builder.ins().stack_store(I64, self.frames, slot, 0);
        }
    }

    /// Marks the instructions that follow, which have the present frame pointer.
    pub(super) fn mark(&mut self, site: Option<Site>, blamed: u32) {
        if !self.unit.target.maps_code {
            return;
        }
        let frames = if self.is_quick() {
            Frames::At(in_slot(0))
        } else {
            let Sum { origin, bytes } = self.as_sum(self.frames);
            let holder = InstructionData::Unary { opcode: Opcode::Ineg, arg: origin };
            Frames::Above { holder: self.builder.func.dfg.make_inst(holder), bytes }
        };
        let location = self.blanks.marks.add(Mark { site, blamed, frames });
        self.set_location(location);
    }

    /// Marks a stub that is called, and so finds the frame pointer where a native would.
    pub(super) fn mark_as_called(&mut self) {
        if self.unit.target.maps_code {
            let frames = Frames::At(FramePointer::Saved);
            let location =
                self.blanks.marks.add(Mark { site: None, blamed: Descriptor::NO_SITE, frames });
            self.set_location(location);
        }
    }
}

impl Lowering<'_> {
    /// Says where the code that follows comes from. A profile goes on blaming the last site if this
    /// one is only a stand-in, such as that of a whole function.
    pub(super) fn locate(&mut self, site: Site) {
        self.blamed = self.links.number_of(site).unwrap_or(self.blamed);
        self.emitter.mark(Some(site), self.blamed);
    }

    /// Begins the code of a flat function, once it has its frame pointer.
    pub(super) fn locate_start_of(&mut self, code: Code) {
        if !self.emitter.unit.target.maps_code {
            return;
        }
        let data = &self.flat.codes[code];
        let site = match data.entry {
            Entry::Return { site, .. } => site,
            _ => self.program.functions[data.function].site,
        };
        let definition = self.links.definitions[&data.function];
        self.blamed =
            self.first_number(data.blocks[0]).or(self.links.number_of(site)).unwrap_or(definition);
        self.emitter.mark(Some(site), self.blamed);
        self.emitter.note_frames();
    }

    /// Begins an arm of a branch that was blamed on a site.
    pub(super) fn locate_arm(&mut self, block: Block, branch: u32) {
        if self.emitter.unit.target.maps_code {
            self.blamed = self.own_first_number(block).unwrap_or(branch);
            self.emitter.mark(Some(self.program.functions[self.function].site), self.blamed);
        }
    }

    /// The number of the first site that a block comes to. Moves and loads have none of their own.
    fn first_number(&self, mut block: Block) -> Option<u32> {
        /// Blocks with no site could lead round in a circle.
        const MOST_BLOCKS: usize = 4;
        for _ in 0..MOST_BLOCKS {
            if let Some(number) = self.own_first_number(block) {
                return Some(number);
            }
            block = match self.flat.blocks[block].transfer {
                Transfer::Jump { target, .. } => self.flat.codes[target].blocks[0],
                Transfer::Branch(_, next, _) | Transfer::Switch(_, _, next) => next,
                _ => return None,
            };
        }
        None
    }

    fn own_first_number(&self, block: Block) -> Option<u32> {
        let data = &self.flat.blocks[block];
        let in_body = data.body.iter().filter_map(|instruction| match instruction {
            Instruction::Do(Statement::Let(_, operation)) => Some(operation.site),
            _ => None,
        });
        let last = match &data.transfer {
            Transfer::Branch(operation, ..) | Transfer::Try(operation, ..) => Some(operation.site),
            Transfer::Jump { call, .. } => *call,
            Transfer::Call { call, .. } => Some(call.site),
            Transfer::Resume(.., site) => Some(*site),
            Transfer::Switch(..) | Transfer::Return(_) | Transfer::Unreachable => None,
        };
        in_body.chain(last).find_map(|site| self.links.number_of(site))
    }
}
