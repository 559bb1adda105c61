//! Making whatever serde can deserialise from a value.

use std::any::type_name;
use std::cell::Cell;
use std::collections::HashSet;
use std::fmt::Display;

use pronk_runtime::{Types, Value as Word};
use serde::de::{self, DeserializeSeed, Deserializer, Visitor};

use super::sequence::{Sequence, associations};
use crate::api::error::Error;
use crate::api::heap::Heap;

/// An error names the keys that lead to it, until its message is this long.
const LONGEST_PATH_BYTES: usize = 300;

pub(super) fn deserialize<'de, Seed: DeserializeSeed<'de>>(
    heap: &mut Heap,
    word: Word,
    seed: Seed,
) -> Result<Seed::Value, Error> {
    heap.nested(|heap| seed.deserialize(Reader { heap, word }))
}

impl de::Error for Error {
    fn custom<T: Display>(message: T) -> Error {
        Error::new(message)
    }
}

/// Reads one value.
struct Reader<'reader, 'instance> {
    heap: &'reader mut Heap<'instance>,
    word: Word,
}

impl Reader<'_, '_> {
    fn visit_entries<'de, V: Visitor<'de>>(
        self,
        entries: Vec<(Word, Word)>,
        visitor: V,
    ) -> Result<V::Value, Error> {
        // The first association of a key is the one that counts.
        let (mut names, mut other_keys) = (HashSet::new(), HashSet::new());
        let mut distinct = Vec::new();
        for (key, value) in entries {
            let is_new = match is_name(key) {
                true => names.insert(self.heap.decode::<String>(key)?),
                false => other_keys.insert(key),
            };
            distinct.extend(is_new.then_some((key, value)));
        }
        visitor.visit_map(Entries { heap: self.heap, rest: distinct.into_iter(), current: None })
    }

    /// The entries of a value that is taken for a map when the type does not say what it wants.
    fn apparent_entries(&mut self) -> Result<Option<Vec<(Word, Word)>>, Error> {
        let word = self.word;
        let entries = if let Some(entries) = self.heap.table_entries(word)? {
            entries
        } else if let Some(fields) = self.heap.named_fields(word)? {
            fields
        } else if let Some(entries) = named_associations(word) {
            entries
        } else if let Some(variant) = apparent_variant(word) {
            // serde knows a variant as a map with one entry.
            vec![variant]
        } else {
            return Ok(None);
        };
        self.heap.count_copy(size_of_val(&entries[..]))?;
        Ok(Some(entries))
    }
}

fn is_name(word: Word) -> bool {
    (Types::SYMBOL | Types::STRING).admits(word)
}

/// The entries of an association list whose keys are all symbols or strings.
fn named_associations(list: Word) -> Option<Vec<(Word, Word)>> {
    associations(list).filter(|entries| entries.iter().all(|&(key, _)| is_name(key)))
}

/// The tag and the contents of a pair that looks more like a variant of an enum than like a list.
fn apparent_variant(word: Word) -> Option<(Word, Word)> {
    let pair = word.as_pair()?;
    let (tag, contents) = (pair.car.get(), pair.cdr.get());
    let has_fields = || named_associations(contents).is_some_and(|fields| !fields.is_empty());
    (tag.as_symbol().is_some() && (!contents.is_list() || has_fields())).then_some((tag, contents))
}

/// The methods for the types that are `FromValue`.
macro_rules! scalars {
    ($($method:ident => $visit:ident),*) => {
        $(fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            visitor.$visit(self.heap.decode(self.word)?)
        })*
    };
}

/// The methods that do as another does, whatever else they are told.
macro_rules! synonyms {
    ($($method:ident($($ignored:ty),*) => $other:ident),*) => {
        $(fn $method<V: Visitor<'de>>(self, $(_: $ignored,)* visitor: V) -> Result<V::Value, Error> {
            self.$other(visitor)
        })*
    };
}

impl<'de> Deserializer<'de> for Reader<'_, '_> {
    type Error = Error;

    scalars!(
        deserialize_bool => visit_bool, deserialize_char => visit_char,
        deserialize_string => visit_string,
        deserialize_f32 => visit_f32, deserialize_f64 => visit_f64,
        deserialize_i8 => visit_i8, deserialize_i16 => visit_i16, deserialize_i32 => visit_i32,
        deserialize_u8 => visit_u8, deserialize_u16 => visit_u16, deserialize_u32 => visit_u32,
        deserialize_i64 => visit_i64, deserialize_i128 => visit_i128,
        deserialize_u64 => visit_u64, deserialize_u128 => visit_u128
    );

    synonyms!(
        deserialize_str() => deserialize_string,
        deserialize_identifier() => deserialize_any,
        deserialize_bytes() => deserialize_byte_buf,
        deserialize_ignored_any() => deserialize_unit,
        deserialize_unit_struct(&str) => deserialize_unit,
        deserialize_tuple(usize) => deserialize_seq,
        deserialize_tuple_struct(&str, usize) => deserialize_seq,
        deserialize_struct(&str, &[&str]) => deserialize_map
    );

