//! Vectors, strings, bytevectors, f64vectors and bundles of values, and the characters of strings.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{self, Block, InstBuilder, Opcode, Value};
use pronk_runtime::value::tag;
use pronk_runtime::{Fault, Header, Kind, Types, Value as Word};

use super::emitter::{Emitter, Memory, Sum, Values, word_offset};
use super::lowering::Lowering;
use super::objects::Field;
use crate::codegen::placement::with_constant;
use crate::cps::{Operation, Type};

const FIRST_SURROGATE: i64 = 0xd800;
const SURROGATE_COUNT: i64 = 0x800;
const CODE_POINT_COUNT: i64 = 0x11_0000;

/// How far a character's code point is to the left of a fixnum's integer.
const CHARACTER_SHIFT: u32 = tag::PAYLOAD_SHIFT - tag::BITS;

/// How a type of sequence holds its elements.
struct Elements {
    pointer_tag: u64,
    memory: Memory,
    /// `None` if each is a whole word.
    packing: Option<Packing>,
}

/// An element that is less than a word. Its value is the element shifted left, plus a tag.
#[derive(Clone, Copy)]
struct Packing {
    kind: ir::Type,
    shift: u32,
    tag: u64,
}

impl Elements {
    fn of(sequence: Types) -> Elements {
        let (pointer_tag, memory, packing) = match sequence {
            Types::VECTOR => (tag::VECTOR, Memory::Elements, None),
            Types::VALUES => (tag::OBJECT, Memory::Fixed, None),
            Types::F64_VECTOR => (tag::OBJECT, Memory::Bytes, None),
            Types::STRING => {
                let packing = Packing { kind: I32, shift: tag::PAYLOAD_SHIFT, tag: tag::CHARACTER };
                (tag::OBJECT, Memory::Bytes, Some(packing))
            }
            Types::BYTEVECTOR => {
                let packing = Packing { kind: I8, shift: tag::BITS, tag: tag::FIXNUM };
                (tag::OBJECT, Memory::Bytes, Some(packing))
            }
            _ => unreachable!("{sequence:?} is not a sequence"),
        };
        Elements { pointer_tag, memory, packing }
    }

    fn first(&self) -> Field {
        Field { memory: self.memory, offset: word_offset(self.pointer_tag, 1) }
    }
}

impl Emitter<'_> {
    fn sequence_header(&mut self, object: Value, sequence: Types) -> Value {
        self.load(Memory::Fixed, object, word_offset(Elements::of(sequence).pointer_tag, 0))
    }

    /// The length in a header, as a fixnum.
    fn length(&mut self, header: Value, sequence: Types) -> Value {
        let shifted =
            self.builder.ins().ushr_imm_u(header, i64::from(Header::LENGTH_SHIFT - tag::BITS));
        // The kinds of vector leave zeroes where the tag goes.
        if sequence == Types::VECTOR {
            return shifted;
        }
        self.builder.ins().band_imm_s(shifted, !tag::MASK as i64)
    }

    /// A pointer to a sequence, moved along so that the element at an index is its first.
    fn advance(&mut self, object: Value, index: Value, elements: &Elements) -> Value {
        let kind = elements.packing.map_or(I64, |packing| packing.kind);
        // A fixnum is its integer times the size of a word.
        let bytes =
            self.builder.ins().ushr_imm_u(index, i64::from(tag::BITS - kind.bytes().ilog2()));
        self.builder.ins().iadd(object, bytes)
    }

    /// The element of a string that a character has just been made of, if it has.
    fn narrow_code_point(&self, character: Value) -> Option<Value> {
        let Sum { origin, bytes } = self.as_sum(character);
        let function = &*self.builder.func;
        let shift = function.dfg.value_def(origin).inst()?;
        let (wide, distance) = with_constant(function, shift, Opcode::Ishl)?;
        let is_widened =
            function.dfg.insts[function.dfg.value_def(wide).inst()?].opcode() == Opcode::Uextend;
        (is_widened && bytes == tag::CHARACTER as i64 && distance == tag::PAYLOAD_SHIFT.into())
            .then_some(wide)
    }

    /// Checks the index and, for a store, that the sequence is no literal and can hold the element.
    fn check_access(&mut self, sequence: Types, operands: &[Value], wrong: Block) {
        let header = self.sequence_header(operands[0], sequence);
        let length = self.length(header, sequence);
        let is_inside = self.builder.ins().icmp(IntCC::UnsignedLessThan, operands[1], length);
        self.require(is_inside, wrong);
        let Some(&element) = operands.get(2) else { return };
        let is_constant = self.builder.ins().band_imm_s(header, Header::CONSTANT_BIT as i64);
        self.divert(is_constant, wrong);
        if sequence == Types::BYTEVECTOR {
            let is_byte = self.compare(IntCC::UnsignedLessThan, element, Word::fixnum(256).bits());
            self.require(is_byte, wrong);
        }
    }
}

