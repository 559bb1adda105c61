//! How the operands and the result of a primitive are held.
//!
//! Its row of the table says, except that a record's shape decides for the record's fields, and
//! that all the operands of `f64vector` are raw.

use pronk_runtime::{Header, Shape};

use super::ir::Representation;
use super::primitive::Primitive;
use super::tables::Tables;

impl Representation {
    /// What follows a name that is held in this way, in the text form.
    pub(super) fn suffix(self) -> &'static str {
        match self {
            Representation::Value => "",
            Representation::I64 => ": i64",
            Representation::F64 => ": f64",
        }
    }

    /// How a raw number that is held in this way becomes a value, and back.
    pub(super) fn conversions(self) -> Option<Conversions> {
        let (boxing, unboxing) = match self {
            Representation::Value => return None,
            Representation::I64 => (Primitive::I64ToInteger, Primitive::IntegerToI64),
            Representation::F64 => (Primitive::F64ToFlonum, Primitive::FlonumToF64),
        };
        Some(Conversions { boxing, unboxing })
    }
}

/// The primitives between a raw number and a value that keeps all its bits.
pub(super) struct Conversions {
    pub(super) boxing: Primitive,
    pub(super) unboxing: Primitive,
}

/// How a field of a shape is held.
pub(crate) fn field_representation(shape: &Shape, field: u32) -> Representation {
    match shape.raw_field(field) {
        None => Representation::Value,
        Some(raw) if raw.is_double => Representation::F64,
        Some(_) => Representation::I64,
    }
}

/// What follows the name of a field in its declaration.
pub(super) fn field_suffix(shape: &Shape, field: u32) -> &'static str {
    field_representation(shape, field).suffix()
}

/// Refuses a shape whose fields a header cannot count.
pub(crate) fn check_field_counts(shape: &Shape) -> Result<(), String> {
    if shape.raw_fields.len() > Header::MOST_RAW_FIELDS {
        Err(format!("a shape can have at most {} raw fields", Header::MOST_RAW_FIELDS))
    } else if shape.fields.len() > Header::MOST_FIELDS {
        Err(format!("a shape can have at most {} fields", Header::MOST_FIELDS))
    } else {
        Ok(())
    }
}

impl Tables {
    /// How a primitive needs one of its operands to be held.
    pub fn operand_representation(&self, primitive: Primitive, operand: usize) -> Representation {
        match (primitive, operand) {
            (Primitive::Record(shape), _) => {
                field_representation(&self.shapes[shape].shape, operand as u32)
            }
            (Primitive::F64Vector, _) => Representation::F64,
            (Primitive::RecordSet(shape, field), 1) => {
                field_representation(&self.shapes[shape].shape, field)
            }
            _ => {
                let kind = primitive.signature().operands.and_then(|kinds| kinds.get(operand));
                kind.map_or(Representation::Value, |&kind| kind.into())
            }
        }
    }

    /// How the result of a primitive is held.
    pub fn result_representation(&self, primitive: Primitive) -> Representation {
        match primitive {
            Primitive::RecordRef(shape, field) => {
                field_representation(&self.shapes[shape].shape, field)
            }
            _ => primitive.signature().result.into(),
        }
    }
}
