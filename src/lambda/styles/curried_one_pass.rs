//! `curried-one-pass`: as `one-pass`, but a function takes its continuation first.
//!
//! ```text
//! [\x. e] κ = κ(\c. \x. [e] (v ↦ c v))
//! [a b] κ   = [a] (f ↦ [b] (v ↦ f (\w. κ(w)) v))
//! ```
//!
//! The whole program is `(\a. [e] (v ↦ a v)) (\b. b)`.

use super::build::{Convention, call, fresh};
use super::one_pass::{Budget, Continuation, OnePass};
use crate::lambda::term::Term;

pub(super) fn translate(term: &Term, budget: &Budget) -> Term {
    let computation = fresh("a", |a| Curried { budget }.translate(term, Continuation::Named(a)));
    call(&computation, [&fresh("b", Term::clone)])
}

struct Curried<'a> {
    budget: &'a Budget,
}

impl OnePass for Curried<'_> {
    const CONVENTION: Convention = Convention::ContinuationFirst;

    fn budget(&self) -> &Budget {
        self.budget
    }
}
