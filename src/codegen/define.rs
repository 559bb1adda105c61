//! Giving machine code to a `Module`, which lays it out and resolves its references.
//!
//! A descriptor must lie just before its code, and a module knows nothing of that. So the module is
//! given the two as one function, and each reference aims past its target's prefix by an addend.

use cranelift_codegen::ir::Signature;
use cranelift_module::{FuncId, Linkage, Module, ModuleError, ModuleReloc};
use pronk_runtime::value::WORD;
use rustc_hash::FxHashMap;

use super::machine_code::CompiledFunction;
use super::symbol::Symbol;

/// A function as the module knows it.
#[derive(Clone, Copy)]
struct Declaration {
    id: FuncId,
    prefix_in_bytes: usize,
}

/// Defines functions in order, and gives their ids. The address of an id is that of the prefix.
pub(super) fn define<M: Module>(
    module: &mut M,
    functions: &[CompiledFunction],
) -> Result<Vec<FuncId>, Box<ModuleError>> {
    let declarations = declare(module, functions)?;
    let mut ids = Vec::with_capacity(functions.len());
    for function in functions {
        let id = declarations[&function.symbol].id;
        let relocations = relocations(function, &declarations);
        let alignment = function.alignment() as u64;
        module.define_function_bytes(id, alignment, &bytes(function), &relocations)?;
        ids.push(id);
    }
    Ok(ids)
}

/// The signature to declare any function with. A module only compares those of one name.
pub(super) fn any_signature(module: &impl Module) -> Signature {
    module.make_signature()
}

fn declare<M: Module>(
    module: &mut M,
    functions: &[CompiledFunction],
) -> Result<FxHashMap<Symbol, Declaration>, Box<ModuleError>> {
    let signature = any_signature(module);
    let mut declarations = FxHashMap::default();
    for (index, function) in functions.iter().enumerate() {
        // The number keeps it apart from any other function, and from every name of C.
        let name = format!("{}#{index}", function.name.replace('\0', " "));
        let id = module.declare_function(&name, Linkage::Local, &signature)?;
        let prefix_in_bytes = function.prefix_in_bytes();
        declarations.insert(function.symbol, Declaration { id, prefix_in_bytes });
    }
    Ok(declarations)
}

fn bytes(function: &CompiledFunction) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(function.size_in_bytes());
    bytes.resize(function.prefix_in_bytes() - function.descriptor.len() * WORD, 0);
    bytes.extend(function.descriptor.iter().flat_map(|word| word.to_le_bytes()));
    bytes.extend(&function.code.bytes);
    bytes
}

fn relocations(
    function: &CompiledFunction,
    declarations: &FxHashMap<Symbol, Declaration>,
) -> Vec<ModuleReloc> {
    let mut relocations = Vec::with_capacity(function.code.references.len());
    for reference in &function.code.references {
        let target = declarations[&reference.target];
        relocations.push(ModuleReloc {
            offset: reference.offset + function.prefix_in_bytes() as u32,
            kind: reference.kind,
            name: target.id.into(),
            addend: reference.addend + target.prefix_in_bytes as i64,
        });
    }
    relocations
}

/// Where the code of each function is when they follow one another, as in an object.
pub(super) fn packed_offsets(functions: &[CompiledFunction]) -> Vec<u32> {
    let mut offsets = Vec::with_capacity(functions.len());
    let mut start: usize = 0;
    for function in functions {
        start = start.next_multiple_of(function.alignment());
        offsets.push((start + function.prefix_in_bytes()) as u32);
        start += function.size_in_bytes();
    }
    offsets
}
