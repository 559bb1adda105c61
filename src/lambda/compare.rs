//! The table of `pronk lambda compare`: one term in every style.

use clap::ValueEnum;

use super::machines::{Fault, Limits, Meter, run_cek};
use super::styles::{Refusal, Style};
use super::term::{Kind, Order, Origin, Term};
use crate::source::Diagnostic;

/// The table for a closed term. All rows run on the `cek` machine, so their steps are comparable.
pub(super) fn table(term: &Term, limits: Limits) -> String {
    let mut rows = vec![["style", "size", "administrative", "steps", "result"].map(String::from)];
    rows.push(row("source".into(), term, term, limits));
    for style in Style::value_variants() {
        let refused = |why| [style.to_string(), "-".into(), "-".into(), "-".into(), why];
        rows.push(match style.translate(term) {
            Ok(translation) => {
                row(style.to_string(), &translation, &style.program(&translation), limits)
            }
            Err(Refusal::Assignment(_)) => refused("refused: assignment".into()),
            Err(Refusal::TooLarge { limit }) => refused(format!("too large: over {limit} nodes")),
        });
    }
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let [a, b, c, d] = [0, 1, 2, 3].map(width);
    let lines = rows.iter().map(|[style, size, redexes, steps, result]| {
        format!("{style:a$}  {size:>b$}  {redexes:>c$}  {steps:>d$}  {result}")
    });
    lines.collect::<Vec<_>>().join("\n")
}

fn row(name: String, term: &Term, program: &Term, limits: Limits) -> [String; 5] {
    let mut meter = Meter::new(limits);
    let result = match run_cek(program, Order::LeftToRight, &mut meter).map_err(|f| *f) {
        Ok(answer) => answer.to_string(),
        Err(Fault::OutOfFuel { .. }) => "out of fuel".into(),
        Err(fault) => format!("error: {}", Diagnostic::from(fault).message),
    };
    let redexes = administrative_redexes(term);
    [name, term.size().to_string(), redexes.to_string(), meter.steps.to_string(), result]
}

/// How many applications there are of a λ that a translation added.
pub(super) fn administrative_redexes(term: &Term) -> usize {
    let is_added = |function: &Term| match function.kind() {
        Kind::Lambda(x, _) => x.origin == Origin::Administrative,
        _ => false,
    };
    term.subterms().filter(|term| matches!(term.kind(), Kind::Apply(f, _) if is_added(f))).count()
}
