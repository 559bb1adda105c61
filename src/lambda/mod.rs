//! The λ-calculus: a second language for the compiler, and a workbench for learning CPS.
//!
//! ```text
//!                           ┌─ lower ───── the compiler's tree
//! text ─ syntax ─ term ─────┼─ styles ──── another term
//!                           ├─ machines ── a result
//!                           └─ types, forms
//! ```
//!
//! Each function here is one command.

mod check;
mod compare;
mod deep;
mod forms;
#[cfg(test)]
mod laws;
mod lower;
mod machines;
mod messages;
mod study;
mod styles;
mod syntax;
mod term;
mod types;

pub(crate) use self::machines::{Ending, Fault, Limits, Machine, Meter, Recording};
pub(crate) use self::study::{Run, Study, Translation, study};
pub(crate) use self::styles::Style;
use self::syntax::{parse, parse_closed};
pub(crate) use self::term::Order;
use crate::source::{Diagnostic, FileId, Sources};
use crate::tree::Tree;

/// A result, or why the file is rejected.
type Checked<T> = Result<T, Vec<Diagnostic>>;

/// A program that prints the result of a `.lam` file.
pub fn compile(sources: &Sources, file: FileId) -> Result<Tree, Vec<Diagnostic>> {
    Ok(lower::lower(&parse_closed(sources, file)?, Order::LeftToRight, None))
}

/// The translation of a term, which may be open. As a program, it has its last continuation.
pub(crate) fn transform(
    sources: &Sources,
    file: FileId,
    style: Style,
    as_program: bool,
) -> Checked<String> {
    let term = parse(sources, file)?;
    let mut translation = style.translate(&term).map_err(|refusal| vec![refusal.into()])?;
    if as_program {
        translation = style.program(&translation);
    }
    Ok(syntax::print(&translation))
}

/// What comes of giving a term to a machine that accepts it.
pub(crate) enum Evaluation {
    /// The result, as it is printed.
    Finished(String),
    Failed(Box<Fault>),
    /// The machine is the compiler. This program prints the result.
    Compiled(Box<Tree>),
}

/// Runs a term on a machine.
pub(crate) fn evaluate(
    sources: &Sources,
    file: FileId,
    machine: Machine,
    order: Order,
    meter: &mut Meter,
) -> Checked<Evaluation> {
    let term = parse_closed(sources, file)?;
    machine.accept(&term).map_err(|error| vec![error])?;
    let Some(run) = machine.runner() else {
        let tree = lower::lower(&term, order, meter.limits.fuel);
        return Ok(Evaluation::Compiled(Box::new(tree)));
    };
    Ok(match run(&term, order, meter) {
        Ok(answer) => Evaluation::Finished(answer.to_string()),
        Err(fault) => Evaluation::Failed(fault),
    })
}

/// The type of a term, or of its translation.
pub(crate) fn type_of(sources: &Sources, file: FileId, style: Option<Style>) -> Checked<String> {
    types::type_of(&parse_closed(sources, file)?, style).map_err(|error| vec![error])
}

/// Which forms a term is in. It may be open.
pub(crate) fn check(sources: &Sources, file: FileId) -> Checked<String> {
    Ok(check::report(&parse(sources, file)?, sources.file(file)))
}

/// A table of a term in every style, each of which runs within the limits.
pub(crate) fn compare(sources: &Sources, file: FileId, limits: Limits) -> Checked<String> {
    Ok(compare::table(&parse_closed(sources, file)?, limits))
}
