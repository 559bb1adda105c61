//! The rules that the styles with a term for a continuation have in common.
//!
//! Write `e ▷ K` for the term that runs `e` and sends its result to `K`. In most styles that is
//! `[e] K`, an application. A style says what it is, and how functions are made and called.
//!
//! ```text
//! x ▷ K                      = K x
//! \x. e ▷ K                  = K (the style's function)
//! a + b ▷ K                  = a ▷ \l. b ▷ \r. K (l + r)
//! let x = a in b ▷ K         = a ▷ \x. b ▷ K
//! let rec f = v in b ▷ K     = let rec f = (the style's function) in b ▷ K
//! if0 t then a else b ▷ K    = t ▷ \v. if0 v then a ▷ K else b ▷ K
//! x := e ▷ K                 = e ▷ \v. K (x := v)
//! a; b ▷ K                   = a ▷ \u. b ▷ K
//! callcc e ▷ K               = e ▷ \f. f (\v c. K v) K
//! stop e ▷ K                 = e ▷ \v. v
//! ```

use super::build::{
    Convention, arithmetic, assign, call, fresh, identity, if_zero, lambda, let_rec,
};
use crate::lambda::deep::deeper;
use crate::lambda::term::{Kind, Term, Variable};

pub(super) trait Rules {
    const CONVENTION: Convention;

    /// `a b ▷ k`, where `a b` is `whole`.
    fn application(whole: &Term, a: &Term, b: &Term, k: &Term) -> Term;

    /// The value that `\x. e` becomes.
    fn function(x: &Variable, e: &Term) -> Term {
        Self::CONVENTION.function(x, |c| Self::run(e, c))
    }

    /// `term ▷ k`, where `term` is a part of another.
    fn run(term: &Term, k: &Term) -> Term {
        call(&Self::translate(term), [k])
    }

    /// `[term]`, which is a function of a continuation.
    fn translate(term: &Term) -> Term {
        fresh("k", |k| Self::rule(term, k)).standing_for(term)
    }

    /// The right-hand side of the rule for `term ▷ k`.
    fn rule(term: &Term, k: &Term) -> Term {
        Self::common_rule(term, k)
    }

    /// The same, from the table above.
    fn common_rule(term: &Term, k: &Term) -> Term {
        let run = |part: &Term, k: &Term| Self::run(part, &k.standing_for(term));
        deeper(|| match term.kind() {
            Kind::Integer(_) | Kind::Variable(_) => call(k, [term]),
            Kind::Halt => Self::rule(&identity(), k),
            Kind::Lambda(x, e) => call(k, [&Self::function(x, e)]),
            Kind::Apply(a, b) => Self::application(term, a, b, k),
            Kind::Arithmetic(operator, a, b) => {
                let finish = |l: &Term, r: &Term| call(k, [&arithmetic(*operator, l, r)]);
                run(a, &fresh("l", |l| run(b, &fresh("r", |r| finish(l, r)))))
            }
            Kind::Let(x, a, b) => run(a, &lambda(x, &run(b, k))),
            Kind::LetRec(f, x, e, b) => let_rec(f, &Self::function(x, e), &run(b, k)),
            Kind::IfZero(t, a, b) => run(t, &fresh("v", |v| if_zero(v, &run(a, k), &run(b, k)))),
            Kind::Assign(x, e) => run(e, &fresh("v", |v| call(k, [&assign(x, v)]))),
            Kind::Sequence(a, b) => run(a, &fresh("u", |_| run(b, k))),
            Kind::Callcc(e) => run(e, &fresh("f", |f| Self::CONVENTION.callcc(f, k))),
            Kind::Stop(e) => run(e, &fresh("v", Term::clone)),
        })
        .standing_for(term)
    }
}
