//! Typed views of the objects that values point at.
//!
//! A view is a checked pointer, and like any value it is good until the next collection. Elements
//! are `Cell`s, because the program may reach one object through many values. Values can only be
//! read here: writing one goes through `Heap::store`, which has the write barrier.

use std::cell::Cell;

use crate::abi::descriptor::Descriptor;
use crate::abi::header::{Header, Kind};
use crate::abi::value::{Value, tag};

/// A word of an object that holds a value.
#[repr(transparent)]
pub struct Slot(Cell<Value>);

impl Slot {
    /// The value in the slot.
    #[inline]
    pub fn get(&self) -> Value {
        self.0.get()
    }

    /// Changes the slot. Only the heap may call this, since it must follow with the write barrier.
    #[inline]
    pub(crate) fn set_without_barrier(&self, value: Value) {
        self.0.set(value);
    }

    /// The word, as the collector takes it.
    pub(crate) fn as_ptr(&self) -> *mut u64 {
        self.0.as_ptr().cast()
    }
}

/// The two slots of a pair.
#[repr(C)]
pub struct Pair {
    /// The first.
    pub car: Slot,
    /// The second.
    pub cdr: Slot,
}

/// The two slots of an ephemeron. Both are vacant once it has broken.
#[repr(C)]
pub(crate) struct Ephemeron {
    pub(crate) key: Slot,
    pub(crate) value: Slot,
}

impl Value {
    /// The pair, if this is one.
    #[inline]
    pub fn as_pair<'heap>(self) -> Option<&'heap Pair> {
        // SAFETY: the tag says that two live slots are at this address.
        (self.tag() == tag::PAIR).then(|| unsafe { &*self.address().cast::<Pair>() })
    }

    /// The elements of a list, up to whatever ends it. A cyclic list has no end.
    #[inline]
    pub fn list_elements(self) -> impl Iterator<Item = Value> + Clone {
        std::iter::successors(self.as_pair(), |pair| pair.cdr.get().as_pair())
            .map(|pair| pair.car.get())
    }

    /// Whether this is a finite list that ends in the empty list.
    pub fn is_list(self) -> bool {
        self.list_end() == Some(Value::NULL)
    }

    /// What follows the last pair of a list, unless the list is circular.
    #[inline]
    pub(crate) fn list_end(self) -> Option<Value> {
        // Brent's method: a cycle comes back to a mark that is moved on at doubling intervals.
        let mut rest = self;
        let mut mark = Value::FALSE;
        let mut steps = 0_u64;
        while let Some(pair) = rest.as_pair() {
            if rest == mark {
                return None;
            }
            steps += 1;
            if steps.is_power_of_two() {
                mark = rest;
            }
            rest = pair.cdr.get();
        }
        Some(rest)
    }

    /// The header, if this points at an object that has one.
    #[inline]
    pub fn header(self) -> Option<Header> {
        // SAFETY: objects under these two tags begin with a header.
        matches!(self.tag(), tag::VECTOR | tag::OBJECT).then(|| Header(unsafe { *self.address() }))
    }

    /// The kind in the header, if there is one.
    #[inline]
    pub fn kind(self) -> Option<Kind> {
        self.header().map(Header::kind)
    }

    /// Whether this is a vector, string or bytevector that was a literal.
    #[inline]
    pub fn is_constant_sequence(self) -> bool {
        use Kind::{ConstantBytevector, ConstantString, ConstantVector};
        matches!(self.kind(), Some(ConstantVector | ConstantString | ConstantBytevector))
    }

    /// The elements, if this is a vector.
    #[inline]
    pub fn as_vector<'heap>(self) -> Option<&'heap [Slot]> {
        // SAFETY: vectors hold values.
        unsafe { self.elements(|header| header.pointer_tag() == tag::VECTOR) }
    }

    /// The slots, if this is a record, box, ratio, complex number or bundle of values of this kind.
    #[inline]
    pub fn as_fields<'heap>(self, kind: Kind) -> Option<&'heap [Slot]> {
        let header =
            self.header().filter(|header| header.kind() == kind && header.holds_values())?;
        let raw_count = header.raw_field_count();
        // SAFETY: the header says that values follow the raw fields.
        Some(unsafe {
            let first = self.address().add(1 + raw_count);
            std::slice::from_raw_parts(first.cast(), header.length() - raw_count)
        })
    }

    /// The raw fields of a record, which `as_fields` leaves out. Any other value has none.
    #[inline]
    pub fn as_raw_fields<'heap>(self) -> &'heap [Cell<u64>] {
        let Some(header) = self.header() else { return &[] };
        // SAFETY: the raw fields follow the header, which counts them.
        unsafe {
            std::slice::from_raw_parts(self.address().add(1).cast(), header.raw_field_count())
        }
    }

    /// The ephemeron, if this is one.
    #[inline]
    pub(crate) fn as_ephemeron<'heap>(self) -> Option<&'heap Ephemeron> {
        // SAFETY: two slots follow the header.
        (self.kind() == Some(Kind::Ephemeron)).then(|| unsafe { &*self.address().add(1).cast() })
    }

