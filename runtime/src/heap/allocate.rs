//! Making objects from Rust. Nothing here collects, so values that the caller holds stay valid.

use std::mem::MaybeUninit;

use super::Heap;
use super::large::LARGE_WORDS;
use super::space::align_bytevector;
use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::{Header, Kind};
use crate::abi::layout::SLACK;
use crate::abi::value::{Value, WORD, tag};

/// How far past a full nursery natives may go before they turn to the old space.
const OVERDRAFT_BYTES: usize = SLACK / 4;

impl Heap {
    /// Room for an object that is not large, which must be filled before the next collection.
    #[inline]
    fn allocate(&mut self, size_in_words: usize) -> *mut u64 {
        let is_loading = self.is_loading;
        let registers = self.registers_mut();
        let heap_pointer = registers.heap_pointer;
        let end = heap_pointer + size_in_words * WORD;
        if is_loading || end > registers.frames {
            return self.allocate_outside_nursery(size_in_words);
        }
        registers.heap_pointer = end;
        std::ptr::with_exposed_provenance_mut(heap_pointer - SLACK)
    }

    /// Room among the literals if they are being loaded, or else in the overdraft or the old space.
    #[cold]
    fn allocate_outside_nursery(&mut self, size_in_words: usize) -> *mut u64 {
        if let Some(literal) = self.allocate_literal(size_in_words) {
            return literal;
        }
        let registers = self.registers();
        if !self.is_loading && registers.heap_pointer < registers.frames + OVERDRAFT_BYTES {
            return self.overdraw(size_in_words * WORD);
        }
        self.count_allocation_elsewhere(size_in_words * WORD);
        let object = self.space.allocate(size_in_words);
        self.remembered.add_object(object, size_in_words);
        object
    }

    /// Room that goes past a full nursery.
    fn overdraw(&mut self, size_in_bytes: usize) -> *mut u64 {
        let free = self.free_nursery();
        if let Some(tell) = self.on_allocation_elsewhere {
            tell(size_in_bytes.saturating_sub(free.len()));
        }
        self.registers_mut().heap_pointer += size_in_bytes;
        std::ptr::with_exposed_provenance_mut(free.start)
    }

    fn count_allocation_elsewhere(&mut self, size_in_bytes: usize) {
        self.statistics.allocated_bytes += size_in_bytes as u64;
        if let Some(tell) = self.on_allocation_elsewhere {
            tell(size_in_bytes);
        }
    }

    /// Fails if an object of this size could not be kept. Call it before computing anything that
    /// large outside the heap, where running out of memory would abort.
    #[inline]
    pub fn check_size(&mut self, size_in_bytes: usize) -> Outcome<()> {
        let is_small = size_in_bytes < LARGE_WORDS * WORD;
        if is_small || size_in_bytes <= self.limit_in_bytes() {
            Ok(())
        } else {
            Err(Failure::HeapFull)
        }
    }

    /// An object whose elements the caller must fill.
    #[inline(always)]
    fn allocate_object(&mut self, header: Header) -> Outcome {
        let size_in_words = header.size_in_words();
        let object = if size_in_words >= LARGE_WORDS {
            self.allocate_large(size_in_words)?
        } else if header.kind() == Kind::Bytevector {
            // SAFETY: the room is new, and has the extra word.
            unsafe { align_bytevector(self.allocate(size_in_words + 1), size_in_words) }
        } else {
            self.allocate(size_in_words)
        };
        // SAFETY: the object has room for its header.
        unsafe { *object = header.bits() };
        Ok(Value::pointer(object, header.pointer_tag()))
    }

    #[cold]
    fn allocate_large(&mut self, size_in_words: usize) -> Outcome<*mut u64> {
        if let Some(literal) = self.allocate_literal(size_in_words) {
            return Ok(literal);
        }
        let size_in_bytes = size_in_words * WORD;
        self.check_size(size_in_bytes)?;
        self.count_allocation_elsewhere(size_in_bytes);
        self.hasten_collection(size_in_bytes);
        let object = self.space.allocate_large(size_in_words);
        self.was_refused = object.is_none();
        let object = object.ok_or(Failure::HeapFull)?;
        self.remembered.add_object(object, size_in_words);
        Ok(object)
    }

