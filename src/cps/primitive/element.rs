//! The types of number that a bytevector can be read and written as.

use pronk_runtime::Fault;
use serde::{Deserialize, Serialize};

/// How a number is laid out in a bytevector. The least significant byte comes first.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
#[allow(missing_docs, reason = "they are Rust's types of these names")]
pub enum Element {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Element {
    /// Every type of element.
    pub const ALL: [Element; 10] = {
        use Element::*;
        [I8, U8, I16, U16, I32, U32, I64, U64, F32, F64]
    };

    /// What the text form calls it.
    pub fn name(self) -> &'static str {
        ["i8", "u8", "i16", "u16", "i32", "u32", "i64", "u64", "f32", "f64"][self as usize]
    }

    /// The type with a name.
    pub fn named(name: &str) -> Option<Element> {
        Element::ALL.into_iter().find(|element| element.name() == name)
    }

    /// How many bytes it takes.
    pub fn size_in_bytes(self) -> usize {
        match self {
            Element::I8 | Element::U8 => 1,
            Element::I16 | Element::U16 => 2,
            Element::I32 | Element::U32 | Element::F32 => 4,
            Element::I64 | Element::U64 | Element::F64 => 8,
        }
    }

    /// Whether it is an integer that can be below zero.
    pub fn is_signed(self) -> bool {
        matches!(self, Element::I8 | Element::I16 | Element::I32 | Element::I64)
    }

    /// Whether it is loaded as a double, and not as an integer.
    pub const fn is_float(self) -> bool {
        matches!(self, Element::F32 | Element::F64)
    }
}

/// A load or a store of a raw number, whose first operands are a bytevector and a position.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Access {
    /// The type of the number.
    pub element: Element,
    /// Whether the position counts elements, and not bytes.
    pub is_array: bool,
    /// Whether it is a store.
    pub is_store: bool,
}

impl Access {
    /// How many bytes one step of the position is.
    pub fn stride(self) -> usize {
        if self.is_array { self.element.size_in_bytes() } else { 1 }
    }

    /// What code leaves with if the position is out of range, or a store is into a literal.
    pub fn fault(self) -> Fault {
        Fault::Access { stride: self.stride() as u8, width: self.width() as u8 }
    }

    /// How many steps of the position the number takes up.
    pub fn width(self) -> usize {
        self.element.size_in_bytes() / self.stride()
    }
}
