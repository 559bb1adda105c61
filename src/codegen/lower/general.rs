//! `Stub::General`: arithmetic that was not expected to be inexact, and turns out to be.
//!
//! These cases are common enough to be worth keeping from the runtime, whose call saves every register.

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pronk_runtime::value::tag;

use super::Stub;
use super::emitter::Emitter;
use crate::cps::Primitive;

impl Emitter<'_> {
    pub(super) fn general_arithmetic(&mut self, primitive: Primitive) {
        let other = self.block(&[]);
        let operands = [0, 1].map(|position| self.argument(I64, position));
        let [left, right] = if primitive.is_test() {
            // A comparison is exact, so it cannot round a fixnum.
            operands.map(|operand| self.double(operand, Some(other)))
        } else {
            let both = self.builder.ins().bor(operands[0], operands[1]);
            let are_fixnums = self.has_tag(both, tag::FIXNUM);
            self.divert(are_fixnums, other);
            if primitive == Primitive::Divide {
                self.require(operands[1], other);
            }
            operands.map(|operand| self.converted(operand, other))
        };
        let result = self.on_doubles(primitive.on_doubles().unwrap_or(primitive), left, right);
        let result = if primitive.is_test() { self.boolean(result) } else { self.flonum(result) };
        self.give(result);
        self.enter(other);
        self.call(Stub::Native(Stub::row(primitive)), &[]);
        self.builder.ins().return_(&[]);
    }

    /// The double of a flonum, or the nearest to a fixnum.
    pub(super) fn converted(&mut self, value: Value, otherwise: Block) -> Value {
        let (exact, done) = (self.block(&[]), self.merge_block(F64));
        let is_fixnum = self.has_tag(value, tag::FIXNUM);
        self.divert(is_fixnum, exact);
        let double = self.double(value, Some(otherwise));
        self.goto(done, &[double]);

        self.enter(exact);
        let integer = self.builder.ins().sshr_imm_u(value, i64::from(tag::BITS));
        let double = self.builder.ins().fcvt_from_sint(F64, integer);
        self.goto(done, &[double]);
        self.enter(done)[0]
    }
}