    /// A vector, string or bytevector with the elements of the parts, which are `length` in all.
    ///
    /// # Safety
    /// The kind must hold `Element`s, and the length must be right.
    #[inline(always)]
    pub(crate) unsafe fn joined<'part, Element: 'part>(
        &mut self,
        kind: Kind,
        length: usize,
        parts: impl Iterator<Item = &'part [Element]>,
    ) -> Outcome {
        self.check_size(length.saturating_mul(size_of::<Element>()))?;
        let object = self.allocate_object(Header::new(kind, length))?;
        let mut place = object.address().wrapping_add(1).cast::<Element>();
        for part in parts {
            // SAFETY: the object is new, and the caller says that the parts fill it.
            unsafe { place.copy_from_nonoverlapping(part.as_ptr(), part.len()) };
            place = place.wrapping_add(part.len());
        }
        Ok(object)
    }

    /// An object of `length` elements, taken from `elements` or, if they run out, from `padding`.
    #[inline(always)]
    fn sequence<Element: Copy>(
        &mut self,
        header: impl FnOnce(usize) -> Header,
        length: usize,
        elements: impl Iterator<Item = Element>,
        padding: Element,
    ) -> Outcome {
        self.check_size(length.saturating_mul(size_of::<Element>()))?;
        let object = self.allocate_object(header(length))?;
        let start = object.address().wrapping_add(1).cast::<MaybeUninit<Element>>();
        // SAFETY: the header of each caller counts elements of this type.
        let places = unsafe { std::slice::from_raw_parts_mut(start, length) };
        // Two plain loops, unlike one that chooses, become vector instructions.
        let mut given = 0;
        for (place, element) in places.iter_mut().zip(elements) {
            place.write(element);
            given += 1;
        }
        places[given..].fill(MaybeUninit::new(padding));
        Ok(object)
    }

    /// What makes the header of a new sequence, given its length. A literal has the constant kind.
    fn sequence_header(&self, mutable: Kind, constant: Kind) -> impl Fn(usize) -> Header + use<> {
        let kind = if self.is_loading { constant } else { mutable };
        move |length| Header::new(kind, length)
    }

    /// A pair.
    #[inline]
    pub fn cons(&mut self, car: Value, cdr: Value) -> Value {
        let pair = self.allocate(2);
        // SAFETY: there is room for two values.
        unsafe { pair.cast::<[Value; 2]>().write([car, cdr]) };
        Value::pointer(pair, tag::PAIR)
    }

    /// A list of the elements, ending in `tail`.
    #[inline]
    pub fn list(&mut self, elements: impl DoubleEndedIterator<Item = Value>, tail: Value) -> Value {
        let mut list = tail;
        for element in elements.rev() {
            list = self.cons(element, list);
        }
        list
    }

    /// A flonum.
    #[inline]
    pub fn flonum(&mut self, flonum: f64) -> Value {
        if let Some(immediate) = Value::immediate_flonum(flonum) {
            return immediate;
        }
        let object = self.allocate(2);
        let words = [Header::new(Kind::Flonum, 1).bits(), flonum.to_bits()];
        // SAFETY: there is room for two words.
        unsafe { object.cast::<[u64; 2]>().write(words) };
        Value::pointer(object, tag::OBJECT)
    }

    /// A vector of the first `length` elements.
    #[inline]
    pub fn vector(&mut self, length: usize, elements: impl Iterator<Item = Value>) -> Outcome {
        let header = self.sequence_header(Kind::Vector, Kind::ConstantVector);
        self.sequence(header, length, elements, Value::UNSPECIFIED)
    }

