//! `anf`: the A-normal form of Flanagan, Sabry, Duba and Felleisen (1993).
//!
//! Write `E` for what is left to do. It takes one step `s`: a value, or an operation on values.
//! `[e]! (v ↦ …)` names the last step of `e` unless that is a value already.
//!
//! ```text
//! [v] E                   = E(v)
//! [a b] E                 = [a]! (f ↦ [b]! (v ↦ E(f v)))
//! [let x = a in b] E      = [a] (s ↦ let x = s in [b] E)
//! [if0 t then a else b] E = [t]! (v ↦ let j = \w. E(w) in if0 v then [a] j else [b] j)
//! ```
//!
//! The join point `j` keeps a `let` in an arm off the right of another, without copying `E`.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::build::{arithmetic, assign, call, fresh, if_zero, lambda, let_fresh, let_in, let_rec};
use crate::lambda::deep::deeper;
use crate::lambda::term::{Kind, Term, Variable};

pub(super) fn translate(term: &Term) -> Term {
    Normalizer::default().normalize(term, Context::Return)
}

/// E
#[derive(Clone, Copy)]
enum Context<'a> {
    /// Nothing: the term is in tail position.
    Return,
    /// A jump to this join point.
    Jump(&'a Term),
    /// Any other.
    Static(&'a dyn Fn(&Term) -> Term),
}

impl Context<'_> {
    /// `E(step)`
    fn plug(self, step: &Term) -> Term {
        match self {
            Context::Return => step.clone(),
            Context::Jump(j) => name(step, |v| call(j, [v])),
            Context::Static(rest) => deeper(|| rest(step)),
        }
    }
}

#[derive(Default)]
struct Normalizer {
    /// For each `let x = y` that was left out, `x` and `y`.
    aliases: RefCell<FxHashMap<Variable, Term>>,
}

impl Normalizer {
    /// `[term] E`
    fn normalize(&self, term: &Term, context: Context) -> Term {
        let rest = |b| self.normalize(b, context);
        let own = |made: Term| made.standing_for(term);
        let plug = |step: Term| context.plug(&own(step));
        deeper(|| match term.kind() {
            Kind::Integer(_) | Kind::Halt => context.plug(term),
            Kind::Variable(x) => {
                let alias = self.aliases.borrow().get(x).cloned();
                context.plug(alias.as_ref().unwrap_or(term))
            }
            Kind::Lambda(x, e) => plug(self.function(x, e)),
            Kind::Apply(a, b) => self.value(a, |f| self.value(b, |v| plug(call(f, [v])))),
            Kind::Arithmetic(operator, a, b) => {
                self.value(a, |l| self.value(b, |r| plug(arithmetic(*operator, l, r))))
            }
            Kind::Let(x, a, b) => self.step(a, |s| {
                if x.is_assigned.get() || s.as_constant_variable().is_none() {
                    return own(let_in(x, s, &rest(b)));
                }
                self.aliases.borrow_mut().insert(x.clone(), s.clone());
                rest(b)
            }),
            Kind::LetRec(f, x, e, b) => own(let_rec(f, &self.function(x, e), &rest(b))),
            Kind::IfZero(t, a, b) => self.value(t, |v| {
                own(join(context, |j| if_zero(v, &self.normalize(a, j), &self.normalize(b, j))))
            }),
            Kind::Assign(x, e) => self.value(e, |v| plug(assign(x, v))),
            Kind::Sequence(a, b) => self.step(a, |s| {
                if is_value(s) { rest(b) } else { own(Kind::Sequence(s.clone(), rest(b)).into()) }
            }),
            Kind::Callcc(e) => self.value(e, |f| plug(Kind::Callcc(f.clone()).into())),
            Kind::Stop(e) => self.value(e, |v| plug(Kind::Stop(v.clone()).into())),
        })
    }

    /// `[term] (s ↦ rest(s))`
    fn step(&self, term: &Term, rest: impl Fn(&Term) -> Term) -> Term {
        self.normalize(term, Context::Static(&rest))
    }

    /// `[term]! (v ↦ rest(v))`
    fn value(&self, term: &Term, rest: impl Fn(&Term) -> Term) -> Term {
        self.step(term, |s| name(s, &rest))
    }

    fn function(&self, x: &Variable, e: &Term) -> Term {
        lambda(x, &self.normalize(e, Context::Return))
    }
}

/// Gives `rest` a value for a step: the step itself, or a new name for it.
fn name(step: &Term, rest: impl FnOnce(&Term) -> Term) -> Term {
    if is_value(step) { rest(step) } else { let_fresh("a", step, rest).standing_for(step) }
}

/// Gives the arms of an `if0` a context that is small enough to copy.
fn join(context: Context, arms: impl FnOnce(Context) -> Term) -> Term {
    match context {
        Context::Return | Context::Jump(_) => arms(context),
        Context::Static(_) => {
            let_fresh("j", &fresh("w", |w| context.plug(w)), |j| arms(Context::Jump(j)))
        }
    }
}

/// Whether a term may be moved or dropped. Reading an assigned variable is a step like any other.
fn is_value(term: &Term) -> bool {
    matches!(term.kind(), Kind::Integer(_) | Kind::Halt | Kind::Lambda(..))
        || term.as_constant_variable().is_some()
}
