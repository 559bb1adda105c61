//! `Stub::General`: arithmetic that was not expected to be inexact, and turns out to be.
//!
//! These cases are common enough to be worth keeping from the runtime, whose call saves every register.

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pronk_runtime::value::tag;
use pronk_runtime::{Header, Kind};

use super::Stub;
use super::emitter::{Emitter, Memory};
use super::objects::word_offset;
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
        if primitive.on_fixnums().is_some() {
            self.complex_arithmetic(primitive);
        }
        self.call(Stub::Native(Stub::row(primitive)), &[]);
        self.builder.ins().return_(&[]);
    }

    /// The double of a flonum, or the nearest to a fixnum.
    fn converted(&mut self, value: Value, otherwise: Block) -> Value {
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

    /// Adds, subtracts or multiplies inexact complex numbers, and goes on if they are not.
    fn complex_arithmetic(&mut self, primitive: Primitive) {
        let (other, header) = (self.block(&[]), Header::new(Kind::Complex, 2));
        let [[a, b], [c, d]] = [0, 1].map(|position| {
            let operand = self.argument(I64, position);
            self.require_header(operand, header, other);
            [1, 2].map(|word| {
                let part = self.load(Memory::Fixed, operand, word_offset(tag::OBJECT, word));
                self.double(part, Some(other))
            })
        });
        let parts = match primitive.on_doubles() {
            Some(each) if primitive != Primitive::Multiply => {
                [self.on_doubles(each, a, c), self.on_doubles(each, b, d)]
            }
            _ => {
                let [ac, bd, ad, bc] =
                    [(a, c), (b, d), (a, d), (b, c)].map(|it| self.builder.ins().fmul(it.0, it.1));
                [self.builder.ins().fsub(ac, bd), self.builder.ins().fadd(ad, bc)]
            }
        };
        let parts = parts.map(|part| self.flonum(part));
        let result = self.object(header, Memory::Fixed, &parts);
        self.give(result);
        self.enter(other);
    }
}
