//! Conversions of the types that hold others: options, sequences, tuples and maps.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};

use pronk_runtime::Value as Word;

use super::sequence::Sequence;
use super::{FromValue, IntoValue, Sealed, from_value_by_word, into_value_by_word};
use crate::api::error::Error;
use crate::api::heap::Heap;
use crate::api::value::Value;

impl<T: FromValue> FromValue for Option<T> {
    const IS_OPTIONAL: bool = true;

    from_value_by_word!();

    #[inline]
    fn from_word(word: Word, heap: &mut Heap, sealed: Sealed) -> Result<Self, Error> {
        let is_none = word == Word::ABSENT || word == Word::FALSE && !T::takes_false(sealed);
        if is_none { Ok(None) } else { heap.decode(word).map(Some) }
    }
}

impl<T: IntoValue> IntoValue for Option<T> {
    into_value_by_word!();

    #[inline]
    fn into_word(self, heap: &mut Heap, _: Sealed) -> Result<Word, Error> {
        self.map_or(Ok(Word::FALSE), |contents| heap.encode(contents))
    }
}

// Sequences

/// Converts to a list of whatever it can be iterated for. A `Vec` alone becomes a vector.
#[derive(Clone, Copy, Debug)]
pub struct List<Elements>(pub Elements);

impl<Elements: IntoIterator<Item: IntoValue>> IntoValue for List<Elements> {
    into_value_by_word!();

    fn into_word(self, heap: &mut Heap, _: Sealed) -> Result<Word, Error> {
        let words = heap.encode_each(self.0)?;
        Ok(heap.instance.heap.list(words.into_iter(), Word::NULL))
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    from_value_by_word!();

    fn from_word(word: Word, heap: &mut Heap, _: Sealed) -> Result<Self, Error> {
        heap.nested(|heap| {
            let mut sequence = heap.copied_sequence(word)?;
            let mut elements = Vec::new();
            while let Some(element) = sequence.take(heap) {
                elements.push(heap.decode(element)?);
            }
            Ok(elements)
        })
    }
}

impl<T: IntoValue> IntoValue for Vec<T> {
    into_value_by_word!();

    fn into_word(self, heap: &mut Heap, _: Sealed) -> Result<Word, Error> {
        heap.vector_of(self)
    }
}

impl<T: IntoValue + Clone> IntoValue for &[T] {
    into_value_by_word!();

    fn into_word(self, heap: &mut Heap, _: Sealed) -> Result<Word, Error> {
        heap.vector_of(self.iter().cloned())
    }
}

impl<T: FromValue, const LENGTH: usize> FromValue for [T; LENGTH] {
    from_value_by_word!();

    fn from_word(word: Word, heap: &mut Heap, _: Sealed) -> Result<Self, Error> {
        heap.decode::<Vec<T>>(word)?.try_into().map_err(|_| heap.not_of_length(LENGTH, word))
    }
}

impl<T: IntoValue, const LENGTH: usize> IntoValue for [T; LENGTH] {
    into_value_by_word!();

    fn into_word(self, heap: &mut Heap, _: Sealed) -> Result<Word, Error> {
        heap.vector_of(self)
    }
}

/// Converts the tuple of these types, and each shorter one.
macro_rules! tuples {
    () => {};
    ($_type:ident $_part:ident $(, $types:ident $parts:ident)*) => {
        tuples!(@one $_type $_part $(, $types $parts)*);
        tuples!($($types $parts),*);
    };
    (@one $($type:ident $part:ident),+) => {
        impl<$($type: FromValue),+> FromValue for ($($type,)+) {
            from_value_by_word!();

            #[inline]
            fn from_word(word: Word, heap: &mut Heap, _: Sealed) -> Result<Self, Error> {
                let [$($part),+] = heap.exactly(word)?;
                Ok(($(heap.decode($part)?,)+))
            }
        }

        impl<$($type: IntoValue),+> IntoValue for ($($type,)+) {
            into_value_by_word!();

            #[inline]
            fn into_word(self, heap: &mut Heap, _: Sealed) -> Result<Word, Error> {
                let ($($part,)+) = self;
                let words = [$(heap.encode($part)?),+];
                heap.vector_of_words(&words)
            }
        }
    };
}
tuples!(A a, B b, C c, D d, E e, F f, G g, H h, I i, J j, K k, L l);

// Maps

impl<K: FromValue + Eq + Hash, V: FromValue, S: BuildHasher + Default> FromValue
    for HashMap<K, V, S>
{
    from_value_by_word!();

    fn from_word(word: Word, heap: &mut Heap, _: Sealed) -> Result<Self, Error> {
        heap.decode_map(word)
    }
}

impl<K: IntoValue, V: IntoValue, S> IntoValue for HashMap<K, V, S> {
    into_value_by_word!();

    fn into_word(self, heap: &mut Heap, _: Sealed) -> Result<Word, Error> {
        heap.encode_map(self)
    }
}

impl<K: FromValue + Ord, V: FromValue> FromValue for BTreeMap<K, V> {
    from_value_by_word!();

    fn from_word(word: Word, heap: &mut Heap, _: Sealed) -> Result<Self, Error> {
        heap.decode_map(word)
    }
}

impl<K: IntoValue, V: IntoValue> IntoValue for BTreeMap<K, V> {
    into_value_by_word!();

    fn into_word(self, heap: &mut Heap, _: Sealed) -> Result<Word, Error> {
        heap.encode_map(self)
    }
}

impl Heap<'_> {
    fn encode_each(&mut self, all: impl IntoIterator<Item: IntoValue>) -> Result<Vec<Word>, Error> {
        all.into_iter().map(|element| self.encode(element)).collect()
    }

    fn vector_of(&mut self, elements: impl IntoIterator<Item: IntoValue>) -> Result<Word, Error> {
        let words = self.encode_each(elements)?;
        self.vector_of_words(&words)
    }

    /// The elements of a sequence of some length. Two may also be the parts of a dotted pair.
    #[inline]
    fn exactly<const LENGTH: usize>(&mut self, word: Word) -> Result<[Word; LENGTH], Error> {
        let mut words = [Word::FALSE; LENGTH];
        match (Sequence::of(word), word.as_pair(), &mut words[..]) {
            (Some(mut sequence), ..) if sequence.length() == LENGTH => {
                words.fill_with(|| sequence.take(self).expect("it has so many elements"));
            }
            (None, Some(pair), [car, cdr]) => (*car, *cdr) = (pair.car.get(), pair.cdr.get()),
            _ => return Err(self.not_of_length(LENGTH, word)),
        }
        Ok(words)
    }

    #[cold]
    pub(super) fn not_of_length(&self, length: usize, word: Word) -> Error {
        self.expected(&format!("a list or a vector of length {length}"), word)
    }

    fn decode_map<K: FromValue, V: FromValue, Map>(&mut self, word: Word) -> Result<Map, Error>
    where
        Map: Default + Extend<(K, V)>,
    {
        self.nested(|heap| {
            let mut map = Map::default();
            // The first association of a key is the one that counts.
            for (key, value) in heap.copied_entries(word)?.into_iter().rev() {
                map.extend([(heap.decode(key)?, heap.decode(value)?)]);
            }
            Ok(map)
        })
    }

    fn encode_map<K: IntoValue, V: IntoValue>(
        &mut self,
        map: impl IntoIterator<Item = (K, V)>,
    ) -> Result<Word, Error> {
        let mut entries = Vec::new();
        for (key, value) in map {
            entries.push((self.encode(key)?, self.encode(value)?));
        }
        Ok(self.association_list(&entries))
    }
}
