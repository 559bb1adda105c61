//! Making a value of whatever serde can serialise.

use std::fmt::Display;

use pronk_runtime::Value as Word;
use serde::ser::{self, Serialize};

use crate::api::error::Error;
use crate::api::heap::{Heap, allocated};

/// What a `Writer` gives for `None`. A struct leaves such a field out, and elsewhere it is `#f`.
const NONE: Word = Word::ABSENT;

pub(super) fn serialize(heap: &mut Heap, part: &(impl Serialize + ?Sized)) -> Result<Word, Error> {
    let word = serialize_optional(heap, part)?;
    Ok(if word == NONE { Word::FALSE } else { word })
}

fn serialize_optional(heap: &mut Heap, part: &(impl Serialize + ?Sized)) -> Result<Word, Error> {
    heap.nested(|heap| part.serialize(Writer { heap }))
}

impl ser::Error for Error {
    fn custom<T: Display>(message: T) -> Error {
        Error::new(message)
    }
}

/// Makes one value.
struct Writer<'writer, 'instance> {
    heap: &'writer mut Heap<'instance>,
}

/// Gathers the parts of one.
struct Parts<'writer, 'instance> {
    heap: &'writer mut Heap<'instance>,
    /// The elements, or else the keys and the values in turn.
    words: Vec<Word>,
    /// The variant of an enum, if these are the parts of one.
    variant: Option<&'static str>,
}

impl<'writer, 'instance> Writer<'writer, 'instance> {
    fn parts(self, variant: Option<&'static str>) -> Result<Parts<'writer, 'instance>, Error> {
        Ok(Parts { heap: self.heap, words: Vec::new(), variant })
    }
}

impl Parts<'_, '_> {
    fn add(&mut self, part: &(impl Serialize + ?Sized)) -> Result<(), Error> {
        self.words.push(serialize(self.heap, part)?);
        Ok(())
    }

    fn add_field(&mut self, name: &str, part: &(impl Serialize + ?Sized)) -> Result<(), Error> {
        let word = serialize_optional(self.heap, part)?;
        if word != NONE {
            self.words.extend([self.heap.instance.intern(name), word]);
        }
        Ok(())
    }

    fn into_sequence(self) -> Result<Word, Error> {
        let vector = self.heap.vector_of_words(&self.words)?;
        Ok(self.variant.map_or(vector, |variant| tagged(self.heap, variant, vector)))
    }

    fn into_associations(self) -> Result<Word, Error> {
        let (entries, _) = self.words.as_chunks();
        let entries: Vec<_> = entries.iter().map(|&[key, value]| (key, value)).collect();
        let list = self.heap.association_list(&entries);
        Ok(self.variant.map_or(list, |variant| tagged(self.heap, variant, list)))
    }
}

fn tagged(heap: &mut Heap, variant: &str, contents: Word) -> Word {
    let tag = heap.instance.intern(variant);
    heap.instance.heap.cons(tag, contents)
}

/// The methods for the types that are `IntoValue`.
macro_rules! scalars {
    ($($method:ident: $type:ty),*) => {
        $(fn $method(self, scalar: $type) -> Result<Word, Error> {
            self.heap.encode(scalar)
        })*
    };
}

impl<'writer, 'instance> ser::Serializer for Writer<'writer, 'instance> {
    type Ok = Word;
    type Error = Error;
    type SerializeSeq = Parts<'writer, 'instance>;
    type SerializeTuple = Self::SerializeSeq;
    type SerializeTupleStruct = Self::SerializeSeq;
    type SerializeTupleVariant = Self::SerializeSeq;
    type SerializeMap = Self::SerializeSeq;
    type SerializeStruct = Self::SerializeSeq;
    type SerializeStructVariant = Self::SerializeSeq;

    scalars!(
        serialize_bool: bool, serialize_char: char, serialize_str: &str,
        serialize_f32: f32, serialize_f64: f64,
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64,
        serialize_i128: i128, serialize_u128: u128
    );

    fn serialize_bytes(self, bytes: &[u8]) -> Result<Word, Error> {
        allocated(self.heap.instance.heap.bytevector(bytes.len(), bytes.iter().copied()))
    }

    fn serialize_none(self) -> Result<Word, Error> {
        Ok(NONE)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, contents: &T) -> Result<Word, Error> {
        serialize(self.heap, contents)
    }

    fn serialize_unit(self) -> Result<Word, Error> {
        Ok(Word::UNSPECIFIED)
    }

    fn serialize_unit_struct(self, _: &str) -> Result<Word, Error> {
        Ok(Word::UNSPECIFIED)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result<Word, Error> {
        Ok(self.heap.instance.intern(variant))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &str,
        contents: &T,
    ) -> Result<Word, Error> {
        serialize(self.heap, contents)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        contents: &T,
    ) -> Result<Word, Error> {
        let contents = serialize(self.heap, contents)?;
        Ok(tagged(self.heap, variant, contents))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Self::SerializeSeq, Error> {
        self.parts(None)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self::SerializeSeq, Error> {
        self.parts(None)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self::SerializeSeq, Error> {
        self.parts(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self::SerializeSeq, Error> {
        self.parts(Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self::SerializeSeq, Error> {
        self.parts(None)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Self::SerializeSeq, Error> {
        self.parts(None)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self::SerializeSeq, Error> {
        self.parts(Some(variant))
    }
}

/// Implements one of serde's traits for gathering parts, given what each of its methods does.
macro_rules! gathers {
    ($trait:ident: $($method:ident($($name:ident)?) => $add:ident),+; $finish:ident) => {
        impl ser::$trait for Parts<'_, '_> {
            type Ok = Word;
            type Error = Error;

            $(fn $method<T: Serialize + ?Sized>(
                &mut self,
                $($name: &'static str,)?
                part: &T,
            ) -> Result<(), Error> {
                self.$add($($name,)? part)
            })+

            fn end(self) -> Result<Word, Error> {
                self.$finish()
            }
        }
    };
}
gathers!(SerializeSeq: serialize_element() => add; into_sequence);
gathers!(SerializeTuple: serialize_element() => add; into_sequence);
gathers!(SerializeTupleStruct: serialize_field() => add; into_sequence);
gathers!(SerializeTupleVariant: serialize_field() => add; into_sequence);
gathers!(SerializeMap: serialize_key() => add, serialize_value() => add; into_associations);
gathers!(SerializeStruct: serialize_field(name) => add_field; into_associations);
gathers!(SerializeStructVariant: serialize_field(name) => add_field; into_associations);
