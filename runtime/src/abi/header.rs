//! The first word of every object but pairs, closures and frames.
//!
//! ```text
//!  63                          8 7    3 2 0
//! | length                      | kind |111|
//! |raw| fields   | shape        | kind |111|   a record, split at bits 56 and 32
//! ```
//!
//! A record counts all its fields, and then how many of the first are raw numbers.
//!
//! A block's field count begins where a record's does: see `block`.

use crate::abi::value::{WORD, tag};

/// What follows a header. The odd kinds below `Record` are literals, which cannot be changed.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u8)]
pub enum Kind {
    /// Values. The two kinds of vector come first, so that a shift alone makes a fixnum length.
    Vector,
    /// A vector that is a literal.
    ConstantVector,
    /// Code points of 32 bits each.
    String,
    /// A string that is a literal.
    ConstantString,
    /// Bytes.
    Bytevector,
    /// A bytevector that is a literal.
    ConstantBytevector,
    /// Fields, under a shape.
    Record,
    /// The one value of an assigned variable.
    Box,
    /// Zero values, or more than one, on their way to a continuation.
    Values,
    /// A numerator and a denominator.
    Ratio,
    /// A real part and an imaginary part.
    Complex,
    /// The bits of one double.
    Flonum,
    /// The digits of a magnitude, least significant word first.
    PositiveBignum,
    /// The same for a negative integer.
    NegativeBignum,
    /// Two raw words that lead to an entry of the table of ports: see `window`.
    Port,
    /// The fields of a hash table.
    Table,
    /// A key and a value, which the collector does not treat as it does other slots.
    Ephemeron,
    /// A list of representatives, and its last pair.
    Guardian,
    /// Fields, under a tag.
    Block,
    /// Raw doubles.
    F64Vector,
}

impl Kind {
    /// Every kind, at its number.
    pub const ALL: [Kind; Kind::F64Vector as usize + 1] = [
        Kind::Vector,
        Kind::ConstantVector,
        Kind::String,
        Kind::ConstantString,
        Kind::Bytevector,
        Kind::ConstantBytevector,
        Kind::Record,
        Kind::Box,
        Kind::Values,
        Kind::Ratio,
        Kind::Complex,
        Kind::Flonum,
        Kind::PositiveBignum,
        Kind::NegativeBignum,
        Kind::Port,
        Kind::Table,
        Kind::Ephemeron,
        Kind::Guardian,
        Kind::Block,
        Kind::F64Vector,
    ];
}

const _: () = assert!(Kind::ALL.len() <= 1 << (Header::LENGTH_SHIFT - tag::BITS));

/// A header word.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Header(pub(crate) u64);

impl Header {
    /// Where the length begins.
    pub const LENGTH_SHIFT: u32 = 8;
    /// The bit that tells a literal from its mutable kind.
    pub const CONSTANT_BIT: u64 = 1 << tag::BITS;
    /// How many shapes of record an instance can tell apart.
    pub const SHAPE_LIMIT: u32 = 1 << 24;
    /// Where the field count of a record begins.
    pub(super) const FIELD_COUNT_SHIFT: u32 = 32;
    /// Where the count of its raw fields begins.
    const RAW_COUNT_SHIFT: u32 = 56;
    /// The most fields that a record can have.
    pub const MOST_FIELDS: usize = (1 << (Self::RAW_COUNT_SHIFT - Self::FIELD_COUNT_SHIFT)) - 1;
    /// The most of them that can be raw.
    pub const MOST_RAW_FIELDS: usize = u8::MAX as usize;

    /// The header of anything but a record. `length` counts elements, whatever their size.
    #[inline]
    pub const fn new(kind: Kind, length: usize) -> Header {
        Header((length as u64) << Self::LENGTH_SHIFT | (kind as u64) << tag::BITS | tag::HEADER)
    }

    /// The header of a record. Its low 32 bits identify the shape.
    #[inline]
    pub const fn record(shape: u32, field_count: usize) -> Header {
        let kind_and_shape = Header::new(Kind::Record, shape as usize).bits();
        Header((field_count as u64) << Self::FIELD_COUNT_SHIFT | kind_and_shape)
    }

    /// The same header of a record, with so many of the first fields raw.
    #[inline]
    pub const fn with_raw_fields(self, count: usize) -> Header {
        Header(self.0 | (count as u64) << Self::RAW_COUNT_SHIFT)
    }

    /// How many of the first elements are raw numbers, in an object that holds values.
    #[inline]
    pub fn raw_field_count(self) -> usize {
        if self.kind() == Kind::Record { (self.0 >> Self::RAW_COUNT_SHIFT) as usize } else { 0 }
    }

    /// The word itself.
    #[inline]
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// The kind of the object.
    #[inline]
    pub fn kind(self) -> Kind {
        let number = self.0 as u8 >> tag::BITS;
        debug_assert!(usize::from(number) < Kind::ALL.len());
        // SAFETY: every header was made from a kind.
        unsafe { std::mem::transmute::<u8, Kind>(number) }
    }

    /// The shape of a record.
    #[inline]
    pub fn shape(self) -> u32 {
        self.0 as u32 >> Self::LENGTH_SHIFT
    }

    /// The number of elements.
    #[inline]
    pub fn length(self) -> usize {
        let field_count = (self.0 >> Self::FIELD_COUNT_SHIFT) as usize;
        match self.kind() {
            Kind::Record => field_count & Self::MOST_FIELDS,
            Kind::Block => field_count,
            _ => (self.0 >> Self::LENGTH_SHIFT) as usize,
        }
    }

    /// The size of the object, with this header.
    #[inline]
    pub fn size_in_words(self) -> usize {
        1 + match self.kind() {
            Kind::String | Kind::ConstantString => self.length().div_ceil(WORD / size_of::<char>()),
            Kind::Bytevector | Kind::ConstantBytevector => self.length().div_ceil(WORD),
            _ => self.length(),
        }
    }

    /// Whether the elements, after any raw fields, are values, which the object keeps alive.
    #[inline]
    pub fn holds_values(self) -> bool {
        use Kind::{
            Block, Box, Complex, ConstantVector, Guardian, Ratio, Record, Table, Values, Vector,
        };
        matches!(
            self.kind(),
            Vector
                | ConstantVector
                | Record
                | Block
                | Box
                | Values
                | Ratio
                | Complex
                | Table
                | Guardian
        )
    }

    /// The tag of a pointer to the object.
    #[inline]
    pub fn pointer_tag(self) -> u64 {
        match self.kind() {
            Kind::Vector | Kind::ConstantVector => tag::VECTOR,
            _ => tag::OBJECT,
        }
    }
}
