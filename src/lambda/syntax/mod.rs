//! The written form of terms: reading it, choosing names, and printing it.

mod lexer;
mod parser;

use rustc_hash::FxHashSet;

pub(super) use self::parser::parse;
use super::term::{Origin, Term};
use crate::source::{Diagnostic, FileId, Sources};

/// Reads a file as one term that has no free variable but `halt`.
pub(super) fn parse_closed(sources: &Sources, file: FileId) -> Result<Term, Vec<Diagnostic>> {
    const MOST_REPORTED: usize = 20;
    let term = parse(sources, file).map_err(|error| vec![error])?;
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
