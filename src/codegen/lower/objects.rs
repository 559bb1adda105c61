//! Making objects, and reading and changing their fields and the globals.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use pronk_runtime::value::{WORD, tag};
use pronk_runtime::{Fault, Header, Kind, Types, Value as Word};

use super::emitter::{Emitter, Memory, Values, word_offset};
use super::lowering::Lowering;
use crate::codegen::symbol::Symbol;
use crate::cps::{Closure, Global, Operation, Primitive, ShapeId};

/// A word of an object.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub(super) memory: Memory,
    /// From the pointer, with its tag.
    pub(super) offset: i32,
}

impl Field {
    pub(super) const CAR: Field = Field { memory: Memory::Fields, offset: -(tag::PAIR as i32) };
    pub(super) const CDR: Field = Field { offset: Field::CAR.offset + WORD as i32, ..Field::CAR };
    /// Of an object under the general tag.
    pub(super) const HEADER: Field = Field { memory: Memory::Fixed, offset: -(tag::OBJECT as i32) };

    /// One of the fields after the header, which may be changed.
    pub(super) fn mutable(index: u32) -> Field {
        Field { memory: Memory::Fields, ..Field::fixed(index) }
    }

    /// One of the fields after the header, which never changes.
    pub(super) fn fixed(index: u32) -> Field {
        Field { memory: Memory::Fixed, offset: word_offset(tag::OBJECT, 1 + index as usize) }
    }
}

impl Emitter<'_> {
    pub(super) fn field(&mut self, object: Value, field: Field) -> Value {
        self.load(field.memory, object, field.offset)
    }

    fn set_field(&mut self, object: Value, field: Field, value: Value) {
        self.store(field.memory, value, object, field.offset);
    }

    /// The half of a header that tells the kind of an object, and the shape of a record.
    pub(super) fn low_header(&mut self, object: Value) -> Value {
        self.load_as(I32, Field::HEADER.memory, object, Field::HEADER.offset)
    }

    pub(super) fn cons(&mut self, car: Value, cdr: Value) -> Value {
        let pair = self.allocate(2, tag::PAIR);
        self.set_field(pair, Field::CAR, car);
        self.set_field(pair, Field::CDR, cdr);
        pair
    }

    /// A new object with a header.
    pub(super) fn object(&mut self, header: Header, memory: Memory, contents: &[Value]) -> Value {
        let tag = header.pointer_tag();
        let object = self.allocate(1 + contents.len(), tag);
        let header = self.word(header.bits());
        self.store(Memory::Fixed, header, object, word_offset(tag, 0));
        for (index, &value) in contents.iter().enumerate() {
            self.store(memory, value, object, word_offset(tag, 1 + index));
        }
        object
    }
}

