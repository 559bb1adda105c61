//! Every state of a short run of `cek` or `krivine`, as text, to be stepped through later.
//!
//! States share the frames of their continuations, as they did in the machine. So a recording grows
//! with the number of steps, however deep the continuation gets.

use rustc_hash::FxHashMap;

use super::cek::{self, Frame, Rule, State};
use super::krivine;
use super::meter::{Fault, Limits, Meter, TERM_ROOM};
use super::stack::Stack;
use crate::lambda::deep::bytes_in_use;
use crate::lambda::syntax::excerpt;
use crate::lambda::term::{Order, Term};
use crate::source::{Diagnostic, Span};

const MOST_STEPS: u64 = 5_000;
/// No run of that many steps needs this much, unless its numbers are huge.
const MOST_BYTES: usize = 4 << 20;

#[derive(Default)]
pub(crate) struct Recording {
    pub(crate) states: Vec<RecordedState>,
    pub(crate) frames: Vec<RecordedFrame>,
    pub(crate) ending: Ending,
}

pub(crate) struct RecordedState {
    /// The term that is evaluated, or the value that is returned.
    pub(crate) focus: String,
    /// The environment of a term. A value has none.
    pub(crate) environment: Option<String>,
    /// Where the term is, or the one whose frame is to take the value.
    pub(crate) span: Option<Span>,
    /// The index of its first frame, unless it has none.
    pub(crate) continuation: Option<usize>,
}

pub(crate) struct RecordedFrame {
    /// What is left to do, with `□` where the value goes.
    pub(crate) text: String,
    /// Where the term that pushed it is.
    pub(crate) span: Option<Span>,
    /// The index of the frame that it returns to, which is less than its own.
    pub(crate) next: Option<usize>,
}

/// Why the last state of a recording is the last.
#[derive(Default)]
pub(crate) enum Ending {
    /// It has the result.
    #[default]
    Finished,
    /// It has no transition, or the machine does not take the term.
    Stuck(Diagnostic),
    TooLong {
        steps: u64,
    },
    TooLarge,
}

impl Recording {
    pub(in crate::lambda) fn by_value(term: &Term) -> Recording {
        Recording::of(cek::rule, term)
    }

    pub(in crate::lambda) fn by_name(term: &Term) -> Recording {
        match term.require_no_assignment() {
            Ok(()) => Recording::of(krivine::rule, term),
            Err(refusal) => Recording { ending: Ending::Stuck(refusal), ..Recording::default() },
        }
    }

    fn of(rule: Rule, term: &Term) -> Recording {
        let limits = Limits { fuel: Some(MOST_STEPS), bytes: Some(bytes_in_use() + MOST_BYTES) };
        let mut recorder = Recorder::default();
        let watch = |state: &State| recorder.add_state(state);
        let outcome = cek::run_watched(rule, term, ORDER, &mut Meter::new(limits), watch);
        let ending = match outcome.map_err(|fault| *fault) {
            Ok(_) => Ending::Finished,
            Err(Fault::OutOfFuel { steps }) => Ending::TooLong { steps },
            Err(Fault::OutOfMemory { .. }) => Ending::TooLarge,
            Err(fault) => Ending::Stuck(fault.into()),
        };
        Recording { ending, ..recorder.recording }
    }
}

const ORDER: Order = Order::LeftToRight;

#[derive(Default)]
struct Recorder {
    recording: Recording,
    /// The index of the top frame of each continuation that has been seen, by its address.
    indexes: FxHashMap<usize, usize>,
    /// Those continuations, so that no other is given one of their addresses.
    kept_alive: Vec<Stack<Frame>>,
}

impl Recorder {
    fn add_state(&mut self, state: &State) {
        let recorded = match state {
            State::Evaluate(term, environment, k) => RecordedState {
                focus: excerpt(term, TERM_ROOM),
                environment: Some(environment.to_string()),
                span: term.span(),
                continuation: self.continuation(k),
            },
            State::Return(k, value) => RecordedState {
                focus: value.to_string(),
                environment: None,
                span: k.iter().next().and_then(|frame| frame.place.span()),
                continuation: self.continuation(k),
            },
        };
        self.recording.states.push(recorded);
    }

    /// A transition pushes at most one frame, so the rest of a new continuation has been seen.
    fn continuation(&mut self, k: &Stack<Frame>) -> Option<usize> {
        let (address, (frame, rest)) = (k.address()?, k.split()?);
        let frames = &mut self.recording.frames;
        let next = rest.address().map(|address| self.indexes[&address]);
        let index = self.indexes.entry(address).or_insert_with(|| {
            let text = cek::show_frame(&frame.then, ORDER);
            frames.push(RecordedFrame { text, span: frame.place.span(), next });
            self.kept_alive.push(k.clone());
            frames.len() - 1
        });
        Some(*index)
    }
}
