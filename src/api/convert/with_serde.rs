//! Conversions of the types that serde knows.

use std::marker::PhantomData;

use pronk_runtime::Value as Word;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::deserialize::deserialize;
use super::serialize::serialize;
use super::{FromValue, IntoValue, Sealed, from_value_by_word, into_value_by_word};
use crate::api::error::Error;
use crate::api::heap::Heap;
use crate::api::value::Value;

/// Converts what it holds by way of `serde`. It needs the feature of that name.
///
/// ```
/// use pronk::Serde;
///
/// #[derive(serde::Serialize, serde::Deserialize, PartialEq, Debug)]
/// struct Window { title: String, size: (u32, u32) }
///
/// # let program = pronk::Program::parse("empty.cps", "pronk-cps 1 fun @main() { return 0 }")?;
/// # let mut instance = pronk::Instance::new(&program, &pronk::Options::new())?;
/// let mut heap = instance.heap();
/// let window = Window { title: "Map".into(), size: (640, 480) };
/// let value = heap.put(Serde(&window))?;
/// assert_eq!(heap.written(&value)?, r#"((title . "Map") (size . #(640 480)))"#);
/// assert_eq!(heap.get::<Serde<Window>>(&value)?.0, window);
/// # Ok::<(), pronk::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Serde<T>(pub T);

impl<T: DeserializeOwned> FromValue for Serde<T> {
    from_value_by_word!();

    fn from_word(word: Word, heap: &mut Heap, _: Sealed) -> Result<Self, Error> {
        deserialize(heap, word, PhantomData).map(Serde)
    }
}

impl<T: Serialize> IntoValue for Serde<T> {
    into_value_by_word!();

    fn into_word(self, heap: &mut Heap, _: Sealed) -> Result<Word, Error> {
        serialize(heap, &self.0)
    }
}
