//! Conversions between the values of a program and Rust's types.
//!
//! A host's own type converts by way of a `Value`, which is safe to keep. The types of the standard
//! library also have a hidden method that goes straight to or from a machine word.

mod collections;
#[cfg(feature = "serde")]
mod deserialize;
mod scalars;
mod sequence;
#[cfg(feature = "serde")]
mod serialize;
#[cfg(feature = "serde")]
mod with_serde;

use pronk_runtime::Value as Word;

pub use self::collections::List;
#[cfg(feature = "serde")]
pub use self::with_serde::Serde;
use super::error::Error;
use super::heap::Heap;
use super::value::Value;

/// No host can name or make this, so none can call or override a method that takes it. That matters
/// since a bare word is good only in one instance, and only until its next collection.
#[derive(Clone, Copy)]
pub struct Sealed(());

/// A type that can be made from a value of a program. `docs/host.md` has a table of them.
///
/// ```
/// use pronk::{FromValue, Heap, IntoValue, Result, Value};
///
/// #[derive(PartialEq, Debug)]
/// struct Point { x: f64, y: f64 }
///
/// impl FromValue for Point {
///     fn from_value(value: Value, heap: &mut Heap) -> Result<Point> {
///         let (x, y) = heap.get(&value)?;
///         Ok(Point { x, y })
///     }
/// }
///
/// impl IntoValue for Point {
///     fn into_value(self, heap: &mut Heap) -> Result<Value> {
///         heap.put((self.x, self.y))
///     }
/// }
///
/// # let program = pronk::Program::parse("empty.cps", "pronk-cps 1 fun @main() { return 0 }")?;
/// # let mut instance = pronk::Instance::new(&program, &pronk::Options::new())?;
/// let mut heap = instance.heap();
/// let path = heap.put(vec![Point { x: 1.0, y: 2.5 }])?;
/// assert_eq!(heap.written(&path)?, "#(#(1.0 2.5))");
/// assert_eq!(heap.get::<Vec<Point>>(&path)?, [Point { x: 1.0, y: 2.5 }]);
/// # Ok::<(), pronk::Error>(())
/// ```
pub trait FromValue: Sized {
    /// Converts a value of this heap.
    fn from_value(value: Value, heap: &mut Heap) -> Result<Self, Error>;

    #[doc(hidden)]
    fn from_word(word: Word, heap: &mut Heap, sealed: Sealed) -> Result<Self, Error> {
        let value = Value::from_word(word, heap, sealed)?;
        heap.nested(|heap| Self::from_value(value, heap))
    }

    /// Whether a host function's last parameter of this type can be left out.
    #[doc(hidden)]
    const IS_OPTIONAL: bool = false;

    /// Whether an `Option` of this type takes `#f` for `Some`.
    #[doc(hidden)]
    fn takes_false(_: Sealed) -> bool {
        false
    }
}

/// A type that can be made into a value of a program. [`FromValue`] has an example.
pub trait IntoValue: Sized {
    /// Converts it to a value of this heap.
    fn into_value(self, heap: &mut Heap) -> Result<Value, Error>;

    #[doc(hidden)]
    fn into_word(self, heap: &mut Heap, _: Sealed) -> Result<Word, Error> {
        let value = heap.nested(|heap| self.into_value(heap))?;
        heap.word(&value)
    }
}

/// The method `from_value` of a type that has its own `from_word`.
macro_rules! from_value_by_word {
    () => {
        fn from_value(value: Value, heap: &mut Heap) -> Result<Self, Error> {
            heap.get(&value)
        }
    };
}

/// The method `into_value` of a type that has its own `into_word`.
macro_rules! into_value_by_word {
    () => {
        fn into_value(self, heap: &mut Heap) -> Result<Value, Error> {
            heap.put(self)
        }
    };
}
pub(super) use {from_value_by_word, into_value_by_word};

/// Conversions.
impl Heap<'_> {
    /// Converts a value to a Rust type.
    #[inline]
    pub fn get<T: FromValue>(&mut self, value: &Value) -> Result<T, Error> {
        let word = self.word(value)?;
        self.decode(word)
    }

    /// Converts from a Rust type to a value.
    #[inline]
    pub fn put(&mut self, contents: impl IntoValue) -> Result<Value, Error> {
        let word = self.encode(contents)?;
        Ok(self.value(word))
    }

    #[inline(always)]
    pub(super) fn decode<T: FromValue>(&mut self, word: Word) -> Result<T, Error> {
        T::from_word(word, self, Sealed(()))
    }

    #[inline(always)]
    pub(super) fn encode(&mut self, contents: impl IntoValue) -> Result<Word, Error> {
        contents.into_word(self, Sealed(()))
    }
}
