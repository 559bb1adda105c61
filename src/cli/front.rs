//! Reading a program with the front end that its name calls for.

use std::path::Path;

use super::arguments::Compiling;
use super::console::{Status, reject, show};
use super::interrupts::macro_options;
use crate::cps::{self, Program};
use crate::engine::{Pipeline, Timings};
use crate::source::{Diagnostic, FileId, Sources};
use crate::tree::Tree;
use crate::{lambda, scheme};

/// A program whose own file has been read, and no other.
pub(super) struct Opened<'command> {
    pub(super) path: &'command Path,
    pub(super) sources: Sources,
    pub(super) file: FileId,
}

/// A program that its front end has accepted.
pub(super) struct Input {
    pub(super) sources: Sources,
    pub(super) file: FileId,
    /// That file, or the last of those that a `.cps` file names as its sources.
    pub(super) last_own_file: FileId,
    pub(super) code: Code,
    /// They have been shown.
    pub(super) warnings: Vec<Diagnostic>,
    /// `Some` if it needs the compiler while it runs.
    pub(super) open: Option<scheme::Open>,
}

/// The form in which a front end gives a program.
pub(super) enum Code {
    Tree(Tree),
    Cps(Program),
}

impl Code {
    pub(super) fn into_cps(self, file: FileId, pipeline: &mut Pipeline) -> Program {
        match self {
            Code::Tree(tree) => pipeline.convert(tree, file),
            Code::Cps(program) => program,
        }
    }
}

/// Reads a program, and shows what is wrong with it.
pub(super) fn read(
    path: &Path,
    compiling: &Compiling,
    timings: &mut Timings,
) -> Result<Input, Status> {
    accept(open(path)?, compiling, timings)
}

/// The first step of `read`.
pub(super) fn open(path: &Path) -> Result<Opened<'_>, Status> {
    let mut sources = Sources::default();
    let file = sources.load(path).map_err(|error| reject(&[error], &sources))?;
    Ok(Opened { path, sources, file })
}

/// The rest of `read`.
pub(super) fn accept(
    Opened { path, mut sources, file }: Opened,
    compiling: &Compiling,
    timings: &mut Timings,
) -> Result<Input, Status> {
    let (mut warnings, mut open) = (Vec::new(), None);
    let code = timings.time("front end", || {
        if has_extension(path, "lam") {
            return lambda::compile(&sources, file).map(Code::Tree);
        }
        if has_extension(path, "cps") {
            return parse(&mut sources, file).map(Code::Cps).map_err(|error| vec![error]);
        }
        let expanded = scheme::expand(
            &mut sources,
            file,
            &compiling.include_directories,
            macro_options().maker(),
        )?;
        show(&expanded.warnings, &sources);
        (warnings, open) = (expanded.warnings, expanded.open);
        Ok(Code::Tree(expanded.tree))
    });
    let code = code.map_err(|errors| reject(&errors, &sources))?;
    let last_own_file = if has_extension(path, "cps") { sources.latest() } else { file };
    let code = link(code, file, compiling, &mut sources, timings);
    let code = code.map_err(|error| reject(&[error], &sources))?;
    Ok(Input { sources, file, last_own_file, code, warnings, open })
}

pub(super) fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted))
}

/// The command trusts its user, so the program may have unchecked operations.
fn parse(sources: &mut Sources, file: FileId) -> Result<Program, Diagnostic> {
    cps::parse(sources, file, |_| Ok(()))
}

/// Joins a program with the units that the command line names, and so resolves its imports.
fn link(
    code: Code,
    file: FileId,
    compiling: &Compiling,
    sources: &mut Sources,
    timings: &mut Timings,
) -> Result<Code, Diagnostic> {
    let has_imports = matches!(&code, Code::Cps(program) if !program.interface.imports.is_empty());
    if compiling.units.is_empty() && !has_imports {
        return Ok(code);
    }
    timings.time("units", || {
        let mut units = Vec::new();
        for path in &compiling.units {
            let unit = sources.load(path)?;
            units.push(parse(sources, unit)?);
        }
        units.push(code.into_cps(file, &mut Pipeline::default()));
        cps::units::link(units).map(Code::Cps)
    })
}
