//! The result of a run, in a form that is the same for every machine.

use std::fmt;

use dashu_int::IBig;

use super::value::Value;
use crate::lambda::messages::FUNCTION;

/// All that can be seen of a result.
#[derive(Clone, PartialEq, Eq, Debug)]
pub(in crate::lambda) enum Answer {
    Integer(IBig),
    Function,
}

impl<K> From<Value<K>> for Answer {
    fn from(value: Value<K>) -> Answer {
        match value {
            Value::Integer(integer) => Answer::Integer(integer.value.clone()),
            _ => Answer::Function,
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Answer::Integer(integer) => integer.fmt(formatter),
            Answer::Function => formatter.write_str(FUNCTION),
        }
    }
}
