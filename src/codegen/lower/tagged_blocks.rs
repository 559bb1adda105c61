//! The IR's blocks: objects with a tag and any number of fields.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, Value};
use pronk_runtime::block::{self, IMMUTABLE_SHIFT, Mutability, SIZE_SHIFT, TAG_SHIFT};
use pronk_runtime::layout::{LARGEST_OBJECT_IN_LINE, SLACK};
use pronk_runtime::value::{WORD, tag};
use pronk_runtime::{Fault, Types, Value as Word};

use super::emitter::{Emitter, Memory, Values, word_offset};
use super::lowering::Lowering;
use super::objects::Field;
use crate::cps::Operation;

/// Where the part of a header that begins at a bit is, from the pointer. Both targets are
/// little-endian.
fn header_offset(shift: u32) -> i32 {
    Field::HEADER.offset + (shift / u8::BITS) as i32
}

impl Emitter<'_> {
    fn header_part(&mut self, block: Value, kind: ir::Type, shift: u32) -> Value {
        self.load_as(kind, Field::HEADER.memory, block, header_offset(shift))
    }

    fn header_part_as_fixnum(&mut self, block: Value, kind: ir::Type, shift: u32) -> Value {
        let narrow = self.header_part(block, kind, shift);
        let wide = self.builder.ins().uextend(I64, narrow);
        self.fixnum(wide)
    }

    /// Goes on if a value is a fixnum from zero to `most`, which is one less than a power of two.
    pub(super) fn require_at_most(&mut self, value: Value, most: usize, otherwise: ir::Block) {
        debug_assert!((most + 1).is_power_of_two());
        let other_bits = self.builder.ins().band_imm_s(value, !Word::index(most).bits() as i64);
        self.divert(other_bits, otherwise);
    }

    /// A header, with a fixnum put into the part that begins at a bit.
    pub(super) fn with_header_part(&mut self, header: Value, fixnum: Value, shift: u32) -> Value {
        let part = self.builder.ins().ishl_imm_u(fixnum, i64::from(shift - tag::BITS));
        self.builder.ins().bor(header, part)
    }

    /// A new mutable block, given a tag and a small size as fixnums.
    fn filled_block(&mut self, block_tag: Value, size: Value, fill: Value) -> Value {
        let header = self.word(block::header(0, 0, Mutability::Mutable).bits());
        let header = self.with_header_part(header, block_tag, TAG_SHIFT);
        let header = self.with_header_part(header, size, SIZE_SHIFT);
        self.filled_object(header, tag::OBJECT, Field::mutable(0).memory, size, fill)
    }

    /// A new object with a header, and a small number of words that are all the same.
    pub(super) fn filled_object(
        &mut self,
        header: Value,
        pointer_tag: u64,
        memory: Memory,
        size: Value,
        fill: Value,
    ) -> Value {
        // A fixnum is its integer times the size of a word.
        let start = self.heap_pointer();
        let last_word = self.builder.ins().iadd(start, size);
        let end = self.offset(last_word, WORD as i64);
        self.set_heap_pointer(end);
        let object = self.offset(start, pointer_tag as i64 - SLACK as i64);
        self.store(Field::HEADER.memory, header, object, word_offset(pointer_tag, 0));

        let (next_field, done) = (self.merge_block(I64), self.next_block());
        let bytes_left = self.merge(next_field, size);
        self.require(bytes_left, done);
        let position = self.offset(bytes_left, -(WORD as i64));
        let address = self.builder.ins().iadd(object, position);
        self.store(memory, fill, address, word_offset(pointer_tag, 1));
        self.goto(next_field, &[position]);
        self.enter(done);
        object
    }
}

