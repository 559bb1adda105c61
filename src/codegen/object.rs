//! Writing machine code as a position-independent ELF object, by `cranelift-object`.
//!
//! The object defines the functions that its program exports, and a weak `main`, which runs the
//! program unless C has a `main` of its own. Every other symbol is local, so objects do not clash.

use std::error::Error;

use cranelift_codegen::binemit::Reloc;
use cranelift_module::{
    DataDescription, DataId, FuncId, Linkage, Module, ModuleReloc, ModuleRelocTarget,
    default_libcall_names,
};
use cranelift_object::object::SymbolKind;
use cranelift_object::object::write::{StandardSection, Symbol};
use cranelift_object::{ObjectBuilder, ObjectModule, ObjectProduct};
use pronk_runtime::Manifest;
use pronk_runtime::Types;
use pronk_runtime::foreign::EXPORT_ENTRY;
use pronk_runtime::number::Tower;
use pronk_runtime::value::WORD;
use target_lexicon::Architecture;

use super::c_symbols::CSymbols;
use super::compile::{Compiled, Placed};
use super::define::{any_signature, define, packed_offsets};
use super::dwarf;
use super::machine_code::{ALIGNMENT, CompiledFunction, LINE_BYTES};
use super::target::Target;
use crate::source::Sources;

type Written<T = ()> = Result<T, Box<dyn Error>>;

/// The bytes of an object file.
pub(crate) fn write(compiled: Compiled, target: &Target, sources: &Sources) -> Written<Vec<u8>> {
    let Compiled { functions, data, c_symbols, sites } = compiled;
    c_symbols.check()?;
    let builder = ObjectBuilder::new(target.isa.clone(), "pronk", default_libcall_names())?;
    let mut writer = Writer { module: ObjectModule::new(builder) };
    let ids = define(&mut writer.module, &functions)?;

    // The module tells where it has put a function only when it is finished, which is too late.
    let offsets = packed_offsets(&functions);
    let unit = writer.linked_unit(ids[0], data.place(&functions, &offsets), &c_symbols)?;
    let thunks = match target.triple().architecture {
        Architecture::X86_64 => &X86_64,
        _ => &AARCH64,
    };
    let runtime_main = writer.import("pronk_main")?;
    writer.thunk("main", Linkage::Preemptible, &thunks.main, unit, runtime_main)?;
    for name in &c_symbols.exports {
        let entry = writer.import(EXPORT_ENTRY)?;
        let c_string = writer.bytes(format!("{name}\0").into_bytes())?;
        let record =
            writer.record(&[Word::Function(entry), Word::Data(unit), Word::Data(c_string)])?;
        writer.thunk(name, Linkage::Export, &thunks.export, record, entry)?;
    }

    let mut product = writer.module.finish();
    for ((function, &id), &offset) in functions.iter().zip(&ids).zip(&offsets) {
        name_code(&mut product, id, function, offset);
    }
    let object = &mut product.object;
    let text = object.section_id(StandardSection::Text);
    // Code starts on a line, as in the JIT, so that its loops lie the same way in both.
    object.append_section_data(text, &[], LINE_BYTES as u64);
    dwarf::add_line_tables(object, text, &functions, &offsets, &sites, sources)?;
    Ok(product.emit()?)
}

/// Gives the code of a function a symbol with its own name, for debuggers and profilers.
fn name_code(product: &mut ObjectProduct, id: FuncId, function: &CompiledFunction, offset: u32) {
    let whole = product.object.symbol_mut(product.function_symbol(id));
    let code = Symbol {
        name: function.name.replace('\0', " ").into_bytes(),
        value: whole.value + function.prefix_in_bytes() as u64,
        size: function.code.bytes.len() as u64,
        ..*whole
    };
    assert_eq!(code.value, u64::from(offset), "the module packs functions in order");
    if function.descriptor.is_empty() {
        *whole = code;
    } else {
        // References count from the prefix, so its symbol stays. Linking drops one that is so named.
        whole.name = b".Ldescriptor".to_vec();
        whole.kind = SymbolKind::Label;
        whole.size = 0;
        product.object.add_symbol(code);
    }
}

/// A few instructions that put the address of a record in a register, and jump into the runtime.
struct Thunk {
    code: &'static [u8],
    /// The places that compute the address of the record.
    record: &'static [Hole],
    /// The place of the jump, unless that goes through the record.
    jump: Option<Hole>,
}

/// A place in a thunk for the linker to fill.
struct Hole {
    offset: u32,
    kind: Reloc,
    addend: i64,
}

impl Hole {
    fn filled_with(&self, name: ModuleRelocTarget) -> ModuleReloc {
        ModuleReloc { offset: self.offset, kind: self.kind, name, addend: self.addend }
    }
}

/// The thunks of an architecture. Cranelift cannot make them, as they leave C's arguments alone.
struct Thunks {
    /// Passes a `LinkedUnit` as a third argument.
    main: Thunk,
    /// Passes its record in a scratch register, and jumps to the record's first word.
    export: Thunk,
}

const X86_64_RECORD: &[Hole] = &[Hole { offset: 3, kind: Reloc::X86PCRel4, addend: -4 }];

