//! From a routine to bytes, with its references and its rows.

use iced_x86::{Encoder, Instruction, OpKind};
use pronk_runtime::profile;

use super::layout::{Layout, SHORT_BRANCH_BYTES};
use super::routine::{Link, Position, Routine};
use crate::codegen::machine_code::{BREAKPOINT, MachineCode, Reference, Row};

/// The processor's instructions that do nothing, from one byte to eight.
const NO_OPERATIONS: [&[u8]; 8] = [
    &[0x90],
    &[0x66, 0x90],
    &[0x0f, 0x1f, 0x00],
    &[0x0f, 0x1f, 0x40, 0],
    &[0x0f, 0x1f, 0x44, 0, 0],
    &[0x66, 0x0f, 0x1f, 0x44, 0, 0],
    &[0x0f, 0x1f, 0x80, 0, 0, 0, 0],
    &[0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
];

/// The code of a routine, given the code that it was decoded from.
pub(super) fn assemble(routine: &Routine, old: &MachineCode) -> Option<MachineCode> {
    let constants = routine.steps.iter().filter_map(|step| match step.link {
        Link::Constant(offset) => Some(offset),
        _ => None,
    });
    let mut assembler = Assembler {
        routine,
        old,
        first_constant: constants.min(),
        layout: Layout::of(routine),
        encoder: Encoder::new(u64::BITS),
        new: MachineCode { starts_line: routine.warm_count > 0, ..MachineCode::default() },
    };
    assembler.add_instructions()?;
    assembler.add_data();
    Some(assembler.new)
}

struct Assembler<'code> {
    routine: &'code Routine,
    old: &'code MachineCode,
    /// Where the constants begin in the old code.
    first_constant: Option<u32>,
    layout: Layout,
    encoder: Encoder,
    new: MachineCode,
}

impl Assembler<'_> {
    fn add_instructions(&mut self) -> Option<()> {
        let mut is_fallen_into = true;
        for (position, step) in self.routine.steps.iter().enumerate() {
            let (start, end) = (self.layout.offsets[position], self.layout.end_of(position));
            self.pad_to(start, is_fallen_into);
            is_fallen_into = (is_fallen_into || step.is_target) && step.falls_through();
            let Some(instruction) = self.aimed_instruction(position) else { continue };

            if step.is_original {
                self.new
                    .bytes
                    .extend(&self.old.bytes[step.offset as usize..][..step.size as usize]);
            } else {
                self.encoder.set_buffer(std::mem::take(&mut self.new.bytes));
                self.encoder.encode(&instruction, start.into()).ok()?;
                self.new.bytes = self.encoder.take_buffer();
            }
            assert_eq!(self.new.bytes.len(), end as usize, "an instruction keeps to its layout");
            if let Link::Reference(index) = step.link {
                let offset = end - size_of::<i32>() as u32;
                self.new.references.push(Reference { offset, ..self.old.references[index] });
            }
            self.add_rows(step.offset, start);
        }
        Some(())
    }

    fn pad_to(&mut self, offset: u32, is_run_through: bool) {
        let bytes = &mut self.new.bytes;
        while is_run_through && bytes.len() < offset as usize {
            let size = (offset as usize - bytes.len()).min(NO_OPERATIONS.len());
            bytes.extend(NO_OPERATIONS[size - 1]);
        }
        bytes.resize(offset as usize, BREAKPOINT);
    }

    /// A step's instruction, referring to where things now are.
    fn aimed_instruction(&self, position: Position) -> Option<Instruction> {
        let (step, layout) = (&self.routine.steps[position], &self.layout);
        let mut instruction = step.instruction?;
        let target = match step.link {
            Link::None | Link::Table(_) => return Some(instruction),
            Link::Branch(target) => layout.offsets[target],
            Link::TableAddress(table) => layout.table_offsets[table],
            Link::Constant(offset) => {
                let first = self.first_constant.unwrap_or(offset);
                layout.start_of_constants(first) + (offset - first)
            }
            // The distance is filled in later, and is zero until then.
            Link::Reference(_) => layout.end_of(position),
        };
        if instruction.op0_kind() != OpKind::NearBranch64 {
            instruction.set_memory_displacement64(target.into());
            return Some(instruction);
        }
        instruction.set_near_branch64(target.into());
        if layout.sizes[position] == SHORT_BRANCH_BYTES {
            instruction.as_short_branch();
        } else {
            instruction.as_near_branch();
        }
        Some(instruction)
    }

    /// Makes both tables say of a new offset what they said of an old one.
    fn add_rows(&mut self, old_offset: u32, offset: u32) {
        let new = &mut self.new;
        if let Some(&Row { site, .. }) = self.old.row_at(old_offset)
            && new.rows.last().is_none_or(|last| last.site != site)
        {
            new.rows.push(Row { offset, site });
        }
        if let Some(&profile::Row { site, frames, .. }) = self.old.map_row_at(old_offset)
            && new.map.last().is_none_or(|last| (last.site, last.frames) != (site, frames))
        {
            new.map.push(profile::Row { offset, site, frames });
        }
    }

    fn add_data(&mut self) {
        let instruction_bytes = self.new.bytes.len();
        for (table, targets) in self.routine.tables.iter().enumerate() {
            let start = self.layout.table_offsets[table];
            self.pad_to(start, false);
            for &target in targets {
                self.new
                    .bytes
                    .extend(self.layout.offsets[target].wrapping_sub(start).to_le_bytes());
            }
        }
        if let Some(first) = self.first_constant {
            self.pad_to(self.layout.start_of_constants(first), false);
            self.new.bytes.extend(&self.old.bytes[first as usize..]);
        }
        self.new.data_bytes = self.new.bytes.len() - instruction_bytes;
    }
}
