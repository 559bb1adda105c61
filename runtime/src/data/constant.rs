//! Literal data, as the compiler holds it and as executables store it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::typed_array::ElementType;

/// The number of a constant in its table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Serialize, Deserialize)]
pub struct ConstantId(pub u32);

/// One node of literal data. Nodes name each other by number, so data may be deep or cyclic.
#[derive(Clone, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
pub enum Constant {
    /// `#t` or `#f`.
    Boolean(bool),
    /// The empty list.
    Null,
    /// The result of an operation that is run for its effect.
    Unspecified,
    /// The end-of-file object.
    Eof,
    /// What an optional parameter holds when its argument was left out.
    Absent,
    /// What a variable holds until its definition has run.
    Undefined,
    /// An integer between `FIXNUM_MIN` and `FIXNUM_MAX`.
    Fixnum(i64),
    /// The bits of a double.
    Flonum(u64),
    /// Any other number, in decimal as `write` prints it.
    Number(Arc<str>),
    /// A character.
    Character(char),
    /// A symbol.
    Symbol(Arc<str>),
    /// A string.
    String(Arc<str>),
    /// A bytevector.
    Bytevector(Arc<[u8]>),
    /// A typed array, with the bytes of its elements.
    TypedArray(ElementType, Arc<[u8]>),
    /// A pair.
    Pair(ConstantId, ConstantId),
    /// A vector.
    Vector(Arc<[ConstantId]>),
    /// An immutable block, with its tag.
    Block(u16, Arc<[ConstantId]>),
    /// A record whose fields are all immutable. The number is its shape's: that in the program
    /// until it is linked, and then that in the instance.
    Record(u32, Arc<[ConstantId]>),
    /// The closure of a function with no free variables. The number is the function's until the
    /// program is linked, and then that of the closure's slot.
    Function(u32),
}

impl Constant {
    /// The constants that this one holds.
    pub fn parts(&self) -> impl Iterator<Item = ConstantId> {
        let (pair, fields): (_, &[ConstantId]) = match self {
            Constant::Pair(car, cdr) => (Some([*car, *cdr]), &[]),
            Constant::Vector(parts) | Constant::Block(_, parts) | Constant::Record(_, parts) => {
                (None, parts)
            }
            _ => (None, &[]),
        };
        pair.into_iter().flatten().chain(fields.iter().copied())
    }

    /// The same constant, with each of its parts replaced.
    pub fn map_parts(&self, mut replace: impl FnMut(ConstantId) -> ConstantId) -> Constant {
        match self {
            Constant::Pair(car, cdr) => Constant::Pair(replace(*car), replace(*cdr)),
            Constant::Vector(_) => Constant::Vector(self.parts().map(replace).collect()),
            Constant::Block(tag, _) => Constant::Block(*tag, self.parts().map(replace).collect()),
            Constant::Record(shape, _) => {
                Constant::Record(*shape, self.parts().map(replace).collect())
            }
            atom => atom.clone(),
        }
    }

    /// The tag that this stands for, if it is a fixnum that a block can have as its tag.
    pub fn as_block_tag(&self) -> Option<u16> {
        match *self {
            Constant::Fixnum(integer) => integer.try_into().ok(),
            _ => None,
        }
    }
}
