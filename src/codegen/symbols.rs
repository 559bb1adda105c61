//! The symbols of C that a program names, which its object file refers to or defines.

use std::collections::BTreeSet;

use pronk_runtime::Constant;
use pronk_runtime::foreign::{EXPORTER, IMPORTERS};

use crate::cps::{Atom, Primitive, Statement};
use crate::flat::{Flat, Instruction};

#[derive(Default)]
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
                match native.get().name {
                    EXPORTER => _ = symbols.exports.insert(name.to_string()),
                    // Any other name is looked for, in vain, when the program runs.
                    native if IMPORTERS.contains(&native) && is_identifier(name) => {
                        symbols.imports.insert(name.to_string());
                    }
                    _ => {}
                }
            }
        }
        symbols
    }

    /// Says why the exports cannot be defined, if they cannot.
    pub(super) fn check(&self) -> Result<(), String> {
        self.exports.iter().try_for_each(|name| {
            let reason = match name {
                _ if !is_identifier(name) => "it is not an identifier of C",
                _ if name == "main" || name.starts_with("pronk_") => "pronk uses that name",
                _ => return Ok(()),
            };
            Err(format!("cannot export {name:?}: {reason}"))
        })
    }
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|it| it == '_' || it.is_alphanumeric())
}
