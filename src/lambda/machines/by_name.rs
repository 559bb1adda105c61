//! `by-name`: the `cps` interpreter, except that a variable is bound to a term and its environment,
//! which are evaluated each time that the variable is.

use super::cps::{self, Jump, Task, Value, apply, evaluate};
use super::meter::Outcome;
use crate::lambda::term::{Kind, Order};

pub(super) fn rule(task: &Task, order: Order) -> Outcome<Jump> {
    let Task { term, env, k } = task;
    match term.kind() {
        Kind::Apply(a, b) => {
            let argument = Value::delay(b, env);
            task.then(a, move |task, f| apply(task, f, argument.clone()))
        }
        Kind::Let(x, a, b) => evaluate(b, &env.bind(x, Value::delay(a, env)), k),
        _ => cps::rule(task, order),
    }
}
