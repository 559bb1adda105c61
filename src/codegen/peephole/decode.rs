//! From bytes to a routine. Only what can be reached is decoded, so no table or constant is taken for
//! an instruction, and the room that epilogues have left drops out.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::{self, ExternalName, Opcode};
use iced_x86::{Decoder, DecoderOptions, FlowControl, Instruction, Mnemonic};
use pronk_runtime::profile::FramePointer;
use rustc_hash::FxHashMap;

use super::registers::Set;
use super::routine::{Link, Position, Routine, Step, falls_through};
use crate::codegen::machine_code::{MachineCode, first_cold_offset};
use crate::codegen::symbol::Symbol;

/// The size of an entry of a jump table, which is the distance of a target from the table.
pub(super) const ENTRY_BYTES: usize = size_of::<i32>();
const USUAL_INSTRUCTION_BYTES: usize = 4;

/// What the bytes of a function do not say.
#[derive(Default)]
pub(in crate::codegen) struct Surroundings {
    /// The most words that are passed to each function. `None` stands for any that is reached by address.
    pub(super) argument_counts: FxHashMap<Option<Symbol>, usize>,
    /// Some offsets, in order, among which is the end of each block, and so of each jump table.
    pub(super) boundaries: Vec<u32>,
    /// An offset from which all the code is cold.
    pub(super) first_cold_offset: Option<u32>,
}

impl Surroundings {
    pub(in crate::codegen) fn of(
        code: &MachineCode,
        function: &ir::Function,
        compiled: &CompiledCode,
    ) -> Surroundings {
        let prologue_in_bytes = (compiled.code_buffer().len() - code.bytes.len()) as u32;
        let ranges = compiled.buffer.get_srclocs_sorted().iter();
        let boundaries = ranges.map(|range| range.end.saturating_sub(prologue_in_bytes)).collect();
        let first_cold_offset =
            first_cold_offset(compiled).map(|offset| offset.saturating_sub(prologue_in_bytes));
        Surroundings { argument_counts: argument_counts(function), boundaries, first_cold_offset }
    }
}

fn argument_counts(function: &ir::Function) -> FxHashMap<Option<Symbol>, usize> {
    let (graph, mut counts) = (&function.dfg, FxHashMap::default());
    for call in function.layout.blocks().flat_map(|block| function.layout.block_insts(block)) {
        let callee = match graph.insts[call] {
            ir::InstructionData::Call { func_ref, .. } => match graph.ext_funcs[func_ref].name {
                ExternalName::User(name) => {
                    Some(Symbol::from_name(&function.params.user_named_funcs()[name]))
                }
                _ => unreachable!("lowering names functions in no other way"),
            },
            data if matches!(data.opcode(), Opcode::CallIndirect | Opcode::ReturnCallIndirect) => {
                None
            }
            _ => continue,
        };
        let arguments = graph.inst_variable_args(call).iter();
        let words = arguments.filter(|&&argument| graph.value_type(argument).is_int()).count();
        let most: &mut usize = counts.entry(callee).or_default();
        *most = words.max(*most);
    }
    counts
}

/// The routine of some code, unless that has something unforeseen in it.
pub(super) fn decode(code: &MachineCode, surroundings: &Surroundings) -> Option<Routine> {
    let instructions = Vec::with_capacity(code.bytes.len() / USUAL_INSTRUCTION_BYTES);
    let mut reader = Reader { code, surroundings, instructions, tables: Vec::new() };
    reader.read_reachable()?;
    let positions_in =
        |table: &Table| table.targets.iter().map(|&to| reader.position_at(to)).collect();
    let mut routine = Routine::new(reader.tables.iter().map(positions_in).collect::<Option<_>>()?);
    routine.steps.reserve(reader.instructions.len());
    for instruction in &reader.instructions {
        let link = reader.link_of(instruction)?;
        let observed = reader.arguments_of(instruction, link)? | reader.frame_pointer(instruction);
        routine.push(*instruction, link, observed)?;
    }
    routine.mark_targets();
    routine.warm_count = count_warm(&routine.steps, surroundings.first_cold_offset);
    Some(routine)
}

/// The warm code ends with the last jump before the cold offset.
fn count_warm(steps: &[Step], first_cold_offset: Option<u32>) -> usize {
    let Some(cold_offset) = first_cold_offset else { return steps.len() };
    let before = &steps[..steps.partition_point(|step| step.offset < cold_offset)];
    before.iter().rposition(|step| !step.falls_through()).map_or(0, |last| last + 1)
}

struct Table {
    /// Its offset, which is the end of its jump.
    start: u64,
    /// The offset that each entry leads to.
    targets: Vec<u64>,
}

struct Reader<'code> {
    code: &'code MachineCode,
    surroundings: &'code Surroundings,
    /// The address of each is its offset.
    instructions: Vec<Instruction>,
    tables: Vec<Table>,
}

