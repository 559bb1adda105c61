//! The table of `pronk lambda compare`: one term in every style.

use clap::ValueEnum;

use super::machines::{Fault, Limits, Meter, run_cek};
use super::styles::{Refusal, Style};
use super::term::{Kind, Order, Origin, Term};
use crate::source::Diagnostic;

/// The cells of one line of the table.
struct Row {
    style: String,
    size: String,
    administrative: String,
    steps: String,
    result: String,
}

/// The table for a closed term. All rows run on the `cek` machine, so their steps are comparable.
pub(super) fn table(term: &Term, limits: Limits) -> String {
    let mut rows = vec![Row::headings(), Row::measured("source", term, term, limits)];
    for style in Style::value_variants() {
        let name = style.to_string();
        rows.push(match style.translate(term) {
            Ok(translation) => {
                Row::measured(&name, &translation, &style.program(&translation), limits)
            }
            Err(refusal) => Row::refused(&name, &refusal),
        });
    }
    align(&rows)
}

impl Row {
    fn headings() -> Row {
        Row {
            style: "style".into(),
            size: "size".into(),
            administrative: "administrative".into(),
            steps: "steps".into(),
            result: "result".into(),
        }
    }

    /// `program` is `term` with its last continuation, if it needs one.
    fn measured(style: &str, term: &Term, program: &Term, limits: Limits) -> Row {
        let mut meter = Meter::new(limits);
        let result = match run_cek(program, Order::LeftToRight, &mut meter) {
            Ok(answer) => answer.to_string(),
            Err(fault) if matches!(*fault, Fault::OutOfFuel { .. }) => "out of fuel".into(),
            Err(fault) => format!("error: {}", Diagnostic::from(*fault).message),
        };
        Row {
            style: style.into(),
            size: term.size().to_string(),
            administrative: administrative_redexes(term).to_string(),
            steps: meter.steps.to_string(),
            result,
        }
    }

    fn refused(style: &str, refusal: &Refusal) -> Row {
        let result = match refusal {
            Refusal::Assignment(_) => "refused: assignment".into(),
            Refusal::TooLarge { limit } => format!("too large: over {limit} nodes"),
        };
        let dash = || "-".to_owned();
        Row { style: style.into(), size: dash(), administrative: dash(), steps: dash(), result }
    }
}

fn align(rows: &[Row]) -> String {
    let widest = |cell: fn(&Row) -> &str| rows.iter().map(|row| cell(row).len()).max().unwrap_or(0);
    let style_width = widest(|row| &row.style);
    let size_width = widest(|row| &row.size);
    let administrative_width = widest(|row| &row.administrative);
    let steps_width = widest(|row| &row.steps);
    let line = |Row { style, size, administrative, steps, result }: &Row| {
        format!(
            "{style:style_width$}  {size:>size_width$}  {administrative:>administrative_width$}  \
             {steps:>steps_width$}  {result}"
        )
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// How many applications there are of a λ that a translation added.
pub(super) fn administrative_redexes(term: &Term) -> usize {
    let is_added = |function: &Term| match function.kind() {
        Kind::Lambda(x, _) => x.origin == Origin::Administrative,
        _ => false,
    };
    let is_redex = |term: &&Term| matches!(term.kind(), Kind::Apply(a, _) if is_added(a));
    term.subterms().filter(is_redex).count()
}
