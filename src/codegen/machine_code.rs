//! The machine code of one function, before it has an address.

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::{self, ExternalName};
use cranelift_codegen::{CompiledCode, FinalizedMachReloc, FinalizedRelocTarget};
use cranelift_entity::EntityRef;
use pronk_runtime::profile;
use pronk_runtime::value::WORD;
use serde::{Deserialize, Serialize};

use super::symbol::{Stub, Symbol};
use crate::cps::{HeldVariable, Site};

/// Enough for the constants of a function, and for the low bits of a code word to be zero.
pub(super) const ALIGNMENT: usize = 16;
/// How much code a processor fetches at once.
pub(super) const LINE_BYTES: usize = 64;
/// The instruction of x86-64 that fills the room which is never run.
pub(super) const BREAKPOINT: u8 = 0xcc;

/// A region or a stub, with what goes in front of it.
///
/// ```text
/// | padding | descriptor | code …
/// └────── prefix ────────┘
/// ```
#[derive(Serialize, Deserialize)]
pub(super) struct CompiledFunction {
    pub(super) symbol: Symbol,
    /// What people see it as, in a profile or a listing.
    pub(super) name: String,
    /// Empty unless closures or frames lead to the code.
    pub(super) descriptor: Vec<u64>,
    /// What a backtrace can show of those frames. Only the REPL's code has any.
    #[serde(skip)]
    pub(super) held_variables: Vec<HeldVariable>,
    pub(super) code: MachineCode,
}

impl CompiledFunction {
    /// That of both the whole and the code.
    pub(super) fn alignment(&self) -> usize {
        if self.code.starts_line { LINE_BYTES } else { ALIGNMENT }
    }

    /// How far the code is from the aligned start of the whole.
    pub(super) fn prefix_in_bytes(&self) -> usize {
        (self.descriptor.len() * WORD).next_multiple_of(self.alignment())
    }

    /// The size of the whole.
    pub(super) fn size_in_bytes(&self) -> usize {
        self.prefix_in_bytes() + self.code.bytes.len()
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct MachineCode {
    pub(super) bytes: Vec<u8>,
    /// In the order of their offsets.
    pub(super) references: Vec<Reference>,
    /// In the order of their offsets. The first is at the start.
    pub(super) rows: Vec<Row>,
    /// The same holds of the rows for the profiler.
    pub(super) map: Vec<profile::Row>,
    /// Whether it has been laid out to begin at the start of a line.
    pub(super) starts_line: bool,
    /// How many of the last bytes are known to be no instructions.
    pub(super) data_bytes: usize,
}

/// A place in the code that is to hold the distance to another function.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Reference {
    pub(super) offset: u32,
    #[serde(with = "reference_kind")]
    pub(super) kind: Reloc,
    pub(super) target: Symbol,
    pub(super) addend: i64,
}

/// A row of the line table: the code from `offset` on comes from `site`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Row {
    pub(super) offset: u32,
    pub(super) site: Site,
}

impl MachineCode {
    /// What Cranelift has made of a function.
    pub(super) fn new(
        function: &ir::Function,
        compiled: &CompiledCode,
        map: Vec<profile::Row>,
    ) -> MachineCode {
        let relocations = compiled.buffer.relocs().iter();
        MachineCode {
            bytes: compiled.code_buffer().to_vec(),
            references: relocations.map(|relocation| reference(function, relocation)).collect(),
            rows: rows(compiled),
            map,
            ..MachineCode::default()
        }
    }

    /// The row of the line table that holds at an offset.
    pub(super) fn row_at(&self, offset: u32) -> Option<&Row> {
        self.rows[..self.rows.partition_point(|row| row.offset <= offset)].last()
    }

    /// The same, of the map for the profiler.
    pub(super) fn map_row_at(&self, offset: u32) -> Option<&profile::Row> {
        self.map[..self.map.partition_point(|row| row.offset <= offset)].last()
    }

