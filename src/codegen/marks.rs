//! From what lowering knows of each instruction to the tables that describe machine code: the lines
//! for debuggers, and the map for the profiler.
//!
//! Lowering gives Cranelift the number of a *mark* as each instruction's source location. A mark has
//! a site, and says which value the frame pointer is. Where that value is kept is for the register
//! allocator to say, as it would tell a debugger of a variable.
//!
//! Cranelift folds sums, so the frame pointer itself may be in no register. Any value that differs
//! from it by a constant will do. Such values are a *family*, named by the one that is not a sum:
//!
//! ```text
//! block(v1):  v2 = v1 + 16      the frame pointer, which is only ever part of an address
//!             v3 = v1 - 8       in rdi here, once v1 is dead: the frame pointer is rdi + 24
//! ```

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    DataFlowGraph, Function, Inst, InstructionData, Opcode, RelSourceLoc, SourceLoc, Value,
    ValueDef, ValueLabel, ValueLabelAssignments, ValueLabelStart,
};
use cranelift_codegen::{CompiledCode, LabelValueLoc};
use cranelift_entity::EntityRef;
use pronk_runtime::profile::{self, FramePointer};
use pronk_runtime::value::WORD;
use rustc_hash::{FxHashMap, FxHashSet};

use super::machine_code::{MachineCode, Row, marked_ranges};
use crate::cps::Site;

/// The return address and the saved frame pointer, which lie above a machine frame on both targets.
const LINKAGE_BYTES: i64 = 2 * WORD as i64;

/// What is known of some instructions.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    /// Where they come from, unless they are a stub's.
    pub(super) site: Option<Site>,
    /// The number of the site that a profile blames for them.
    pub(super) blamed: u32,
    pub(super) frames: Frames,
}

/// What the frame pointer is, for some instructions.
#[derive(Clone, Copy)]
pub(super) enum Frames {
    /// So many bytes more than the operand of an instruction that is in no block. Cranelift updates
    /// that operand when it replaces a value, as it would not a copy of ours.
    Above { holder: Inst, bytes: i64 },
    /// It is in a place that does not depend on the register allocator.
    At(FramePointer),
}

/// The marks of one function, by their numbers.
#[derive(Default)]
pub(super) struct Marks(Vec<Mark>);

/// A value, as the one that names its family plus a constant.
#[derive(Clone, Copy)]
struct Sum {
    root: Value,
    bytes: i64,
}

/// Where the root of a family can be found, for the code between two offsets.
#[derive(Clone, Copy)]
struct Stay {
    start: u32,
    end: u32,
    place: FramePointer,
}

/// Where the root of one family can be found.
struct Whereabouts {
    /// Cranelift has none of these for cold blocks.
    stays: Vec<Stay>,
    /// The place that it has for longest, and for how long. That is the guess for other code.
    usual: FramePointer,
    usual_length: u32,
}

/// The values that the register allocator has been asked about, by their labels.
#[derive(Default)]
pub(super) struct Labels(Vec<Sum>);

impl Marks {
    /// Gives the source location that stands for a new mark.
    pub(super) fn add(&mut self, mark: Mark) -> SourceLoc {
        self.0.push(mark);
        SourceLoc::new(self.0.len() as u32 - 1)
    }

    /// Asks where the families of the frame pointers are kept, in a function that has been optimised.
    pub(super) fn label(&self, function: &mut Function) -> Labels {
        let mut roots = FxHashSet::default();
        for mark in &self.0 {
            if let Frames::Above { holder, .. } = mark.frames {
                roots.insert(held_by(&function.dfg, holder).root);
            }
        }
        let mut labels = Labels::default();
        if roots.is_empty() {
            return labels;
        }
        locate_the_rest(function);
        let (graph, mut assignments) = (&function.dfg, Vec::new());
        for block in function.layout.blocks() {
            let results =
                function.layout.block_insts(block).flat_map(|made| graph.inst_results(made));
            for &value in graph.block_params(block).iter().chain(results) {
                let sum = as_sum(graph, value);
                if roots.contains(&sum.root) && sum.bytes % WORD as i64 == 0 {
                    let label = ValueLabel::new(labels.0.len());
                    let start = ValueLabelStart { from: RelSourceLoc::default(), label };
                    assignments.push((value, ValueLabelAssignments::Starts(vec![start])));
                    labels.0.push(sum);
                }
            }
        }
        function.dfg.values_labels = Some(assignments.into_iter().collect());
        labels
    }

