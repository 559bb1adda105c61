//! DWARF line tables, which lead `gdb` and `perf` from machine code to the source.
//!
//! Cranelift carries the number of a site with each instruction. Library code that was inlined is
//! put down to the call that it came from, and other library code has no lines.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::SourceLoc;
use cranelift_entity::{EntityRef, PrimaryMap};
use gimli::write::{
    Address, AttributeValue, DwarfUnit, EndianVec, LineProgram, LineString, RelocateWriter,
    Relocation, Sections,
};
use gimli::{Encoding, Format, LineEncoding, LittleEndian};
use rustc_hash::FxHashMap;

use super::Text;
use crate::cps::{Site, SiteData, Statement};
use crate::flat::{Instruction, Transfer};
use crate::source::Sources;

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

/// The site of the code from an offset on.
pub(super) type Row = (u32, Site);

pub(super) fn location(site: Site) -> SourceLoc {
    SourceLoc::new(site.as_u32())
}

pub(super) fn site_of_instruction(instruction: &Instruction) -> Option<Site> {
    let Instruction::Do(Statement::Let(_, operation)) = instruction else { return None };
    Some(operation.site)
}

pub(super) fn site_of_transfer(transfer: &Transfer) -> Option<Site> {
    match transfer {
        Transfer::Branch(operation, ..) | Transfer::Try(operation, ..) => Some(operation.site),
        Transfer::Call { site, .. } | Transfer::Resume(.., site) => Some(*site),
        _ => None,
    }
}

/// The rows of a function. The first is at its start.
pub(super) fn rows(code: &CompiledCode) -> Vec<Row> {
    let known = code.buffer.get_srclocs_sorted().iter().filter(|it| !it.loc.is_default());
    let mut rows: Vec<Row> =
        known.map(|it| (it.start, Site::new(it.loc.bits() as usize))).collect();
    rows.iter_mut().take(1).for_each(|first| first.0 = 0);
    rows
}

/// The contents of a debugging section. Symbol 0 is the start of the code.
#[derive(Clone)]
pub(super) struct Section {
    pub(super) bytes: EndianVec<LittleEndian>,
    pub(super) relocations: Vec<Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

/// DWARF has no empty names, and ends a name at a zero.
fn name(text: &str) -> Vec<u8> {
    if text.is_empty() { b"?".into() } else { text.replace('\0', " ").into() }
}

fn address(offset: usize) -> Address {
    Address::Symbol { symbol: 0, addend: offset as i64 }
}

/// The sections that describe some code.
pub(super) fn describe(
    text: &Text,
    sites: &PrimaryMap<Site, SiteData>,
    sources: &Sources,
) -> gimli::write::Result<Sections<Section>> {
    let folder = name(&std::env::current_dir().unwrap_or_default().to_string_lossy());
    let main_file = name(sources.program_files().next().unwrap_or_default());
    let mut dwarf = DwarfUnit::new(ENCODING);
    let (unit, mut files) = (&mut dwarf.unit, FxHashMap::default());
    let [in_folder, of_file] = [&folder, &main_file].map(|it| LineString::String(it.clone()));
    let mut program =
        LineProgram::new(ENCODING, LineEncoding::default(), in_folder, None, of_file, None);

    let mut rest = &text.rows[..];
    for (function, extent) in &text.functions {
        let own;
        (own, rest) = rest.split_at(rest.partition_point(|row| (row.0 as usize) < extent.end));
        let mut last = None;
        for &(offset, site) in own {
            let chain = std::iter::successors(Some(site), |&site| sites[site].caller);
            let mut spans = chain.map(|site| sites[site].span);
            let Some(span) = spans.find(|it| !sources.file(it.file).is_library) else { continue };
            let (file, starts) = files.entry(span.file).or_insert_with(|| {
                let (file, folder) = (sources.file(span.file), program.default_directory());
                let starts: Vec<usize> = file.text.match_indices('\n').map(|it| it.0 + 1).collect();
                (program.add_file(LineString::String(name(&file.name)), folder, None), starts)
            });
            let line = 1 + starts.partition_point(|&start| start <= span.start as usize) as u64;
            let address_offset = match last.replace((*file, line)) {
                Some(last) if last == (*file, line) => continue,
                Some(_) => u64::from(offset) - extent.start as u64,
                None => {
                    program.begin_sequence(Some(address(extent.start)));
                    0
                }
            };
            let row = program.row();
            (row.address_offset, row.file, row.line) = (address_offset, *file, line);
            program.generate_row();
        }
        if last.is_some() {
            program.end_sequence(extent.len() as u64);
            let entry = unit.add(unit.root(), gimli::DW_TAG_subprogram);
            place(unit.get_mut(entry), name(function), extent.clone());
        }
    }

    unit.line_program = program;
    let root = unit.get_mut(unit.root());
    place(root, main_file, 0..text.bytes.len());
    root.set(gimli::DW_AT_comp_dir, AttributeValue::String(folder));
    root.set(gimli::DW_AT_producer, AttributeValue::String(name("pronk")));
    let empty = Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() };
    let mut sections = Sections::new(empty);
    dwarf.write(&mut sections)?;
    Ok(sections)
}

fn place(
    entry: &mut gimli::write::DebuggingInformationEntry,
    name: Vec<u8>,
    extent: std::ops::Range<usize>,
) {
    entry.set(gimli::DW_AT_name, AttributeValue::String(name));
    entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(address(extent.start)));
    entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(extent.len() as u64));
}
