//! pronk: a native-code back end for continuation-passing style.
//!
//! ```text
//!  .scm ─ scheme ─┐
//!  .lam ─ lambda ─┴─ tree ─ cps ─ opt ─┬─ closure ─ flat ─ codegen ─┬─ JIT
//!                                      └─ interpreter               └─ object file
//! ```
//!
//! To put a language on pronk, make a [`Program`] with [`direct::Builder`] from expressions, with
//! [`ir::Builder`] from continuations, or with [`Program::parse`] from text. Run it in an
//! [`Instance`], or write it out as an [executable](Program::executable).
//!
//! ```
//! use pronk::{Instance, Options, Value, direct::Builder};
//!
//! let b = Builder::new();
//! let x = b.variable("x");
//! let square = b.lambda("square", &[x], b.primitive("*", [b.read(x), b.read(x)]));
//! let mut instance = Instance::new(&b.finish(square)?, &Options::new())?;
//! let square = instance.run()?;
//! assert_eq!(instance.call(&square, &[12.into()])?, Value::Integer(144));
//! # Ok::<(), pronk::Error>(())
//! ```
//!
//! The default feature `cli` is the `pronk` command, with its Scheme and its λ-calculus.

// The functions below are the stages, in order.

#![warn(missing_docs)]
// What only the command line and its front ends use is idle without them.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod closure;
mod codegen;
mod cps;
mod engine;
mod flat;
mod interpreter;
#[cfg(feature = "cli")]
mod lambda;
mod opt;
#[cfg(feature = "cli")]
mod scheme;
mod source;
mod timings;
mod tree;

use pronk_runtime::SymbolTable;

pub use self::api::{
    Data, Declarations, Error, ErrorKind, Global, Handle, Heap, Instance, Interrupter, Options,
    Primitive, Program, Shape, Source, Value, direct, ir,
};
pub use self::opt::Level;

use self::codegen::executable::{self, Extras};
use self::codegen::{Compiled, StubCache, Target};
use self::cps::link::{Linked, Linker};
use self::flat::Flat;
use self::source::{Diagnostic, FileId, Sources, Span};
use self::timings::Timings;
use self::tree::Tree;

/// Direct style to continuation-passing style.
fn convert(tree: Tree, file: FileId, timings: &mut Timings) -> cps::Program {
    let program = timings.time("CPS conversion", || tree.into_cps(Span { file, start: 0, end: 0 }));
    cps::verify_after("CPS conversion", &program);
    program
}

/// CPS to better CPS.
fn optimize(
    program: &mut cps::Program,
    level: Level,
    timings: &mut Timings,
) -> Result<(), Diagnostic> {
    cps::expand_control(program);
    flat::check_liveness(program)?;
    opt::higher_order(program, level, timings);
    Ok(())
}

/// CPS to CPS with no free variables, specialised to the types that it meets.
fn close(program: &mut cps::Program, level: Level, timings: &mut Timings) {
    timings.time("closure conversion", || closure::convert(program));
    cps::verify_after("closure conversion", program);
    opt::first_order(program, level, timings);
}

/// Closed CPS to flat functions, numbered for the instance that `linker` and `symbols` describe.
fn flatten(
    program: cps::Program,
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
    stubs: &mut StubCache,
    timings: &mut Timings,
) -> Result<Compiled, Diagnostic> {
    timings.time("code generation", || codegen::compile(&flat, linked, target, stubs))
}

/// CPS to an object file, and on to an executable if there are `extras` to link it with.
fn build(
    mut program: cps::Program,
    sources: &Sources,
    target: &Target,
    extras: Option<&Extras>,
    timings: &mut Timings,
) -> Result<Vec<u8>, Diagnostic> {
    optimize(&mut program, target.level, timings)?;
    close(&mut program, target.level, timings);
    let instance = (&mut Linker::default(), &mut SymbolTable::default(), sources);
    let flat = flatten(program, false, instance, timings)?;
    let compiled = generate(flat, target, &mut StubCache::default(), timings)?;
    let object = codegen::object::write(compiled, target, sources)
        .map_err(|error| Diagnostic::unplaced(error.to_string()))?;
    let Some(extras) = extras else { return Ok(object) };
    timings.time("cc", || executable::link(&object, target, extras)).map_err(Diagnostic::unplaced)
}