    /// The characters, if this is a string.
    #[inline]
    pub fn as_string<'heap>(self) -> Option<&'heap [Cell<char>]> {
        // SAFETY: only characters are ever stored in a string.
        unsafe {
            self.elements(|header| matches!(header.kind(), Kind::String | Kind::ConstantString))
        }
    }

    /// The bytes, if this is a bytevector.
    #[inline]
    pub fn as_bytevector<'heap>(self) -> Option<&'heap [Cell<u8>]> {
        use Kind::{Bytevector, ConstantBytevector};
        // SAFETY: any bits are bytes.
        unsafe { self.elements(|header| matches!(header.kind(), Bytevector | ConstantBytevector)) }
    }

    /// The doubles, if this is an f64vector.
    #[inline]
    pub fn as_f64_vector<'heap>(self) -> Option<&'heap [Cell<f64>]> {
        // SAFETY: the length of this kind counts words, and any bits are a double.
        unsafe { self.elements(|header| header.kind() == Kind::F64Vector) }
    }

    /// The words, if this is a bignum, flonum object or port of this kind. They never change.
    #[inline]
    pub fn as_words<'heap>(self, kind: Kind) -> Option<&'heap [u64]> {
        use Kind::{Flonum, NegativeBignum, Port, PositiveBignum};
        let holds_words = matches!(kind, Flonum | PositiveBignum | NegativeBignum | Port);
        // SAFETY: the length of these kinds counts words.
        unsafe { self.elements(|header| holds_words && header.kind() == kind) }
    }

    /// The double, if this is a flonum of either form.
    #[inline]
    pub fn as_flonum(self) -> Option<f64> {
        self.as_immediate_flonum().or_else(|| self.as_boxed_flonum())
    }

    #[inline]
    fn as_boxed_flonum(self) -> Option<f64> {
        self.as_words(Kind::Flonum).map(|words| f64::from_bits(words[0]))
    }

    /// The descriptor of the code, if this is a closure or a captured frame.
    #[inline]
    pub fn descriptor(self) -> Option<Descriptor> {
        // SAFETY: objects under this tag begin with a code word.
        (self.tag() == tag::CLOSURE).then(|| unsafe { Descriptor::of_code(*self.address()) })
    }

    /// Whether this is a captured continuation.
    pub(crate) fn is_captured_frames(self) -> bool {
        self.descriptor().is_some_and(|code| !code.is_closure())
    }

    /// The free variables, if this is a closure.
    #[inline]
    pub fn as_closure<'heap>(self) -> Option<&'heap [Slot]> {
        let descriptor = self.descriptor().filter(|descriptor| descriptor.is_closure())?;
        let length = descriptor.size_in_words() - 1;
        // SAFETY: every word of a closure after its code word is a value.
        Some(unsafe { std::slice::from_raw_parts(self.address().add(1).cast(), length) })
    }

    /// The function and the name, if this is a host procedure.
    #[inline]
    pub fn as_host_procedure<'heap>(self) -> Option<&'heap [Slot; 2]> {
        self.descriptor().filter(|code| code.site() == Some(Descriptor::HOST))?;
        self.as_closure()?.try_into().ok()
    }

    /// All the words of an object, or of the youngest of some captured frames. Any other value has none.
    pub(crate) fn all_words<'heap>(self) -> &'heap [u64] {
        let size_in_words = match (self.header(), self.descriptor()) {
            (Some(header), _) => header.size_in_words(),
            (_, Some(code)) => code.size_in_words(),
            _ if self.tag() == tag::PAIR => 2,
            _ => return &[],
        };
        // SAFETY: the object has this size.
        unsafe { std::slice::from_raw_parts(self.address(), size_in_words) }
    }

    /// The words of an object that hold values. Captured frames are not looked into.
    pub(crate) fn all_slots<'heap>(self) -> &'heap [Slot] {
        if let Some(pair) = self.as_pair() {
            // SAFETY: a pair is two slots.
            return unsafe { std::slice::from_raw_parts(std::ptr::from_ref(pair).cast(), 2) };
        }
        let slots = match self.kind() {
            // SAFETY: the elements of an ephemeron are slots.
            Some(Kind::Ephemeron) => unsafe { self.elements(|_| true) },
            Some(kind) => self.as_fields(kind),
            None => self.as_closure(),
        };
        slots.unwrap_or_default()
    }

    /// # Safety
    /// The elements of every object whose header is accepted must be `Element`s.
    #[inline]
    unsafe fn elements<'heap, Element>(
        self,
        accept: impl FnOnce(Header) -> bool,
    ) -> Option<&'heap [Element]> {
        let header = self.header().filter(|&header| accept(header))?;
        // SAFETY: the elements follow the header, which counts them.
        Some(unsafe { std::slice::from_raw_parts(self.address().add(1).cast(), header.length()) })
    }
}
