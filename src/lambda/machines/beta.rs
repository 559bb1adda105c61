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

use super::Answer;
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
        meter.show(|| substitution.show(&head, machine.arguments.iter().map(|(v, _)| v)))?;
        match machine.reduce(head)? {
            Reduction::Step(next) => head = next,
            Reduction::End(value) => return Ok(value.into()),
        }
        meter.tick()?;
    }
}

struct Machine {
    order: Order,
    /// What the head of the term is applied to, each with the call that supplies it.
    arguments: Stack<(Value, Term)>,
}

enum Reduction {
    /// The new head of the term.
    Step(Value),
    End(Value),
}

impl Machine {
    fn reduce(&mut self, head: Value) -> Outcome<Reduction> {
        let Value::Delayed(term, env) = head else { return self.call(head) };
        let mut term = &term;
        while let Kind::Apply(a, b) = term.kind() {
            let argument = match self.order {
                Order::LeftToRight => Value::Delayed(b.clone(), env.clone()),
                Order::RightToLeft => self.trivial(b, &env)?,
            };
            self.arguments = self.arguments.clone().push((argument, term.clone()));
            term = a;
        }
        let (body, env) = match term.kind() {
            Kind::Let(x, v, e) => (e, env.bind(x, self.trivial(v, &env)?)),
            Kind::LetRec(f, x, v, e) => (e, env.bind_recursive(f, x, v)),
            Kind::IfZero(v, a, b) => (self.trivial(v, &env)?.choose(term, a, b)?, env),
            Kind::Sequence(v, e) => self.trivial(v, &env).map(|_| (e, env))?,
            _ => return self.call(self.trivial(term, &env)?),
        };
        Ok(Reduction::Step(Value::Delayed(body.clone(), env)))
    }

    fn call(&mut self, function: Value) -> Outcome<Reduction> {
        let Some((v, call)) = self.next_argument()? else { return Ok(Reduction::End(function)) };
        match function {
            Value::Closure(x, e, env) => {
                let (mut body, mut env) = (&e, env.bind(&x, v));
                while let Kind::Lambda(x, e) = body.kind()
                    && let Some((v, _)) = self.next_argument()?
                {
                    (body, env) = (e, env.bind(x, v));
                }
                Ok(Reduction::Step(Value::Delayed(body.clone(), env)))
            }
            Value::Halt if self.arguments.depth() == 0 => Ok(Reduction::End(v)),
            Value::Halt => Ok(Reduction::Step(v)),
            other => Err(other.not_a_function(&call)),
        }
    }

    /// Takes an argument. One that is spare waits until now to be evaluated, because the body that
    /// ran in the meantime may have changed the store.
    fn next_argument(&mut self) -> Outcome<Option<(Value, Term)>> {
        let Some(((argument, call), rest)) = self.arguments.split() else { return Ok(None) };
        let value = match argument {
            Value::Delayed(term, env) => self.trivial(term, env)?,
            value => value.clone(),
        };
        let call = call.clone();
        self.arguments = rest.clone();
        Ok(Some((value, call)))
    }

    /// The value of a term that makes no call, which is not counted as a step.
    fn trivial(&self, term: &Term, env: &Environment) -> Outcome<Value> {
        direct::run(term, env, self.order, &mut Meter::new(Limits::default()))
    }
}