impl Lowering<'_> {
    /// A new block, from a tag and the fields.
    pub(super) fn tagged_block(&mut self, operation: &Operation, mutability: Mutability) -> Value {
        let fields = self.atoms(&operation.operands[1..]);
        let header_for = |block_tag| block::header(block_tag, fields.len() as u32, mutability);
        if let Some(known) = self.program.block_tag(operation.operands[0]) {
            return self.emitter.object(header_for(known), Memory::Fields, &fields);
        }
        let block_tag = self.atom(operation.operands[0]);
        if !operation.is_total {
            let wrong = self.emitter.fault(Fault::BlockTag, self.site(operation), &[block_tag]);
            self.emitter.require_at_most(block_tag, u16::MAX.into(), wrong);
        }
        let emitter = &mut self.emitter;
        let block = emitter.object(header_for(0), Memory::Fields, &fields);
        let header = emitter.word(header_for(0).bits());
        let header = emitter.with_header_part(header, block_tag, TAG_SHIFT);
        emitter.store(Field::HEADER.memory, header, block, Field::HEADER.offset);
        block
    }

    /// A new block, from a tag, a size and what fills it. The runtime makes a large one.
    pub(super) fn make_block(&mut self, operation: &Operation) -> Value {
        let operands = self.atoms(&operation.operands);
        let site = self.site(operation);
        let emitter = &mut self.emitter;
        let (general, done) = (emitter.cold_block(), emitter.merge_block(I64));
        emitter.require_at_most(operands[0], u16::MAX.into(), general);
        emitter.require_at_most(operands[1], LARGEST_OBJECT_IN_LINE, general);
        let small = emitter.filled_block(operands[0], operands[1], operands[2]);
        emitter.goto(done, &[small]);

        emitter.enter(general);
        let native = operation.primitive.general_case().expect("its row names a native");
        let large = emitter.call_native_seldom(native, &operands);
        emitter.require_success(large, site);
        emitter.merge(done, large)
    }

    pub(super) fn block_tag(&mut self, operation: &Operation) -> Value {
        let block = self.checked_operands(operation)[0];
        self.emitter.header_part_as_fixnum(block, I16, TAG_SHIFT)
    }

    pub(super) fn block_size(&mut self, operation: &Operation) -> Value {
        let block = self.checked_operands(operation)[0];
        self.emitter.header_part_as_fixnum(block, I32, SIZE_SHIFT)
    }

    /// A field, of a block that must have some mutability if one is `needed`.
    pub(super) fn read_block(
        &mut self,
        operation: &Operation,
        needed: Option<Mutability>,
    ) -> Value {
        let operands = self.block_operands(operation, needed);
        let address = self.field_address(operation, &operands);
        self.emitter.field(address, Field::mutable(0))
    }

    pub(super) fn write_block(&mut self, operation: &Operation) -> Value {
        let operands = self.block_operands(operation, Some(Mutability::Mutable));
        let address = self.field_address(operation, &operands);
        self.assign(operation, address, Field::mutable(0), operands[2])
    }

    /// An immutable block may be a literal, so it is not written to.
    pub(super) fn freeze_block(&mut self, operation: &Operation) -> Value {
        let block = self.checked_operands(operation)[0];
        let emitter = &mut self.emitter;
        let done = emitter.next_block();
        let is_immutable = emitter.header_part(block, I8, IMMUTABLE_SHIFT);
        emitter.divert(is_immutable, done);
        let flag = emitter.builder.ins().iconst(I8, Mutability::Immutable as i64);
        emitter.store(Field::HEADER.memory, flag, block, header_offset(IMMUTABLE_SHIFT));
        emitter.goto(done, &[]);
        emitter.enter(done);
        emitter.immediate(Word::UNSPECIFIED)
    }

    /// The index of an access, if it is a constant that a block can have.
    fn constant_index(&self, operation: &Operation) -> Option<u32> {
        self.program.fixnum(operation.operands[1])?.try_into().ok()
    }

    /// A pointer to a block, moved along so that the field of an access is its first.
    fn field_address(&mut self, operation: &Operation, operands: &[Value]) -> Value {
        match self.constant_index(operation) {
            Some(index) => self.emitter.offset(operands[0], i64::from(index) * WORD as i64),
            None => self.emitter.builder.ins().iadd(operands[0], operands[1]),
        }
    }

    /// The operands of an access, once checked. The runtime works out which check has failed.
    fn block_operands(&mut self, operation: &Operation, needed: Option<Mutability>) -> Values {
        let operands = self.atoms(&operation.operands);
        let (block, index) = (operands[0], operands[1]);
        let known = [0, 1].map(|operand| self.program.types_of(operation, operand));
        let constant_index = self.constant_index(operation);
        let site = self.site(operation);
        let emitter = &mut self.emitter;
        let wrong = emitter.fault(Fault::Element(Types::BLOCK), site, &operands);

        if let Some(mutability) = needed.filter(|_| !operation.is_total) {
            // One comparison tells both the kind and the mutability.
            emitter.require_object(block, known[0], wrong);
            let found = emitter.header_part(block, I16, 0);
            let expected = block::header(0, 0, mutability).bits();
            let is_right = emitter.compare(IntCC::Equal, found, expected);
            emitter.require(is_right, wrong);
        } else {
            emitter.require_types(block, known[0], Types::BLOCK, wrong);
        }
        emitter.require_types(index, known[1], Types::FIXNUM, wrong);
        if operation.is_total {
            return operands;
        }
        let is_inside = if let Some(index) = constant_index {
            let size = emitter.header_part(block, I32, SIZE_SHIFT);
            emitter.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, size, i64::from(index))
        } else {
            let size = emitter.header_part_as_fixnum(block, I32, SIZE_SHIFT);
            emitter.builder.ins().icmp(IntCC::UnsignedLessThan, index, size)
        };
        emitter.require(is_inside, wrong);
        operands
    }
}
