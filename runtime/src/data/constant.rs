//! Literal data, as the compiler holds it and as executables store it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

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
    /// A pair.
    Pair(ConstantId, ConstantId),
    /// A vector.
    Vector(Arc<[ConstantId]>),
}
