//! Writing machine code as a position-independent ELF object.
//!
//! The object defines only `main`, which passes its arguments and a `LinkedUnit` to the runtime.

use object::write::{
    Object, Relocation, SectionId, StandardSection, Symbol, SymbolId, SymbolSection,
};
use object::{
    Architecture, BinaryFormat, Endianness, RelocationFlags, SectionKind, SymbolFlags, SymbolKind,
    SymbolScope, elf,
};
use pronk_runtime::Manifest;
use pronk_runtime::number::Tower;
use pronk_runtime::value::WORD;

use super::{Compiled, Target};

/// `main` for one architecture: code that puts an address in the third argument register and jumps,
/// with the relocations for that address and for the jump, as offset, type and addend.
struct Main {
    architecture: Architecture,
    code: &'static [u8],
    unit: &'static [(u64, elf::RelocationType, i64)],
    jump: (u64, elf::RelocationType, i64),
    pointer: elf::RelocationType,
}

/// `lea rdx, [unit]; jmp pronk_main`
const X86_64: Main = Main {
    architecture: Architecture::X86_64,
    code: &[0x48, 0x8d, 0x15, 0, 0, 0, 0, 0xe9, 0, 0, 0, 0],
    unit: &[(3, elf::R_X86_64_PC32, -4)],
    jump: (8, elf::R_X86_64_PLT32, -4),
    pointer: elf::R_X86_64_64,
};

/// `adrp x2, unit; add x2, x2, :lo12:unit; b pronk_main`
const AARCH64: Main = Main {
    architecture: Architecture::Aarch64,
    code: &[0x02, 0, 0, 0x90, 0x42, 0, 0, 0x91, 0, 0, 0, 0x14],
    unit: &[(0, elf::R_AARCH64_ADR_PREL_PG_HI21, 0), (4, elf::R_AARCH64_ADD_ABS_LO12_NC, 0)],
    jump: (8, elf::R_AARCH64_JUMP26, 0),
    pointer: elf::R_AARCH64_ABS64,
};

/// The bytes of an object file.
pub(crate) fn write(compiled: Compiled, target: &Target) -> Result<Vec<u8>, object::write::Error> {
    let is_x86 = target.triple().architecture == target_lexicon::Architecture::X86_64;
    let main = if is_x86 { X86_64 } else { AARCH64 };
    let mut object = Object::new(BinaryFormat::Elf, main.architecture, Endianness::Little);
    // The presence of this section tells the linker that the stack need not be executable.
    object.add_section(Vec::new(), b".note.GNU-stack".to_vec(), SectionKind::Other);

    let text = object.section_id(StandardSection::Text);
    object.append_section_data(text, &compiled.text.bytes, if is_x86 { 64 } else { 4096 });
    for (name, extent) in &compiled.text.functions {
        define(
            &mut object,
            name,
            text,
            extent.start as u64,
            extent.len(),
            SymbolScope::Compilation,
        );
    }
    let natives = compiled.natives.iter().map(|native| native.get());
    let tower = Tower::symbol_for(&compiled.image.constants, natives);
    let manifest =
        Manifest { image: compiled.image, stubs: compiled.stubs, imports: Vec::new() }.to_bytes();
    let constants = object.section_id(StandardSection::ReadOnlyData);
    object.append_section_data(constants, &manifest, 1);

    let unit = object.section_id(StandardSection::ReadOnlyDataWithRel);
    let mut words = vec![0, 0, manifest.len() as u64, compiled.natives.len() as u64, 0];
    let mut pointers =
        vec![(0, object.section_symbol(text)), (1, object.section_symbol(constants))];
    pointers.extend(tower.map(|symbol| (4, import(&mut object, symbol))));
    for native in &compiled.natives {
        pointers.push((words.len(), import(&mut object, &format!("pronk:{}", native.get().name))));
        words.push(0);
    }
    object.append_section_data(
        unit,
        &words.into_iter().flat_map(u64::to_le_bytes).collect::<Vec<_>>(),
        WORD as u64,
    );

    let start = object.append_section_data(text, main.code, 16);
    define(&mut object, "main", text, start, main.code.len(), SymbolScope::Dynamic);
    let (unit_symbol, runtime) = (object.section_symbol(unit), import(&mut object, "pronk_main"));
    let in_main = main.unit.iter().map(|&it| (it, unit_symbol)).chain([(main.jump, runtime)]);
    let in_main = in_main
        .map(|((offset, kind, addend), symbol)| (text, start + offset, kind, addend, symbol));
    let in_unit = pointers
        .into_iter()
        .map(|(word, symbol)| (unit, (word * WORD) as u64, main.pointer, 0, symbol));
    for (section, offset, r_type, addend, symbol) in in_main.chain(in_unit) {
        object.add_relocation(
            section,
            Relocation { offset, symbol, addend, flags: RelocationFlags::Elf { r_type } },
        )?;
    }
    object.write()
}

fn define(
    object: &mut Object,
    name: &str,
    section: SectionId,
    value: u64,
    size: usize,
    scope: SymbolScope,
) {
    let (name, section) = (name.replace('\0', " ").into_bytes(), SymbolSection::Section(section));
    object.add_symbol(Symbol {
        name,
        value,
        size: size as u64,
        kind: SymbolKind::Text,
        scope,
        weak: false,
        section,
        flags: SymbolFlags::None,
    });
}

fn import(object: &mut Object, name: &str) -> SymbolId {
    let (kind, scope, section) = (SymbolKind::Text, SymbolScope::Dynamic, SymbolSection::Undefined);
    object.add_symbol(Symbol {
        name: name.into(),
        value: 0,
        size: 0,
        kind,
        scope,
        weak: false,
        section,
        flags: SymbolFlags::None,
    })
}
