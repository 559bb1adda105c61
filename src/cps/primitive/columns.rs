//! The values that the columns of the table of primitives can have.

use pronk_runtime::Types;

use super::element::Element;
use crate::cps::tables::{Global, ShapeId};

/// What a variable holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Type {
    /// A tagged value of one of these types. As an operand, any other value is a run-time error.
    Value(Types),
    /// A raw 64-bit integer.
    I64,
    /// A raw double.
    F64,
}

/// When an operation uses up some of the nursery, so that a heap check must follow it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum HeapUse {
    /// Never.
    Never,
    /// Whatever its operands are.
    Always,
    /// When the last operand, which it stores into an object, can be a pointer. The write barrier
    /// keeps its list in the nursery.
    Barrier,
    /// When its result can be a number other than a fixnum.
    Boxing,
}

/// Where an operation takes its operands to, and its result from.
///
/// Several passes rely on this to find every read and write of a box or a global. The other cases
/// only guide the guess at which variables hold flonums.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum DataFlow {
    /// Nothing is known but the type of the result.
    Opaque,
    /// The result is the operand.
    Identity,

    /// The result is inexact, or complex, if an operand is.
    Arithmetic,
    /// The same, and the result is likely to be inexact even if no operand is.
    Division,
    /// The operands are whole numbers, and so seldom flonums.
    IntegerDivision,
    /// The result is a part of a complex number.
    ComplexPart,

    /// The result has the operands as its elements.
    MakesSequence,
    /// The result is an element of the first operand.
    ReadsElement,
    /// The last operand becomes an element of the first.
    WritesElement,
    /// The result has the first operand as an element, and the elements of the second.
    Prepends,
    /// The result has some of the elements of the operand.
    ReadsTail,

    /// The result is a box that holds the operand.
    MakesBox,
    /// The result is what the operand, a box, holds.
    ReadsBox,
    /// The second operand goes into the first, a box.
    WritesBox,

    /// The result is what a global holds.
    ReadsGlobal(Global),
    /// The operand goes into a global.
    WritesGlobal(Global),

    /// The operands go into the fields of a new record.
    MakesRecord(ShapeId),
    /// The result is a field of the operand.
    ReadsField(ShapeId, u32),
    /// The second operand goes into a field of the first.
    WritesField(ShapeId, u32),
}

/// What a primitive is given at compile time: the `point, x` of `record-ref[point, x](p)`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Parameters {
    /// Nothing.
    None,
    /// A set of types.
    Types(Types),
    /// A global.
    Global(Global),
    /// A type of record.
    Shape(ShapeId),
    /// A type of record, and the number of one of its fields.
    Field(ShapeId, u32),
    /// The first constructor of a data type, and how many it has.
    Data(ShapeId, u32),
    /// How many values a bundle has, and the index of one.
    Bundle(u32, u32),
    /// A type of number in a bytevector.
    Element(Element),
    /// An index.
    Index(u32),
}
