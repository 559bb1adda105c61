//! Arrays that know the type of their elements, and so can be printed, read and compared.
//!
//! A *typed array* is an f64vector, or else an immutable block whose one field is a bytevector, and
//! whose tag says how to take the bytes. Its written form is SRFI 4's, such as `#s16(1 -2)`.

use std::cell::Cell;
use std::iter;

use serde::{Deserialize, Serialize};

use crate::abi::block::{self, Mutability};
use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::heap::Heap;

/// The tag of a block of `ElementType::S8`. The tags of the other types follow in order.
const FIRST_TAG: u16 = 0xfff0;

/// What the elements of a typed array are.
#[allow(missing_docs, reason = "each is a sign or a float, and a number of bits")]
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
pub enum ElementType {
    S8,
    U16,
    S16,
    U32,
    S32,
    U64,
    S64,
    F32,
    F64,
}

impl ElementType {
    const ALL: [ElementType; 9] = {
        use ElementType::{F32, F64, S8, S16, S32, S64, U16, U32, U64};
        [S8, U16, S16, U32, S32, U64, S64, F32, F64]
    };

    /// Its letter in the written form: `s` if signed, `u` if unsigned, and `f` if floating-point.
    pub(crate) fn letter(self) -> char {
        b"susususff"[self as usize].into()
    }

    pub(crate) fn bits(self) -> u8 {
        [8, 16, 16, 32, 32, 64, 64, 32, 64][self as usize]
    }

    pub(crate) fn size_in_bytes(self) -> usize {
        usize::from(self.bits() / 8)
    }

    /// The type that a name such as `s16` spells.
    pub(crate) fn named(name: &[u8]) -> Option<ElementType> {
        let spell = |element: &ElementType| format!("{}{}", element.letter(), element.bits());
        ElementType::ALL.into_iter().find(|element| spell(element).as_bytes() == name)
    }

    /// A new typed array, of elements whose least significant bytes come first.
    #[cold]
    pub(crate) fn allocate(self, bytes: &[u8], heap: &mut Heap) -> Outcome {
        if self == ElementType::F64 {
            let (doubles, _) = bytes.as_chunks();
            return heap.f64_vector(doubles.len(), doubles.iter().copied().map(f64::from_le_bytes));
        }
        let bytevector = heap.bytevector(bytes.len(), bytes.iter().copied())?;
        let header = block::header(FIRST_TAG + self as u16, 1, Mutability::Immutable);
        heap.filled(header, iter::once(bytevector))
    }
}

/// A view of a typed array, which is good until the next collection.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct TypedArray<'heap> {
    pub(crate) element: ElementType,
    pub(crate) bytes: &'heap [Cell<u8>],
}

impl TypedArray<'_> {
    pub(crate) fn of(value: Value) -> Option<Self> {
        if let Some(doubles) = value.as_f64_vector() {
            // SAFETY: a double is eight bytes with no padding, and a cell is laid out as its contents.
            let bytes = unsafe {
                std::slice::from_raw_parts(doubles.as_ptr().cast(), size_of_val(doubles))
            };
            return Some(TypedArray { element: ElementType::F64, bytes });
        }
        let block = value.as_block().filter(|block| block.mutability == Mutability::Immutable)?;
        let in_blocks = &ElementType::ALL[..ElementType::F64 as usize];
        let element = *in_blocks.get(usize::from(block.tag.checked_sub(FIRST_TAG)?))?;
        let [field] = block.fields else { return None };
        Some(TypedArray { element, bytes: field.get().as_bytevector()? })
    }

    /// The bits of each element, with zeroes above them.
    pub(crate) fn elements(self) -> impl Iterator<Item = u64> {
        let join = |bits: u64, byte: &Cell<u8>| bits << 8 | u64::from(byte.get());
        let elements = self.bytes.chunks_exact(self.element.size_in_bytes());
        elements.map(move |bytes| bytes.iter().rev().fold(0, join))
    }
}
