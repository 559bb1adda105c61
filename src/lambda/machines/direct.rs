//! `direct`: the interpreter with environments and closures.
//!
//! Its continuation is Rust's own stack. That can be abandoned, which is `stop`, but it cannot be
//! captured. A term in tail position replaces the current one, so loops take no space.

use std::convert::Infallible;

use super::environment::Closure;
use super::meter::{Fault, Meter, Outcome, TERM_ROOM};
use crate::lambda::deep::deeper;
use crate::lambda::syntax::excerpt;
use crate::lambda::term::{Kind, Order, Term};

pub(super) type Value = super::value::Value<Infallible>;
pub(super) type Environment = super::environment::Environment<Value>;

/// The value of a term that has no `callcc`.
pub(super) fn run(
    term: &Term,
    environment: &Environment,
    order: Order,
    meter: &mut Meter,
) -> Outcome<Value> {
    let mut interpreter = Interpreter { order, meter, depth: 0 };
    match interpreter.evaluate(term, environment) {
        Ok(value) => Ok(value),
        Err(Exit::Stopped(value)) => Ok(*value),
        Err(Exit::Failed(fault)) => Err(fault),
    }
}

/// What unwinds the stack.
enum Exit {
    Stopped(Box<Value>),
    Failed(Box<Fault>),
}

impl From<Box<Fault>> for Exit {
    fn from(fault: Box<Fault>) -> Exit {
        Exit::Failed(fault)
    }
}

/// What a rule ends with.
enum Next {
    Return(Value),
    Evaluate(Term, Environment),
}

struct Interpreter<'a, 'b> {
    order: Order,
    meter: &'a mut Meter<'b>,
    /// How many evaluations are in progress.
    depth: usize,
}

impl Interpreter<'_, '_> {
    fn evaluate(&mut self, term: &Term, environment: &Environment) -> Result<Value, Exit> {
        deeper(|| {
            let (mut term, mut environment) = (term.clone(), environment.clone());
            self.depth += 1;
            loop {
                self.meter.show(|| show(self.depth, &term, &environment))?;
                self.meter.tick()?;
                match self.rule(&term, &environment)? {
                    Next::Evaluate(next_term, next_environment) => {
                        term = next_term;
                        environment = next_environment;
                    }
                    Next::Return(value) => {
                        self.depth -= 1;
                        return Ok(value);
                    }
                }
            }
        })
    }

    fn rule(&mut self, term: &Term, env: &Environment) -> Result<Next, Exit> {
        use Next::{Evaluate, Return};
        Ok(match term.kind() {
            Kind::Integer(n) => Return(Value::integer(n.clone())),
            Kind::Variable(x) => Return(env.lookup(x)),
            Kind::Halt => Return(Value::Halt),
            Kind::Lambda(x, e) => Return(Value::closure(x, e, env)),
            Kind::Apply(a, b) => match self.operands(a, b, env)? {
                (Value::Closure(x, e, env), v) => Evaluate(e, env.bind(&x, v)),
                (Value::Halt, v) => Return(v),
                (other, _) => return Err(other.not_a_function(term).into()),
            },
            Kind::Arithmetic(operator, a, b) => {
                let (l, r) = self.operands(a, b, env)?;
                Return(Value::arithmetic(term, *operator, &l, &r)?)
            }
            Kind::Let(x, a, b) => Evaluate(b.clone(), env.bind(x, self.evaluate(a, env)?)),
            Kind::LetRec(f, x, e, b) => Evaluate(b.clone(), env.bind_recursive(f, x, e)),
            Kind::IfZero(t, a, b) => {
                Evaluate(self.evaluate(t, env)?.choose(term, a, b)?.clone(), env.clone())
            }
            Kind::Assign(x, e) => Return(env.assign(x, self.evaluate(e, env)?)),
            Kind::Sequence(a, b) => {
                self.evaluate(a, env)?;
                Evaluate(b.clone(), env.clone())
            }
            Kind::Stop(e) => return Err(Exit::Stopped(Box::new(self.evaluate(e, env)?))),
            Kind::Callcc(_) => unreachable!("`callcc` is refused before the term runs"),
        })
    }

    fn operands(&mut self, a: &Term, b: &Term, env: &Environment) -> Result<(Value, Value), Exit> {
        let (first, second) = self.order.arrange(a, b);
        Ok(self.order.arrange(self.evaluate(first, env)?, self.evaluate(second, env)?))
    }
}

/// A state, indented by the number of evaluations that wait for it.
fn show(depth: usize, term: &Term, environment: &Environment) -> String {
    const DEEPEST_SHOWN: usize = 20;
    let indent = "  ".repeat((depth - 1).min(DEEPEST_SHOWN));
    format!("{indent}eval {}  with {environment}", excerpt(term, TERM_ROOM))
}
