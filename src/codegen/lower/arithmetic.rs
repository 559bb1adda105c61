//! Arithmetic on tagged numbers. A generic operation does fixnums in line, and leaves the rest to a
//! stub.
//!
//! A fixnum is its integer shifted left, with a tag of zero. So sums, remainders and comparisons
//! need no untagging, and a product needs it of only one operand.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pronk_runtime::value::tag;
use pronk_runtime::{Types, Value as Word};

use super::emitter::Emitter;
use super::lowering::Lowering;
use crate::codegen::symbol::Stub;
use crate::cps::{Operation, Primitive};

/// Two operands that are known to be fixnums.
#[derive(Clone, Copy)]
struct Fixnums {
    left: Value,
    right: Value,
    /// The integer of the right one, if that is a constant.
    constant: Option<i64>,
}

/// Each of these goes to `slow` unless its result is a fixnum that it can compute cheaply.
impl Emitter<'_> {
    fn exact_fixnums(&mut self, primitive: Primitive, fixnums: Fixnums, slow: Block) -> Value {
        let Fixnums { left, right, constant } = fixnums;
        let (result, has_overflowed) = match (primitive, constant) {
            (Primitive::FixnumMultiply, Some(2)) => self.builder.ins().sadd_overflow(left, left),
            (Primitive::FixnumMultiply, _) => {
                let integer = self.untag(right);
                self.builder.ins().smul_overflow(left, integer)
            }
            // A plain sum can be folded into its uses, as one that sets the overflow flag cannot.
            (_, Some(step)) => {
                let is_sum = primitive == Primitive::FixnumAdd;
                let result = self.offset(left, (if is_sum { step } else { -step }) << tag::BITS);
                let should_rise = (step >= 0) == is_sum;
                let wrong_way =
                    if should_rise { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
                (result, self.builder.ins().icmp(wrong_way, result, left))
            }
            (Primitive::FixnumAdd, None) => self.builder.ins().sadd_overflow(left, right),
            (_, None) => self.builder.ins().ssub_overflow(left, right),
        };
        self.divert(has_overflowed, slow);
        result
    }

    /// A positive divisor rules out both of the divisions that would trap.
    fn require_positive_divisor(&mut self, fixnums: Fixnums, slow: Block) {
        if fixnums.constant.is_none_or(|divisor| divisor <= 0) {
            let is_positive = self.compare(IntCC::SignedGreaterThan, fixnums.right, 0);
            self.require(is_positive, slow);
        }
    }

    /// The quotient as a raw integer, since the tags cancel.
    fn raw_quotient(&mut self, fixnums: Fixnums, slow: Block) -> Value {
        self.require_positive_divisor(fixnums, slow);
        self.builder.ins().sdiv(fixnums.left, fixnums.right)
    }

    fn whole_quotient(&mut self, fixnums: Fixnums, slow: Block) -> Value {
        let quotient = self.raw_quotient(fixnums, slow);
        let product = self.builder.ins().imul(quotient, fixnums.right);
        let is_whole = self.builder.ins().icmp(IntCC::Equal, product, fixnums.left);
        self.require(is_whole, slow);
        self.fixnum(quotient)
    }

    fn remainder(&mut self, fixnums: Fixnums, slow: Block) -> Value {
        self.require_positive_divisor(fixnums, slow);
        self.builder.ins().srem(fixnums.left, fixnums.right)
    }

    fn modulo(&mut self, fixnums: Fixnums, slow: Block) -> Value {
        if let Some(divisor) = fixnums.constant
            && divisor > 0
            && divisor.count_ones() == 1
        {
            return self.builder.ins().band_imm_s(fixnums.left, (divisor - 1) << tag::BITS);
        }
        // The divisor is added to a remainder that is negative.
        let remainder = self.remainder(fixnums, slow);
        let sign = self.builder.ins().sshr_imm_u(remainder, 63);
        let correction = self.builder.ins().band(sign, fixnums.right);
        self.builder.ins().iadd(remainder, correction)
    }

    fn shift(&mut self, fixnums: Fixnums, slow: Block) -> Value {
        let (leftwards, rightwards) = (self.next_block(), self.next_block());
        let done = self.merge_block(I64);
        let (fixnum, amount) = (fixnums.left, self.untag(fixnums.right));
        match fixnums.constant {
            Some(1..) => self.goto(leftwards, &[]),
            Some(_) => self.goto(rightwards, &[]),
            None => {
                let is_leftwards = self.compare(IntCC::SignedGreaterThan, amount, 0);
                self.branch(is_leftwards, leftwards, rightwards);
            }
        }

        // No bits are lost if shifting back restores them.
        self.enter(leftwards);
        let shifted = self.builder.ins().ishl(fixnum, amount);
        let back = self.builder.ins().sshr(shifted, amount);
        let is_small = self.compare(IntCC::SignedLessThan, amount, 64);
        self.require(is_small, slow);
        let is_exact = self.builder.ins().icmp(IntCC::Equal, back, fixnum);
        self.require(is_exact, slow);
        self.goto(done, &[shifted]);

        self.enter(rightwards);
        let distance = self.builder.ins().ineg(amount);
        let farthest = self.word(63);
        let distance = self.builder.ins().smin(distance, farthest);
        let shifted = self.builder.ins().sshr(fixnum, distance);
        let shifted = self.builder.ins().band_imm_s(shifted, !tag::MASK as i64);
        self.merge(done, shifted)
    }

    fn compare_fixnums(&mut self, primitive: Primitive, operands: &[Value]) -> Value {
        let condition = match primitive {
            Primitive::Equal => IntCC::Equal,
            Primitive::Less => IntCC::SignedLessThan,
            Primitive::LessOrEqual => IntCC::SignedLessThanOrEqual,
            other => unreachable!("{other:?} is not a comparison of numbers"),
        };
        self.builder.ins().icmp(condition, operands[0], operands[1])
    }
}

