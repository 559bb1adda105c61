//! Conversions of the types that have no parts: numbers, text, and values themselves.

use std::cell::Cell;
use std::fmt::Display;

use pronk_runtime::number::{Real, narrowed, widened};
use pronk_runtime::{Types, Value as Word};

use super::{FromValue, IntoValue, Sealed, from_value_by_word, into_value_by_word};
use crate::api::error::Error;
use crate::api::heap::{Heap, allocated};
use crate::api::value::{Handle, Value};

/// Declares how types are made from words.
macro_rules! from_words {
    ($($type:ty: |$word:pat_param, $heap:pat_param| $body:expr;)*) => {
        $(impl FromValue for $type {
            from_value_by_word!();

            #[inline]
            fn from_word($word: Word, $heap: &mut Heap, _: Sealed) -> Result<Self, Error> {
                $body
            }
        })*
    };
}

/// Declares how types are made into words.
macro_rules! into_words {
    ($($type:ty: |$contents:pat_param, $heap:pat_param| $body:expr;)*) => {
        $(impl IntoValue for $type {
            into_value_by_word!();

            #[inline]
            fn into_word(self, $heap: &mut Heap, _: Sealed) -> Result<Word, Error> {
                let $contents = self;
                $body
            }
        })*
    };
}

macro_rules! integers {
    ($($type:ty),*) => {
        from_words! {
            $($type: |word, heap| match word.as_fixnum().map(<$type>::try_from) {
                Some(Ok(integer)) => Ok(integer),
                _ => narrowed(word).ok_or_else(|| heap.not_in(Self::MIN, Self::MAX, word)),
            };)*
        }
        into_words! {
            $($type: |integer, heap| match i64::try_from(integer).map(Word::try_fixnum) {
                Ok(Some(fixnum)) => Ok(fixnum),
                _ => allocated(widened(integer, &mut heap.instance.heap)),
            };)*
        }
    };
}
integers!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

from_words! {
    (): |_, _| Ok(());
    char: |word, heap| word.as_character().ok_or_else(|| heap.expected("a character", word));
    f64: |word, heap| word.as_flonum().map_or_else(|| heap.nearest_double(word), Ok);
    f32: |word, heap| match heap.decode::<f64>(word)? {
        double if double.is_finite() && (double as f32).is_infinite() => {
            Err(heap.expected("a number in the range of an f32", word))
        }
        double => Ok(double as f32),
    };
    String: |word, heap| {
        let mut text = String::new();
        heap.decode_text(word, &mut text)?;
        Ok(text)
    };
    Handle: |word, heap| Ok(heap.hold(word));
    Value: |word, heap| {
        let value = heap.value(word);
        if let Value::String(text) | Value::Symbol(text) = &value {
            heap.count_copy(text.len())?;
        }
        Ok(value)
    };
}

into_words! {
    (): |(), _| Ok(Word::UNSPECIFIED);
    bool: |truth, _| Ok(Word::boolean(truth));
    char: |character, _| Ok(Word::character(character));
    f64: |double, heap| Ok(heap.instance.heap.flonum(double));
    f32: |single, heap| heap.encode(f64::from(single));
    &str: |text, heap| allocated(heap.instance.heap.text(text));
    &String: |text, heap| heap.encode(text.as_str());
    String: |text, heap| heap.encode(text.as_str());
    &Handle: |handle, heap| heap.held(handle);
    Handle: |handle, heap| heap.held(&handle);
    &Value: |value, heap| heap.word(value);
    Value: |value, heap| heap.word(&value);
}

impl FromValue for bool {
    from_value_by_word!();

    #[inline]
    fn from_word(word: Word, heap: &mut Heap, _: Sealed) -> Result<bool, Error> {
        match word {
            Word::TRUE | Word::FALSE => Ok(word.is_true()),
            _ => Err(heap.expected("a boolean", word)),
        }
    }

    fn takes_false(_: Sealed) -> bool {
        true
    }
}

impl Heap<'_> {
    /// Adds the characters of a string, or the name of a symbol, to some text.
    pub(in crate::api) fn decode_text(
        &mut self,
        word: Word,
        text: &mut String,
    ) -> Result<(), Error> {
        if let Some(characters) = word.as_string() {
            text.extend(characters.iter().map(Cell::get));
        } else if let Some(symbol) = word.as_symbol() {
            text.push_str(self.instance.symbols.name(symbol));
        } else {
            return Err(self.expected("a string", word));
        }
        self.count_copy(text.len())
    }

    fn nearest_double(&self, word: Word) -> Result<f64, Error> {
        if let Some(integer) = word.as_fixnum() {
            return Ok(integer as f64);
        }
        let real = Real::from_value(word).ok_or_else(|| self.expected("a real number", word))?;
        let double = Some(real.to_f64()).filter(|double| double.is_finite());
        double.ok_or_else(|| self.expected("a number in the range of an f64", word))
    }

    /// The error for what is not an integer of some range.
    #[cold]
    fn not_in(&self, least: impl Display, most: impl Display, word: Word) -> Error {
        if !Types::EXACT_INTEGER.admits(word) {
            return self.expected("an exact integer", word);
        }
        self.expected(&format!("an integer from {least} to {most}"), word)
    }
}