    /// The rows of the profiler's map, with the number of a mark in place of each site.
    pub(super) fn map(
        &self,
        function: &Function,
        labels: &Labels,
        compiled: &CompiledCode,
        allocation: &regalloc2::Output,
    ) -> Vec<profile::Row> {
        let families = labels.whereabouts(compiled, allocation);
        let mut ranges = marked_ranges(compiled).peekable();
        let (mut rows, mut offset) = (Vec::new(), 0);
        while let Some(range) = ranges.next() {
            let (site, end) = (range.mark, ranges.peek().map_or(range.end, |next| next.start));
            while offset < end {
                let stay = match self.0[site as usize].frames {
                    Frames::At(place) => Stay { start: offset, end, place },
                    Frames::Above { holder, bytes } => {
                        let held = held_by(&function.dfg, holder);
                        let stay = stay_at(families.get(&held.root), offset);
                        Stay { place: plus(stay.place, held.bytes + bytes), ..stay }
                    }
                };
                rows.push(profile::Row { offset, site, frames: stay.place });
                offset = stay.end.min(end);
            }
        }
        rows
    }

    /// Replaces the numbers of marks in the tables of some code with what they stand for.
    pub(super) fn fill_in(&self, code: &mut MachineCode) {
        let with_site = |row: &Row| Some(Row { site: self.0[row.site.index()].site?, ..*row });
        code.rows = code.rows.iter().filter_map(with_site).collect();
        for row in &mut code.map {
            row.site = self.0[row.site as usize].blamed;
        }
    }
}

impl Labels {
    /// What the register allocator has done with each family.
    fn whereabouts(
        &self,
        compiled: &CompiledCode,
        allocation: &regalloc2::Output,
    ) -> FxHashMap<Value, Whereabouts> {
        let mut families = FxHashMap::default();
        let mut lengths: FxHashMap<(u32, regalloc2::Allocation), u32> = FxHashMap::default();
        for &(label, from, to, home) in &allocation.debug_locations {
            let Sum { root, bytes } = self.0[label as usize];
            let place = match (home.as_reg(), home.as_stack()) {
                (Some(register), _) => in_register(register.hw_enc() as u8),
                (_, Some(slot)) => in_slot(slot.index() as u32),
                _ => continue,
            };
            let length = lengths.entry((label, home)).or_default();
            *length += to.to_index() - from.to_index();
            let blank =
                Whereabouts { stays: Vec::new(), usual: FramePointer::Unknown, usual_length: 0 };
            let family = families.entry(root).or_insert(blank);
            if *length > family.usual_length {
                (family.usual, family.usual_length) = (plus(place, -bytes), *length);
            }
        }

        let frame_bytes =
            compiled.buffer.frame_layout().map_or(0, |frame| frame.frame_to_fp_offset);
        for (index, &Sum { root, bytes }) in self.0.iter().enumerate() {
            let ranges = compiled.value_labels_ranges.get(&ValueLabel::new(index));
            let Some((ranges, family)) = ranges.zip(families.get_mut(&root)) else { continue };
            for range in ranges {
                let place = match range.loc {
                    LabelValueLoc::Reg(register) => register
                        .to_real_reg()
                        .map_or(FramePointer::Unknown, |real| in_register(real.hw_enc())),
                    LabelValueLoc::CFAOffset(offset) => in_slot(
                        ((offset + LINKAGE_BYTES + i64::from(frame_bytes)) / WORD as i64) as u32,
                    ),
                };
                family.stays.push(Stay {
                    start: range.start,
                    end: range.end,
                    place: plus(place, -bytes),
                });
            }
        }
        families
    }
}