impl Lowering<'_> {
    pub(super) fn length(&mut self, operation: &Operation, sequence: Types) -> Value {
        let object = self.checked_operands(operation)[0];
        let header = self.emitter.sequence_header(object, sequence);
        self.emitter.length(header, sequence)
    }

    /// The operands of an access, once checked. All the checks share one fault, and the runtime
    /// works out from the operands which of them failed.
    fn access_operands(&mut self, operation: &Operation, sequence: Types) -> Values {
        let operands = self.atoms(&operation.operands);
        // A raw element is no value, and is never what is wrong.
        let values = if sequence == Types::F64_VECTOR { &operands[..2] } else { &operands[..] };
        let wrong = self.emitter.fault(Fault::Element(sequence), self.site(operation), values);
        let expected = operation.primitive.signature().operands.unwrap_or_default();
        for (index, (&expected, &operand)) in expected.iter().zip(&operands).enumerate() {
            if let Type::Value(types) = expected {
                let known = self.program.types_of(operation, index);
                self.emitter.require_types(operand, known, types, wrong);
            }
        }
        if !operation.is_total {
            self.emitter.check_access(sequence, values, wrong);
        }
        operands
    }

    pub(super) fn read_element(&mut self, operation: &Operation, sequence: Types) -> Value {
        let operands = self.access_operands(operation, sequence);
        let (emitter, elements) = (&mut self.emitter, Elements::of(sequence));
        let address = emitter.advance(operands[0], operands[1], &elements);
        let field = elements.first();
        let Some(packing) = elements.packing else { return emitter.field(address, field) };
        let narrow = emitter.load_as(packing.kind, field.memory, address, field.offset);
        let wide = emitter.builder.ins().uextend(I64, narrow);
        let payload = emitter.builder.ins().ishl_imm_u(wide, i64::from(packing.shift));
        emitter.offset(payload, packing.tag as i64)
    }

    pub(super) fn write_element(&mut self, operation: &Operation, sequence: Types) -> Value {
        let operands = self.access_operands(operation, sequence);
        let (emitter, elements) = (&mut self.emitter, Elements::of(sequence));
        let address = emitter.advance(operands[0], operands[1], &elements);
        let (field, value) = (elements.first(), operands[2]);
        let Some(packing) = elements.packing else {
            return self.assign(operation, address, field, value);
        };
        let payload = emitter.builder.ins().ushr_imm_u(value, i64::from(packing.shift));
        let narrow = emitter.builder.ins().ireduce(packing.kind, payload);
        emitter.store(field.memory, narrow, address, field.offset);
        emitter.immediate(Word::UNSPECIFIED)
    }

    pub(super) fn f64_vector(&mut self, operation: &Operation) -> Value {
        let header = Header::new(Kind::F64Vector, operation.operands.len());
        self.construct(operation, header, Memory::Bytes)
    }

    /// Reads an element of an f64vector or, given a third operand, writes it.
    pub(super) fn access_double(&mut self, operation: &Operation) -> Value {
        self.has_access = true;
        let operands = self.access_operands(operation, Types::F64_VECTOR);
        let (emitter, elements) = (&mut self.emitter, Elements::of(Types::F64_VECTOR));
        let address = emitter.advance(operands[0], operands[1], &elements);
        let Field { memory, offset } = elements.first();
        let Some(&double) = operands.get(2) else {
            return emitter.load_as(F64, memory, address, offset);
        };
        emitter.store(memory, double, address, offset);
        emitter.immediate(Word::UNSPECIFIED)
    }

    pub(super) fn character_to_integer(&mut self, operation: &Operation) -> Value {
        let character = self.checked_operands(operation)[0];
        match self.emitter.narrow_code_point(character) {
            Some(code_point) => self.emitter.fixnum(code_point),
            None => self.emitter.builder.ins().ushr_imm_u(character, i64::from(CHARACTER_SHIFT)),
        }
    }

    pub(super) fn integer_to_character(&mut self, operation: &Operation) -> Value {
        let code_point = self.checked_operands(operation)[0];
        let site = self.site(operation);
        let emitter = &mut self.emitter;
        if !operation.is_total {
            // With the surrogates moved to the bottom and then below zero, one test is enough.
            let fixnum = |integer: i64| Word::fixnum(integer).bits() as i64;
            let flipped = emitter.builder.ins().bxor_imm_s(code_point, fixnum(FIRST_SURROGATE));
            let moved = emitter.offset(flipped, -fixnum(SURROGATE_COUNT));
            let valid_count = fixnum(CODE_POINT_COUNT - SURROGATE_COUNT) as u64;
            let is_valid = emitter.compare(IntCC::UnsignedLessThan, moved, valid_count);
            let wrong = emitter.fault(Fault::CodePoint, site, &[code_point]);
            emitter.require(is_valid, wrong);
        }
        let payload = emitter.builder.ins().ishl_imm_u(code_point, i64::from(CHARACTER_SHIFT));
        emitter.offset(payload, tag::CHARACTER as i64)
    }
}
