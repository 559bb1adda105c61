//! The symbols of C that a program names, which its object file refers to or defines.

use std::collections::BTreeSet;

use pronk_runtime::{Constant, SymbolUse};
use serde::{Deserialize, Serialize};

use crate::cps::{Atom, Primitive, Statement};
use crate::flat::{Flat, Instruction};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct CSymbols {
    pub(super) imports: BTreeSet<String>,
    pub(super) exports: BTreeSet<String>,
}

impl CSymbols {
    /// The literal names that the program gives to the natives that take one.
    pub(super) fn of(flat: &Flat) -> CSymbols {
        let mut symbols = CSymbols::default();
        for instruction in flat.blocks.values().flat_map(|block| &block.body) {
            if let Instruction::Do(Statement::Let(_, operation)) = instruction
                && let Primitive::Native(native) = operation.primitive
                && let Some(&Atom::Constant(operand)) = operation.operands.first()
                && let Constant::String(name) = &flat.program.tables.constants[operand]
            {
                match native.get().symbol_use {
                    Some(SymbolUse::Exports) => {
                        symbols.exports.insert(name.to_string());
                    }
                    // Any other name is looked for, in vain, when the program runs.
                    Some(SymbolUse::Imports) if is_identifier(name) => {
                        symbols.imports.insert(name.to_string());
                    }
                    Some(SymbolUse::Imports) | None => {}
                }
            }
        }
        symbols
    }

    /// Says why the exports cannot be defined, if they cannot.
    pub(super) fn check(&self) -> Result<(), String> {
        for name in &self.exports {
            if !is_identifier(name) {
                return Err(format!("cannot export {name:?}: it is not an identifier of C"));
            }
            if name == "main" || name.starts_with("pronk_") {
                return Err(format!("cannot export {name:?}: pronk uses that name"));
            }
        }
        Ok(())
    }
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|character| character == '_' || character.is_alphanumeric())
}
