//! Making, reading and changing objects and globals.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pronk_runtime::layout::{Registers, SPAN, slot_offset};
use pronk_runtime::value::{WORD, tag};
use pronk_runtime::{Fault, Header, Kind, Types, Value as Word};

use super::emitter::{Emitter, Memory};
use super::{Lowering, Symbol};
use crate::cps::{Closure, Operation, Primitive, Type};

/// Where a word of an object is, from a pointer with a tag.
pub(super) fn word_offset(tag: u64, word: usize) -> i32 {
    (word * WORD) as i32 - tag as i32
}

impl Emitter<'_> {
    pub(super) fn cons(&mut self, car: Value, cdr: Value) -> Value {
        let pair = self.allocate(2, tag::PAIR);
        self.store(Memory::Fields, car, pair, word_offset(tag::PAIR, 0));
        self.store(Memory::Fields, cdr, pair, word_offset(tag::PAIR, 1));
        pair
    }

    /// A new object with a header.
    pub(super) fn object(&mut self, header: Header, memory: Memory, contents: &[Value]) -> Value {
        let tag = header.pointer_tag();
        let (object, header) = (self.allocate(1 + contents.len(), tag), self.word(header.bits()));
        self.store(Memory::Fixed, header, object, word_offset(tag, 0));
        for (index, &value) in contents.iter().enumerate() {
            self.store(memory, value, object, word_offset(tag, 1 + index));
        }
        object
    }

    /// Whether a word, taken as an address, is within some spans of the nursery: see `SPAN`.
    fn is_near(&mut self, word: Value, spans: usize) -> Value {
        let frames = self.near_frames();
        let distance = self.builder.ins().bxor(word, frames);
        self.compare(IntCC::UnsignedLessThan, distance, (spans * SPAN) as u64)
    }

    fn is_pointer(&mut self, value: Value) -> Value {
        // A shift counts modulo the width, so in a byte it sees only the tag.
        let tags = self.builder.ins().iconst(I8, tag::POINTERS as i64);
        let shifted = self.builder.ins().ushr(tags, value);
        self.builder.ins().band_imm_s(shifted, 1)
    }

    /// The write barrier: remembers a slot of an old object that is about to hold a young value. A
    /// number that only looks like a young address is remembered too, which does no harm.
    fn remember(&mut self, memory: Memory, address: Value, offset: i32, value: Value) {
        let (old, record, done) = (self.cold_block(), self.cold_block(), self.next_block());
        let is_young = self.is_near(value, 1);
        self.require(is_young, done);
        let is_in_young = self.is_near(address, 1);
        self.branch(is_in_young, done, old);

        // A slot that holds a young object has been remembered already.
        self.enter(old);
        let before = self.load(memory, address, offset);
        let looks_young = self.is_near(before, 1);
        self.require(looks_young, record);
        let is_object = self.is_pointer(before);
        self.branch(is_object, done, record);

        self.enter(record);
        let (cell, slot) = (self.allocate(2, 0), self.offset(address, offset.into()));
        let next = self.register(offset_of!(Registers, remembered));
        self.store(Memory::Instance, slot, cell, 0);
        self.store(Memory::Instance, next, cell, WORD as i32);
        self.set_register(offset_of!(Registers, remembered), cell);
        self.goto(done, &[]);
        self.enter(done);
    }

    /// The length in a header, as a fixnum.
    fn length(&mut self, header: Value, types: Types) -> Value {
        let shifted =
            self.builder.ins().ushr_imm_u(header, i64::from(Header::LENGTH_SHIFT - tag::BITS));
        // The kinds of vector leave zeroes where the tag goes.
        if types == Types::VECTOR {
            shifted
        } else {
            self.builder.ins().band_imm_s(shifted, !tag::MASK as i64)
        }
    }
}

fn pointer_tag(types: Types) -> u64 {
    if types == Types::VECTOR { tag::VECTOR } else { tag::OBJECT }
}

