//! pronk: a native-code back end for continuation-passing style.
//!
//! ```text
//!  .scm ─ scheme ─┐
//!  .lam ─ lambda ─┴─ tree ─ cps ─ opt ─┬─ closure ─ flat ─ codegen ─┬─ JIT
//!                                      └─ interpreter               └─ object file
//! ```
//!
//! The functions below are the stages, in order.

#[doc(hidden)]
pub mod cli;
mod closure;
mod codegen;
mod cps;
mod engine;
mod flat;
mod graph;
mod interpreter;
mod lambda;
mod link;
mod opt;
mod scheme;
mod source;
mod timings;
mod tree;

use pronk_runtime::SymbolTable;

use self::codegen::{Compiled, Target};
use self::cps::Program;
use self::flat::Flat;
use self::link::{Linked, Linker};
use self::opt::Level;
use self::source::{Diagnostic, FileId, Sources, Span};
use self::timings::Timings;
use self::tree::Tree;

/// Direct style to continuation-passing style.
fn convert(tree: Tree, file: FileId, timings: &mut Timings) -> Program {
    let program = timings.time("CPS conversion", || tree.into_cps(Span { file, start: 0, end: 0 }));
    cps::verify_after("CPS conversion", &program);
    program
}

/// CPS to better CPS.
fn optimize(program: &mut Program, level: Level, timings: &mut Timings) {
    opt::higher_order(program, level, timings);
}

/// CPS to CPS with no free variables, specialised to the types that it meets.
fn close(program: &mut Program, level: Level, timings: &mut Timings) {
    timings.time("closure conversion", || closure::convert(program));
    cps::verify_after("closure conversion", program);
    opt::first_order(program, level, timings);
}

/// Closed CPS to flat functions, numbered for the instance that `linker` and `symbols` describe.
fn flatten(
    program: Program,
    polls: bool,
    (linker, symbols, sources): (&mut Linker, &mut SymbolTable, &Sources),
    timings: &mut Timings,
) -> Result<(Flat, Linked), Diagnostic> {
    flat::check_limits(&program)?;
    let linked = timings.time("linking", || linker.link(&program, sources, symbols))?;
    Ok((timings.time("hoisting", || flat::hoist(program, polls)), linked))
}

/// Flat functions to machine code.
fn generate(
    (flat, linked): (Flat, Linked),
    target: &Target,
    timings: &mut Timings,
) -> Result<Compiled, Diagnostic> {
    timings.time("code generation", || codegen::compile(&flat, linked, target))
}
