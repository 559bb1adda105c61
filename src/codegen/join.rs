//! Joining the machine code of the two parts of a program that has been split, into one unit.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use super::compile::{Compiled, check_size};
use super::symbol::Symbol;
use crate::cps::link::{Linked, Seam};
use crate::cps::{Function, Site, SiteData};
use crate::flat::Code;
use crate::source::{Diagnostic, Sources};

impl Compiled {
    pub(crate) fn linked(&self) -> &Linked {
        &self.data.linked
    }

    /// Adds the program part to the library part, with its numbers moved past those in use.
    pub(crate) fn join(
        mut self,
        rest: Compiled,
        seam: &Seam,
        sources: &Sources,
    ) -> Result<Compiled, Diagnostic> {
        let Compiled { functions, data, c_symbols, sites } = rest;
        let symbols: FxHashSet<Symbol> = self.functions.iter().map(|code| code.symbol).collect();
        let codes = symbols.iter().filter_map(|&symbol| match symbol {
            Symbol::Code(code) => Some(code),
            Symbol::Stub(_) | Symbol::Blank(_) => None,
        });
        let (first_code, first_site) = (count_of(codes), self.sites.len());
        let first_function = count_of(self.data.procedures.keys().copied());
        let move_code = |code: Code| Code::new(first_code + code.index());
        let move_function = |function: Function| Function::new(first_function + function.index());
        let move_site = |site: Site| Site::new(first_site + site.index());
        let move_symbol = |symbol: &mut Symbol| {
            if let Symbol::Code(code) = symbol {
                *code = move_code(*code);
            }
        };

        for mut function in functions {
            move_symbol(&mut function.symbol);
            for reference in &mut function.code.references {
                move_symbol(&mut reference.target);
            }
            for row in &mut function.code.rows {
                row.site = move_site(row.site);
            }
            // Both have some of the same stubs.
            if !symbols.contains(&function.symbol) {
                self.functions.push(function);
            }
        }
        check_size(&self.functions)?;

        for site in &mut self.sites {
            site.span = seam.real_span(site.span);
        }
        for site in sites {
            self.sites.push(SiteData { caller: site.caller.map(move_site), ..site });
        }
        for (function, code) in data.procedures {
            self.data.procedures.insert(move_function(function), move_code(code));
        }
        self.data.linked.join(data.linked, seam, sources, move_function);
        self.c_symbols.imports.extend(c_symbols.imports);
        self.c_symbols.exports.extend(c_symbols.exports);
        Ok(self)
    }
}

/// The number after the greatest.
fn count_of(numbers: impl Iterator<Item = impl EntityRef>) -> usize {
    numbers.map(|number| number.index() + 1).max().unwrap_or(0)
}
