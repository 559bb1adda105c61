//! `monadic`: a `let` names every operand, so the `let`s alone decide the order of evaluation.
//!
//! ```text
//! [x]              = x
//! [\x. e]          = \x. [e]
//! [a b]            = let f = [a] in let v = [b] in f v
//! [let x = a in b] = let x = [a] in [b]
//! ```

use super::build::{arithmetic, assign, call, if_zero, let_fresh};
use crate::lambda::deep::deeper;
use crate::lambda::term::{Kind, Term};

pub(super) fn translate(term: &Term) -> Term {
    deeper(|| match term.kind() {
        Kind::Integer(_) | Kind::Variable(_) | Kind::Halt => term.clone(),
        Kind::Lambda(..) | Kind::Let(..) | Kind::LetRec(..) | Kind::Sequence(..) => {
            term.kind().map(translate).into()
        }
        Kind::Apply(a, b) => bind("f", a, |f| bind("v", b, |v| call(f, [v]))),
        Kind::Arithmetic(operator, a, b) => {
            bind("l", a, |l| bind("r", b, |r| arithmetic(*operator, l, r)))
        }
        Kind::IfZero(t, a, b) => bind("v", t, |v| if_zero(v, &translate(a), &translate(b))),
        Kind::Assign(x, e) => bind("v", e, |v| assign(x, v)),
        Kind::Callcc(e) => bind("f", e, |f| Kind::Callcc(f.clone()).into()),
        Kind::Stop(e) => bind("v", e, |v| Kind::Stop(v.clone()).into()),
    })
    .standing_for(term)
}

/// `let v = [term] in body(v)`
fn bind(stem: &str, term: &Term, body: impl FnOnce(&Term) -> Term) -> Term {
    let_fresh(stem, &translate(term), body)
}
