//! `krivine`: the `by-name` interpreter, defunctionalised. It is to that what `cek` is to `cps`,
//! and it differs from `cek` only in pushing an argument without evaluating it.
//!
//! ```text
//! ⟨x, E, K⟩                       → ⟨e, E′, K⟩             where E(x) = (e, E′)
//! ⟨a b, E, K⟩                     → ⟨a, E, Supply((b, E)) : K⟩
//! ⟨Supply(c) : K, (\x. e, E)⟩     → ⟨e, E[x = c], K⟩
//! ```

use super::cek::{self, Environment, Frame, State, Then, Value};
use super::stack::Stack;
use crate::lambda::term::{Kind, Order, Term};

pub(super) fn rule(term: &Term, env: Environment, k: Stack<Frame>, order: Order) -> State {
    match term.kind() {
        Kind::Apply(a, b) => {
            let frame = Frame { then: Then::Supply(Value::delay(b, &env)), place: term.clone() };
            State::Evaluate(a.clone(), env, k.push(frame))
        }
        Kind::Let(x, a, b) => State::Evaluate(b.clone(), env.bind(x, Value::delay(a, &env)), k),
        _ => cek::rule(term, env, k, order),
    }
}