const X86_64: Thunks = Thunks {
    main: Thunk {
        // lea rdx, [unit]; jmp pronk_main
        code: &[0x48, 0x8d, 0x15, 0, 0, 0, 0, 0xe9, 0, 0, 0, 0],
        record: X86_64_RECORD,
        jump: Some(Hole { offset: 8, kind: Reloc::X86CallPLTRel4, addend: -4 }),
    },
    export: Thunk {
        // lea r11, [record]; jmp [r11]
        code: &[0x4c, 0x8d, 0x1d, 0, 0, 0, 0, 0x41, 0xff, 0x23],
        record: X86_64_RECORD,
        jump: None,
    },
};

const AARCH64_RECORD: &[Hole] = &[
    Hole { offset: 0, kind: Reloc::Aarch64AdrPrelPgHi21, addend: 0 },
    Hole { offset: 4, kind: Reloc::Aarch64AddAbsLo12Nc, addend: 0 },
];

const AARCH64: Thunks = Thunks {
    main: Thunk {
        // adrp x2, unit; add x2, x2, :lo12:unit; b pronk_main
        code: &[0x02, 0, 0, 0x90, 0x42, 0, 0, 0x91, 0, 0, 0, 0x14],
        record: AARCH64_RECORD,
        jump: Some(Hole { offset: 8, kind: Reloc::Arm64Call, addend: 0 }),
    },
    export: Thunk {
        // adrp x17, record; add x17, x17, :lo12:record; ldr x16, [x17]; br x16
        code: &[0x11, 0, 0, 0x90, 0x31, 0x02, 0, 0x91, 0x30, 0x02, 0x40, 0xf9, 0, 0x02, 0x1f, 0xd6],
        record: AARCH64_RECORD,
        jump: None,
    },
};

/// A word of a record.
#[derive(Clone, Copy)]
enum Word {
    Number(usize),
    Function(FuncId),
    Data(DataId),
}

/// Adds what an object has besides the program's own code.
struct Writer {
    module: ObjectModule,
}

impl Writer {
    /// Adds the runtime's `LinkedUnit` for the code that starts with `first_function`.
    fn linked_unit(
        &mut self,
        first_function: FuncId,
        Placed { image, stubs, natives, makes_bignums }: Placed,
        c_symbols: &CSymbols,
    ) -> Written<DataId> {
        let in_line = makes_bignums.then_some(Types::BIGNUM);
        let results = natives.iter().map(|native| native.result()).chain(in_line);
        let tower = match Tower::symbol_for(&image.constants, results) {
            Some(name) => Word::Function(self.import(name)?),
            None => Word::Number(0),
        };
        let imports = c_symbols.imports.iter().cloned().collect();
        let manifest = Manifest { image, stubs, imports }.to_bytes();
        let manifest_size = Word::Number(manifest.len());
        let mut words = vec![
            Word::Function(first_function),
            Word::Data(self.bytes(manifest)?),
            manifest_size,
            Word::Number(natives.len()),
            tower,
        ];
        for native in natives {
            words.push(Word::Function(self.import(&format!("pronk:{}", native.name()))?));
        }
        for name in &c_symbols.imports {
            words.push(Word::Function(self.import(name)?));
        }
        self.record(&words)
    }

    /// A symbol whose address is wanted. It is another object's unless it is also defined here.
    fn import(&mut self, name: &str) -> Written<FuncId> {
        let signature = any_signature(&self.module);
        Ok(self.module.declare_function(name, Linkage::Import, &signature)?)
    }

    fn bytes(&mut self, bytes: Vec<u8>) -> Written<DataId> {
        let mut description = DataDescription::new();
        description.define(bytes.into());
        self.read_only_data(&description)
    }

    fn record(&mut self, words: &[Word]) -> Written<DataId> {
        let mut description = DataDescription::new();
        let mut bytes = Vec::with_capacity(words.len() * WORD);
        for &word in words {
            let offset = bytes.len() as u32;
            let mut contents = 0;
            match word {
                Word::Number(number) => contents = number as u64,
                Word::Function(id) => {
                    let function = self.module.declare_func_in_data(id, &mut description);
                    description.write_function_addr(offset, function);
                }
                Word::Data(id) => {
                    let data = self.module.declare_data_in_data(id, &mut description);
                    description.write_data_addr(offset, data, 0);
                }
            }
            bytes.extend(contents.to_le_bytes());
        }
        description.define(bytes.into());
        description.set_align(WORD as u64);
        self.read_only_data(&description)
    }

    fn read_only_data(&mut self, description: &DataDescription) -> Written<DataId> {
        let (is_writable, is_thread_local) = (false, false);
        let id = self.module.declare_anonymous_data(is_writable, is_thread_local)?;
        self.module.define_data(id, description)?;
        Ok(id)
    }

    fn thunk(
        &mut self,
        name: &str,
        linkage: Linkage,
        thunk: &Thunk,
        record: DataId,
        destination: FuncId,
    ) -> Written {
        let signature = any_signature(&self.module);
        let id = self.module.declare_function(name, linkage, &signature)?;
        let to_record = thunk.record.iter().map(|hole| hole.filled_with(record.into()));
        let jump = thunk.jump.iter().map(|hole| hole.filled_with(destination.into()));
        let relocations: Vec<ModuleReloc> = to_record.chain(jump).collect();
        Ok(self.module.define_function_bytes(id, ALIGNMENT as u64, thunk.code, &relocations)?)
    }
}
