//! Reading a program with the front end that its name calls for.

use std::path::Path;

use super::arguments::Compiling;
use super::{Status, reject, show};
use crate::cps::{self, Program};
use crate::engine::{Pipeline, Timings};
use crate::scheme;
use crate::source::{FileId, Sources};
use crate::tree::Tree;

/// A program that its front end has accepted.
pub(super) struct Input {
    pub(super) sources: Sources,
    pub(super) file: FileId,
    pub(super) code: Code,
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
    let mut sources = Sources::default();
    let file = sources.load(path).map_err(|error| reject(&[error], &sources))?;
    let mut open = None;
    let code = timings.time("front end", || match path.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("lam") => {
            crate::lambda::compile(&sources, file).map(Code::Tree)
        }
        Some(extension) if extension.eq_ignore_ascii_case("cps") => {
            cps::parse(&mut sources, file, |_| Ok(())).map(Code::Cps).map_err(|error| vec![error])
        }
        _ => scheme::expand(&mut sources, file, &compiling.include_directories).map(|expanded| {
            show(&expanded.warnings, &sources);
            open = expanded.open;
            Code::Tree(expanded.tree)
        }),
    });
    let code = code.map_err(|errors| reject(&errors, &sources))?;
    Ok(Input { sources, file, code, open })
}
