//! Making records, and reading and changing their fields, which may be raw.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::{F64, I64};
use pronk_runtime::Header;

use super::emitter::Memory;
use super::lowering::Lowering;
use super::objects::Field;
use crate::cps::{Operation, Representation, ShapeId, field_representation};

impl Lowering<'_> {
    pub(super) fn make_record(&mut self, operation: &Operation, id: ShapeId) -> Value {
        let shape = &self.program.tables.shapes[id].shape;
        let fields = self.atoms(&operation.operands);
        let mut words = fields.clone();
        for (field, &value) in (0..).zip(&fields) {
            words[shape.word_of(field)] = value;
        }
        let header = Header::record(self.links.shapes[&id], words.len());
        self.emitter.object(header.with_raw_fields(shape.raw_fields.len()), Memory::Fields, &words)
    }

    pub(super) fn read_record(&mut self, operation: &Operation, id: ShapeId, field: u32) -> Value {
        let shape = &self.program.tables.shapes[id].shape;
        let record = self.record_operands(operation, id)[0];
        let kind =
            if field_representation(shape, field) == Representation::F64 { F64 } else { I64 };
        let Field { memory, offset } = Field::mutable(shape.word_of(field) as u32);
        self.emitter.load_as(kind, memory, record, offset)
    }

    pub(super) fn write_record(&mut self, operation: &Operation, id: ShapeId, field: u32) -> Value {
        let word = self.program.tables.shapes[id].shape.word_of(field);
        let operands = self.record_operands(operation, id);
        self.assign(operation, operands[0], Field::mutable(word as u32), operands[1])
    }
}
