//! How each constructor's values are laid out, and the code to make, test and read them.

use std::collections::HashMap;

use pronk::direct::{Builder, Expression as Code};
use pronk::{Data, Value};

use crate::builtins::{symbol, trusted};
use crate::syntax::{CONS, Constructor, NIL, TUPLE};

#[derive(Clone)]
pub enum Layout {
    /// `[]` is the empty list.
    Empty,
    /// `::` is a pair.
    Pair,
    /// A constructor with no fields is its number within its type.
    Number {
        data: Data,
        number: usize,
    },
    Record {
        data: Data,
        number: usize,
    },
    /// An exception or an effect is a pair of its name and a vector of its fields.
    Named {
        name: String,
    },
}

/// The layout of every constructor that has been declared.
pub struct Layouts {
    by_name: HashMap<String, Layout>,
    tuples_by_length: HashMap<usize, Layout>,
}

impl Layouts {
    pub fn new() -> Layouts {
        let by_name = HashMap::from([(NIL.into(), Layout::Empty), (CONS.into(), Layout::Pair)]);
        Layouts { by_name, tuples_by_length: HashMap::new() }
    }

    /// Declares one data type to pronk.
    pub fn declare_type(&mut self, builder: &Builder, constructors: &[Constructor]) {
        let most_fields = constructors.iter().map(|constructor| constructor.fields.len()).max();
        let field_names = vec!["field"; most_fields.unwrap_or(0)];
        let shapes: Vec<(&str, &[&str])> = constructors
            .iter()
            .map(|Constructor { name, fields, .. }| (name.as_str(), &field_names[..fields.len()]))
            .collect();
        let data = builder.data(&shapes);
        for (number, Constructor { name, fields, .. }) in constructors.iter().enumerate() {
            let data = data.clone();
            let layout = if fields.is_empty() {
                Layout::Number { data, number }
            } else {
                Layout::Record { data, number }
            };
            self.by_name.insert(name.clone(), layout);
        }
    }

    /// Declares an exception or an effect.
    pub fn declare_named(&mut self, name: &str) {
        self.by_name.insert(name.into(), Layout::Named { name: name.into() });
    }

    /// The layout of a constructor. Tuples of each length are declared when they are first used.
    pub fn of(&mut self, builder: &Builder, name: &str, field_count: usize) -> Layout {
        if name != TUPLE {
            return self.by_name[name].clone();
        }
        let declare = || {
            let data = builder.data(&[("tuple", &vec!["field"; field_count])]);
            Layout::Record { data, number: 0 }
        };
        self.tuples_by_length.entry(field_count).or_insert_with(declare).clone()
    }

    /// The layout of a constructor that the program has declared.
    pub fn declared(&self, name: &str) -> Option<&Layout> {
        self.by_name.get(name)
    }
}

impl Layout {
    pub fn make(&self, builder: &Builder, fields: Vec<Code>) -> Code {
        match self {
            Layout::Empty => builder.constant(Value::Null),
            Layout::Pair => builder.primitive("cons", fields),
            Layout::Number { number, .. } => builder.constant(*number as i64),
            Layout::Record { data, number } => {
                builder.primitive(data.constructors()[*number].make(), fields)
            }
            Layout::Named { name } => {
                let parts = [symbol(builder, name), builder.primitive("vector", fields)];
                builder.primitive("cons", parts)
            }
        }
    }

    /// Whether a value of the constructor's type was made by this constructor.
    pub fn test(&self, builder: &Builder, value: Code) -> Code {
        match self {
            Layout::Empty => builder.primitive(trusted("null?"), [value]),
            Layout::Pair => builder.primitive(trusted("pair?"), [value]),
            Layout::Number { number, .. } => {
                builder.primitive("eq?", [value, builder.constant(*number as i64)])
            }
            Layout::Record { data, .. } if data.constructors().len() == 1 => builder.constant(true),
            Layout::Record { data, number } => {
                builder.primitive(data.constructors()[*number].test(), [value])
            }
            Layout::Named { name } => {
                let own_name = builder.primitive(trusted("car"), [value]);
                builder.primitive("eq?", [own_name, symbol(builder, name)])
            }
        }
    }

    /// A field of a value that has passed the test.
    pub fn field(&self, builder: &Builder, value: Code, index: u32) -> Code {
        match self {
            Layout::Empty | Layout::Number { .. } => unreachable!("these have no fields"),
            Layout::Pair => {
                builder.primitive(trusted(if index == 0 { "car" } else { "cdr" }), [value])
            }
            Layout::Record { data, number } => {
                builder.primitive(trusted(data.constructors()[*number].get(index)), [value])
            }
            Layout::Named { .. } => {
                let fields = builder.primitive(trusted("cdr"), [value]);
                let index = builder.constant(i64::from(index));
                builder.primitive(trusted("vector-ref"), [fields, index])
            }
        }
    }
}