impl Reader<'_> {
    fn read_reachable(&mut self) -> Option<()> {
        let mut decoder = Decoder::new(u64::BITS, &self.code.bytes, DecoderOptions::NONE);
        let mut is_read = vec![false; self.code.bytes.len()];
        let mut pending = vec![0];
        // Cranelift takes the address of a table shortly before the jump that it follows.
        let mut taken_address = None;
        while let Some(offset) = pending.pop() {
            if std::mem::replace(is_read.get_mut(offset as usize)?, true) {
                continue;
            }
            decoder.set_position(offset as usize).ok()?;
            decoder.set_ip(offset);
            let instruction = decoder.decode();
            if instruction.is_invalid() {
                return None;
            }
            match self.own_target(&instruction) {
                Some(target) if instruction.mnemonic() == Mnemonic::Lea => {
                    taken_address = Some(target)
                }
                Some(target) if !instruction.is_ip_rel_memory_operand() => pending.push(target),
                _ => {}
            }
            if falls_through(&instruction) {
                pending.push(instruction.next_ip());
            } else if taken_address.take() == Some(instruction.next_ip()) {
                let table = self.read_table(instruction.next_ip())?;
                pending.extend(&table.targets);
                self.tables.push(table);
            }
            self.instructions.push(instruction);
        }
        self.instructions.sort_unstable_by_key(Instruction::ip);
        Some(())
    }

    fn read_table(&self, start: u64) -> Option<Table> {
        let boundaries = &self.surroundings.boundaries;
        let end = boundaries.get(boundaries.partition_point(|&end| u64::from(end) <= start))?;
        let (entries, []) =
            self.code.bytes[start as usize..*end as usize].as_chunks::<ENTRY_BYTES>()
        else {
            return None;
        };
        let target = |&entry| start.wrapping_add_signed(i32::from_le_bytes(entry).into());
        Some(Table { start, targets: entries.iter().map(target).collect() })
    }

    /// Which of the references to other functions is in an instruction.
    fn reference_in(&self, instruction: &Instruction) -> Option<usize> {
        let references = &self.code.references;
        let index = references.partition_point(|known| u64::from(known.offset) < instruction.ip());
        (u64::from(references.get(index)?.offset) < instruction.next_ip()).then_some(index)
    }

    /// The offset in this function that an instruction refers to.
    fn own_target(&self, instruction: &Instruction) -> Option<u64> {
        let target = if instruction.is_ip_rel_memory_operand() {
            instruction.ip_rel_memory_address()
        } else if instruction.is_jmp_short_or_near() || instruction.is_jcc_short_or_near() {
            instruction.near_branch_target()
        } else {
            return None;
        };
        self.reference_in(instruction).is_none().then_some(target)
    }

    fn position_at(&self, offset: u64) -> Option<Position> {
        self.instructions.binary_search_by_key(&offset, Instruction::ip).ok()
    }

    fn link_of(&self, instruction: &Instruction) -> Option<Link> {
        let table_at = |start: u64| self.tables.iter().position(|table| table.start == start);
        if let Some(index) = self.reference_in(instruction) {
            // The assembler takes a reference to be the last bytes of its instruction.
            let end = self.code.references[index].offset as usize + size_of::<i32>();
            return (end as u64 == instruction.next_ip()).then_some(Link::Reference(index));
        }
        if let Some(table) = table_at(instruction.next_ip()) {
            return Some(Link::Table(table));
        }
        let Some(target) = self.own_target(instruction) else { return Some(Link::None) };
        if !instruction.is_ip_rel_memory_operand() {
            self.position_at(target).map(Link::Branch)
        } else if let Some(table) = table_at(target) {
            Some(Link::TableAddress(table))
        } else {
            let is_after_code = target >= self.instructions.last()?.next_ip();
            let is_read = instruction.mnemonic() != Mnemonic::Lea;
            (is_after_code && is_read).then_some(Link::Constant(target as u32))
        }
    }

    /// The registers that an instruction passes to another function.
    fn arguments_of(&self, instruction: &Instruction, link: Link) -> Option<Set> {
        let callee = match (instruction.flow_control(), link) {
            (FlowControl::Call | FlowControl::UnconditionalBranch, Link::Reference(index)) => {
                Some(self.code.references[index].target)
            }
            (FlowControl::IndirectCall | FlowControl::IndirectBranch, Link::None) => None,
            (FlowControl::Call | FlowControl::IndirectCall | FlowControl::Return, _) => {
                return None;
            }
            _ => return Some(Set::NONE),
        };
        self.surroundings.argument_counts.get(&callee).copied().map(Set::arguments)
    }

    /// The register in which the profiler's map says that the frame pointer is.
    fn frame_pointer(&self, instruction: &Instruction) -> Set {
        match self.code.map_row_at(instruction.ip() as u32).map(|row| row.frames) {
            Some(FramePointer::Register { number, .. }) => Set::numbered(number.into()),
            _ => Set::NONE,
        }
    }
}