impl Lowering<'_> {
    /// A sum, a difference or a product of fixnums that may wrap around.
    pub(super) fn wrapping_fixnums(&mut self, operation: &Operation) -> Value {
        let operands = self.checked_operands(operation);
        let (left, right, emitter) = (operands[0], operands[1], &mut self.emitter);
        match (operation.primitive, self.program.fixnum(operation.operands[1])) {
            (Primitive::FixnumAdd, _) => emitter.builder.ins().iadd(left, right),
            (Primitive::FixnumSubtract, Some(step)) => emitter.offset(left, -step << tag::BITS),
            (Primitive::FixnumSubtract, None) => emitter.builder.ins().isub(left, right),
            (Primitive::FixnumMultiply, _) => {
                let integer = emitter.untag(right);
                emitter.builder.ins().imul(left, integer)
            }
            (other, _) => unreachable!("{other:?} is not on fixnums"),
        }
    }

    /// The same three, going to `overflow` instead. The operands must be fixnums.
    pub(super) fn exact_fixnums(
        &mut self,
        primitive: Primitive,
        operation: &Operation,
        overflow: Block,
    ) -> Value {
        let (mut left, mut right) = (operation.operands[0], operation.operands[1]);
        if primitive != Primitive::FixnumSubtract && self.program.fixnum(left).is_some() {
            std::mem::swap(&mut left, &mut right);
        }
        let constant = self.program.fixnum(right);
        let fixnums = Fixnums { left: self.atom(left), right: self.atom(right), constant };
        self.emitter.exact_fixnums(primitive, fixnums, overflow)
    }

    fn is_fixnum(&self, operation: &Operation, index: usize) -> bool {
        self.program.types_of(operation, index).within(Types::FIXNUM)
    }

    /// Whether the operands are worth trying as fixnums.
    fn may_be_fixnums(&self, operation: &Operation) -> bool {
        (0..2).all(|index| self.program.types_of(operation, index).overlaps(Types::FIXNUM))
    }

    /// Goes on if both operands are fixnums. One test serves for the two, as their tag is zero.
    pub(super) fn require_fixnums(&mut self, operation: &Operation, otherwise: Block) {
        let (left, right) = (operation.operands[0], operation.operands[1]);
        let bits = match (self.is_fixnum(operation, 0), self.is_fixnum(operation, 1)) {
            (true, true) => return,
            (true, false) => self.atom(right),
            (false, true) => self.atom(left),
            (false, false) => {
                let (left, right) = (self.atom(left), self.atom(right));
                self.emitter.builder.ins().bor(left, right)
            }
        };
        let are_fixnums = self.emitter.has_tag(bits, tag::FIXNUM);
        self.emitter.require(are_fixnums, otherwise);
    }

    /// Arithmetic on numbers of any type.
    pub(super) fn generic(&mut self, operation: &Operation) -> Value {
        if self.emitter.runs_seldom {
            return self.call_general(operation);
        }
        if !self.program.expects_complex(operation) {
            return self.fixnums_first(operation);
        }
        let (other, done) = (self.emitter.cold_block(), self.emitter.merge_block(I64));
        let result = self.complex_arithmetic(operation, other);
        self.emitter.goto(done, &[result]);
        self.emitter.enter(other);
        let result = self.fixnums_first(operation);
        self.emitter.merge(done, result)
    }

    fn fixnums_first(&mut self, operation: &Operation) -> Value {
        if !self.may_be_fixnums(operation) {
            return self.call_general(operation);
        }
        let (slow, done) = (self.emitter.cold_block(), self.emitter.merge_block(I64));
        self.require_fixnums(operation, slow);
        let result = self.generic_on_fixnums(operation, slow);
        self.emitter.goto(done, &[result]);
        self.emitter.enter(slow);
        let result = self.call_general(operation);
        self.emitter.merge(done, result)
    }

    fn generic_on_fixnums(&mut self, operation: &Operation, slow: Block) -> Value {
        if let Some(primitive) = operation.primitive.on_fixnums() {
            return self.exact_fixnums(primitive, operation, slow);
        }
        let (left, right) = (self.atom(operation.operands[0]), self.atom(operation.operands[1]));
        let fixnums = Fixnums { left, right, constant: self.program.fixnum(operation.operands[1]) };
        let emitter = &mut self.emitter;
        match operation.primitive {
            Primitive::BitwiseAnd => emitter.builder.ins().band(left, right),
            Primitive::BitwiseOr => emitter.builder.ins().bor(left, right),
            Primitive::BitwiseXor => emitter.builder.ins().bxor(left, right),
            Primitive::Shift => emitter.shift(fixnums, slow),
            Primitive::Divide => emitter.whole_quotient(fixnums, slow),
            Primitive::Quotient => {
                let quotient = emitter.raw_quotient(fixnums, slow);
                emitter.fixnum(quotient)
            }
            Primitive::Remainder => emitter.remainder(fixnums, slow),
            Primitive::Modulo => emitter.modulo(fixnums, slow),
            other => unreachable!("{other:?} is not generic arithmetic"),
        }
    }

    fn call_general(&mut self, operation: &Operation) -> Value {
        let (primitive, operands) = (operation.primitive, self.atoms(&operation.operands));
        self.emitter.set_arguments(&operands);
        let stub = match primitive.on_doubles() {
            Some(_) => Stub::General(primitive),
            None => Stub::Native(primitive),
        };
        let result = self.emitter.call_preserving(stub);
        if primitive != Primitive::Eqv {
            self.emitter.require_success(result, self.site(operation));
        }
        result
    }

    /// The outcome of a comparison of numbers, if they are sure to be fixnums.
    pub(super) fn fixnum_comparison(&mut self, test: &Operation) -> Option<Value> {
        if !self.is_fixnum(test, 0) || !self.is_fixnum(test, 1) {
            return None;
        }
        let operands = self.atoms(&test.operands);
        Some(self.emitter.compare_fixnums(test.primitive, &operands))
    }

    /// Branches on a comparison of numbers of any type, or on `eqv?`.
    pub(super) fn general_comparison(&mut self, test: &Operation, then: Block, otherwise: Block) {
        let operands = self.atoms(&test.operands);
        if test.primitive == Primitive::Eqv {
            // Only numbers that are objects can be the same without being the same word.
            let emitter = &mut self.emitter;
            let is_same = emitter.builder.ins().icmp(IntCC::Equal, operands[0], operands[1]);
            emitter.divert(is_same, then);
            emitter.require_object(operands[0], Types::ANY, otherwise);
            emitter.require_types(
                operands[0],
                Types::ANY,
                Types::NUMBER & !Types::FIXNUM,
                otherwise,
            );
        } else if self.may_be_fixnums(test) && !self.emitter.runs_seldom {
            let slow = self.emitter.cold_block();
            self.require_fixnums(test, slow);
            let holds = self.emitter.compare_fixnums(test.primitive, &operands);
            self.emitter.branch(holds, then, otherwise);
            self.emitter.enter(slow);
        }
        let result = self.call_general(test);
        let holds = self.emitter.compare(IntCC::NotEqual, result, Word::FALSE.bits());
        self.emitter.branch(holds, then, otherwise);
    }
}
