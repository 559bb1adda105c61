//! One way to read all that has elements, and one for all that has keys.

use std::cell::Cell;

use pronk_runtime::{Kind, Slot, Value as Word, table_entries};

use crate::api::error::Error;
use crate::api::heap::{Heap, allocated};

/// What is left of a sequence. Like any view of an object, it is good until the next collection.
pub(in crate::api) enum Sequence<'heap> {
    Slots(&'heap [Slot]),
    Bytes(&'heap [Cell<u8>]),
    Doubles(&'heap [Cell<f64>]),
    List { rest: Word, length: usize },
}

impl<'heap> Sequence<'heap> {
    /// The elements of a vector, a list, a bytevector, a vector of doubles or a bundle of values.
    #[inline]
    pub(in crate::api) fn of(word: Word) -> Option<Sequence<'heap>> {
        Some(match word {
            _ if let Some(slots) = word.as_vector() => Sequence::Slots(slots),
            _ if let Some(slots) = word.as_fields(Kind::Values) => Sequence::Slots(slots),
            _ if let Some(bytes) = word.as_bytevector() => Sequence::Bytes(bytes),
            _ if let Some(doubles) = word.as_f64_vector() => Sequence::Doubles(doubles),
            _ if word.is_list() => {
                Sequence::List { rest: word, length: word.list_elements().count() }
            }
            _ => return None,
        })
    }

    #[inline]
    pub(in crate::api) fn length(&self) -> usize {
        match *self {
            Sequence::Slots(slots) => slots.len(),
            Sequence::Bytes(bytes) => bytes.len(),
            Sequence::Doubles(doubles) => doubles.len(),
            Sequence::List { length, .. } => length,
        }
    }

    /// Takes the first element. A list that grows meanwhile still ends at the length that it had.
    #[inline]
    pub(in crate::api) fn take(&mut self, heap: &mut Heap) -> Option<Word> {
        Some(match self {
            Sequence::Slots(slots) => slots.split_off_first()?.get(),
            Sequence::Bytes(bytes) => Word::fixnum(bytes.split_off_first()?.get().into()),
            Sequence::Doubles(doubles) => {
                heap.instance.heap.flonum(doubles.split_off_first()?.get())
            }
            Sequence::List { rest, length } => {
                *length = length.checked_sub(1)?;
                let pair = rest.as_pair()?;
                *rest = pair.cdr.get();
                pair.car.get()
            }
        })
    }
}

impl Heap<'_> {
    #[inline]
    pub(in crate::api) fn sequence<'heap>(&self, word: Word) -> Result<Sequence<'heap>, Error> {
        Sequence::of(word).ok_or_else(|| self.expected("a list or a vector", word))
    }

    /// The same, for one that is to be copied whole.
    #[inline]
    pub(super) fn copied_sequence<'heap>(&mut self, word: Word) -> Result<Sequence<'heap>, Error> {
        let sequence = self.sequence(word)?;
        let element_bytes = if let Sequence::Bytes(_) = sequence { 1 } else { size_of::<Word>() };
        self.count_copy(sequence.length() * element_bytes)?;
        Ok(sequence)
    }

    /// The keys and the values of an association list, a table or a record, which are to be copied.
    pub(super) fn copied_entries(&mut self, word: Word) -> Result<Vec<(Word, Word)>, Error> {
        let entries = match self.table_entries(word)? {
            Some(entries) => entries,
            None if let Some(fields) = self.named_fields(word)? => fields,
            None => associations(word)
                .ok_or_else(|| self.expected("an association list, a table or a record", word))?,
        };
        self.count_copy(size_of_val(&entries[..]))?;
        Ok(entries)
    }

    /// Those of a table of the IR, or of a hash table of Scheme, which is a record that holds one.
    pub(super) fn table_entries(&mut self, word: Word) -> Result<Option<Vec<(Word, Word)>>, Error> {
        let mut table = word;
        if self.shape_of(word).is_some_and(|shape| shape.is_private && &*shape.name == "hash-table")
        {
            let mut fields = word.as_fields(Kind::Record).unwrap_or_default().iter().map(Slot::get);
            table = fields.find(|field| field.kind() == Some(Kind::Table)).unwrap_or(word);
        }
        allocated(table_entries(table, &mut self.instance.heap))
    }

    /// A new association list.
    pub(super) fn association_list(&mut self, entries: &[(Word, Word)]) -> Word {
        let heap = &mut self.instance.heap;
        let mut list = Word::NULL;
        for &(key, value) in entries.iter().rev() {
            let association = heap.cons(key, value);
            list = heap.cons(association, list);
        }
        list
    }
}

/// The two parts of each element, if this is a list of pairs.
pub(super) fn associations(list: Word) -> Option<Vec<(Word, Word)>> {
    let parts = |element: Word| element.as_pair().map(|pair| (pair.car.get(), pair.cdr.get()));
    if list.is_list() { list.list_elements().map(parts).collect() } else { None }
}
