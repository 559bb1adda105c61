//! `curried`: as `plotkin`, but a function takes its continuation first.
//!
//! ```text
//! [x]     = \k. k x
//! [\x. e] = \k. k (\c. \x. [e] c)
//! [a b]   = \k. [a] (\f. [b] (\v. f k v))
//! ```

use super::build::{Convention, call, fresh};
use super::rules::Rules;
use crate::lambda::term::Term;

pub(super) struct Curried;

impl Rules for Curried {
    const CONVENTION: Convention = Convention::ContinuationFirst;

    fn application(_whole: &Term, a: &Term, b: &Term, k: &Term) -> Term {
        Self::run(a, &fresh("f", |f| Self::run(b, &fresh("v", |v| call(f, [k, v])))))
    }
}
