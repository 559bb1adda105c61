//! `tail`: `one-pass` as Danvy and Filinski (1992) refine it. The output is linear in the input.
//!
//! ```text
//! [a b] (v ↦ c v)         = [a] (f ↦ [b] (v ↦ f v c))
//! [if0 t then a else b] κ = [t] (v ↦ let j = \w. κ(w) in
//!                                    if0 v then [a] (v ↦ j v) else [b] (v ↦ j v))
//! ```

use super::build::{Convention, halt, let_fresh};
use super::one_pass::{Budget, Continuation, OnePass};
use crate::lambda::term::Term;

pub(super) fn translate(term: &Term, budget: &Budget) -> Term {
    Tail { budget }.translate(term, Continuation::Named(&halt()))
}

struct Tail<'a> {
    budget: &'a Budget,
}

impl OnePass for Tail<'_> {
    const CONVENTION: Convention = Convention::ContinuationLast;

    fn reify(&self, kappa: Continuation) -> Term {
        match kappa {
            Continuation::Named(c) => c.clone(),
            Continuation::Static(_) => self.eta_expand(kappa),
        }
    }

    fn share(&self, kappa: Continuation, arms: impl FnOnce(Continuation) -> Term) -> Term {
        match kappa {
            Continuation::Named(_) => arms(kappa),
            Continuation::Static(_) => {
                let_fresh("j", &self.eta_expand(kappa), |j| arms(Continuation::Named(j)))
            }
        }
    }

    fn budget(&self) -> &Budget {
        self.budget
    }
}
