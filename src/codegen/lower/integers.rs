//! Raw 64-bit integers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use pronk_runtime::Fault;

use super::lowering::Lowering;
use crate::cps::{Operation, Primitive};

impl Lowering<'_> {
    /// What a primitive that takes or gives raw integers comes to. For a test, that is a condition.
    pub(super) fn on_integers(&mut self, operation: &Operation) -> Value {
        let operands = self.checked_operands(operation);
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        let instruction = self.emitter.builder.ins();
        match operation.primitive {
            Primitive::FixnumToI64 => self.emitter.untag(left),
            Primitive::I64ToFixnum => self.emitter.fixnum(left),
            Primitive::I64ToF64 => instruction.fcvt_from_sint(F64, left),
            Primitive::F64ToI64 => instruction.fcvt_to_sint_sat(I64, left),
            Primitive::U64ToF64 => instruction.fcvt_from_uint(F64, left),
            Primitive::F64ToU64 => instruction.fcvt_to_uint_sat(I64, left),
            Primitive::I64ToInteger => self.emitter.exact_integer(left, true),
            Primitive::U64ToInteger => self.emitter.exact_integer(left, false),
            Primitive::F64ToBits => instruction.bitcast(I64, MemFlagsData::new(), left),
            Primitive::BitsToF64 => instruction.bitcast(F64, MemFlagsData::new(), left),
            Primitive::F32ToBits => {
                let single = instruction.fdemote(F32, left);
                let bits = self.emitter.builder.ins().bitcast(I32, MemFlagsData::new(), single);
                self.emitter.builder.ins().uextend(I64, bits)
            }
            Primitive::BitsToF32 => {
                let bits = instruction.ireduce(I32, left);
                let single = self.emitter.builder.ins().bitcast(F32, MemFlagsData::new(), bits);
                self.emitter.builder.ins().fpromote(F64, single)
            }
            Primitive::I64Add => instruction.iadd(left, right),
            Primitive::I64Subtract => instruction.isub(left, right),
            Primitive::I64Multiply => instruction.imul(left, right),
            Primitive::I64And => instruction.band(left, right),
            Primitive::I64Or => instruction.bor(left, right),
            Primitive::I64Xor => instruction.bxor(left, right),
            Primitive::I64ShiftLeft => instruction.ishl(left, right),
            Primitive::I64ShiftRight => instruction.sshr(left, right),
            Primitive::U64ShiftRight => instruction.ushr(left, right),
            Primitive::I64MultiplyHigh => instruction.smulhi(left, right),
            Primitive::U64MultiplyHigh => instruction.umulhi(left, right),
            Primitive::I64RotateLeft => instruction.rotl(left, right),
            Primitive::I64RotateRight => instruction.rotr(left, right),
            Primitive::I64CountOnes => instruction.popcnt(left),
            Primitive::I64LeadingZeros => instruction.clz(left),
            Primitive::I64TrailingZeros => instruction.ctz(left),
            Primitive::I64SwapBytes => instruction.bswap(left),
            Primitive::I64SignExtend | Primitive::I64ZeroExtend => {
                self.extension(operation.primitive, left, right)
            }
            Primitive::I64Equal => instruction.icmp(IntCC::Equal, left, right),
            Primitive::I64Less => instruction.icmp(IntCC::SignedLessThan, left, right),
            Primitive::I64LessOrEqual => {
                instruction.icmp(IntCC::SignedLessThanOrEqual, left, right)
            }
            Primitive::U64Less => instruction.icmp(IntCC::UnsignedLessThan, left, right),
            Primitive::U64LessOrEqual => {
                instruction.icmp(IntCC::UnsignedLessThanOrEqual, left, right)
            }
            Primitive::U64Quotient => {
                self.require_nonzero(operation, right);
                self.emitter.builder.ins().udiv(left, right)
            }
            Primitive::U64Remainder => {
                self.require_nonzero(operation, right);
                self.emitter.builder.ins().urem(left, right)
            }
            Primitive::I64Quotient => self.wrapping_quotient(operation, left, right),
            Primitive::I64Remainder => {
                self.require_nonzero(operation, right);
                self.emitter.builder.ins().srem(left, right)
            }
            other => unreachable!("{other:?} is not on raw integers"),
        }
    }

    /// Shifts the bits to keep up to the top, and back. Cranelift makes one instruction of that
    /// for the usual widths.
    fn extension(&mut self, primitive: Primitive, integer: Value, width: Value) -> Value {
        let builder = &mut self.emitter.builder;
        let spare_bits = builder.ins().ineg(width);
        let spare_bits = builder.ins().band_imm_u(spare_bits, 63);
        let raised = builder.ins().ishl(integer, spare_bits);
        if primitive == Primitive::I64SignExtend {
            builder.ins().sshr(raised, spare_bits)
        } else {
            builder.ins().ushr(raised, spare_bits)
        }
    }

    fn require_nonzero(&mut self, operation: &Operation, divisor: Value) {
        if !operation.is_total {
            let by_zero = self.emitter.fault(Fault::DivisionByZero, self.site(operation), &[]);
            self.emitter.require(divisor, by_zero);
        }
    }

    /// The machine would trap on the one quotient that wraps around, so to divide by −1 is to negate.
    fn wrapping_quotient(
        &mut self,
        operation: &Operation,
        dividend: Value,
        divisor: Value,
    ) -> Value {
        self.require_nonzero(operation, divisor);
        let emitter = &mut self.emitter;
        let negates = emitter.compare(IntCC::Equal, divisor, u64::MAX);
        let one = emitter.word(1);
        let negated = emitter.builder.ins().ineg(dividend);
        let dividend = emitter.builder.ins().select(negates, negated, dividend);
        let divisor = emitter.builder.ins().select(negates, one, divisor);
        emitter.builder.ins().sdiv(dividend, divisor)
    }
}
