//! Values as the host holds them: copies of simple data, and handles to everything else.

use pronk_runtime::{Constant, Root};

/// A value that passes between Rust and a program, or a constant of a program being built.
///
/// Numbers and text are copied, so a `Value` stays good whatever the collector does.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub enum Value {
    /// `$unspecified`: the result of something that is run for its effect.
    Unit,
    /// `$absent`: an optional argument that is left out.
    Absent,
    /// The empty list.
    Null,
    /// `#t` or `#f`.
    Boolean(bool),
    /// An exact integer. One that needs more than 61 bits is a bignum to the program.
    Integer(i64),
    /// A flonum.
    Float(f64),
    /// A character.
    Character(char),
    /// A copy of a string.
    String(String),
    /// A symbol, by its name.
    Symbol(String),
    /// Anything else, such as a procedure, a pair or a record. [`Heap`](crate::Heap) looks inside.
    Object(Handle),
}

macro_rules! conversions {
    ($($source:ty => $variant:ident),*) => {
        $(impl From<$source> for Value {
            fn from(source: $source) -> Value {
                Value::$variant(source.into())
            }
        })*
    };
}
conversions!(
    bool => Boolean, i32 => Integer, i64 => Integer, f64 => Float, char => Character,
    &str => String, String => String
);

impl From<()> for Value {
    fn from((): ()) -> Value {
        Value::Unit
    }
}

impl Value {
    /// The same as a literal, unless it belongs to an instance.
    pub(super) fn to_constant(&self) -> Option<Constant> {
        Some(match *self {
            Value::Unit => Constant::Unspecified,
            Value::Absent => Constant::Absent,
            Value::Null => Constant::Null,
            Value::Boolean(truth) => Constant::Boolean(truth),
            Value::Integer(integer) => match pronk_runtime::Value::try_fixnum(integer) {
                Some(_) => Constant::Fixnum(integer),
                None => Constant::Number(integer.to_string().into()),
            },
            Value::Float(float) => Constant::Flonum(float.to_bits()),
            Value::Character(character) => Constant::Character(character),
            Value::String(ref text) => Constant::String(text.as_str().into()),
            Value::Symbol(ref name) => Constant::Symbol(name.as_str().into()),
            Value::Object(_) => return None,
        })
    }
}

/// Keeps an object of one instance alive, and follows it when the collector moves it.
///
/// Dropping the last clone of a handle releases the object. A handle is equal only to its clones.
/// Giving one to another instance is an error, and one that outlives its instance is harmless.
/// Any thread may hold one, and drop it.
#[derive(Clone, PartialEq, Debug)]
pub struct Handle(pub(super) Root);
