//! Blocks: objects with a tag and any number of fields, for typed languages.
//!
//! Each part of a block's header fills whole bytes, so that generated code can load it alone.
//!
//! ```text
//!  63            32 31      16 15        8 7    3 2 0
//! | field count    | tag      | immutable | kind |111|
//! ```

use crate::abi::header::{Header, Kind};
use crate::abi::object::Slot;
use crate::abi::value::Value;

/// Where the byte that says whether a block is immutable begins.
pub const IMMUTABLE_SHIFT: u32 = 8;
/// Where the tag begins.
pub const TAG_SHIFT: u32 = 16;
/// Where the number of fields begins.
pub const SIZE_SHIFT: u32 = Header::FIELD_COUNT_SHIFT;

/// Whether the fields of a block can be changed.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Mutability {
    /// They can, until the block is frozen.
    Mutable,
    /// They never change.
    Immutable,
}

/// The header of a block.
#[inline]
pub const fn header(tag: u16, size: u32, mutability: Mutability) -> Header {
    let kind = Header::new(Kind::Block, 0).bits();
    let flag = (mutability as u64) << IMMUTABLE_SHIFT;
    Header((size as u64) << SIZE_SHIFT | (tag as u64) << TAG_SHIFT | flag | kind)
}

/// A view of a block, which is good until the next collection.
#[derive(Clone, Copy)]
pub struct Block<'heap> {
    /// Its tag.
    pub tag: u16,
    /// Whether it can be changed.
    pub mutability: Mutability,
    /// Its fields.
    pub fields: &'heap [Slot],
}

impl Value {
    /// The block, if this is one.
    #[inline]
    pub fn as_block<'heap>(self) -> Option<Block<'heap>> {
        let fields = self.as_fields(Kind::Block)?;
        let bits = self.header()?.bits();
        let is_immutable = bits >> IMMUTABLE_SHIFT & 1 == 1;
        let mutability = if is_immutable { Mutability::Immutable } else { Mutability::Mutable };
        Some(Block { tag: (bits >> TAG_SHIFT) as u16, mutability, fields })
    }

    /// The tag that this stands for, if it is a fixnum in range.
    pub fn as_block_tag(self) -> Option<u16> {
        self.as_fixnum()?.try_into().ok()
    }

    /// Makes this immutable, if it is a mutable block.
    pub fn freeze(self) {
        if self.as_block().is_some_and(|block| block.mutability == Mutability::Mutable) {
            // SAFETY: this is a live block, and the bit changes nothing of its layout.
            unsafe { *self.address() |= 1 << IMMUTABLE_SHIFT };
        }
    }
}
