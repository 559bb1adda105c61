//! `one-pass`: the continuation κ is a function of the translator, so the administrative redexes
//! are reduced as the term is translated. `curried-one-pass` and `tail` vary these rules.
//!
//! ```text
//! [x] κ                   = κ(x), or let a = x in κ(a) if x is ever assigned
//! [\x. e] κ               = κ(\x c. [e] (v ↦ c v))
//! [a b] κ                 = [a] (f ↦ [b] (v ↦ f v (\w. κ(w))))
//! [a + b] κ               = [a] (u ↦ [b] (v ↦ let x = u + v in κ(x)))
//! [let x = a in b] κ      = [a] (v ↦ let x = v in [b] κ)
//! [if0 t then a else b] κ = [t] (v ↦ if0 v then [a] κ else [b] κ)
//! [x := e] κ              = [e] (v ↦ let a = x := v in κ(a))
//! [a; b] κ                = [a] (u ↦ [b] κ)
//! [callcc e] κ            = [e] (f ↦ let k = \w. κ(w) in f (\v c. k v) k)
//! [stop e] κ              = [e] (v ↦ v)
//! ```

use std::cell::Cell;

use super::build::{
    Convention, arithmetic, assign, call, fresh, halt, identity, if_zero, let_fresh, let_in,
    let_rec,
};
use crate::lambda::deep::deeper;
use crate::lambda::term::{Kind, Term, Variable};

pub(super) fn translate(term: &Term, budget: &Budget) -> Term {
    Plain { budget }.translate(term, Continuation::Named(&halt()))
}

struct Plain<'a> {
    budget: &'a Budget,
}

impl OnePass for Plain<'_> {
    const CONVENTION: Convention = Convention::ContinuationLast;

    fn budget(&self) -> &Budget {
        self.budget
    }
}

/// κ
#[derive(Clone, Copy)]
pub(super) enum Continuation<'a> {
    /// `v ↦ c v`, for this `c`.
    Named(&'a Term),
    /// Any other.
    Static(&'a dyn Fn(&Term) -> Term),
}

/// How many more rules may be applied. Each `if0` can double the work, so the translator must give
/// up as it goes. From then on it returns terms that mean nothing.
pub(super) struct Budget {
    rules_left: Cell<usize>,
}

impl Budget {
    /// Enough for a translation of this many nodes: a rule for each, and a use of its continuation.
    pub fn for_size(nodes: usize) -> Budget {
        Budget { rules_left: Cell::new(2 * nodes) }
    }

    pub fn is_spent(&self) -> bool {
        self.rules_left.get() == 0
    }

    fn spend(&self, rule: impl FnOnce() -> Term) -> Term {
        self.rules_left.set(self.rules_left.get().saturating_sub(1));
        if self.is_spent() { halt() } else { deeper(rule) }
    }
}

/// The rules above. A style may replace `reify` and `share`.
pub(super) trait OnePass {
    const CONVENTION: Convention;

    fn budget(&self) -> &Budget;

    /// κ as a term, for a call to pass.
    fn reify(&self, kappa: Continuation) -> Term {
        self.eta_expand(kappa)
    }

    /// Gives κ to the two arms of an `if0`.
    fn share(&self, kappa: Continuation, arms: impl FnOnce(Continuation) -> Term) -> Term {
        arms(kappa)
    }

    /// `[term] κ`
    fn translate(&self, term: &Term, kappa: Continuation) -> Term {
        let name = |value: &Term| let_fresh("a", value, |a| self.plug(kappa, a));
        self.budget()
            .spend(|| match term.kind() {
                Kind::Variable(x) if x.is_assigned.get() => name(term),
                Kind::Integer(_) | Kind::Variable(_) => self.plug(kappa, term),
                Kind::Halt => self.translate(&identity(), kappa),
                Kind::Lambda(x, e) => self.plug(kappa, &self.function(x, e).standing_for(term)),
                Kind::Apply(a, b) => self.then(term, a, |f| {
                    self.then(term, b, |v| Self::CONVENTION.call(f, v, &self.reify(kappa)))
                }),
                Kind::Arithmetic(operator, a, b) => self
                    .then(term, a, |u| self.then(term, b, |v| name(&arithmetic(*operator, u, v)))),
                Kind::Let(x, a, b) => {
                    self.then(term, a, |v| let_in(x, v, &self.translate(b, kappa)))
                }
                Kind::LetRec(f, x, e, b) => {
                    let_rec(f, &self.function(x, e), &self.translate(b, kappa))
                }
                Kind::IfZero(t, a, b) => self.then(term, t, |v| {
                    self.share(kappa, |j| if_zero(v, &self.translate(a, j), &self.translate(b, j)))
                }),
                Kind::Assign(x, e) => self.then(term, e, |v| name(&assign(x, v))),
                Kind::Sequence(a, b) => self.then(term, a, |_| self.translate(b, kappa)),
                Kind::Callcc(e) => {
                    self.then(term, e, |f| Self::CONVENTION.callcc(f, &self.reify(kappa)))
                }
                Kind::Stop(e) => self.then(term, e, Term::clone),
            })
            .standing_for(term)
    }

    /// `[part] (v ↦ rest(v))`, in the rule for `whole`.
    fn then(&self, whole: &Term, part: &Term, rest: impl Fn(&Term) -> Term) -> Term {
        self.translate(part, Continuation::Static(&|v| rest(v).standing_for(whole)))
    }

    /// `\x c. [e] (v ↦ c v)`
    fn function(&self, x: &Variable, e: &Term) -> Term {
        Self::CONVENTION.function(x, |c| self.translate(e, Continuation::Named(c)))
    }

    /// `κ(value)`
    fn plug(&self, kappa: Continuation, value: &Term) -> Term {
        match kappa {
            Continuation::Named(c) => call(c, [value]),
            Continuation::Static(rest) => self.budget().spend(|| rest(value)),
        }
    }

    /// `\w. κ(w)`
    fn eta_expand(&self, kappa: Continuation) -> Term {
        fresh("w", |w| self.plug(kappa, w))
    }
}
