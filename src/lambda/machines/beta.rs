//! `beta`: a term in CPS needs no continuation, only one rule, applied at the top in a loop.
//!
//! ```text
//! (\x1 … xn. e) v1 … vn w…     → e{v/x} w…
//! let x = v in e               → e{v/x}
//! let rec f = v in e           → e, with f defined
//! if0 v then a else b          → a or b
//! v; e                         → e
//! halt v                       is the end
//! ```
//!
//! `e{v/x}` is kept as `e` and an environment, so a step takes no longer on a large term. The
//! substitution is carried out only for the trace.

use super::answer::Answer;
use super::direct::{self, Environment, Value};
use super::meter::{Limits, Meter, Outcome};
use super::stack::Stack;
use super::substitute::Substitution;
use crate::lambda::syntax::settle;
use crate::lambda::term::{Kind, Order, Term};

/// The value of a term in CPS.
pub(super) fn run(term: &Term, order: Order, meter: &mut Meter) -> Outcome<Answer> {
    // The trace substitutes the free `halt`, which a bound one must not seem to capture.
    let binds_halt = term.find(|kind| kind.binders().any(|x| &*x.name == "halt")).is_some();
    let term = if binds_halt { settle(term) } else { term.clone() };
    let mut machine = Machine { order, arguments: Stack::EMPTY };
    let mut head = Value::Delayed(term, Environment::EMPTY);
    let mut substitution = Substitution::default();
    loop {
        meter.show(|| {
            substitution.show(&head, machine.arguments.iter().map(|argument| &argument.value))
        })?;
        match machine.reduce(head)? {
            Reduction::Step(next) => head = next,
            Reduction::End(value) => return Ok(value.into()),
        }
        meter.tick()?;
    }
}

struct Machine {
    order: Order,
    /// What the head of the term is applied to.
    arguments: Stack<Argument>,
}

#[derive(Clone)]
struct Argument {
    value: Value,
    /// The application that supplies it, which is blamed if there is no function to take it.
    call: Term,
}

enum Reduction {
    /// The new head of the term.
    Step(Value),
    End(Value),
}

impl Machine {
    /// Takes one step, after moving the arguments of the head onto the stack.
    fn reduce(&mut self, head: Value) -> Outcome<Reduction> {
        let Value::Delayed(term, env) = head else { return self.call(head) };
        let mut term = &term;
        while let Kind::Apply(a, b) = term.kind() {
            let value = match self.order {
                Order::LeftToRight => Value::Delayed(b.clone(), env.clone()),
                Order::RightToLeft => self.trivial(b, &env)?,
            };
            self.arguments = self.arguments.clone().push(Argument { value, call: term.clone() });
            term = a;
        }
        let (body, env) = match term.kind() {
            Kind::Let(x, v, e) => (e, env.bind(x, self.trivial(v, &env)?)),
            Kind::LetRec(f, x, v, e) => (e, env.bind_recursive(f, x, v)),
            Kind::IfZero(v, a, b) => (self.trivial(v, &env)?.choose(term, a, b)?, env),
            Kind::Sequence(v, e) => {
                self.trivial(v, &env)?;
                (e, env)
            }
            _ => return self.call(self.trivial(term, &env)?),
        };
        Ok(Reduction::Step(Value::Delayed(body.clone(), env)))
    }

    /// Applies a function to as many arguments as it has parameters, or as there are.
    fn call(&mut self, function: Value) -> Outcome<Reduction> {
        let Some(first) = self.next_argument()? else { return Ok(Reduction::End(function)) };
        match function {
            Value::Closure(x, e, env) => {
                let mut body = &e;
                let mut env = env.bind(&x, first.value);
                while let Kind::Lambda(y, inner) = body.kind()
                    && let Some(next) = self.next_argument()?
                {
                    env = env.bind(y, next.value);
                    body = inner;
                }
                Ok(Reduction::Step(Value::Delayed(body.clone(), env)))
            }
            Value::Halt if self.arguments.depth() == 0 => Ok(Reduction::End(first.value)),
            Value::Halt => Ok(Reduction::Step(first.value)),
            other => Err(other.not_a_function(&first.call)),
        }
    }

    /// Takes an argument. One that is spare waits until now to be evaluated, because the body that
    /// ran in the meantime may have changed the store.
    fn next_argument(&mut self) -> Outcome<Option<Argument>> {
        let Some((top, rest)) = self.arguments.split() else { return Ok(None) };
        let mut argument = top.clone();
        if let Value::Delayed(term, env) = &top.value {
            argument.value = self.trivial(term, env)?;
        }
        self.arguments = rest.clone();
        Ok(Some(argument))
    }

    /// The value of a term that makes no call, which is not counted as a step.
    fn trivial(&self, term: &Term, env: &Environment) -> Outcome<Value> {
        direct::run(term, env, self.order, &mut Meter::new(Limits::default()))
    }
}
