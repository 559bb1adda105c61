//! Machine code as text, with the names of the functions that it refers to.

use std::fmt::Write;

use cranelift_codegen::binemit::Reloc;
use rustc_hash::FxHashMap;

use super::compile::Compiled;
use super::define::packed_offsets;
use super::machine_code::MachineCode;
use super::symbol::Symbol;
use super::target::Target;
use crate::cps::Site;
use crate::flat::Flat;
use crate::source::Listing;

impl Compiled {
    /// The code that was made of `flat`, at the offsets that it has in an object file, with a section
    /// for each region and each stub. Its origins are those of the line tables, if the target has any.
    pub(crate) fn disassemble(
        &self,
        flat: &Flat,
        target: &Target,
    ) -> Result<Listing<Site>, String> {
        let disassembler = target.isa.to_capstone().map_err(|error| error.to_string())?;
        let names: FxHashMap<Symbol, &str> =
            self.functions.iter().map(|function| (function.symbol, &*function.name)).collect();
        let mut out = Listing::default();
        for (function, start) in self.functions.iter().zip(packed_offsets(&self.functions)) {
            let origin = match function.symbol {
                Symbol::Code(root) => Some(flat.program.functions[flat.codes[root].function].site),
                Symbol::Stub(_) | Symbol::Blank(_) => None,
            };
            out.begin_section(&function.name, origin);
            _ = writeln!(out, "{}:", function.name);
            let MachineCode { bytes, data_bytes, .. } = &function.code;
            let instructions = disassembler
                .disasm_all(&bytes[..bytes.len() - data_bytes], start.into())
                .map_err(|error| error.to_string())?;
            let mut references = function.code.references.iter().peekable();
            let mut rows = function.code.rows.iter().peekable();
            for instruction in instructions.iter() {
                let mnemonic = instruction.mnemonic().unwrap_or("?");
                // These fill room that is never run.
                if mnemonic == "int3" {
                    continue;
                }
                let mut operands = instruction.op_str().unwrap_or("").to_owned();
                let end = instruction.address() as u32 + instruction.len() as u32 - start;
                if let Some(reference) = references.next_if(|reference| reference.offset < end) {
                    operands = with_name(&operands, reference.kind, names[&reference.target]);
                }
                while let Some(row) = rows.next_if(|row| row.offset < end) {
                    out.attribute(row.site);
                }
                let line = format!("  {:6x}  {mnemonic:9} {operands}", instruction.address());
                _ = writeln!(out, "{}", line.trim_end());
            }
            out.push("\n");
        }
        Ok(out)
    }
}

/// Puts a name in place of the number that a relocation has yet to fill in.
fn with_name(operands: &str, kind: Reloc, name: &str) -> String {
    let registers = operands.rsplit_once(", ").map_or("", |(registers, _number)| registers);
    match (kind, operands.find("(%rip)")) {
        (_, Some(rest)) => format!("{name}{}", &operands[rest..]),
        (Reloc::Aarch64AdrPrelPgHi21, _) => format!("{registers}, {name}"),
        (Reloc::Aarch64AddAbsLo12Nc, _) => format!("{registers}, :lo12:{name}"),
        _ => name.to_owned(),
    }
}
