//! Reading a program with the front end that its name calls for.

use std::path::Path;

use super::arguments::Compiling;
use super::console::{Status, reject, show};
use crate::cps::{self, Program};
use crate::engine::{Pipeline, Timings};
use crate::source::{FileId, Sources};
use crate::tree::Tree;
use crate::{lambda, scheme};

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
    let has_extension =
        |wanted: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted));
    let mut open = None;
    let code = timings.time("front end", || {
        if has_extension("lam") {
            return lambda::compile(&sources, file).map(Code::Tree);
        }
        if has_extension("cps") {
            // The command trusts its user, so the program may have unchecked operations.
            let program = cps::parse(&mut sources, file, |_| Ok(()));
            return program.map(Code::Cps).map_err(|error| vec![error]);
        }
        let expanded = scheme::expand(&mut sources, file, &compiling.include_directories)?;
        show(&expanded.warnings, &sources);
        open = expanded.open;
        Ok(Code::Tree(expanded.tree))
    });
    let code = code.map_err(|errors| reject(&errors, &sources))?;
    Ok(Input { sources, file, code, open })
}
