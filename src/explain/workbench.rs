//! The transformations and the machines of a term of the λ-calculus, as the script is given them.

use clap::ValueEnum;
use rustc_hash::FxHashMap;

use super::data::{Frame, Run, State, Translation, Workbench};
use super::places::Places;
use crate::lambda::{self, Ending, Recording, Study, Style};
use crate::source::Diagnostic;

pub(super) fn describe(study: Study, places: &mut Places) -> Workbench {
    // The reader can point at any subterm, even one that becomes no code of its own.
    for span in study.subterms {
        places.place(span);
    }
    let styles = study.translations.into_iter();
    Workbench {
        translations: styles.map(|(style, made)| translation(style, made, places)).collect(),
        runs: study.runs.into_iter().map(|made| run(made, places)).collect(),
    }
}

fn translation(
    style: Style,
    made: Result<lambda::Translation, Diagnostic>,
    places: &mut Places,
) -> Translation {
    let help =
        style.to_possible_value().and_then(|value| value.get_help().map(ToString::to_string));
    let mut shown = Translation {
        style: style.to_string(),
        summary: help.unwrap_or_default(),
        ..Translation::default()
    };
    match made {
        Ok(lambda::Translation { listing, size, administrative_redexes }) => {
            shown.note = format!("size {size} · administrative redexes {administrative_redexes}");
            shown.text = listing.to_string();
            for piece in listing.pieces() {
                shown.lengths.push(piece.text.encode_utf16().count());
                shown.origins.push(places.span_origin(piece.origin));
            }
        }
        Err(refusal) => shown.note = format!("refused: {}", refusal.message),
    }
    shown
}

fn run(lambda::Run { name, summary, recording }: lambda::Run, places: &mut Places) -> Run {
    let Recording { states, frames, ending } = recording;
    let mut texts = Texts::default();
    let states = states.into_iter().map(|state| State {
        focus: texts.index(state.focus),
        environment: state.environment.map(|text| texts.index(text)),
        origin: places.span_origin(state.span),
        continuation: state.continuation,
    });
    let states = states.collect();
    let frames = frames.into_iter().map(|frame| Frame {
        text: texts.index(frame.text),
        origin: places.span_origin(frame.span),
        next: frame.next,
    });
    Run {
        machine: name,
        summary,
        states,
        frames: frames.collect(),
        texts: texts.in_order,
        has_result: matches!(ending, Ending::Finished),
        ending: in_words(ending),
    }
}

fn in_words(ending: Ending) -> String {
    const GO_ON: &str = "pronk lambda eval runs it further.";
    match ending {
        Ending::Finished => "No frame is left, so this is the result.".into(),
        Ending::Stuck(error) => format!("The machine is stuck: {}.", error.message),
        Ending::TooLong { steps } => {
            format!("Cut off after {steps} steps: the term may run for ever. {GO_ON}")
        }
        Ending::TooLarge => format!("Cut off, since its numbers have grown too large. {GO_ON}"),
    }
}

/// Texts, each of which is kept once.
#[derive(Default)]
struct Texts {
    in_order: Vec<String>,
    indexes: FxHashMap<String, usize>,
}

impl Texts {
    fn index(&mut self, text: String) -> usize {
        *self.indexes.entry(text).or_insert_with_key(|text| {
            self.in_order.push(text.clone());
            self.in_order.len() - 1
        })
    }
}
