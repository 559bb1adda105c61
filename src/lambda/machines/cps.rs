//! `cps`: the `direct` interpreter with its continuation as a function, which `callcc` can keep.
//!
//! Every call here is a tail call. Rust does not promise to make those jumps, so each is returned
//! as a [`Jump`] for a loop to make.

use std::rc::Rc;

use super::answer::Answer;
use super::meter::{Meter, Outcome, TERM_ROOM};
use crate::lambda::deep::Shared;
use crate::lambda::syntax::excerpt;
use crate::lambda::term::{Kind, Order, Term};

pub(super) type Value = super::value::Value<Continuation>;
type Environment = super::environment::Environment<Value>;

/// The rest of the computation.
#[derive(Clone)]
pub(super) struct Continuation {
    resume: Shared<dyn Fn(Value) -> Outcome<Jump>>,
}

impl Continuation {
    fn new(rest: impl Fn(Value) -> Outcome<Jump> + 'static) -> Continuation {
        Continuation { resume: Shared::adopt(Rc::new(rest)) }
    }

    fn start() -> Continuation {
        Continuation::new(|value| Ok(Jump::Finish(value)))
    }

    /// Sends it a value. An argument that was passed by name is evaluated first.
    pub fn send(&self, value: Value) -> Outcome<Jump> {
        match value {
            Value::Delayed(term, env) => evaluate(&term, &env, self),
            value => Ok(Jump::Return(self.clone(), value)),
        }
    }
}

/// A tail call that has yet to be made.
pub(super) enum Jump {
    Evaluate(Task),
    Return(Continuation, Value),
    Finish(Value),
}

/// The arguments of the interpreter.
#[derive(Clone)]
pub(super) struct Task {
    pub term: Term,
    pub env: Environment,
    pub k: Continuation,
}

pub(super) fn evaluate(term: &Term, env: &Environment, k: &Continuation) -> Outcome<Jump> {
    Ok(Jump::Evaluate(Task { term: term.clone(), env: env.clone(), k: k.clone() }))
}

impl Task {
    /// Evaluates a part of the term, with `rest` as its continuation.
    pub fn then(
        &self,
        part: &Term,
        rest: impl Fn(&Task, Value) -> Outcome<Jump> + 'static,
    ) -> Outcome<Jump> {
        let task = self.clone();
        evaluate(part, &self.env, &Continuation::new(move |value| rest(&task, value)))
    }

    /// The same for two parts. `rest` gets their values in the order of writing.
    fn then_both(
        &self,
        a: Term,
        b: Term,
        order: Order,
        rest: impl Fn(&Task, Value, Value) -> Outcome<Jump> + Copy + 'static,
    ) -> Outcome<Jump> {
        let (first, second) = order.arrange(a, b);
        self.then(&first, move |task, u| {
            task.then(&second, move |task, v| {
                let (a, b) = order.arrange(u.clone(), v);
                rest(task, a, b)
            })
        })
    }
}

/// What the interpreter does with each kind of term.
pub(super) fn rule(task: &Task, order: Order) -> Outcome<Jump> {
    let Task { term, env, k } = task;
    match term.kind().clone() {
        Kind::Integer(n) => k.send(Value::integer(n)),
        Kind::Variable(x) => k.send(env.lookup(&x)),
        Kind::Halt => k.send(Value::Halt),
        Kind::Lambda(x, e) => k.send(Value::Closure(x, e, env.clone())),
        Kind::Apply(a, b) => task.then_both(a, b, order, apply),
        Kind::Arithmetic(operator, a, b) => task.then_both(a, b, order, move |task, l, r| {
            task.k.send(Value::arithmetic(&task.term, operator, &l, &r)?)
        }),
        Kind::Let(x, a, b) => {
            task.then(&a, move |Task { env, k, .. }, v| evaluate(&b, &env.bind(&x, v), k))
        }
        Kind::LetRec(f, x, e, b) => evaluate(&b, &env.bind_recursive(&f, &x, &e), k),
        Kind::IfZero(t, a, b) => {
            task.then(&t, move |Task { term, env, k }, v| evaluate(v.choose(term, &a, &b)?, env, k))
        }
        Kind::Assign(x, e) => {
            task.then(&e, move |Task { env, k, .. }, v| k.send(env.assign(&x, v)))
        }
        Kind::Sequence(a, b) => task.then(&a, move |Task { env, k, .. }, _| evaluate(&b, env, k)),
        Kind::Callcc(e) => {
            task.then(&e, |task, f| apply(task, f, Value::Continuation(task.k.clone())))
        }
        Kind::Stop(e) => evaluate(&e, env, &Continuation::start()),
    }
}

pub(super) fn apply(call: &Task, function: Value, argument: Value) -> Outcome<Jump> {
    match function {
        Value::Closure(x, e, env) => evaluate(&e, &env.bind(&x, argument), &call.k),
        Value::Halt => call.k.send(argument),
        Value::Continuation(captured) => captured.send(argument),
        other => Err(other.not_a_function(&call.term)),
    }
}

/// Makes jumps until there is a result, by the rules of this interpreter or of `by-name`.
pub(super) fn run(
    rule: fn(&Task, Order) -> Outcome<Jump>,
    term: &Term,
    order: Order,
    meter: &mut Meter,
) -> Outcome<Answer> {
    let mut jump = evaluate(term, &Environment::EMPTY, &Continuation::start())?;
    loop {
        jump = match jump {
            Jump::Evaluate(task) => {
                meter.show(|| {
                    format!("eval {}  with {}", excerpt(&task.term, TERM_ROOM), task.env)
                })?;
                meter.tick()?;
                rule(&task, order)?
            }
            Jump::Return(k, value) => {
                meter.show(|| format!("return {value}"))?;
                meter.tick()?;
                (k.resume)(value)?
            }
            Jump::Finish(value) => return Ok(value.into()),
        };
    }
}
