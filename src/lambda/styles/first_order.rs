//! `first-order`: after Steele and Reynolds. The continuation `K` is a term, and is substituted
//! during the translation where `curried` would apply `[e]` to it.
//!
//! ```text
//! [x] K     = K x
//! [\x. e] K = K (\c x. [e] c)
//! [a b] K   = [a] (\f. [b] (\v. f K v))
//! ```
//!
//! `if0` puts `K` in both arms. The copies share their memory until they are printed.

use super::build::{Convention, call, fresh, halt};
use super::rules::Rules;
use crate::lambda::term::Term;

pub(super) fn translate(term: &Term) -> Term {
    FirstOrder::run(term, &halt())
}

struct FirstOrder;

impl Rules for FirstOrder {
    const CONVENTION: Convention = Convention::ContinuationFirst;

    fn run(term: &Term, k: &Term) -> Term {
        Self::rule(term, k)
    }

    fn application(whole: &Term, a: &Term, b: &Term, k: &Term) -> Term {
        let run = |part: &Term, k: Term| Self::run(part, &k.standing_for(whole));
        run(a, fresh("f", |f| run(b, fresh("v", |v| call(f, [k, v])))))
    }
}
