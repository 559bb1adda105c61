//! The machines, one to a file, over one kind of value and one kind of environment.
//!
//! ```text
//!            continuation as a function        defunctionalised
//! direct  ─────────────────────────────  cps  ──────────────────  cek
//!                                    by-name  ──────────────────  krivine
//! ```

mod answer;
mod beta;
mod by_name;
mod cek;
mod cps;
mod direct;
mod environment;
mod krivine;
mod meter;
mod recording;
mod stack;
mod substitute;
mod value;

use clap::ValueEnum;

pub(super) use self::answer::Answer;
use self::meter::Outcome;
pub(crate) use self::meter::{Fault, Limits, Meter};
pub(crate) use self::recording::{Ending, Recording};
use super::forms::{Violation, cps_violations};
use super::term::{Kind, Order, Term};
use crate::source::Diagnostic;

/// A way to run a term.
#[derive(Clone, Copy, PartialEq, Eq, Debug, ValueEnum)]
pub(crate) enum Machine {
    /// The interpreter with environments and closures
    Direct,
    /// The same, with its continuation as a function
    Cps,
    /// The same, defunctionalised
    Cek,
    /// The call-by-name interpreter
    ByName,
    /// The same, defunctionalised
    Krivine,
    /// β-reduction at the top of a term in CPS
    Beta,
    /// The compiler
    Native,
}

/// Runs a closed term that its machine accepts.
type Runner = fn(&Term, Order, &mut Meter) -> Outcome<Answer>;

impl Machine {
    /// Says why, if the machine cannot run a term.
    pub(super) fn accept(self, term: &Term) -> Result<(), Diagnostic> {
        match self {
            Machine::Cps | Machine::Cek | Machine::Native => Ok(()),
            Machine::ByName | Machine::Krivine => term.require_no_assignment(),
            Machine::Direct => require_no_callcc(term),
            Machine::Beta => require_cps(term),
        }
    }

    /// How it runs a term, unless the term must be compiled.
    pub(super) fn runner(self) -> Option<Runner> {
        Some(match self {
            Machine::Direct => |term, order, meter| {
                direct::run(term, &direct::Environment::EMPTY, order, meter).map(Answer::from)
            },
            Machine::Cps => |term, order, meter| cps::run(cps::rule, term, order, meter),
            Machine::Cek => run_cek,
            Machine::ByName => |term, order, meter| cps::run(by_name::rule, term, order, meter),
            Machine::Krivine => |term, order, meter| cek::run(krivine::rule, term, order, meter),
            Machine::Beta => beta::run,
            Machine::Native => return None,
        })
    }
}

fn require_no_callcc(term: &Term) -> Result<(), Diagnostic> {
    let Some(callcc) = term.find(|kind| matches!(kind, Kind::Callcc(_))) else { return Ok(()) };
    let error = callcc.error("the `direct` machine cannot run `callcc`: that is what `cps` is for");
    Err(error.with_help("use `--machine cps`, which holds its continuation"))
}

fn require_cps(term: &Term) -> Result<(), Diagnostic> {
    let Some(&Violation { place, flaw }) = cps_violations(term).first() else { return Ok(()) };
    let error = place.error(format!("the `beta` machine needs a term in CPS: {flaw}"));
    Err(error.with_help("`pronk lambda transform --program --style tail` makes one"))
}

/// Runs any closed term.
pub(super) fn run_cek(term: &Term, order: Order, meter: &mut Meter) -> Outcome<Answer> {
    cek::run(cek::rule, term, order, meter)
}
