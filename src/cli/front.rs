//! Reading a program with the front end that its name calls for.

use std::path::Path;

use super::arguments::Compiling;
use super::{Status, reject, show};
use crate::Timings;
use crate::source::{FileId, Sources};
use crate::tree::Tree;

/// A program that its front end has accepted.
pub(super) struct Input {
    pub(super) sources: Sources,
    pub(super) file: FileId,
    pub(super) tree: Tree,
}

/// Reads a program, and shows what is wrong with it.
pub(super) fn read(
    path: &Path,
    compiling: &Compiling,
    timings: &mut Timings,
) -> Result<Input, Status> {
    let mut sources = Sources::default();
    let file = sources.load(path).map_err(|error| reject(&[error], &sources))?;
    let tree = timings.time("front end", || match path.extension() {
        Some(extension) if extension == "lam" => crate::lambda::compile(&sources, file),
        _ => Err(vec![]),
    });
    let tree = tree.map_err(|errors| reject(&errors, &sources))?;
    Ok(Input { sources, file, tree })
}