/// The place of a family's root at an offset that holds for longest.
fn stay_at(family: Option<&Whereabouts>, offset: u32) -> Stay {
    let (stays, usual) =
        family.map_or((&[][..], FramePointer::Unknown), |family| (&family.stays, family.usual));
    let current = stays.iter().filter(|stay| (stay.start..stay.end).contains(&offset));
    current.max_by_key(|stay| stay.end).copied().unwrap_or_else(|| {
        let next_start = stays.iter().map(|stay| stay.start).filter(|&start| start > offset).min();
        Stay { start: offset, end: next_start.unwrap_or(u32::MAX), place: usual }
    })
}

fn in_register(number: u8) -> FramePointer {
    FramePointer::Register { number, words: 0 }
}

/// No function passes arguments on the stack, so its slots begin at the stack pointer.
pub(super) fn in_slot(slot: u32) -> FramePointer {
    FramePointer::Stack { slot, words: 0 }
}

fn plus(mut place: FramePointer, bytes: i64) -> FramePointer {
    if let FramePointer::Register { words, .. } | FramePointer::Stack { words, .. } = &mut place {
        *words += (bytes / WORD as i64) as i32;
    }
    place
}

/// Gives each instruction that was made with no location, such as a constant, that of the next.
fn locate_the_rest(function: &mut Function) {
    let blocks = function.layout.blocks();
    let instructions: Vec<Inst> =
        blocks.flat_map(|block| function.layout.block_insts(block)).collect();
    let mut next = SourceLoc::default();
    for instruction in instructions.into_iter().rev() {
        match function.srcloc(instruction) {
            own if !own.is_default() => next = own,
            _ if !next.is_default() => function.set_srcloc(instruction, next),
            _ => {}
        }
    }
}

fn held_by(graph: &DataFlowGraph, holder: Inst) -> Sum {
    as_sum(graph, graph.inst_args(holder)[0])
}

fn as_sum(graph: &DataFlowGraph, value: Value) -> Sum {
    let mut sum = Sum { root: value, bytes: 0 };
    let mut passed: Vec<Sum> = Vec::new();
    loop {
        sum.root = first_form(graph, sum.root);
        // The optimiser's equalities can make each of two values a sum of the other. Every way
        // into such a circle must give one root.
        if let Some(start) = passed.iter().position(|earlier| earlier.root == sum.root) {
            return passed.drain(start..).min_by_key(|member| member.root).unwrap_or(sum);
        }
        passed.push(sum);
        let made = graph.value_def(sum.root).inst().map(|instruction| graph.insts[instruction]);
        let Some(InstructionData::Binary { opcode, args: [left, right] }) = made else {
            return sum;
        };
        let added = match (opcode, constant(graph, right)) {
            (Opcode::Iadd, Some(bytes)) => bytes,
            (Opcode::Isub, Some(bytes)) => bytes.wrapping_neg(),
            _ => return sum,
        };
        sum = Sum { root: left, bytes: sum.bytes.wrapping_add(added) };
    }
}

fn constant(graph: &DataFlowGraph, value: Value) -> Option<i64> {
    let value = first_form(graph, value);
    match graph.insts[graph.value_def(value).inst()?] {
        InstructionData::UnaryImm { opcode: Opcode::Iconst, imm }
            if graph.value_type(value) == I64 =>
        {
            Some(imm.bits())
        }
        _ => None,
    }
}

/// The instructions that the optimiser has left out still name its unions of equal values.
fn first_form(graph: &DataFlowGraph, value: Value) -> Value {
    let mut value = graph.resolve_aliases(value);
    while let ValueDef::Union(first, _) = graph.value_def(value) {
        value = graph.resolve_aliases(first);
    }
    value
}
