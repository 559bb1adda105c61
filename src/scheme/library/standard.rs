//! The files of the standard library, and the libraries that export their definitions.

use super::declarations::{self, ExportSpec, LibraryForm};
use super::loading;
use crate::scheme::expand::{Expander, Export, StandardFile};
use crate::scheme::syntax::{Binding, Expansion, Reach, Syntax};

macro_rules! files {
    ($($name:literal,)*) => {
        &[$(StandardFile { name: $name, text: include_str!(concat!("../lib/", $name)) }),*]
    };
}

/// The files of definitions.
pub const FILES: &[StandardFile] = files![
    "bytevectors.scm",
    "characters.scm",
    "crossing.scm",
    "effects.scm",
    "equivalence.scm",
    "eval.scm",
    "exceptions.scm",
    "extents.scm",
    "fibers.scm",
    "foreign.scm",
    "lists.scm",
    "mapping.scm",
    "mathematics.scm",
    "numbers.scm",
    "operands.scm",
    "pairs.scm",
    "parameters.scm",
    "ports.scm",
    "promises.scm",
    "prompts.scm",
    "queues.scm",
    "srfi/1-folds.scm",
    "srfi/1-lists.scm",
    "srfi/1-sets.scm",
    "srfi/124.scm",
    "srfi/132.scm",
    "srfi/133.scm",
    "srfi/151.scm",
    "srfi/158-consumers.scm",
    "srfi/158-operations.scm",
    "srfi/158-sources.scm",
    "srfi/27.scm",
    "srfi/69.scm",
    "srfi/syntax.scm",
    "strings.scm",
    "syntax.scm",
    "system.scm",
    "values.scm",
    "vectors.scm",
];

/// The name and the export list of each standard library.
const LIBRARIES: &str = include_str!("../lib/libraries.scm");

/// Makes the standard libraries ready to import.
pub fn declare_libraries(expander: &mut Expander) -> Expansion<()> {
    for form in expander.read_hidden("libraries.scm", LIBRARIES)? {
        declare_library(expander, form)?;
    }
    Ok(())
}

fn declare_library(expander: &mut Expander, form: Syntax) -> Expansion<()> {
    let LibraryForm { name, declarations } = LibraryForm::parse(expander, form)?;
    let reach = if name.is_of_the_report() { Reach::Report } else { Reach::Everything };
    let mut exports = Vec::new();
    for spec in declarations::gather(expander, &declarations, loading::import)?.exports {
        let ExportSpec { inner, outer } = ExportSpec::parse(expander.syntax(), spec)?;
        let inner = expander.syntax().symbol(inner);
        let binding = match expander.scopes().standard(inner) {
            Some(keyword @ Binding::Keyword(_)) => keyword,
            _ => Binding::Standard(inner),
        };
        exports.push(Export { name: outer, binding });
        expander.scopes_mut().add_standard_export(outer, binding, reach);
    }
    expander.catalog_mut().add_standard(name, exports.into());
    Ok(())
}
