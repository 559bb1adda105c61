//! The machines, one to a file, over one kind of value and one kind of environment.
//!
//! ```text
//!            continuation as a function        defunctionalised
//! direct  ─────────────────────────────  cps  ──────────────────  cek
//!                                    by-name  ──────────────────  krivine
//! ```

mod beta;
mod by_name;
mod cek;
mod cps;
mod direct;
mod environment;
mod krivine;
mod meter;
mod stack;
mod substitute;
mod value;

use std::fmt;

use clap::ValueEnum;
use dashu_int::IBig;

use self::meter::Outcome;
pub(crate) use self::meter::{Fault, Limits, Meter};
use self::value::Value;
use super::term::{Kind, Order, Term};
use super::{FUNCTION, forms};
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
        let refusal = match self {
            Machine::Cps | Machine::Cek | Machine::Native => None,
            Machine::ByName | Machine::Krivine => term.require_no_assignment().err(),
            Machine::Direct => term.find(|kind| matches!(kind, Kind::Callcc(_))).map(|callcc| {
                let message = "the `direct` machine cannot run `callcc`: that is what `cps` is for";
                callcc.error(message).with_help("use `--machine cps`, which holds its continuation")
            }),
            Machine::Beta => forms::cps_flaws(term).first().map(|(place, flaw)| {
                let error = place.error(format!("the `beta` machine needs a term in CPS: {flaw}"));
                error.with_help("`pronk lambda transform --program --style tail` makes one")
            }),
        };
        refusal.map_or(Ok(()), Err)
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

/// Runs any closed term.
pub(super) fn run_cek(term: &Term, order: Order, meter: &mut Meter) -> Outcome<Answer> {
    cek::run(cek::rule, term, order, meter)
}

/// All that can be seen of a result.
#[derive(Clone, PartialEq, Eq, Debug)]
pub(super) enum Answer {
    Integer(IBig),
    Function,
}

impl<K> From<Value<K>> for Answer {
    fn from(value: Value<K>) -> Answer {
        match value {
            Value::Integer(n) => Answer::Integer(n.0.clone()),
            _ => Answer::Function,
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Answer::Integer(n) => n.fmt(formatter),
            Answer::Function => formatter.write_str(FUNCTION),
        }
    }
}