    /// A string of the first `length` characters.
    #[inline]
    pub fn string(&mut self, length: usize, characters: impl Iterator<Item = char>) -> Outcome {
        let header = self.sequence_header(Kind::String, Kind::ConstantString);
        self.sequence(header, length, characters, '\0')
    }

    /// A string with the characters of `text`.
    #[inline]
    pub fn text(&mut self, text: &str) -> Outcome {
        match text.is_ascii() {
            true => self.string(text.len(), text.bytes().map(char::from)),
            false => self.string(text.chars().count(), text.chars()),
        }
    }

    /// A bytevector of the first `length` bytes.
    pub fn bytevector(&mut self, length: usize, bytes: impl Iterator<Item = u8>) -> Outcome {
        let header = self.sequence_header(Kind::Bytevector, Kind::ConstantBytevector);
        self.sequence(header, length, bytes, 0)
    }

    /// An f64vector of the first `length` doubles.
    pub fn f64_vector(&mut self, length: usize, doubles: impl Iterator<Item = f64>) -> Outcome {
        self.sequence(|length| Header::new(Kind::F64Vector, length), length, doubles, 0.0)
    }

    /// An object that has only values, and is neither a vector nor a record.
    #[inline(always)]
    pub fn fields(&mut self, kind: Kind, fields: &[Value]) -> Outcome {
        use Kind::{Box, Complex, Ephemeron, Guardian, Ratio, Table, Values};
        assert!(matches!(kind, Box | Ratio | Complex | Values | Table | Ephemeron | Guardian));
        let header = |length| Header::new(kind, length);
        self.sequence(header, fields.len(), fields.iter().copied(), Value::UNSPECIFIED)
    }

    /// A record, given its raw fields and then the others.
    pub fn record(&mut self, shape: u32, raw: &[u64], values: &[Value]) -> Outcome {
        assert!(raw.len() <= Header::MOST_RAW_FIELDS);
        let header = |length| Header::record(shape, length).with_raw_fields(raw.len());
        let words = raw.iter().copied().chain(values.iter().map(|value| value.bits()));
        self.sequence(header, raw.len() + values.len(), words, 0)
    }

    /// An object that holds values, with as many of `values` as its header counts.
    pub fn filled(&mut self, header: Header, values: impl Iterator<Item = Value>) -> Outcome {
        assert!(header.holds_values());
        self.sequence(|_| header, header.length(), values, Value::UNSPECIFIED)
    }

    /// A bignum or a port.
    #[inline]
    pub fn words(&mut self, kind: Kind, words: &[u64]) -> Outcome {
        assert!(matches!(kind, Kind::PositiveBignum | Kind::NegativeBignum | Kind::Port));
        self.sequence(|length| Header::new(kind, length), words.len(), words.iter().copied(), 0)
    }

    /// An object that has these words, as `Value::all_words` gives them.
    ///
    /// # Safety
    /// They must be those of a pair, a closure or an object with a header, whichever has this tag.
    /// Its slots must hold values of this heap.
    pub(crate) unsafe fn replica(&mut self, pointer_tag: u64, words: &[u64]) -> Outcome {
        let object = match pointer_tag {
            tag::PAIR | tag::CLOSURE => Value::pointer(self.allocate(words.len()), pointer_tag),
            _ => self.allocate_object(Header(words[0]))?,
        };
        // SAFETY: the object is new, and has as many words.
        unsafe { object.address().copy_from_nonoverlapping(words.as_ptr(), words.len()) };
        Ok(object)
    }

    /// A closure whose free variables are yet to be stored.
    pub fn closure(&mut self, code: Descriptor) -> Value {
        assert!(code.is_closure());
        let closure = self.allocate(code.size_in_words());
        // SAFETY: there is room for the size that the descriptor gives, and zero is a value.
        unsafe {
            closure.write_bytes(0, code.size_in_words());
            *closure = code.code();
        }
        Value::pointer(closure, tag::CLOSURE)
    }
}
