//! The transformations, one to a file, each of which opens with its rules.
//!
//! Where the continuation is a term, the shared rules are in `rules.rs`. Where it is a function of
//! the translator, they are in `one_pass.rs`.

mod anf;
mod build;
mod by_name;
mod curried;
mod curried_one_pass;
mod first_order;
mod monadic;
mod one_pass;
mod plotkin;
mod right_to_left;
mod rules;
mod tail;

use std::fmt;

use clap::ValueEnum;

pub(super) use self::build::Convention;
use self::one_pass::Budget;
use self::rules::Rules;
use super::syntax::settle;
use super::term::Term;
use crate::source::Diagnostic;

/// A transformation.
#[derive(Clone, Copy, PartialEq, Eq, Debug, ValueEnum)]
pub(crate) enum Style {
    /// Fischer and Plotkin: the continuation comes last
    Plotkin,
    /// The continuation comes first
    Curried,
    /// Steele and Reynolds: the continuation is a term, substituted while translating
    FirstOrder,
    /// The continuation is a function of the translator
    OnePass,
    /// One pass, with the continuation first
    CurriedOnePass,
    /// Danvy and Filinski: one pass, with tail calls and join points
    Tail,
    /// Felleisen: operands are evaluated from right to left
    RightToLeft,
    /// Plotkin's translation of call by name
    ByName,
    /// Not CPS: a `let` names every operand
    Monadic,
    /// Not CPS: A-normal form
    Anf,
}

/// What a style makes of a whole term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Product {
    /// A function of a continuation.
    Computation,
    /// A term that sends its result to `halt`.
    Halting,
    /// A function of a continuation, applied to the identity.
    Applied,
    /// A term in direct style.
    Direct,
}

impl Style {
    pub(super) fn product(self) -> Product {
        use Style::*;
        match self {
            Plotkin | Curried | RightToLeft | ByName => Product::Computation,
            FirstOrder | OnePass | Tail => Product::Halting,
            CurriedOnePass => Product::Applied,
            Monadic | Anf => Product::Direct,
        }
    }

    /// Where its functions take their continuations, if they take any.
    pub(super) fn convention(self) -> Option<Convention> {
        use Style::*;
        match self {
            Plotkin | OnePass | Tail | ByName => Some(Convention::ContinuationLast),
            Curried | FirstOrder | CurriedOnePass | RightToLeft => {
                Some(Convention::ContinuationFirst)
            }
            Monadic | Anf => None,
        }
    }

    /// The translation of a term, with its names settled.
    pub(super) fn translate(self, term: &Term) -> Result<Term, Refusal> {
        self.translate_within(term, 1_000_000)
    }

    /// The same, unless copying makes it larger than `least_limit` nodes. No rule adds twenty, so
    /// a translation that copies nothing is never refused.
    pub(super) fn translate_within(self, term: &Term, least_limit: usize) -> Result<Term, Refusal> {
        let limit = (20 * term.size()).max(least_limit);
        let budget = Budget::for_size(limit);
        let translation = match self {
            Style::Plotkin => plotkin::Plotkin::translate(term),
            Style::Curried => curried::Curried::translate(term),
            Style::FirstOrder => first_order::translate(term),
            Style::OnePass => one_pass::translate(term, &budget),
            Style::CurriedOnePass => curried_one_pass::translate(term, &budget),
            Style::Tail => tail::translate(term, &budget),
            Style::RightToLeft => right_to_left::RightToLeft::translate(term),
            Style::ByName => {
                term.require_no_assignment().map_err(Refusal::Assignment)?;
                by_name::ByName::translate(term)
            }
            Style::Monadic => monadic::translate(term),
            Style::Anf => anf::translate(term),
        };
        if budget.is_spent() || translation.size() > limit {
            return Err(Refusal::TooLarge { limit });
        }
        Ok(settle(&translation))
    }

    /// A translation in this style as a term that can be run.
    pub(super) fn program(self, translation: &Term) -> Term {
        match self.product() {
            Product::Computation => build::call(translation, [&build::halt()]),
            Product::Halting | Product::Applied | Product::Direct => translation.clone(),
        }
    }
}

impl fmt::Display for Style {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.to_possible_value().expect("no style is hidden").get_name())
    }
}

/// Why a term has no translation.
#[derive(Debug)]
pub(super) enum Refusal {
    Assignment(Diagnostic),
    TooLarge { limit: usize },
}

impl From<Refusal> for Diagnostic {
    fn from(refusal: Refusal) -> Diagnostic {
        match refusal {
            Refusal::Assignment(error) => error,
            Refusal::TooLarge { limit } => Diagnostic::unplaced(format!(
                "the translation is too large: the limit is {limit} nodes"
            ))
            .with_help("this style copies the continuation into both arms of each `if0`")
            .with_help("`--style tail` names it once instead"),
        }
    }
}
