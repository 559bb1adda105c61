//! The types of records.
//!
//! A record's *raw* fields hold plain numbers, and not values. Wherever its shape declares them,
//! they lie first in the object, so that the collector can step over them all at once.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::abi::header::{Header, Kind};
use crate::abi::object::Slot;
use crate::abi::value::Value;

/// The shape of the records that stand for Rust objects: see `vm::resources`. No unit is given
/// this number.
pub const RESOURCE_SHAPE: u32 = Header::SHAPE_LIMIT - 1;

/// The fields of a record of that shape, of which the last is its name.
#[inline]
pub(crate) fn resource_fields<'heap>(value: Value) -> Option<&'heap [Slot; 3]> {
    value.header().filter(|&header| header == Header::record(RESOURCE_SHAPE, 3))?;
    value.as_fields(Kind::Record)?.first_chunk()
}

/// The type of some records.
#[derive(Clone, Debug, Serialize, Deserialize, Hash)]
pub struct Shape {
    /// What printed records and error messages call it.
    pub name: Arc<str>,
    /// The name of each field. A field with an empty name is not printed.
    pub fields: Vec<Arc<str>>,
    /// The fields that are raw, in order.
    pub raw_fields: Vec<RawField>,
    /// The fields that a host may not change.
    pub fixed_fields: Vec<u32>,
    /// Whether only the program can make these records. A host then sees no field that has no name.
    pub is_private: bool,
    /// Which of the instance's units brought it, so that a host can tell the latest of one name.
    #[serde(skip)]
    pub unit: u64,
}

/// A field that holds a raw number.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, Hash)]
pub struct RawField {
    /// Its number among all the fields.
    pub field: u32,
    /// Whether it holds a double, and not an integer.
    pub is_double: bool,
}

/// What a field of a record holds.
#[derive(Clone, Copy, Debug)]
pub enum FieldContents {
    /// A value.
    Value(Value),
    /// A raw integer.
    Integer(i64),
    /// A raw double.
    Double(f64),
}

impl Shape {
    /// A shape with no raw fields, and nothing that is kept from a host.
    pub fn new(name: Arc<str>, fields: Vec<Arc<str>>) -> Shape {
        let (raw_fields, fixed_fields) = (Vec::new(), Vec::new());
        Shape { name, fields, raw_fields, fixed_fields, is_private: false, unit: 0 }
    }

    /// Its name as it is printed, which is without any `<` and `>` around it.
    pub fn bare_name(&self) -> &str {
        let inside = self.name.strip_prefix('<').and_then(|name| name.strip_suffix('>'));
        inside.unwrap_or(&self.name)
    }

    /// The place of a field among the raw fields, or else how many of those come before it.
    fn find_raw(&self, field: u32) -> Result<usize, usize> {
        self.raw_fields.binary_search_by_key(&field, |raw| raw.field)
    }

    /// How a field is held, if it is raw.
    pub fn raw_field(&self, field: u32) -> Option<RawField> {
        Some(self.raw_fields[self.find_raw(field).ok()?])
    }

    /// Which of the words after the header a field is.
    pub fn word_of(&self, field: u32) -> usize {
        let among_values = |raw_before| self.raw_fields.len() + field as usize - raw_before;
        self.find_raw(field).unwrap_or_else(among_values)
    }

    /// A field of a record of this shape, if it has that many.
    pub fn read(&self, record: Value, field: usize) -> Option<FieldContents> {
        match self.find_raw(field as u32) {
            Ok(place) => {
                let word = record.as_raw_fields().get(place)?.get();
                Some(if self.raw_fields[place].is_double {
                    FieldContents::Double(f64::from_bits(word))
                } else {
                    FieldContents::Integer(word as i64)
                })
            }
            Err(raw_before) => {
                let slot = record.as_fields(Kind::Record)?.get(field - raw_before)?;
                Some(FieldContents::Value(slot.get()))
            }
        }
    }
}

/// A record whose type was made while the program ran. All of those have one shape, which Scheme's
/// library defines in `rnrs/descriptors.scm`, so each holds the names that it is printed with.
pub struct DynamicRecord<'data> {
    /// A symbol.
    pub type_name: Value,
    /// A symbol for each field.
    pub field_names: &'data [Slot],
    /// The value of each.
    pub fields: &'data [Slot],
}

impl<'data> DynamicRecord<'data> {
    /// The parts of a record of some shape, if it is dynamic.
    pub fn of(shape: &Shape, record: Value) -> Option<DynamicRecord<'data>> {
        if &*shape.name != "%dynamic-record" {
            return None;
        }
        let [names, _descriptor, fields] = record.as_fields(Kind::Record)? else { return None };
        let (type_name, field_names) = names.get().as_vector()?.split_first()?;
        let fields = fields.get().as_vector()?;
        Some(DynamicRecord { type_name: type_name.get(), field_names, fields })
    }
}