    fn deserialize_any<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Error> {
        let word = self.word;
        match word {
            Word::UNSPECIFIED | Word::ABSENT => visitor.visit_unit(),
            Word::TRUE | Word::FALSE => visitor.visit_bool(word.is_true()),
            _ if Types::EXACT_INTEGER.admits(word) => match self.heap.decode::<i128>(word) {
                Ok(wide) if let Ok(unsigned) = wide.try_into() => visitor.visit_u64(unsigned),
                Ok(wide) if let Ok(signed) = wide.try_into() => visitor.visit_i64(signed),
                Ok(wide) => visitor.visit_i128(wide),
                Err(_) => self.deserialize_u128(visitor),
            },
            _ if Types::REAL.admits(word) => self.deserialize_f64(visitor),
            _ if Types::CHARACTER.admits(word) => self.deserialize_char(visitor),
            _ if Types::BYTEVECTOR.admits(word) => self.deserialize_byte_buf(visitor),
            _ if is_name(word) => self.deserialize_string(visitor),
            _ if let Some(entries) = self.apparent_entries()? => {
                self.visit_entries(entries, visitor)
            }
            _ if Sequence::of(word).is_some() => self.deserialize_seq(visitor),
            _ => Err(self.heap.expected("plain data", word)),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let Some(bytes) = self.word.as_bytevector() else { return self.deserialize_any(visitor) };
        self.heap.count_copy(bytes.len())?;
        visitor.visit_byte_buf(bytes.iter().map(Cell::get).collect())
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        // serde has no other way to tell what an option is of.
        let takes_false = type_name::<V::Value>() == type_name::<Option<bool>>();
        let word = self.word;
        if word == Word::ABSENT || word == Word::FALSE && !takes_false {
            return visitor.visit_none();
        }
        self.heap.nested(|heap| visitor.visit_some(Reader { heap, word }))
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        let word = self.word;
        self.heap.nested(|heap| visitor.visit_newtype_struct(Reader { heap, word }))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let rest = self.heap.copied_sequence(self.word)?;
        let length = rest.length();
        let mut elements = Elements { heap: self.heap, rest };
        let result = visitor.visit_seq(&mut elements)?;
        match elements.rest.length() {
            0 => Ok(result),
            surplus => Err(elements.heap.not_of_length(length - surplus, self.word)),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let entries = self.heap.copied_entries(self.word)?;
        self.visit_entries(entries, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let (tag, word) = match self.word.as_pair() {
            Some(pair) => (pair.car.get(), pair.cdr.get()),
            None => (self.word, Word::NULL),
        };
        if !is_name(tag) {
            return Err(self.heap.expected("a symbol, or a pair that begins with one", self.word));
        }
        visitor.visit_enum(Variant { tag, contents: Reader { heap: self.heap, word } })
    }
}

struct Elements<'reader, 'instance> {
    heap: &'reader mut Heap<'instance>,
    rest: Sequence<'reader>,
}

impl<'de> de::SeqAccess<'de> for Elements<'_, '_> {
    type Error = Error;

    fn next_element_seed<Seed: DeserializeSeed<'de>>(
        &mut self,
        seed: Seed,
    ) -> Result<Option<Seed::Value>, Error> {
        self.rest.take(self.heap).map(|element| deserialize(self.heap, element, seed)).transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.rest.length())
    }
}

struct Entries<'reader, 'instance> {
    heap: &'reader mut Heap<'instance>,
    rest: std::vec::IntoIter<(Word, Word)>,
    /// The entry whose key has been read.
    current: Option<(Word, Word)>,
}

impl<'de> de::MapAccess<'de> for Entries<'_, '_> {
    type Error = Error;

    fn next_key_seed<Seed: DeserializeSeed<'de>>(
        &mut self,
        seed: Seed,
    ) -> Result<Option<Seed::Value>, Error> {
        self.current = self.rest.next();
        self.current.map(|(key, _)| deserialize(self.heap, key, seed)).transpose()
    }

    fn next_value_seed<Seed: DeserializeSeed<'de>>(
        &mut self,
        seed: Seed,
    ) -> Result<Seed::Value, Error> {
        let (key, value) = self.current.take().ok_or_else(|| Error::new("a value has no key"))?;
        deserialize(self.heap, value, seed).map_err(|error| {
            if error.message().len() > LONGEST_PATH_BYTES {
                return error;
            }
            let key = pronk_runtime::printer::describe(self.heap.instance, key);
            Error::new(format_args!("{key}: {}", error.message()))
        })
    }
}

struct Variant<'reader, 'instance> {
    tag: Word,
    contents: Reader<'reader, 'instance>,
}

impl<'de, 'reader, 'instance> de::EnumAccess<'de> for Variant<'reader, 'instance> {
    type Error = Error;
    type Variant = Reader<'reader, 'instance>;

    fn variant_seed<Seed: DeserializeSeed<'de>>(
        self,
        seed: Seed,
    ) -> Result<(Seed::Value, Self::Variant), Error> {
        Ok((deserialize(self.contents.heap, self.tag, seed)?, self.contents))
    }
}

impl<'de> de::VariantAccess<'de> for Reader<'_, '_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        match self.word {
            Word::NULL => Ok(()),
            contents => Err(self.heap.expected("nothing after this variant", contents)),
        }
    }

    fn newtype_variant_seed<Seed: DeserializeSeed<'de>>(
        self,
        seed: Seed,
    ) -> Result<Seed::Value, Error> {
        deserialize(self.heap, self.word, seed)
    }

    synonyms!(
        tuple_variant(usize) => deserialize_seq,
        struct_variant(&[&str]) => deserialize_map
    );
}
