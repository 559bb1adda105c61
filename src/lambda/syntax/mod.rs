//! The written form of terms: reading it, choosing names, and printing it.

mod lexer;
mod names;
mod parser;
mod printer;
mod scopes;

use rustc_hash::FxHashSet;

pub(super) use self::names::settle;
pub(super) use self::printer::{excerpt, listing, print, shorten};
use super::term::{Origin, Term};
use crate::source::{Diagnostic, FileId, Sources};

/// Reads a file as one term, which may be open.
pub(super) fn parse(sources: &Sources, file: FileId) -> Result<Term, Vec<Diagnostic>> {
    parser::parse(&sources.file(file).text, file).map_err(|error| vec![error])
}

/// Reads a file as one term that has no free variable but `halt`.
pub(super) fn parse_closed(sources: &Sources, file: FileId) -> Result<Term, Vec<Diagnostic>> {
    let term = parse(sources, file)?;
    let errors = unbound_variables(&term);
    if errors.is_empty() { Ok(term) } else { Err(errors) }
}

/// An error at the first occurrence of each free variable.
fn unbound_variables(term: &Term) -> Vec<Diagnostic> {
    const MOST_REPORTED: usize = 20;
    let mut reported = FxHashSet::default();
    let mut errors = Vec::new();
    for subterm in term.subterms() {
        if let Some(variable) = subterm.kind().mentioned()
            && variable.origin == Origin::Free
            && reported.insert(&*variable.name)
        {
            errors.push(subterm.error(format!("unbound variable `{}`", variable.name)));
            if errors.len() == MOST_REPORTED {
                break;
            }
        }
    }
    errors
}
