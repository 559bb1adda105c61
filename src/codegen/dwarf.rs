//! DWARF line tables, which lead `gdb` and `perf` from machine code to the source.
//!
//! Cranelift carries the number of a site with each instruction. Library code that was inlined is
//! put down to the call that it came from, and other library code has no lines.

use std::error::Error;
use std::ops::Range;

use cranelift_entity::EntityRef;
use cranelift_object::object::write::{self, Object, SectionId};
use cranelift_object::object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use gimli::write::{
    Address, AttributeValue, DebuggingInformationEntry, DwarfUnit, EndianVec, LineProgram,
    LineString, RelocateWriter, Relocation, RelocationTarget, Sections,
};
use gimli::{Encoding, Format, LineEncoding, LittleEndian};
use rustc_hash::FxHashMap;

use super::machine_code::{CompiledFunction, Row};
use crate::cps::{Site, SiteData};
use crate::source::{FileId, Sources, Span, line_starts};

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

/// Describes functions whose code is at `offsets` in the section `text`.
pub(super) fn add_line_tables(
    object: &mut Object,
    text: SectionId,
    functions: &[CompiledFunction],
    offsets: &[u32],
    sites: &[SiteData],
    sources: &Sources,
) -> Result<(), Box<dyn Error>> {
    let folder = name(&std::env::current_dir().unwrap_or_default().to_string_lossy());
    let main_file = name(sources.program_files().next().unwrap_or_default());
    let program = LineProgram::new(
        ENCODING,
        LineEncoding::default(),
        LineString::String(folder.clone()),
        None,
        LineString::String(main_file.clone()),
        None,
    );
    let mut table = LineTable { program, files: FxHashMap::default(), sites, sources };
    let mut dwarf = DwarfUnit::new(ENCODING);
    let unit = &mut dwarf.unit;

    let mut end_of_code = 0;
    for (function, &offset) in functions.iter().zip(offsets) {
        let extent = offset as usize..offset as usize + function.code.bytes.len();
        end_of_code = extent.end;
        if table.add_sequence(&function.code.rows, &extent) {
            let entry = unit.add(unit.root(), gimli::DW_TAG_subprogram);
            describe(unit.get_mut(entry), name(&function.name), extent);
        }
    }

    unit.line_program = table.program;
    let root = unit.get_mut(unit.root());
    describe(root, main_file, 0..end_of_code);
    root.set(gimli::DW_AT_comp_dir, AttributeValue::String(folder));
    root.set(gimli::DW_AT_producer, AttributeValue::String(name("pronk")));
    let empty = Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() };
    let mut sections = Sections::new(empty);
    dwarf.write(&mut sections)?;
    Ok(add_sections(object, text, &sections)?)
}

/// DWARF has no empty names, and ends a name at a zero.
fn name(text: &str) -> Vec<u8> {
    if text.is_empty() { b"?".into() } else { text.replace('\0', " ").into() }
}

/// The only symbol that the tables refer to is the start of the code.
fn address(offset: usize) -> Address {
    Address::Symbol { symbol: 0, addend: offset as i64 }
}

fn describe(entry: &mut DebuggingInformationEntry, name: Vec<u8>, extent: Range<usize>) {
    entry.set(gimli::DW_AT_name, AttributeValue::String(name));
    entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(address(extent.start)));
    entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(extent.len() as u64));
}

struct LineTable<'unit> {
    program: LineProgram,
    files: FxHashMap<FileId, File>,
    sites: &'unit [SiteData],
    sources: &'unit Sources,
}

struct File {
    id: gimli::write::FileId,
    line_starts: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq)]
struct Line {
    file: gimli::write::FileId,
    number: u64,
}

impl LineTable<'_> {
    /// Adds the rows of one function, and says whether any had a line.
    fn add_sequence(&mut self, rows: &[Row], extent: &Range<usize>) -> bool {
        let mut previous = None;
        for &Row { offset, site } in rows {
            let Some(span) = self.span_in_program(site) else { continue };
            let line = self.line_of(span);
            let address_offset = match previous {
                Some(previous) if previous == line => continue,
                Some(_) => u64::from(offset),
                None => {
                    self.program.begin_sequence(Some(address(extent.start)));
                    0
                }
            };
            previous = Some(line);
            let row = self.program.row();
            row.address_offset = address_offset;
            row.file = line.file;
            row.line = line.number;
            self.program.generate_row();
        }
        if previous.is_some() {
            self.program.end_sequence(extent.len() as u64);
        }
        previous.is_some()
    }

    /// The span of a site, or of the nearest call outside the library that it was inlined through.
    fn span_in_program(&self, site: Site) -> Option<Span> {
        let chain = std::iter::successors(Some(site), |&site| self.sites[site.index()].caller);
        let mut spans = chain.map(|site| self.sites[site.index()].span);
        spans.find(|span| !self.sources.file(span.file).is_library)
    }

    fn line_of(&mut self, span: Span) -> Line {
        let file = self.files.entry(span.file).or_insert_with(|| {
            let source = self.sources.file(span.file);
            let folder = self.program.default_directory();
            File {
                id: self.program.add_file(LineString::String(name(&source.name)), folder, None),
                line_starts: line_starts(&source.text),
            }
        });
        let lines_begun = file.line_starts.partition_point(|&start| start <= span.start);
        Line { file: file.id, number: lines_begun as u64 }
    }
}

/// The contents of a debugging section.
#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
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

/// Copies the sections into an object, and then their references to the code and to each other.
fn add_sections(
    object: &mut Object,
    text: SectionId,
    sections: &Sections<Section>,
) -> write::Result<()> {
    let mut added = FxHashMap::default();
    sections.for_each(|id, section| -> write::Result<()> {
        if !section.bytes.slice().is_empty() {
            let own = object.add_section(Vec::new(), id.name().into(), SectionKind::Debug);
            object.append_section_data(own, section.bytes.slice(), 1);
            added.insert(id, own);
        }
        Ok(())
    })?;
    sections.for_each(|id, section| {
        for relocation in &section.relocations {
            let symbol = object.section_symbol(match relocation.target {
                RelocationTarget::Symbol(_) => text,
                RelocationTarget::Section(other) => added[&other],
            });
            let flags = RelocationFlags::Generic {
                kind: RelocationKind::Absolute,
                encoding: RelocationEncoding::Generic,
                size: relocation.size * 8,
            };
            let (offset, addend) = (relocation.offset as u64, relocation.addend);
            object
                .add_relocation(added[&id], write::Relocation { offset, symbol, addend, flags })?;
        }
        Ok(())
    })
}
