//! Writing machine code as a position-independent ELF object.
//!
//! The object defines the functions that its program exports, and a weak `main`, which runs the
//! program unless C has a `main` of its own. Every other symbol is local, so objects do not clash.

use std::error::Error;

use gimli::write::RelocationTarget;
use object::elf::{self, RelocationType};
use object::write::{
    Object, Relocation, SectionId, StandardSection, Symbol, SymbolId, SymbolSection,
};
use object::{
    Architecture, BinaryFormat, Endianness, RelocationFlags, SectionKind, SymbolFlags, SymbolKind,
    SymbolScope,
};
use pronk_runtime::Manifest;
use pronk_runtime::foreign::EXPORT_ENTRY;
use pronk_runtime::number::Tower;
use pronk_runtime::value::WORD;
use rustc_hash::FxHashMap;

use super::{Compiled, Target, lines};
use crate::source::Sources;

type Written<T = ()> = Result<T, Box<dyn Error>>;

/// What differs between architectures.
struct Machine {
    architecture: Architecture,
    /// What `Text` must be aligned to.
    alignment: u64,
    /// Puts the address of a `LinkedUnit` in the third argument register, and jumps to the runtime.
    main: &'static [u8],
    /// The relocation for that jump, as offset, type and addend.
    jump: (u64, RelocationType, i64),
    /// Puts the address of a record in a scratch register, and jumps to the record's first word.
    export: &'static [u8],
    /// The relocations for the address that each of those begins by computing.
    address: &'static [(u64, RelocationType, i64)],
    /// The relocations for four bytes of data, and for eight.
    data: [RelocationType; 2],
}

const X86_64: Machine = Machine {
    architecture: Architecture::X86_64,
    alignment: 64,
    // lea rdx, [unit]; jmp pronk_main
    main: &[0x48, 0x8d, 0x15, 0, 0, 0, 0, 0xe9, 0, 0, 0, 0],
    jump: (8, elf::R_X86_64_PLT32, -4),
    // lea r11, [record]; jmp [r11]
    export: &[0x4c, 0x8d, 0x1d, 0, 0, 0, 0, 0x41, 0xff, 0x23],
    address: &[(3, elf::R_X86_64_PC32, -4)],
    data: [elf::R_X86_64_32, elf::R_X86_64_64],
};

const AARCH64: Machine = Machine {
    architecture: Architecture::Aarch64,
    alignment: 4096,
    // adrp x2, unit; add x2, x2, :lo12:unit; b pronk_main
    main: &[0x02, 0, 0, 0x90, 0x42, 0, 0, 0x91, 0, 0, 0, 0x14],
    jump: (8, elf::R_AARCH64_JUMP26, 0),
    // adrp x17, record; add x17, x17, :lo12:record; ldr x16, [x17]; br x16
    export: &[0x11, 0, 0, 0x90, 0x31, 0x02, 0, 0x91, 0x30, 0x02, 0x40, 0xf9, 0, 0x02, 0x1f, 0xd6],
    address: &[(0, elf::R_AARCH64_ADR_PREL_PG_HI21, 0), (4, elf::R_AARCH64_ADD_ABS_LO12_NC, 0)],
    data: [elf::R_AARCH64_ABS32, elf::R_AARCH64_ABS64],
};

/// A word of a record: a number, which is added to the address of the symbol if there is one.
type Word = (Option<SymbolId>, u64);

struct Writer {
    object: Object<'static>,
    machine: &'static Machine,
    text: SectionId,
    globals: FxHashMap<String, SymbolId>,
}

/// The bytes of an object file.
pub(crate) fn write(compiled: Compiled, target: &Target, sources: &Sources) -> Written<Vec<u8>> {
    let Compiled { text, image, stubs, natives, c_symbols, sites } = compiled;
    c_symbols.check()?;
    let is_x86 = target.triple().architecture == target_lexicon::Architecture::X86_64;
    let machine = if is_x86 { &X86_64 } else { &AARCH64 };
    let mut object = Object::new(BinaryFormat::Elf, machine.architecture, Endianness::Little);
    // The presence of this section tells the linker that the stack need not be executable.
    object.add_section(Vec::new(), b".note.GNU-stack".to_vec(), SectionKind::Other);
    let section = object.section_id(StandardSection::Text);
    object.append_section_data(section, &text.bytes, machine.alignment);
    let code = object.section_symbol(section);
    let mut writer = Writer { object, machine, text: section, globals: FxHashMap::default() };
    for (name, extent) in &text.functions {
        let symbol = writer.object.add_symbol(undefined(name, SymbolScope::Compilation));
        writer.define(symbol, extent.start as u64, extent.len());
    }

    let natives = || natives.iter().map(|native| native.get());
    let tower = Tower::symbol_for(&image.constants, natives()).map(|name| writer.global(name));
    let imports = Vec::from_iter(c_symbols.imports.iter().cloned());
    let manifest = Manifest { image, stubs, imports }.to_bytes();
    let counts = [manifest.len(), natives().len()].map(|count| (None, count as u64));
    let mut unit =
        vec![(Some(code), 0), writer.constant(&manifest), counts[0], counts[1], (tower, 0)];
    let linked = natives().map(|native| format!("pronk:{}", native.name)).chain(c_symbols.imports);
    unit.extend(linked.map(|name| (Some(writer.global(&name)), 0)));
    let unit = writer.record(&unit)?;

    let start = writer.function("main", machine.main, unit)?;
    let (main, runtime) = (writer.global("main"), writer.global("pronk_main"));
    writer.object.symbol_mut(main).weak = true;
    let (offset, kind, addend) = machine.jump;
    writer.relocate(section, start + offset, kind, runtime, addend)?;
    for name in &c_symbols.exports {
        let entry = (Some(writer.global(EXPORT_ENTRY)), 0);
        let c_string = writer.constant(format!("{name}\0").as_bytes());
        let record = writer.record(&[entry, unit, c_string])?;
        writer.function(name, machine.export, record)?;
    }

    writer.debugging_sections(&lines::describe(&text, &sites, sources)?, code)?;
    Ok(writer.object.write()?)
}

