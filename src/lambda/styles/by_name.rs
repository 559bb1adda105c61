//! `by-name`: Plotkin's translation of call by name. A variable stands for a computation.
//!
//! ```text
//! [x]                  = x
//! [n]                  = \k. k n
//! [\x. e]              = \k. k (\x. [e])
//! [a b]                = \k. [a] (\f. f [b] k)
//! [let x = a in b]     = \k. let x = [a] in [b] k
//! [let rec f = v in b] = \k. let rec f = [v] in [b] k
//! [callcc e]           = \k. [e] (\f. f (\c. c (\m d. m k)) k)
//! ```

use super::build::{Convention, call, fresh, lambda, let_in, let_rec};
use super::rules::Rules;
use crate::lambda::deep::deeper;
use crate::lambda::term::{Kind, Term, Variable};

pub(super) struct ByName;

impl Rules for ByName {
    const CONVENTION: Convention = Convention::ContinuationLast;

    fn translate(term: &Term) -> Term {
        match term.kind() {
            Kind::Variable(_) => term.clone(),
            _ => fresh("k", |k| Self::rule(term, k)).standing_for(term),
        }
    }

    fn function(x: &Variable, e: &Term) -> Term {
        lambda(x, &Self::translate(e))
    }

    fn application(_whole: &Term, a: &Term, b: &Term, k: &Term) -> Term {
        Self::run(a, &fresh("f", |f| call(f, [&Self::translate(b), k])))
    }

    fn rule(term: &Term, k: &Term) -> Term {
        deeper(|| match term.kind() {
            Kind::Let(x, a, b) => let_in(x, &Self::translate(a), &Self::run(b, k)),
            Kind::LetRec(f, x, e, b) => {
                let_rec(f, &Self::translate(&lambda(x, e)), &Self::run(b, k))
            }
            Kind::Callcc(e) => {
                let escape = fresh("m", |m| fresh("c", |_| call(m, [k])));
                let argument = fresh("c", |c| call(c, [&escape]));
                Self::run(e, &fresh("f", |f| call(f, [&argument, k])))
            }
            _ => Self::common_rule(term, k),
        })
    }
}
