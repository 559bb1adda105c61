//! Raw 64-bit integers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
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
            Primitive::I64Quotient => self.wrapping_quotient(operation, left, right),
            Primitive::I64Remainder => {
                self.require_nonzero(operation, right);
                self.emitter.builder.ins().srem(left, right)
            }
            other => unreachable!("{other:?} is not on raw integers"),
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
