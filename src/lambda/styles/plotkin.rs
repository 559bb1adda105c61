//! `plotkin`: the translation of Fischer (1972) and Plotkin (1975). The continuation comes last.
//!
//! ```text
//! [x]     = \k. k x
//! [\x. e] = \k. k (\x. [e])
//! [a b]   = \k. [a] (\f. [b] (\v. f v k))
//! ```

use super::build::{Convention, call, fresh, lambda};
use super::rules::Rules;
use crate::lambda::term::{Term, Variable};

pub(super) struct Plotkin;

impl Rules for Plotkin {
    const CONVENTION: Convention = Convention::ContinuationLast;

    fn function(x: &Variable, e: &Term) -> Term {
        lambda(x, &Self::translate(e))
    }

    fn application(_whole: &Term, a: &Term, b: &Term, k: &Term) -> Term {
        Self::run(a, &fresh("f", |f| Self::run(b, &fresh("v", |v| call(f, [v, k])))))
    }
}