impl Lowering<'_> {
    pub(super) fn closures(&mut self, closures: &[Closure]) {
        for closure in closures {
            let object = self.emitter.allocate(1 + closure.captured.len(), tag::CLOSURE);
            self.define(closure.variable, object);
        }
        for closure in closures {
            let code = self
                .emitter
                .address(Symbol::Code(self.emitter.unit.flat.procedures[&closure.function]));
            let object = self.values[&closure.variable];
            for (index, word) in [code].into_iter().chain(self.atoms(&closure.captured)).enumerate()
            {
                self.emitter.store(Memory::Fixed, word, object, word_offset(tag::CLOSURE, index));
            }
        }
    }

    /// Checks that each operand has the type that the table asks for.
    pub(super) fn check_operands(&mut self, operation: &Operation, operands: &[Value]) {
        for (index, (kind, &operand)) in
            operation.primitive.signature().operands.into_iter().flatten().zip(operands).enumerate()
        {
            let known = self.program.types_of(operation, index);
            if let Type::Value(types) = *kind
                && !known.within(types)
            {
                let wrong =
                    self.emitter.fault(Fault::Type(types), self.site(operation), &[operand]);
                self.require_types(operand, known, types, wrong);
            }
        }
    }

    pub(super) fn object_operation(&mut self, operation: &Operation) -> Value {
        let operands = self.atoms(&operation.operands);
        if let Some(sequence) = operation.primitive.sequence() {
            return self.element(operation, sequence, &operands);
        }
        self.check_operands(operation, &operands);
        let (links, site) = (self.emitter.unit.links, self.site(operation));
        let emitter = &mut self.emitter;
        let header = |kind: Kind| Header::new(kind, operands.len());
        match operation.primitive {
            Primitive::Seldom => emitter.word(Word::UNSPECIFIED.bits()),
            Primitive::Cons => emitter.cons(operands[0], operands[1]),
            Primitive::Box => emitter.object(header(Kind::Box), Memory::Fields, &operands),
            Primitive::Vector => emitter.object(header(Kind::Vector), Memory::Elements, &operands),
            Primitive::Values => emitter.object(header(Kind::Values), Memory::Fixed, &operands),
            Primitive::Record(shape) => emitter.object(
                Header::record(links.shapes[&shape], operands.len()),
                Memory::Fields,
                &operands,
            ),
            Primitive::Car => emitter.load(Memory::Fields, operands[0], word_offset(tag::PAIR, 0)),
            Primitive::Cdr => emitter.load(Memory::Fields, operands[0], word_offset(tag::PAIR, 1)),
            Primitive::Unbox => {
                emitter.load(Memory::Fields, operands[0], word_offset(tag::OBJECT, 1))
            }
            Primitive::RealPart | Primitive::ImaginaryPart => {
                let word = if operation.primitive == Primitive::RealPart { 1 } else { 2 };
                emitter.load(Memory::Fixed, operands[0], word_offset(tag::OBJECT, word))
            }
            Primitive::ClosureRef(index) => emitter.load(
                Memory::Fixed,
                operands[0],
                word_offset(tag::CLOSURE, 1 + index as usize),
            ),
            Primitive::SetCar | Primitive::SetCdr => {
                if !operation.is_total {
                    let literal = emitter.fault(Fault::MutablePair, site, &operands[..1]);
                    let frames = emitter.near_frames();
                    let distance = emitter.builder.ins().bxor(operands[0], frames);
                    let spans = emitter
                        .builder
                        .ins()
                        .ushr_imm_u(distance, i64::from(SPAN.trailing_zeros()));
                    let is_literal = emitter.compare(IntCC::Equal, spans, 1);
                    emitter.divert(is_literal, literal);
                }
                let offset =
                    word_offset(tag::PAIR, usize::from(operation.primitive == Primitive::SetCdr));
                self.assign(operation, Memory::Fields, operands[0], offset, operands[1])
            }
            Primitive::SetBox => self.assign(
                operation,
                Memory::Fields,
                operands[0],
                word_offset(tag::OBJECT, 1),
                operands[1],
            ),
            Primitive::RecordRef(shape, field) | Primitive::RecordSet(shape, field) => {
                if !operation.is_total {
                    let wrong =
                        emitter.fault(Fault::Shape(links.shapes[&shape]), site, &operands[..1]);
                    let is_right = self.has_shape(operation, links.shapes[&shape], wrong);
                    self.emitter.require(is_right, wrong);
                }
                let offset = word_offset(tag::OBJECT, 1 + field as usize);
                match operands.get(1) {
                    Some(&value) => {
                        self.assign(operation, Memory::Fields, operands[0], offset, value)
                    }
                    None => self.emitter.load(Memory::Fields, operands[0], offset),
                }
            }
            Primitive::Receive(count, index) => {
                if !operation.is_total {
                    let wrong = emitter.fault(Fault::Values(count), site, &operands);
                    self.require_object(operands[0], self.program.types_of(operation, 0), wrong);
                    let header =
                        self.emitter.load(Memory::Fixed, operands[0], word_offset(tag::OBJECT, 0));
                    let is_right = self.emitter.compare(
                        IntCC::Equal,
                        header,
                        Header::new(Kind::Values, count as usize).bits(),
                    );
                    self.emitter.require(is_right, wrong);
                }
                match count {
                    0 => self.emitter.word(Word::UNSPECIFIED.bits()),
                    _ => self.emitter.load(
                        Memory::Fixed,
                        operands[0],
                        word_offset(tag::OBJECT, 1 + index as usize),
                    ),
                }
            }
            Primitive::VectorLength
            | Primitive::StringLength
            | Primitive::BytevectorLength
            | Primitive::ValuesCount => {
                let types = if operation.primitive == Primitive::VectorLength {
                    Types::VECTOR
                } else {
                    Types::ANY
                };
                let header =
                    emitter.load(Memory::Fixed, operands[0], word_offset(pointer_tag(types), 0));
                emitter.length(header, types)
            }
            Primitive::Defined => {
                let undefined = emitter.fault(Fault::Undefined, site, &[]);
                self.require_types(
                    operands[0],
                    self.program.types_of(operation, 0),
                    !Types::UNDEFINED,
                    undefined,
                );
                operands[0]
            }
            Primitive::GlobalRef(global) => {
                let base = emitter.base();
                emitter.load(Memory::Globals, base, slot_offset(links.globals[&global]))
            }
            Primitive::GlobalSet(global) => {
                let base = emitter.base();
                emitter.store(
                    Memory::Globals,
                    operands[0],
                    base,
                    slot_offset(links.globals[&global]),
                );
                emitter.word(Word::UNSPECIFIED.bits())
            }
            Primitive::CharacterToInteger => emitter
                .builder
                .ins()
                .ushr_imm_u(operands[0], i64::from(tag::PAYLOAD_SHIFT - tag::BITS)),
            Primitive::IntegerToCharacter => {
                if !operation.is_total {
                    // With the surrogates moved to the bottom and then below zero, one test is enough.
                    let fixnum = |integer: i64| Word::fixnum(integer).bits() as i64;
                    let flipped = emitter.builder.ins().bxor_imm_s(operands[0], fixnum(0xd800));
                    let moved = emitter.offset(flipped, -fixnum(0x800));
                    let is_valid = emitter.compare(
                        IntCC::UnsignedLessThan,
                        moved,
                        fixnum(0x11_0000 - 0x800) as u64,
                    );
                    let wrong = emitter.fault(Fault::CodePoint, site, &operands);
                    emitter.require(is_valid, wrong);
                }
                let payload = emitter
                    .builder
                    .ins()
                    .ishl_imm_u(operands[0], i64::from(tag::PAYLOAD_SHIFT - tag::BITS));
                emitter.offset(payload, tag::CHARACTER as i64)
            }
            other => unreachable!("{other:?} is a test or arithmetic"),
        }
    }

    /// Stores the last operand of an operation in an object.
    fn assign(
        &mut self,
        operation: &Operation,
        memory: Memory,
        address: Value,
        offset: i32,
        value: Value,
    ) -> Value {
        if self.program.stores_pointer(operation) {
            self.emitter.remember(memory, address, offset, value);
        }
        self.emitter.store(memory, value, address, offset);
        self.emitter.word(Word::UNSPECIFIED.bits())
    }

    /// Checks an access to an element of a sequence.
    fn check_element(
        &mut self,
        operation: &Operation,
        sequence: Types,
        operands: &[Value],
        wrong: Block,
    ) {
        for (index, (kind, &operand)) in
            operation.primitive.signature().operands.into_iter().flatten().zip(operands).enumerate()
        {
            if let Type::Value(types) = *kind {
                self.require_types(operand, self.program.types_of(operation, index), types, wrong);
            }
        }
        if operation.is_total {
            return;
        }
        let emitter = &mut self.emitter;
        let header =
            emitter.load(Memory::Fixed, operands[0], word_offset(pointer_tag(sequence), 0));
        let length = emitter.length(header, sequence);
        let is_inside = emitter.builder.ins().icmp(IntCC::UnsignedLessThan, operands[1], length);
        emitter.require(is_inside, wrong);
        if let Some(&element) = operands.get(2) {
            let is_constant = emitter.builder.ins().band_imm_s(header, Header::CONSTANT_BIT as i64);
            emitter.divert(is_constant, wrong);
            if sequence == Types::BYTEVECTOR {
                let is_byte =
                    emitter.compare(IntCC::UnsignedLessThan, element, Word::fixnum(256).bits());
                emitter.require(is_byte, wrong);
            }
        }
    }

    /// Reads or writes an element of a sequence.
    fn element(&mut self, operation: &Operation, sequence: Types, operands: &[Value]) -> Value {
        let wrong = self.emitter.fault(Fault::Element(sequence), self.site(operation), operands);
        self.check_element(operation, sequence, operands, wrong);
        let emitter = &mut self.emitter;
        // The type of an element, and how it becomes a value: a shift, then low bits.
        let (kind, shift, low_bits) = match sequence {
            Types::STRING => (I32, tag::PAYLOAD_SHIFT, tag::CHARACTER),
            Types::BYTEVECTOR => (I8, tag::BITS, tag::FIXNUM),
            _ => (I64, 0, 0),
        };
        // A fixnum is its integer times the size of a word.
        let distance = emitter
            .builder
            .ins()
            .ushr_imm_u(operands[1], i64::from(tag::BITS - kind.bytes().ilog2()));
        let (address, offset) = (
            emitter.builder.ins().iadd(operands[0], distance),
            word_offset(pointer_tag(sequence), 1),
        );
        let memory = match sequence {
            Types::VALUES => Memory::Fixed,
            Types::VECTOR => Memory::Elements,
            _ => Memory::Bytes,
        };
        match operands.get(2) {
            None if kind == I64 => emitter.load(memory, address, offset),
            Some(&value) if kind == I64 => self.assign(operation, memory, address, offset, value),
            None => {
                let narrow = emitter.load_as(kind, memory, address, offset);
                let wide = emitter.builder.ins().uextend(I64, narrow);
                let payload = emitter.builder.ins().ishl_imm_u(wide, i64::from(shift));
                emitter.offset(payload, low_bits as i64)
            }
            Some(&value) => {
                let payload = emitter.builder.ins().ushr_imm_u(value, i64::from(shift));
                let narrow = emitter.builder.ins().ireduce(kind, payload);
                emitter.store(memory, narrow, address, offset);
                emitter.word(Word::UNSPECIFIED.bits())
            }
        }
    }
}
