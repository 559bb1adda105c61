//! Raw 64-bit integers, and the tags of constructors.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use pronk_runtime::value::tag;
use pronk_runtime::{Fault, Header, Value as Word};

use super::Lowering;
use super::emitter::Memory;
use crate::cps::{Operation, Primitive, ShapeId};

impl Lowering<'_> {
    /// The result of a primitive, or the condition of a test, if it is one of this file's.
    pub(super) fn on_integers(&mut self, operation: &Operation) -> Option<Value> {
        if let Primitive::Tag(first, count) = operation.primitive {
            return Some(self.constructor_tag(operation, first, count));
        }
        if !operation.primitive.is_on_integers() {
            return None;
        }
        let operands = self.atoms(&operation.operands);
        self.check_operands(operation, &operands);
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        let instruction = self.emitter.builder.ins();
        Some(match operation.primitive {
            Primitive::FixnumToI64 => instruction.sshr_imm_u(left, i64::from(tag::BITS)),
            Primitive::I64ToFixnum => instruction.ishl_imm_u(left, i64::from(tag::BITS)),
            Primitive::I64ToF64 => instruction.fcvt_from_sint(F64, left),
            Primitive::F64ToI64 => instruction.fcvt_to_sint_sat(I64, left),
            Primitive::I64Add => instruction.iadd(left, right),
            Primitive::I64Subtract => instruction.isub(left, right),
            Primitive::I64Multiply => instruction.imul(left, right),
            Primitive::I64And => instruction.band(left, right),
            Primitive::I64Or => instruction.bor(left, right),
            Primitive::I64Xor => instruction.bxor(left, right),
            Primitive::I64ShiftLeft => instruction.ishl(left, right),
            Primitive::I64ShiftRight => instruction.sshr(left, right),
            Primitive::U64ShiftRight => instruction.ushr(left, right),
            Primitive::I64Equal => instruction.icmp(IntCC::Equal, left, right),
            Primitive::I64Less => instruction.icmp(IntCC::SignedLessThan, left, right),
            Primitive::I64LessOrEqual => {
                instruction.icmp(IntCC::SignedLessThanOrEqual, left, right)
            }
            Primitive::U64Less => instruction.icmp(IntCC::UnsignedLessThan, left, right),
            _ => self.divide(operation, left, right),
        })
    }

    fn divide(&mut self, operation: &Operation, dividend: Value, divisor: Value) -> Value {
        let site = self.site(operation);
        let emitter = &mut self.emitter;
        if !operation.is_total {
            let by_zero = emitter.fault(Fault::DivisionByZero, site, &[]);
            emitter.require(divisor, by_zero);
        }
        if operation.primitive == Primitive::I64Remainder {
            return emitter.builder.ins().srem(dividend, divisor);
        }
        // The machine would trap on the one quotient that wraps around.
        let (negates, one) = (emitter.compare(IntCC::Equal, divisor, u64::MAX), emitter.word(1));
        let negated = emitter.builder.ins().ineg(dividend);
        let dividend = emitter.builder.ins().select(negates, negated, dividend);
        let divisor = emitter.builder.ins().select(negates, one, divisor);
        emitter.builder.ins().sdiv(dividend, divisor)
    }

    /// The linker numbers the shapes of a data type in order, so a tag is a difference of headers.
    fn constructor_tag(&mut self, operation: &Operation, first: ShapeId, count: u32) -> Value {
        let value = self.atom(operation.operands[0]);
        let emitter = &mut self.emitter;
        let (object, other, done) =
            (emitter.next_block(), emitter.next_block(), emitter.merge_block(I64));
        let none = emitter.word(Word::fixnum(-1).bits());
        let is_object = emitter.has_tag(value, tag::OBJECT);
        emitter.branch(is_object, object, other);

        emitter.enter(object);
        let base = emitter.unit.links.shapes.get(&first).copied().unwrap_or(0);
        let header = emitter.load_as(I32, Memory::Fixed, value, -(tag::OBJECT as i32));
        let header = emitter.builder.ins().uextend(I64, header);
        let distance = emitter.offset(header, -(Header::record(base, 0).bits() as i64));
        // Another kind of object leaves low bits, which the rotation makes huge.
        let index = emitter.builder.ins().rotr_imm_u(distance, i64::from(Header::LENGTH_SHIFT));
        let is_member = emitter.compare(IntCC::UnsignedLessThan, index, count.into());
        let fixnum = emitter.builder.ins().ishl_imm_u(index, i64::from(tag::BITS));
        emitter.builder.ins().brif(is_member, done, &[fixnum.into()], done, &[none.into()]);

        emitter.enter(other);
        let is_fixnum = emitter.has_tag(value, tag::FIXNUM);
        let result = emitter.builder.ins().select(is_fixnum, value, none);
        emitter.goto(done, &[result]);
        emitter.enter(done)[0]
    }
}