fn undefined(name: &str, scope: SymbolScope) -> Symbol {
    Symbol {
        name: name.replace('\0', " ").into_bytes(),
        value: 0,
        size: 0,
        kind: SymbolKind::Text,
        scope,
        weak: false,
        section: SymbolSection::Undefined,
        flags: SymbolFlags::None,
    }
}

impl Writer {
    /// The global symbol with a name. It is another object's unless it is defined here.
    fn global(&mut self, name: &str) -> SymbolId {
        let add = || self.object.add_symbol(undefined(name, SymbolScope::Dynamic));
        *self.globals.entry(name.to_owned()).or_insert_with(add)
    }

    fn define(&mut self, symbol: SymbolId, start: u64, size: usize) {
        self.object.set_symbol_data(symbol, self.text, start, size as u64);
    }

    fn relocate(
        &mut self,
        section: SectionId,
        offset: u64,
        r_type: RelocationType,
        symbol: SymbolId,
        addend: i64,
    ) -> Written {
        let flags = RelocationFlags::Elf { r_type };
        Ok(self.object.add_relocation(section, Relocation { offset, symbol, addend, flags })?)
    }

    /// Adds bytes, and gives their address.
    fn constant(&mut self, bytes: &[u8]) -> Word {
        let section = self.object.section_id(StandardSection::ReadOnlyData);
        let start = self.object.append_section_data(section, bytes, 1);
        (Some(self.object.section_symbol(section)), start)
    }

    /// Adds words, and gives their address.
    fn record(&mut self, words: &[Word]) -> Written<Word> {
        let section = self.object.section_id(StandardSection::ReadOnlyDataWithRel);
        let start = self.object.append_section_data(section, &[], WORD as u64);
        for &(symbol, number) in words {
            let contents = if symbol.is_some() { 0 } else { number };
            let offset = self.object.append_section_data(section, &contents.to_le_bytes(), 1);
            if let Some(symbol) = symbol {
                self.relocate(section, offset, self.machine.data[1], symbol, number as i64)?;
            }
        }
        Ok((Some(self.object.section_symbol(section)), start))
    }

    /// Adds a global function that begins by computing the address of a record, and gives its offset.
    fn function(&mut self, name: &str, code: &[u8], (symbol, record): Word) -> Written<u64> {
        let (function, start) =
            (self.global(name), self.object.append_section_data(self.text, code, 16));
        self.define(function, start, code.len());
        let symbol = symbol.expect("a record is in a section");
        for &(offset, kind, addend) in self.machine.address {
            self.relocate(self.text, start + offset, kind, symbol, record as i64 + addend)?;
        }
        Ok(start)
    }

    fn debugging_sections(
        &mut self,
        sections: &gimli::write::Sections<lines::Section>,
        code: SymbolId,
    ) -> Written {
        let mut added = FxHashMap::default();
        sections.for_each(|id, section| -> Written {
            if !section.bytes.slice().is_empty() {
                let own = self.object.add_section(Vec::new(), id.name().into(), SectionKind::Debug);
                self.object.append_section_data(own, section.bytes.slice(), 1);
                added.insert(id, own);
            }
            Ok(())
        })?;
        sections.for_each(|id, section| {
            section.relocations.iter().try_for_each(|relocation| {
                let symbol = match relocation.target {
                    RelocationTarget::Symbol(_) => code,
                    RelocationTarget::Section(other) => self.object.section_symbol(added[&other]),
                };
                let kind = self.machine.data[usize::from(relocation.size) / WORD];
                self.relocate(added[&id], relocation.offset as u64, kind, symbol, relocation.addend)
            })
        })
    }
}