    /// The stubs that it refers to.
    pub(super) fn stubs(&self) -> impl Iterator<Item = Stub> {
        self.references.iter().filter_map(|reference| match reference.target {
            Symbol::Stub(stub) => Some(stub),
            Symbol::Code(_) | Symbol::Blank(_) => None,
        })
    }
}

fn reference(function: &ir::Function, relocation: &FinalizedMachReloc) -> Reference {
    let FinalizedRelocTarget::ExternalName(ExternalName::User(name)) = relocation.target else {
        unreachable!("lowering uses nothing like {:?}", relocation.target);
    };
    Reference {
        offset: relocation.offset,
        kind: relocation.kind,
        target: Symbol::from_name(&function.params.user_named_funcs()[name]),
        addend: relocation.addend,
    }
}

/// Each has the number of a mark in place of its site, until `Marks::fill_in` has been called.
fn rows(compiled: &CompiledCode) -> Vec<Row> {
    let mut rows = Vec::new();
    for range in marked_ranges(compiled) {
        let offset = if rows.is_empty() { 0 } else { range.start };
        rows.push(Row { offset, site: Site::new(range.mark as usize) });
    }
    rows
}

/// This is set in the source location of the last instruction of each cold block. Cranelift puts those
/// blocks last, and has no other way to say where they begin.
const COLD_BIT: u32 = 1 << 30;
/// The other bits are the number of a mark, or else all ones.
const NO_MARK: u32 = COLD_BIT - 1;

pub(super) fn locate_cold_blocks(function: &mut ir::Function) {
    let layout = &function.layout;
    let cold_blocks = layout.blocks().filter(|&block| layout.is_cold(block));
    let endings: Vec<ir::Inst> = cold_blocks.filter_map(|block| layout.last_inst(block)).collect();
    for ending in endings {
        let mark = function.srcloc(ending).bits() & NO_MARK;
        function.set_srcloc(ending, ir::SourceLoc::new(COLD_BIT | mark));
    }
}

/// An offset in the first cold block of a function whose cold blocks have been located.
pub(super) fn first_cold_offset(compiled: &CompiledCode) -> Option<u32> {
    let mut ranges = compiled.buffer.get_srclocs_sorted().iter();
    let first = ranges.find(|range| !range.loc.is_default() && range.loc.bits() & COLD_BIT != 0)?;
    Some(first.start)
}

/// A stretch of code that has a mark.
pub(super) struct MarkedRange {
    pub(super) start: u32,
    pub(super) end: u32,
    pub(super) mark: u32,
}

/// All of those, in order.
pub(super) fn marked_ranges(compiled: &CompiledCode) -> impl Iterator<Item = MarkedRange> {
    compiled.buffer.get_srclocs_sorted().iter().filter_map(|range| {
        let mark = range.loc.bits() & NO_MARK;
        (mark != NO_MARK).then_some(MarkedRange { start: range.start, end: range.end, mark })
    })
}

/// Serialising a `Reloc` as its position among those that references to nearby functions have.
mod reference_kind {
    use serde::{Deserialize, Deserializer, Serializer, de, ser};

    use super::Reloc;

    const KINDS: [Reloc; 5] = [
        Reloc::X86PCRel4,
        Reloc::X86CallPCRel4,
        Reloc::Arm64Call,
        Reloc::Aarch64AdrPrelPgHi21,
        Reloc::Aarch64AddAbsLo12Nc,
    ];

    pub(super) fn serialize<S: Serializer>(kind: &Reloc, output: S) -> Result<S::Ok, S::Error> {
        let position = KINDS.iter().position(|listed| listed == kind);
        output.serialize_u8(position.ok_or_else(|| ser::Error::custom(kind))? as u8)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Reloc, D::Error> {
        let position = u8::deserialize(input)?;
        KINDS.get(usize::from(position)).copied().ok_or_else(|| de::Error::custom(position))
    }
}