impl Lowering<'_> {
    /// Allocates all the closures before it fills any in, since they may hold each other.
    pub(super) fn closures(&mut self, closures: &[Closure]) {
        for closure in closures {
            let object = self.emitter.allocate(1 + closure.captured.len(), tag::CLOSURE);
            self.define(closure.variable, object);
        }
        for closure in closures {
            let object = self.variable(closure.variable);
            let code = self.emitter.address(Symbol::Code(self.flat.procedures[&closure.function]));
            let captured = self.atoms(&closure.captured);
            for (index, word) in [code].into_iter().chain(captured).enumerate() {
                self.emitter.store(Memory::Fixed, word, object, word_offset(tag::CLOSURE, index));
            }
        }
    }

    /// A new object that holds the operands.
    pub(super) fn construct(
        &mut self,
        operation: &Operation,
        header: Header,
        memory: Memory,
    ) -> Value {
        let contents = self.atoms(&operation.operands);
        self.emitter.object(header, memory, &contents)
    }

    pub(super) fn read_field(&mut self, operation: &Operation, field: Field) -> Value {
        let object = self.checked_operands(operation)[0];
        self.emitter.field(object, field)
    }

    /// Stores the last operand of an operation in an object.
    pub(super) fn assign(
        &mut self,
        operation: &Operation,
        object: Value,
        field: Field,
        value: Value,
    ) -> Value {
        if self.program.stores_pointer(operation) {
            let stored = self.program.types_of(operation, operation.operands.len() - 1);
            if operation.primitive == Primitive::SetCdr {
                // Most often this adds to a list that is still being made.
                self.emitter.remember_unless_young(field.memory, object, field.offset, value);
            } else if stored.within(Types::FLONUM) {
                self.emitter.remember_flonum(field.memory, object, field.offset, value);
            } else {
                self.emitter.remember(field.memory, object, field.offset, value);
            }
        }
        self.emitter.set_field(object, field, value);
        self.emitter.immediate(Word::UNSPECIFIED)
    }

    /// A pair has no header to mark it as a literal, so its address is what tells.
    pub(super) fn write_pair(&mut self, operation: &Operation, field: Field) -> Value {
        let operands = self.checked_operands(operation);
        let (pair, value) = (operands[0], operands[1]);
        if !operation.is_total {
            let literal = self.emitter.fault(Fault::MutablePair, self.site(operation), &[pair]);
            let is_literal = self.emitter.is_literal(pair);
            self.emitter.divert(is_literal, literal);
        }
        self.assign(operation, pair, field, value)
    }

    /// The operands, once the first has been checked to be a record of a shape.
    pub(super) fn record_operands(&mut self, operation: &Operation, shape: ShapeId) -> Values {
        let operands = self.atoms(&operation.operands);
        if !operation.is_total {
            let shape = self.links.shapes[&shape];
            let wrong =
                self.emitter.fault(Fault::Shape(shape), self.site(operation), &operands[..1]);
            let is_right = self.has_shape(operation, shape, wrong);
            self.emitter.require(is_right, wrong);
        }
        operands
    }

    /// The linker numbers the shapes of a data type in order, so a tag is a difference of headers.
    pub(super) fn constructor_tag(
        &mut self,
        operation: &Operation,
        first: ShapeId,
        count: u32,
    ) -> Value {
        let value = self.atom(operation.operands[0]);
        let first_shape = self.links.shapes.get(&first).copied().unwrap_or(0);
        let emitter = &mut self.emitter;
        let (object, other) = (emitter.next_block(), emitter.next_block());
        let done = emitter.merge_block(I64);
        let none = emitter.immediate(Word::fixnum(-1));
        let is_object = emitter.has_tag(value, tag::OBJECT);
        emitter.branch(is_object, object, other);

        emitter.enter(object);
        let header = emitter.low_header(value);
        let header = emitter.builder.ins().uextend(I64, header);
        let distance = emitter.offset(header, -(Header::record(first_shape, 0).bits() as i64));
        // Another kind of object leaves low bits, which the rotation makes huge.
        let index = emitter.builder.ins().rotr_imm_u(distance, i64::from(Header::LENGTH_SHIFT));
        let is_member = emitter.compare(IntCC::UnsignedLessThan, index, count.into());
        let fixnum = emitter.fixnum(index);
        emitter.builder.ins().brif(is_member, done, &[fixnum.into()], done, &[none.into()]);

        emitter.enter(other);
        let is_fixnum = emitter.has_tag(value, tag::FIXNUM);
        let result = emitter.builder.ins().select(is_fixnum, value, none);
        emitter.merge(done, result)
    }

    /// One of the values of a bundle that must have `count`.
    pub(super) fn receive(&mut self, operation: &Operation, count: u32, index: u32) -> Value {
        let bundle = self.atom(operation.operands[0]);
        if !operation.is_total {
            let wrong = self.emitter.fault(Fault::Values(count), self.site(operation), &[bundle]);
            self.emitter.require_object(bundle, self.program.types_of(operation, 0), wrong);
            let header = self.emitter.field(bundle, Field::HEADER);
            let expected = Header::new(Kind::Values, count as usize);
            let is_right = self.emitter.compare(IntCC::Equal, header, expected.bits());
            self.emitter.require(is_right, wrong);
        }
        match count {
            0 => self.emitter.immediate(Word::UNSPECIFIED),
            _ => self.emitter.field(bundle, Field::fixed(index)),
        }
    }

    pub(super) fn defined(&mut self, operation: &Operation) -> Value {
        let value = self.atom(operation.operands[0]);
        let undefined = self.emitter.fault(Fault::Undefined, self.site(operation), &[]);
        let known = self.program.types_of(operation, 0);
        self.emitter.require_types(value, known, !Types::UNDEFINED, undefined);
        value
    }

    pub(super) fn read_global(&mut self, global: Global) -> Value {
        let (address, offset) = self.emitter.instance_slot(self.links.globals[&global]);
        self.emitter.load(Memory::Globals, address, offset)
    }

    pub(super) fn take_global(&mut self, global: Global) -> Value {
        let value = self.read_global(global);
        let (address, offset) = self.emitter.instance_slot(self.links.globals[&global]);
        let nothing = self.emitter.immediate(Word::UNDEFINED);
        self.emitter.store(Memory::Globals, nothing, address, offset);
        value
    }

    /// Globals are roots of every collection, so this needs no barrier.
    pub(super) fn write_global(&mut self, operation: &Operation, global: Global) -> Value {
        let value = self.atom(operation.operands[0]);
        let (address, offset) = self.emitter.instance_slot(self.links.globals[&global]);
        self.emitter.store(Memory::Globals, value, address, offset);
        self.emitter.immediate(Word::UNSPECIFIED)
    }
}
