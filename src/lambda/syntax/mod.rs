//! The written form of terms: reading it, choosing names, and printing it.

mod lexer;
mod names;
mod parser;
mod printer;

use rustc_hash::FxHashSet;

pub(super) use self::names::settle;
pub(super) use self::printer::{excerpt, print, shorten};
use super::Checked;
use super::term::{Origin, Term};
use crate::source::{FileId, Sources};

/// Reads a file as one term, which may be open.
pub(super) fn parse(sources: &Sources, file: FileId) -> Checked<Term> {
    parser::parse(&sources.file(file).text, file).map_err(|error| vec![*error])
}

/// Reads a file as one term that has no free variable but `halt`.
pub(super) fn parse_closed(sources: &Sources, file: FileId) -> Checked<Term> {
    const MOST_REPORTED: usize = 20;
    let term = parse(sources, file)?;
    let mut reported = FxHashSet::default();
    let unbound = term.subterms().filter_map(|occurrence| {
        let x = occurrence.kind().mentioned().filter(|x| x.origin == Origin::Free)?;
        reported
            .insert(&*x.name)
            .then(|| occurrence.error(format!("unbound variable `{}`", x.name)))
    });
    let errors: Vec<_> = unbound.take(MOST_REPORTED).collect();
    if errors.is_empty() { Ok(term) } else { Err(errors) }
}
