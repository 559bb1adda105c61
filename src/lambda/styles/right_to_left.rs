//! `right-to-left`: after Felleisen. R makes a function of a continuation, S sends a result to the
//! continuation `k`, and V translates a value.
//!
//! ```text
//! R[let rec f = v in e]    = let rec f = V[v] in R[e]
//! R[e]                     = \k. S[e] k
//! V[\x. e]                 = \k. \x. S[e] k
//! S[a b] k                 = R[b] (\v. R[a] (\f. f k v))
//! S[a + b] k               = R[b] (\r. R[a] (\l. k (l + r)))
//! S[let x = a in b] k      = R[a] (\x. S[b] k)
//! S[let rec f = v in e] k  = let rec f = V[v] in S[e] k
//! S[if0 t then a else b] k = R[t] (\v. if0 v then S[a] k else S[b] k)
//! S[a; b] k                = R[a] (\u. R[b] (\v. k v))
//! ```

use super::build::{Convention, arithmetic, call, fresh, if_zero, lambda, let_rec};
use super::rules::Rules;
use crate::lambda::deep::deeper;
use crate::lambda::term::{Kind, Term, Variable};

pub(super) struct RightToLeft;

impl Rules for RightToLeft {
    const CONVENTION: Convention = Convention::ContinuationFirst;

    /// R
    fn translate(term: &Term) -> Term {
        deeper(|| match term.kind() {
            Kind::LetRec(f, x, e, b) => let_rec(f, &Self::function(x, e), &Self::translate(b)),
            _ => fresh("k", |k| Self::rule(term, k)),
        })
        .standing_for(term)
    }

    /// V
    fn function(x: &Variable, e: &Term) -> Term {
        Self::CONVENTION.function(x, |k| Self::rule(e, k))
    }

    fn application(_whole: &Term, a: &Term, b: &Term, k: &Term) -> Term {
        Self::run(b, &fresh("v", |v| Self::run(a, &fresh("f", |f| call(f, [k, v])))))
    }

    /// S
    fn rule(term: &Term, k: &Term) -> Term {
        let (run, send) = (Self::run, Self::rule);
        deeper(|| match term.kind() {
            Kind::Arithmetic(operator, a, b) => {
                let finish = |l: &Term, r: &Term| call(k, [&arithmetic(*operator, l, r)]);
                run(b, &fresh("r", |r| run(a, &fresh("l", |l| finish(l, r)))))
            }
            Kind::Let(x, a, b) => run(a, &lambda(x, &send(b, k))),
            Kind::LetRec(f, x, e, b) => let_rec(f, &Self::function(x, e), &send(b, k)),
            Kind::IfZero(t, a, b) => run(t, &fresh("v", |v| if_zero(v, &send(a, k), &send(b, k)))),
            Kind::Sequence(a, b) => run(a, &fresh("u", |_| run(b, &fresh("v", |v| call(k, [v]))))),
            _ => Self::common_rule(term, k),
        })
        .standing_for(term)
    }
}
