//! Linking units into one program, which is then optimised as a whole.
//!
//! ```text
//! export fun @f    fun @f(x) {…}    fun @main() {A}          fun @f(x) {…}
//! import fun @f(x)                  fun @main() {B}    =>    fun @main() { A; B }
//! ```
//!
//! A unit is a whole program that verifies by itself, since each import has a stand-in there.
//! `resolve` finds the export for each import, and `merge` renumbers all the units into one, with
//! each stand-in's number replaced by that of what it stands for.
//!
//! A unit can also join a program that is already running: see `running` and `cells`.

mod cells;
mod merge;
mod renumber;
mod resolve;
mod running;

pub(crate) use self::renumber::Numbers;
pub(crate) use self::running::{Exports, NamedGlobal};
use super::input::verify_input;
use super::ir::Program;
use crate::source::{Diagnostic, Sources, Span};

/// One program that runs the main function of each unit in turn, and gives the result of the last.
/// There must be a unit, and all must have their spans in the same sources.
pub(crate) fn link(units: Vec<Program>) -> Result<Program, Diagnostic> {
    let mut program = link_and_export(units)?;
    program.interface.exports.clear();
    Ok(program)
}

/// The same, but the result exports all that the units do.
pub(crate) fn link_and_export(units: Vec<Program>) -> Result<Program, Diagnostic> {
    let bindings = resolve::resolve(&units)?;
    let program = merge::merge(units, &bindings);
    // What no unit could break alone, such as the rule on sharing keys, is checked here.
    verify_input(&program).map_err(|violation| violation.placed_in(&program))?;
    Ok(program)
}

impl Program {
    /// Adds the files that this program's spans are in to other sources, and points the spans there.
    pub(crate) fn move_spans(&mut self, from: &Sources, into: &mut Sources) {
        let files = into.append(from);
        let sites = self.tables.sites.values_mut().map(|site| &mut site.span);
        let names = self.interface.imports.iter_mut().chain(&mut self.interface.exports);
        for span in sites.chain(names.map(|shared| &mut shared.span)) {
            *span = Span { file: files[span.file], ..*span };
        }
    }
}
