//! Making records, and reading and changing their fields, which may be raw.

use std::cell::Cell;

use pronk_runtime::{Fault, Heap, Kind, Outcome, Slot, Value};

use super::objects::{has_shape, store};
use super::unit::{Unit, value};
use crate::cps::ShapeId;

/// Where a field is.
enum Place<'heap> {
    Raw(&'heap Cell<u64>),
    Slot(&'heap Slot),
}

impl Unit {
    /// A new record, given a word for each field.
    pub(super) fn make_record(&self, heap: &mut Heap, id: ShapeId, fields: &[u64]) -> Outcome {
        let shape = &self.program.tables.shapes[id].shape;
        let (mut raw, mut values) = (Vec::new(), Vec::new());
        for (field, &word) in (0..).zip(fields) {
            match shape.raw_field(field) {
                Some(_) => raw.push(word),
                None => values.push(value(word)),
            }
        }
        heap.record(self.links.shapes[&id], &raw, &values)
    }

    pub(super) fn read_record(&self, record: Value, id: ShapeId, field: u32) -> Result<u64, Fault> {
        Ok(match self.place(record, id, field)? {
            Place::Raw(cell) => cell.get(),
            Place::Slot(slot) => slot.get().bits(),
        })
    }

    pub(super) fn write_record(
        &self,
        heap: &mut Heap,
        record: Value,
        id: ShapeId,
        field: u32,
        word: u64,
    ) -> Result<Value, Fault> {
        match self.place(record, id, field)? {
            Place::Raw(cell) => cell.set(word),
            Place::Slot(slot) => return Ok(store(heap, slot, value(word))),
        }
        Ok(Value::UNSPECIFIED)
    }

    fn place<'heap>(&self, record: Value, id: ShapeId, field: u32) -> Result<Place<'heap>, Fault> {
        let number = self.links.shapes[&id];
        let slots = record.as_fields(Kind::Record).filter(|_| has_shape(record, number));
        let (slots, raw) = (slots.ok_or(Fault::Shape(number))?, record.as_raw_fields());
        let word = self.program.tables.shapes[id].shape.word_of(field);
        Ok(raw.get(word).map_or_else(|| Place::Slot(&slots[word - raw.len()]), Place::Raw))
    }
}
