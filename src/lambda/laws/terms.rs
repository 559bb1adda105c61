//! Reading terms in tests, and comparing them.

use crate::lambda::syntax::parse;
use crate::lambda::term::{Kind, Origin, Term};
use crate::source::Sources;

pub(super) fn read(text: &str) -> Term {
    let mut sources = Sources::default();
    let file = sources.add("term", text);
    parse(&sources, file).unwrap_or_else(|errors| panic!("{text}: {errors:?}"))
}

/// A description that two terms share if they differ only in the names of bound variables.
pub(super) fn shape(term: &Term) -> Vec<String> {
    term.subterms().map(Term::kind).map(describe).collect()
}

fn describe(kind: &Kind) -> String {
    let detail = match (kind, kind.mentioned()) {
        (Kind::Integer(integer), _) => integer.to_string(),
        (Kind::Arithmetic(operator, ..), _) => operator.symbol().to_owned(),
        (_, Some(free)) if free.origin == Origin::Free => free.name.to_string(),
        (_, Some(bound)) => bound.rank.to_string(),
        (_, None) => String::new(),
    };
    format!("{:?} {detail}", std::mem::discriminant(kind))
}
