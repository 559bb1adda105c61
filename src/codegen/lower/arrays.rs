//! Loads and stores of raw numbers in bytevectors.
//!
//! All the checks of one access are one comparison, of its position with a bound that depends only
//! on the header. So Cranelift can work the bound out once for a loop.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, InstructionData, Opcode, Value};
use pronk_runtime::value::{WORD, tag};
use pronk_runtime::{Header, Value as Word};

use super::emitter::{Emitter, Memory};
use super::lowering::Lowering;
use super::objects::Field;
use crate::cps::{Access, Element, Operation};

/// How many constants are looked for in one position. Unrolling adds one for each turn.
const LONGEST_CHAIN: usize = 8;

/// The type that Cranelift has for an element in memory.
fn kind_in_memory(element: Element) -> ir::Type {
    match element {
        Element::I8 | Element::U8 => I8,
        Element::I16 | Element::U16 => I16,
        Element::I32 | Element::U32 => I32,
        Element::I64 | Element::U64 => I64,
        Element::F32 => F32,
        Element::F64 => F64,
    }
}

impl Emitter<'_> {
    /// How many times a number of bytes goes into the length in a header, as a fixnum.
    fn stride_count(&mut self, header: Value, stride: usize) -> Value {
        let shift = Header::LENGTH_SHIFT + stride.ilog2() - tag::BITS;
        let shifted = self.builder.ins().ushr_imm_u(header, i64::from(shift));
        self.builder.ins().band_imm_s(shifted, !tag::MASK as i64)
    }

    fn is_mutable(&mut self, header: Value) -> Value {
        let constant_bit = self.builder.ins().band_imm_s(header, Header::CONSTANT_BIT as i64);
        self.compare(IntCC::Equal, constant_bit, 0)
    }

    /// Whether an access can be made at a position. A literal has no positions for a store.
    fn is_allowed(&mut self, bytevector: Value, position: Value, access: Access) -> Value {
        let header = self.field(bytevector, Field::HEADER);
        let none = self.word(0);
        // A position in bytes has to lose its tag anyway. Only there can a width be more than one.
        let (position, mut count) = if access.stride() == 1 {
            let length = self.builder.ins().ushr_imm_u(header, i64::from(Header::LENGTH_SHIFT));
            (self.untag(position), length)
        } else {
            (position, self.stride_count(header, access.stride()))
        };
        if access.width() > 1 {
            let shortened = self.offset(count, 1 - access.width() as i64);
            count = self.builder.ins().smax(shortened, none);
        }
        if access.is_store {
            let is_mutable = self.is_mutable(header);
            count = self.builder.ins().select(is_mutable, count, none);
        }
        self.builder.ins().icmp(IntCC::UnsignedLessThan, position, count)
    }

    /// The instruction that gives a value.
    fn source_of(&self, value: Value) -> Option<InstructionData> {
        let graph = &self.builder.func.dfg;
        Some(graph.insts[graph.value_def(value).inst()?])
    }

    /// The two terms of a value that is a sum.
    fn terms_of(&self, value: Value) -> Option<[Value; 2]> {
        match self.source_of(value)? {
            InstructionData::Binary { opcode: Opcode::Iadd, args } => Some(args),
            _ => None,
        }
    }

    /// A value as another plus the small constants that were added to that, or else plus zero.
    fn split_constant(&self, mut value: Value) -> (Value, i32) {
        let mut total = 0_i16;
        for _ in 0..LONGEST_CHAIN {
            if let Some([rest, last]) = self.terms_of(value)
                && let Some(InstructionData::UnaryImm { opcode: Opcode::Iconst, imm }) =
                    self.source_of(last)
                && let Some(sum) =
                    i16::try_from(imm.bits()).ok().and_then(|term| total.checked_add(term))
            {
                (value, total) = (rest, sum);
            } else {
                break;
            }
        }
        (value, total.into())
    }

    /// Where a position is, as an address and an offset. Neighbours get the same address.
    fn address_of(&mut self, bytevector: Value, position: Value, stride: usize) -> (Value, i32) {
        // A fixnum is its integer times eight, so the widest elements need no shift at all.
        let shift = tag::BITS - stride.ilog2();
        let (position, constant) = self.split_constant(position);
        let offset = Field::fixed(0).offset + (constant >> shift);
        if let Some([row, column]) = self.terms_of(position).filter(|_| stride == WORD) {
            // The first term is most often a row, whose address can stay the same for a loop.
            let start = self.builder.ins().iadd(bytevector, row);
            let (column, constant) = self.split_constant(column);
            return (self.builder.ins().iadd(start, column), offset + constant);
        }
        let bytes = self.builder.ins().sshr_imm_u(position, i64::from(shift));
        (self.builder.ins().iadd(bytevector, bytes), offset)
    }

    fn widened(&mut self, element: Element, number: Value) -> Value {
        let instruction = self.builder.ins();
        match kind_in_memory(element) {
            I64 | F64 => number,
            F32 => instruction.fpromote(F64, number),
            _ if element.is_signed() => instruction.sextend(I64, number),
            _ => instruction.uextend(I64, number),
        }
    }

    fn narrowed(&mut self, element: Element, number: Value) -> Value {
        match kind_in_memory(element) {
            I64 | F64 => number,
            F32 => self.builder.ins().fdemote(F32, number),
            kind => self.builder.ins().ireduce(kind, number),
        }
    }
}

impl Lowering<'_> {
    pub(super) fn array_length(&mut self, operation: &Operation, element: Element) -> Value {
        let bytevector = self.checked_operands(operation)[0];
        let header = self.emitter.field(bytevector, Field::HEADER);
        self.emitter.stride_count(header, element.size_in_bytes())
    }

    /// The condition that a bytevector is not a literal.
    pub(super) fn bytevector_is_mutable(&mut self, operation: &Operation) -> Value {
        let bytevector = self.checked_operands(operation)[0];
        let header = self.emitter.field(bytevector, Field::HEADER);
        self.emitter.is_mutable(header)
    }

    pub(super) fn access(&mut self, operation: &Operation) -> Value {
        let access = operation.primitive.access().expect("only an access comes here");
        self.has_access = true;
        let operands = self.checked_operands(operation);
        let (bytevector, position, site) = (operands[0], operands[1], self.site(operation));
        let emitter = &mut self.emitter;
        if !operation.is_total {
            let wrong = emitter.fault(access.fault(), site, &[bytevector, position]);
            let is_allowed = emitter.is_allowed(bytevector, position, access);
            emitter.require(is_allowed, wrong);
        }

        let (address, offset) = emitter.address_of(bytevector, position, access.stride());
        let flags = emitter.unaligned_flags(Memory::Bytes);
        if access.is_store {
            let number = emitter.narrowed(access.element, operands[2]);
            emitter.builder.ins().store(flags, number, address, offset);
            return emitter.immediate(Word::UNSPECIFIED);
        }
        let kind = kind_in_memory(access.element);
        let number = emitter.builder.ins().load(kind, flags, address, offset);
        emitter.widened(access.element, number)
    }
}
