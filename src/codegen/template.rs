//! Compiling just once the regions that differ only in their constants.
//!
//! Code that runs once is long and repeats itself: a thousand assertions of a test suite are a few
//! dozen shapes. So a region that seldom runs is lowered with a *blank* for each literal, site and
//! function that it names. To Cranelift a blank is a symbol, whose place in the machine code it
//! reports. That code is a *template* for every region that lowers to the same function, and each
//! fills in the blanks of a copy. After Xu and Kjolstad, *Copy-and-Patch Compilation* (2021).

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex};

use cranelift_codegen::Context;
use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::function::FunctionStencil;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::machine_code::{MachineCode, Reference};
use super::marks::Marks;
use super::symbol::Symbol;

/// A function with more instructions is unlikely to be met again, and is not kept.
const LARGEST: usize = 1000;

/// What the blanks of one region stand for.
#[derive(Default)]
pub(super) struct Blanks {
    fillings: Vec<Filling>,
    /// What each of the function's source locations stands for.
    pub(super) marks: Marks,
}

#[derive(Clone, Copy)]
pub(super) enum Filling {
    Word(u64),
    Function(Symbol),
}

impl Blanks {
    /// Adds a blank, and gives the symbol that it goes by.
    pub(super) fn add(&mut self, filling: Filling) -> Symbol {
        self.fillings.push(filling);
        Symbol::Blank(self.fillings.len() as u32 - 1)
    }

    pub(super) fn filling(&self, symbol: Symbol) -> Filling {
        match symbol {
            Symbol::Blank(number) => self.fillings[number as usize],
            Symbol::Code(_) | Symbol::Stub(_) => Filling::Function(symbol),
        }
    }

    fn fill_in(&self, template: &MachineCode) -> MachineCode {
        let mut bytes = template.bytes.clone();
        let mut references = Vec::new();
        for reference in &template.references {
            match self.filling(reference.target) {
                Filling::Function(target) => references.push(Reference { target, ..*reference }),
                Filling::Word(word) => {
                    assert_eq!(reference.kind, Reloc::Abs8, "a far symbol is a whole word");
                    let word = word.wrapping_add_signed(reference.addend).to_le_bytes();
                    bytes[reference.offset as usize..][..word.len()].copy_from_slice(&word);
                }
            }
        }
        let (rows, map) = (template.rows.clone(), template.map.clone());
        MachineCode { bytes, references, rows, map, ..*template }
    }
}

/// The templates of a unit, by the hashes of their functions. Threads share them.
#[derive(Default)]
pub(super) struct Templates(Mutex<FxHashMap<u64, Arc<Template>>>);

struct Template {
    /// This is all of a function but its names, which are blanks that are numbered in order.
    stencil: FunctionStencil,
    code: MachineCode,
}

impl Templates {
    /// The machine code of the function in a context. `compile` is called if it has no template.
    pub(super) fn instantiate<Error>(
        &self,
        context: &mut Context,
        blanks: &Blanks,
        compile: impl FnOnce(&mut Context) -> Result<MachineCode, Error>,
    ) -> Result<MachineCode, Error> {
        if context.func.dfg.num_insts() > LARGEST {
            return Ok(blanks.fill_in(&compile(context)?));
        }
        let table = || self.0.lock().expect("nothing panics while it holds the lock");
        let hash = FxBuildHasher.hash_one(&context.func.stencil);
        let known = table().get(&hash).cloned();
        if let Some(template) = known.filter(|known| known.stencil == context.func.stencil) {
            return Ok(blanks.fill_in(&template.code));
        }
        // Compiling changes the function.
        let stencil = context.func.stencil.clone();
        let template = Arc::new(Template { stencil, code: compile(context)? });
        table().insert(hash, template.clone());
        Ok(blanks.fill_in(&template.code))
    }
}
