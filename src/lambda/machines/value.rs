//! The values of the machines, and the operations on them. `K` is a machine's continuation.

use std::fmt;

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::environment::{Closure, Environment};
use super::meter::{Fault, Outcome};
use crate::lambda::deep::{Charge, Shared};
use crate::lambda::syntax::{excerpt, shorten};
use crate::lambda::term::{Kind, Operator, Term, Variable};

#[derive(Clone)]
pub(super) enum Value<K: 'static> {
    Integer(Shared<Integer>),
    /// `\x. e`, with the values of its free variables.
    Closure(Variable, Term, Environment<Value<K>>),
    /// The function `halt`.
    Halt,
    /// What `callcc` captured.
    Continuation(K),
    /// An argument that is not evaluated yet. It is never a result or an operand.
    Delayed(Term, Environment<Value<K>>),
}

pub(super) struct Integer {
    pub value: IBig,
    /// The digits count towards the limit on memory.
    _digits: Charge,
}

impl<K: Clone> Closure for Value<K> {
    fn closure(x: &Variable, body: &Term, environment: &Environment<Value<K>>) -> Value<K> {
        Value::Closure(x.clone(), body.clone(), environment.clone())
    }
}

impl<K: Clone> Value<K> {
    pub fn integer(value: IBig) -> Value<K> {
        let digits = Charge::new(value.bit_len() / 8);
        Value::Integer(Shared::new(Integer { value, _digits: digits }))
    }

    /// An argument passed by name. A variable is passed on as it is, or each call would add a link
    /// to a chain that every use has to follow.
    pub fn delay(term: &Term, environment: &Environment<Value<K>>) -> Value<K> {
        match term.kind() {
            Kind::Variable(x) => environment.lookup(x),
            _ => Value::Delayed(term.clone(), environment.clone()),
        }
    }

    /// The result of the arithmetic that is written at `place`.
    pub fn arithmetic(place: &Term, operator: Operator, a: &Self, b: &Self) -> Outcome<Self> {
        /// Squaring in a loop would otherwise fill any memory within a few dozen steps.
        const MOST_BITS: usize = 1 << 27;
        let a = a.operand(place, operator.symbol())?;
        let b = b.operand(place, operator.symbol())?;
        Ok(Value::integer(match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply if a.bit_len() + b.bit_len() > MOST_BITS => {
                let message = format!("this product is too large: the limit is {MOST_BITS} bits");
                return Err(Fault::at(place, message));
            }
            Operator::Multiply => a * b,
        }))
    }

    /// The arm that the `if0` at `place` takes when its test has this value.
    pub fn choose<T>(&self, place: &Term, zero: T, otherwise: T) -> Outcome<T> {
        Ok(if self.operand(place, "if0")?.is_zero() { zero } else { otherwise })
    }

    fn operand(&self, place: &Term, operation: &str) -> Outcome<&IBig> {
        match self {
            Value::Integer(integer) => Ok(&integer.value),
            _ => Err(Fault::at(place, format!("{operation}: expected a number, got a function"))),
        }
    }

    /// The error of calling this at `place`.
    pub fn not_a_function(&self, place: &Term) -> Box<Fault> {
        Fault::at(place, format!("cannot apply the number {self}: it is not a function"))
    }
}

/// A short form, for traces and messages.
impl<K> fmt::Display for Value<K> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        const ROOM: usize = 30;
        /// Finding the first digits takes as long as finding them all.
        const MOST_BITS_SHOWN: usize = 1 << 14;
        match self {
            Value::Integer(integer) if integer.value.bit_len() > MOST_BITS_SHOWN => {
                write!(formatter, "<a number of {} bits>", integer.value.bit_len())
            }
            Value::Integer(integer) => {
                formatter.write_str(&shorten(&integer.value.to_string(), ROOM))
            }
            Value::Closure(x, body, _) => {
                let lambda = Kind::Lambda(x.clone(), body.clone()).into();
                write!(formatter, "<{}>", excerpt(&lambda, ROOM))
            }
            Value::Halt => write!(formatter, "halt"),
            Value::Continuation(_) => write!(formatter, "<continuation>"),
            Value::Delayed(term, _) => write!(formatter, "<{}>", excerpt(term, ROOM)),
        }
    }
}
