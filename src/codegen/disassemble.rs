//! Machine code as text.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{Compiled, Target};

impl Compiled {
    /// The instructions of each function, with the functions that they refer to named.
    pub(crate) fn disassemble(&self, target: &Target) -> Result<String, String> {
        let disassembler = target.isa.to_capstone().map_err(|error| error.to_string())?;
        let names: FxHashMap<u64, &str> = self
            .text
            .functions
            .iter()
            .map(|(name, extent)| (extent.start as u64, name.as_str()))
            .collect();
        let mut text = String::new();
        for (name, extent) in &self.text.functions {
            _ = writeln!(text, "{name}:");
            let instructions =
                disassembler.disasm_all(&self.text.bytes[extent.clone()], extent.start as u64);
            for instruction in instructions.map_err(|error| error.to_string())?.iter() {
                let (mnemonic, operands) =
                    (instruction.mnemonic().unwrap_or("?"), instruction.op_str().unwrap_or(""));
                // These fill the room that epilogues took.
                if mnemonic == "int3" {
                    continue;
                }
                _ = write!(
                    text,
                    "  {:6x}  {}",
                    instruction.address(),
                    format!("{mnemonic:9} {operands}").trim_end()
                );
                let next = instruction.address() + instruction.len() as u64;
                if let Some(name) =
                    referent(mnemonic, operands, next).and_then(|address| names.get(&address))
                {
                    _ = write!(text, "  # {name}");
                }
                text.push('\n');
            }
            text.push('\n');
        }
        Ok(text)
    }
}

/// The address that a jump goes to, or that is computed relative to the next instruction.
fn referent(mnemonic: &str, operands: &str, next: u64) -> Option<u64> {
    let number =
        |text: &str| i64::from_str_radix(&text.trim_start_matches('#').replace("0x", ""), 16).ok();
    match operands.split_once("(%rip)") {
        Some((displacement, _)) => next.checked_add_signed(number(displacement)?),
        None if mnemonic.starts_with(['j', 'b', 'c']) => Some(number(operands)? as u64),
        None => None,
    }
}
