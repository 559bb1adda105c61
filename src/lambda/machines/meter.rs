//! What watches a machine: it counts steps, enforces the limits and writes the trace.

use std::io::{self, Write};

use crate::lambda::deep::bytes_in_use;
use crate::lambda::messages::out_of_fuel;
use crate::lambda::term::Term;
use crate::source::Diagnostic;

/// How much of a term a trace shows, in characters.
pub(super) const TERM_ROOM: usize = 200;

/// The error is boxed to keep the frames of the recursive interpreter small.
pub(in crate::lambda) type Outcome<T> = Result<T, Box<Fault>>;

/// Why a machine stopped without a result.
#[derive(Debug)]
pub(crate) enum Fault {
    /// The term went wrong.
    Stuck(Diagnostic),
    OutOfFuel {
        steps: u64,
    },
    OutOfMemory {
        limit_in_bytes: usize,
    },
    /// The trace could not be written.
    Output(io::Error),
}

impl Fault {
    pub(super) fn at(place: &Term, message: String) -> Box<Fault> {
        Box::new(Fault::Stuck(place.error(message)))
    }
}

impl From<Fault> for Diagnostic {
    fn from(fault: Fault) -> Diagnostic {
        match fault {
            Fault::Stuck(error) => error,
            Fault::OutOfFuel { steps } => Diagnostic::unplaced(out_of_fuel(steps)),
            Fault::OutOfMemory { limit_in_bytes } => {
                let limit = limit_in_bytes.div_ceil(1 << 20);
                Diagnostic::unplaced(format!("out of memory: the limit is {limit} MiB"))
                    .with_help("if the term does end, `--heap-limit` gives it more")
            }
            Fault::Output(error) => {
                Diagnostic::unplaced(format!("cannot write the trace: {error}"))
            }
        }
    }
}

/// How many steps a run may take, and how much memory.
#[derive(Clone, Copy, Default)]
pub(crate) struct Limits {
    pub fuel: Option<u64>,
    pub bytes: Option<usize>,
}

/// The limits of one run, and what it has used.
pub(crate) struct Meter<'a> {
    pub limits: Limits,
    pub trace: Option<&'a mut dyn Write>,
    pub steps: u64,
    /// The most frames that the continuation has had, on a machine that has frames.
    pub most_frames: usize,
}

impl Meter<'_> {
    pub fn new(limits: Limits) -> Self {
        Meter { limits, trace: None, steps: 0, most_frames: 0 }
    }

    /// Adds a state to the trace, if there is one.
    #[inline]
    pub(super) fn show(&mut self, mut state: impl FnMut() -> String) -> Outcome<()> {
        if self.trace.is_some() { self.write(&mut state) } else { Ok(()) }
    }

    #[cold]
    fn write(&mut self, state: &mut dyn FnMut() -> String) -> Outcome<()> {
        let Some(trace) = &mut self.trace else { return Ok(()) };
        writeln!(trace, "{:>3}  {}", self.steps, state())
            .map_err(|error| Box::new(Fault::Output(error)))
    }

    /// Pays for a step.
    pub(super) fn tick(&mut self) -> Outcome<()> {
        if self.limits.fuel == Some(self.steps) {
            return Err(Box::new(Fault::OutOfFuel { steps: self.steps }));
        }
        if let Some(limit_in_bytes) = self.limits.bytes
            && bytes_in_use() > limit_in_bytes
        {
            return Err(Box::new(Fault::OutOfMemory { limit_in_bytes }));
        }
        self.steps += 1;
        Ok(())
    }
}

/// The start of a list, so that a line of a trace stays short however large the state is.
pub(super) fn first_few(mut items: impl Iterator<Item = String>, separator: &str) -> String {
    const MOST_SHOWN: usize = 5;
    let mut shown: Vec<String> = items.by_ref().take(MOST_SHOWN).collect();
    if items.next().is_some() {
        shown.push("…".to_owned());
    }
    shown.join(separator)
}
