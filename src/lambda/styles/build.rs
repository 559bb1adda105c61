//! The notation in which the rules are written: `fresh("k", |k| call(k, [x]))` is `\k. k x`.

use crate::lambda::term::{Kind, Operator, Origin, Term, Variable};

/// A new variable, and an occurrence of it.
fn variable(stem: &str, origin: Origin) -> (Variable, Term) {
    let x = Variable::new(stem.into(), origin, 0);
    (x.clone(), Kind::Variable(x).into())
}

/// `\k. body(k)`, for a new variable whose name will be made from `stem`.
pub(super) fn fresh(stem: &str, body: impl FnOnce(&Term) -> Term) -> Term {
    let (k, occurrence) = variable(stem, Origin::Administrative);
    lambda(&k, &body(&occurrence))
}

/// `let t = value in body(t)`, for a new variable likewise.
pub(super) fn let_fresh(stem: &str, value: &Term, body: impl FnOnce(&Term) -> Term) -> Term {
    let (t, occurrence) = variable(stem, Origin::Administrative);
    let_in(&t, value, &body(&occurrence))
}

/// `\x. x`, as if the program had written it: this is what a free `halt` in the source means.
pub(super) fn identity() -> Term {
    let (x, occurrence) = variable("x", Origin::Program);
    lambda(&x, &occurrence)
}

pub(super) fn halt() -> Term {
    Kind::Halt.into()
}

pub(super) fn lambda(x: &Variable, body: &Term) -> Term {
    Kind::Lambda(x.clone(), body.clone()).into()
}

pub(super) fn call<const N: usize>(function: &Term, arguments: [&Term; N]) -> Term {
    let apply = |function, argument: &Term| Kind::Apply(function, argument.clone()).into();
    arguments.into_iter().fold(function.clone(), apply)
}

pub(super) fn arithmetic(operator: Operator, a: &Term, b: &Term) -> Term {
    Kind::Arithmetic(operator, a.clone(), b.clone()).into()
}

pub(super) fn let_in(x: &Variable, value: &Term, body: &Term) -> Term {
    Kind::Let(x.clone(), value.clone(), body.clone()).into()
}

pub(super) fn let_rec(f: &Variable, function: &Term, body: &Term) -> Term {
    let Kind::Lambda(x, e) = function.kind() else {
        unreachable!("every style translates a function to a λ")
    };
    Kind::LetRec(f.clone(), x.clone(), e.clone(), body.clone()).into()
}

pub(super) fn if_zero(test: &Term, zero: &Term, otherwise: &Term) -> Term {
    Kind::IfZero(test.clone(), zero.clone(), otherwise.clone()).into()
}

pub(super) fn assign(x: &Variable, value: &Term) -> Term {
    Kind::Assign(x.clone(), value.clone()).into()
}

/// Where a translated function takes its continuation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lambda) enum Convention {
    ContinuationLast,
    ContinuationFirst,
}

impl Convention {
    /// `\x c. body(c)` or `\c x. body(c)`.
    pub(super) fn function(self, x: &Variable, body: impl FnOnce(&Term) -> Term) -> Term {
        let (c, continuation) = variable("c", Origin::Return);
        match self {
            Convention::ContinuationLast => lambda(x, &lambda(&c, &body(&continuation))),
            Convention::ContinuationFirst => lambda(&c, &lambda(x, &body(&continuation))),
        }
    }

    /// `f v k` or `f k v`.
    pub(super) fn call(self, f: &Term, v: &Term, k: &Term) -> Term {
        match self {
            Convention::ContinuationLast => call(f, [v, k]),
            Convention::ContinuationFirst => call(f, [k, v]),
        }
    }

    /// What `callcc` does with a function: it calls `f` on `\v c. k v`, which ignores its own
    /// continuation and returns to `k`. That occurs twice, so it is named if it is a λ.
    pub(super) fn callcc(self, f: &Term, k: &Term) -> Term {
        if let Kind::Lambda(..) = k.kind() {
            return let_fresh("k", k, |k| self.callcc(f, k));
        }
        let (v, value) = variable("v", Origin::Administrative);
        self.call(f, &self.function(&v, |_| call(k, [&value])), k)
    }
}
