//! Reading a program with the front end that its name calls for.

use std::path::Path;

use super::arguments::Compiling;
use super::{Status, reject, show};
use crate::source::{FileId, Sources};
use crate::tree::Tree;
use crate::{Timings, scheme};

/// A program that its front end has accepted.
pub(super) struct Input {
    pub(super) sources: Sources,
    pub(super) file: FileId,
    pub(super) tree: Tree,
    /// `Some` if it needs the compiler while it runs.
    pub(super) open: Option<scheme::Open>,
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
    let tree = timings.time("front end", || match path.extension() {
        Some(extension) if extension == "lam" => crate::lambda::compile(&sources, file),
        _ => scheme::expand(&mut sources, file, &compiling.include_directories).map(|expanded| {
            show(&expanded.warnings, &sources);
            open = expanded.open;
            expanded.tree
        }),
    });
    let tree = tree.map_err(|errors| reject(&errors, &sources))?;
    Ok(Input { sources, file, tree, open })
}
