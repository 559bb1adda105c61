//! One term in every style, and on the machines that have frames, for `pronk explain`.

use clap::ValueEnum;

use super::Checked;
use super::compare::administrative_redexes;
use super::machines::Recording;
use super::styles::Style;
use super::syntax::{listing, parse_closed};
use super::term::Term;
use crate::source::{Diagnostic, FileId, Listing, Sources, Span};

/// A translation may have this many nodes, however small its source is.
const LEAST_SIZE_LIMIT: usize = 20_000;

pub(crate) struct Study {
    /// Where each subterm is.
    pub(crate) subterms: Vec<Span>,
    pub(crate) translations: Vec<(Style, Result<Translation, Diagnostic>)>,
    pub(crate) runs: Vec<Run>,
}

pub(crate) struct Translation {
    pub(crate) listing: Listing<Span>,
    pub(crate) size: usize,
    pub(crate) administrative_redexes: usize,
}

pub(crate) struct Run {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) recording: Recording,
}

pub(crate) fn study(sources: &Sources, file: FileId) -> Checked<Study> {
    let term = parse_closed(sources, file)?;
    let styles = Style::value_variants().iter();
    Ok(Study {
        subterms: term.subterms().filter_map(Term::span).collect(),
        translations: styles.map(|&style| (style, translate(&term, style))).collect(),
        runs: runs(&term),
    })
}

fn translate(term: &Term, style: Style) -> Result<Translation, Diagnostic> {
    let translation = style.translate_within(term, LEAST_SIZE_LIMIT)?;
    Ok(Translation {
        listing: listing(&translation),
        size: translation.size(),
        administrative_redexes: administrative_redexes(&translation),
    })
}

fn runs(term: &Term) -> Vec<Run> {
    let mut runs = vec![
        Run {
            name: "cek",
            summary: "Call by value. Each frame of the continuation waits for one value",
            recording: Recording::by_value(term),
        },
        Run {
            name: "krivine",
            summary: "Call by name. An argument is pushed as it is, and evaluated at each use",
            recording: Recording::by_name(term),
        },
    ];
    if let Ok(in_cps) = Style::Tail.translate(term) {
        runs.push(Run {
            name: "cek, in CPS",
            summary: "The tail translation. Its continuations are closures, so the chain stays short",
            recording: Recording::by_value(&in_cps),
        });
    }
    runs
}
