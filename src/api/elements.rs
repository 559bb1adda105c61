//! Making sequences, and reading and changing their elements.

use std::cell::Cell;

use pronk_runtime::{Slot, Value as Word};

use super::convert::{FromValue, IntoValue, List};
use super::error::Error;
use super::heap::{Heap, allocated};
use super::value::Value;

/// Where one element of a sequence is.
enum Element<'heap> {
    Slot(&'heap Slot),
    Byte(&'heap Cell<u8>),
    Double(&'heap Cell<f64>),
}

/// Sequences.
impl Heap<'_> {
    /// A new list.
    pub fn list(&mut self, elements: &[Value]) -> Result<Value, Error> {
        self.put(List(elements))
    }

    /// A new vector.
    pub fn vector(&mut self, elements: &[Value]) -> Result<Value, Error> {
        self.put(elements)
    }

    /// A new bytevector.
    pub fn bytevector(&mut self, bytes: &[u8]) -> Result<Value, Error> {
        let object = allocated(self.instance.heap.bytevector(bytes.len(), bytes.iter().copied()))?;
        Ok(self.value(object))
    }

    /// The elements of a list or a vector.
    pub fn elements(&mut self, sequence: &Value) -> Result<Vec<Value>, Error> {
        self.get(sequence)
    }

    /// How many elements a list, a vector, a bytevector or a vector of doubles has.
    pub fn length(&mut self, sequence: &Value) -> Result<usize, Error> {
        let word = self.word(sequence)?;
        Ok(self.sequence(word)?.length())
    }

    /// One element of any of those. In a list, that takes time in proportion to the index.
    pub fn element<T: FromValue>(&mut self, sequence: &Value, index: usize) -> Result<T, Error> {
        let word = self.word(sequence)?;
        let element = match self.find_element(word, index)? {
            Element::Slot(slot) => slot.get(),
            Element::Byte(byte) => Word::fixnum(byte.get().into()),
            Element::Double(double) => self.instance.heap.flonum(double.get()),
        };
        self.decode(element)
    }

    /// Changes one element, unless it is a literal's.
    pub fn set_element(
        &mut self,
        sequence: &Value,
        index: usize,
        contents: impl IntoValue,
    ) -> Result<(), Error> {
        let (word, contents) = (self.word(sequence)?, self.encode(contents)?);
        let element = self.find_element(word, index)?;
        self.require_changeable(pair_at(word, index).unwrap_or(word))?;
        match element {
            Element::Slot(slot) => self.instance.heap.store(slot, contents),
            Element::Byte(byte) => byte.set(self.decode(contents)?),
            Element::Double(double) => double.set(self.decode(contents)?),
        }
        Ok(())
    }

    fn find_element<'heap>(&self, sequence: Word, index: usize) -> Result<Element<'heap>, Error> {
        let element = if let Some(slots) = sequence.as_vector() {
            slots.get(index).map(Element::Slot)
        } else if let Some(bytes) = sequence.as_bytevector() {
            bytes.get(index).map(Element::Byte)
        } else if let Some(doubles) = sequence.as_f64_vector() {
            doubles.get(index).map(Element::Double)
        } else if sequence == Word::NULL || sequence.as_pair().is_some() {
            pair_at(sequence, index).and_then(Word::as_pair).map(|pair| Element::Slot(&pair.car))
        } else {
            return Err(self.expected("a list or a vector", sequence));
        };
        match element {
            Some(element) => Ok(element),
            None => {
                let length = self.sequence(sequence)?.length();
                Err(Error::new(format_args!("expected an index below {length}, got {index}")))
            }
        }
    }
}

/// What follows so many pairs of a list, if this is a list with so many.
fn pair_at(list: Word, index: usize) -> Option<Word> {
    std::iter::successors(Some(list), |rest| Some(rest.as_pair()?.cdr.get())).nth(index)
}

/// Bytes.
impl Heap<'_> {
    /// A copy of the bytes of a bytevector.
    pub fn bytes(&mut self, bytevector: &Value) -> Result<Vec<u8>, Error> {
        self.borrow_bytes(bytevector).map(<[u8]>::to_vec)
    }

    /// The bytes themselves.
    pub fn borrow_bytes(&mut self, bytevector: &Value) -> Result<&[u8], Error> {
        let word = self.word(bytevector)?;
        let bytes = self.byte_cells(word)?;
        // SAFETY: a cell is laid out as its contents. Only this heap could change or move them, and
        // it is borrowed for as long as they are.
        Ok(unsafe { std::slice::from_raw_parts(bytes.as_ptr().cast(), bytes.len()) })
    }

    /// The bytes to change, unless they are a literal's.
    pub fn borrow_bytes_mut(&mut self, bytevector: &Value) -> Result<&mut [u8], Error> {
        let word = self.word(bytevector)?;
        let bytes = self.byte_cells(word)?;
        self.require_changeable(word)?;
        // SAFETY: as for `borrow_bytes`, and cells may be written through a shared reference.
        Ok(unsafe { std::slice::from_raw_parts_mut(bytes.as_ptr().cast_mut().cast(), bytes.len()) })
    }

    fn byte_cells<'heap>(&self, word: Word) -> Result<&'heap [Cell<u8>], Error> {
        word.as_bytevector().ok_or_else(|| self.expected("a bytevector", word))
    }
}
