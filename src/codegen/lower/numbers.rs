//! Arithmetic. A generic operation does fixnums in line, and leaves the rest to a stub.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use pronk_runtime::value::{FLONUM_BIAS, FLONUM_ROTATION, tag};
use pronk_runtime::{Constant, Fault, Header, Kind, Types, Value as Word};

use super::emitter::{Emitter, Memory};
use super::objects::word_offset;
use super::{Lowering, Stub};
use crate::cps::{Operation, Primitive, Type};

impl Emitter<'_> {
    /// The double of a flonum that is not an object.
    fn decode_flonum(&mut self, flonum: Value) -> Value {
        let rotated = self.builder.ins().rotr_imm_u(flonum, i64::from(FLONUM_ROTATION));
        let bits = self.offset(rotated, FLONUM_BIAS.wrapping_neg() as i64);
        self.builder.ins().bitcast(F64, MemFlagsData::new(), bits)
    }

    pub(super) fn flonum(&mut self, double: Value) -> Value {
        let bits = self.builder.ins().bitcast(I64, MemFlagsData::new(), double);
        let biased = self.offset(bits, FLONUM_BIAS as i64);
        let word = self.builder.ins().rotl_imm_u(biased, i64::from(FLONUM_ROTATION));
        let (boxed, done) = (self.cold_block(), self.merge_block(I64));
        let fits = self.has_tag(word, tag::FLONUM);
        self.builder.ins().brif(fits, done, &[word.into()], boxed, &[]);
        self.enter(boxed);
        let object = self.object(Header::new(Kind::Flonum, 1), Memory::Fixed, &[double]);
        self.goto(done, &[object]);
        self.enter(done)[0]
    }

    /// The double of a flonum. Without a block for other values, it is taken to be one.
    pub(super) fn double(&mut self, value: Value, otherwise: Option<Block>) -> Value {
        let (boxed, done) = (self.cold_block(), self.merge_block(F64));
        let is_immediate = self.has_tag(value, tag::FLONUM);
        self.require(is_immediate, boxed);
        let double = self.decode_flonum(value);
        self.goto(done, &[double]);

        self.enter(boxed);
        if let Some(otherwise) = otherwise {
            self.require_header(value, Header::new(Kind::Flonum, 1), otherwise);
        }
        let double = self.load_as(F64, Memory::Fixed, value, word_offset(tag::OBJECT, 1));
        self.goto(done, &[double]);
        self.enter(done)[0]
    }

    /// What a primitive on two doubles gives: a double, or a condition.
    pub(super) fn on_doubles(&mut self, primitive: Primitive, left: Value, right: Value) -> Value {
        let instruction = self.builder.ins();
        match primitive {
            Primitive::F64Add => instruction.fadd(left, right),
            Primitive::F64Subtract => instruction.fsub(left, right),
            Primitive::F64Multiply => instruction.fmul(left, right),
            Primitive::F64Divide => instruction.fdiv(left, right),
            Primitive::F64Equal => instruction.fcmp(FloatCC::Equal, left, right),
            Primitive::F64Less => instruction.fcmp(FloatCC::LessThan, left, right),
            _ => instruction.fcmp(FloatCC::LessThanOrEqual, left, right),
        }
    }

    pub(super) fn require_header(&mut self, value: Value, header: Header, otherwise: Block) {
        let is_object = self.has_tag(value, tag::OBJECT);
        self.require(is_object, otherwise);
        let first = self.load(Memory::Fixed, value, word_offset(tag::OBJECT, 0));
        let is_right = self.compare(IntCC::Equal, first, header.bits());
        self.require(is_right, otherwise);
    }

    /// Adds, subtracts or multiplies fixnums. `step` is the right one, if it is a constant.
    fn exact_fixnums(
        &mut self,
        primitive: Primitive,
        left: Value,
        right: Value,
        step: Option<i64>,
        overflow: Block,
    ) -> Value {
        let instruction = self.builder.ins();
        let (result, has_overflowed) = match (primitive, step) {
            (Primitive::FixnumMultiply, _) => {
                let integer = instruction.sshr_imm_u(right, i64::from(tag::BITS));
                self.builder.ins().smul_overflow(left, integer)
            }
            // Cranelift cannot branch on the overflow flag, and a comparison is cheaper than its way.
            (_, Some(step)) => {
                let is_sum = primitive == Primitive::FixnumAdd;
                let result = self.offset(left, (if is_sum { step } else { -step }) << tag::BITS);
                let wrong_way = if (step >= 0) == is_sum {
                    IntCC::SignedLessThan
                } else {
                    IntCC::SignedGreaterThan
                };
                (result, self.builder.ins().icmp(wrong_way, result, left))
            }
            (Primitive::FixnumAdd, None) => instruction.sadd_overflow(left, right),
            (_, None) => instruction.ssub_overflow(left, right),
        };
        self.divert(has_overflowed, overflow);
        result
    }
}

fn fixnum_condition(primitive: Primitive) -> IntCC {
    match primitive {
        Primitive::Less => IntCC::SignedLessThan,
        Primitive::LessOrEqual => IntCC::SignedLessThanOrEqual,
        _ => IntCC::Equal,
    }
}

impl Lowering<'_> {
    /// The result of a primitive, if it is an arithmetic one and not a test.
    pub(super) fn arithmetic(&mut self, operation: &Operation) -> Option<Value> {
        use Primitive::{F64Abs, F64Ceiling, F64Floor, F64Negate, F64Round, F64Sqrt, F64Truncate};
        use Primitive::{F64ToFlonum, FixnumToF64, FlonumToF64};
        use Primitive::{FixnumAdd, FixnumMultiply, FixnumSubtract};
        let primitive = operation.primitive;
        if primitive.general_case().is_some() {
            return Some(self.generic(operation));
        }
        let operands = |this: &mut Self| {
            let operands = this.atoms(&operation.operands);
            this.check_operands(operation, &operands);
            (operands[0], operands[operands.len() - 1])
        };
        let (first, second) = match primitive {
            FlonumToF64 => {
                let operand = self.atom(operation.operands[0]);
                let wrong = self.emitter.fault(
                    Fault::Type(Types::FLONUM),
                    self.site(operation),
                    &[operand],
                );
                return Some(self.attempt(operation, wrong));
            }
            F64ToFlonum | FixnumAdd | FixnumMultiply | FixnumSubtract => operands(self),
            _ if primitive.signature().result == Type::F64 => operands(self),
            _ => return None,
        };
        let emitter = &mut self.emitter;
        Some(match primitive {
            FixnumAdd => emitter.builder.ins().iadd(first, second),
            FixnumSubtract if let Some(step) = self.program.fixnum(operation.operands[1]) => {
                emitter.offset(first, -step << tag::BITS)
            }
            FixnumSubtract => emitter.builder.ins().isub(first, second),
            FixnumMultiply | FixnumToF64 => {
                let integer = emitter.builder.ins().sshr_imm_u(second, i64::from(tag::BITS));
                let instruction = emitter.builder.ins();
                if primitive == FixnumToF64 {
                    instruction.fcvt_from_sint(F64, integer)
                } else {
                    instruction.imul(first, integer)
                }
            }
            F64ToFlonum => emitter.flonum(first),
            F64Negate => emitter.builder.ins().fneg(first),
            F64Abs => emitter.builder.ins().fabs(first),
            F64Sqrt => emitter.builder.ins().sqrt(first),
            F64Floor => emitter.builder.ins().floor(first),
            F64Ceiling => emitter.builder.ins().ceil(first),
            F64Truncate => emitter.builder.ins().trunc(first),
            F64Round => emitter.builder.ins().nearest(first),
            _ => emitter.on_doubles(primitive, first, second),
        })
    }

    /// The result of `Exit::Try`.
    pub(super) fn attempt(&mut self, operation: &Operation, failure: Block) -> Value {
        if operation.primitive != Primitive::FlonumToF64 {
            self.require_fixnums(operation, failure);
            return self.exact_fixnums(operation.primitive, operation, failure);
        }
        if let Some(&Constant::Flonum(bits)) = self.program.constant(operation.operands[0]) {
            return self.emitter.builder.ins().f64const(f64::from_bits(bits));
        }
        let (operand, is_sure) = (
            self.atom(operation.operands[0]),
            self.program.types_of(operation, 0).within(Types::FLONUM),
        );
        self.emitter.double(operand, (!is_sure).then_some(failure))
    }

    fn exact_fixnums(
        &mut self,
        primitive: Primitive,
        operation: &Operation,
        overflow: Block,
    ) -> Value {
        let (mut left, mut right) = (operation.operands[0], operation.operands[1]);
        if primitive != Primitive::FixnumSubtract && self.program.fixnum(left).is_some() {
            (left, right) = (right, left);
        }
        let (step, operands) = (self.program.fixnum(right), self.atoms(&[left, right]));
        self.emitter.exact_fixnums(primitive, operands[0], operands[1], step, overflow)
    }

    /// Goes on if both operands are fixnums.
    fn require_fixnums(&mut self, operation: &Operation, otherwise: Block) {
        let mut unsure = None;
        for index in
            (0..2).filter(|&index| !self.program.types_of(operation, index).within(Types::FIXNUM))
        {
            let operand = self.atom(operation.operands[index]);
            unsure = Some(
                unsure.map_or(operand, |other| self.emitter.builder.ins().bor(other, operand)),
            );
        }
        if let Some(bits) = unsure {
            let are_fixnums = self.emitter.has_tag(bits, tag::FIXNUM);
            self.emitter.require(are_fixnums, otherwise);
        }
    }

    /// Whether the operands are worth trying as fixnums.
    fn may_be_fixnums(&self, operation: &Operation) -> bool {
        (0..2).all(|index| self.program.types_of(operation, index).overlaps(Types::FIXNUM))
    }

    fn call_general(&mut self, operation: &Operation) -> Value {
        let operands = self.atoms(&operation.operands);
        self.emitter.set_arguments(&operands);
        let stub =
            if operation.primitive.on_doubles().is_some() { Stub::General } else { Stub::Native };
        let result = self.emitter.call_preserving(stub(Stub::row(operation.primitive)));
        if operation.primitive != Primitive::Eqv {
            self.emitter.require_success(result, self.site(operation));
        }
        result
    }

    fn generic(&mut self, operation: &Operation) -> Value {
        if !self.program.expects_complex(operation) {
            return self.fixnums_first(operation);
        }
        let (other, done) = (self.emitter.cold_block(), self.emitter.merge_block(I64));
        let result = self.complex_arithmetic(operation, other);
        self.emitter.goto(done, &[result]);
        self.emitter.enter(other);
        let result = self.fixnums_first(operation);
        self.emitter.goto(done, &[result]);
        self.emitter.enter(done)[0]
    }

    fn fixnums_first(&mut self, operation: &Operation) -> Value {
        if !self.may_be_fixnums(operation) {
            return self.call_general(operation);
        }
        let (slow, done) = (self.emitter.cold_block(), self.emitter.merge_block(I64));
        self.require_fixnums(operation, slow);
        let result = match operation.primitive.on_fixnums() {
            Some(primitive) => self.exact_fixnums(primitive, operation, slow),
            None => self.other_on_fixnums(operation, slow),
        };
        self.emitter.goto(done, &[result]);
        self.emitter.enter(slow);
        let result = self.call_general(operation);
        self.emitter.goto(done, &[result]);
        self.emitter.enter(done)[0]
    }

    /// Divides fixnums, or works on their bits.
    fn other_on_fixnums(&mut self, operation: &Operation, slow: Block) -> Value {
        let (operands, constant) =
            (self.atoms(&operation.operands), self.program.fixnum(operation.operands[1]));
        let (left, right, emitter) = (operands[0], operands[1], &mut self.emitter);
        let bits = i64::from(tag::BITS);
        match operation.primitive {
            Primitive::BitwiseAnd => return emitter.builder.ins().band(left, right),
            Primitive::BitwiseOr => return emitter.builder.ins().bor(left, right),
            Primitive::BitwiseXor => return emitter.builder.ins().bxor(left, right),
            Primitive::Shift => return emitter.shift(left, right, constant, slow),
            Primitive::Modulo
                if let Some(divisor) = constant.filter(|&it| it > 0 && it.count_ones() == 1) =>
            {
                return emitter.builder.ins().band_imm_s(left, (divisor - 1) << bits);
            }
            _ if constant.is_some_and(|divisor| divisor > 0) => {}
            _ => {
                let is_positive = emitter.compare(IntCC::SignedGreaterThan, right, 0);
                emitter.require(is_positive, slow);
            }
        }
        if matches!(operation.primitive, Primitive::Quotient | Primitive::Divide) {
            let quotient = emitter.builder.ins().sdiv(left, right);
            if operation.primitive == Primitive::Divide {
                let product = emitter.builder.ins().imul(quotient, right);
                let is_whole = emitter.builder.ins().icmp(IntCC::Equal, product, left);
                emitter.require(is_whole, slow);
            }
            return emitter.builder.ins().ishl_imm_u(quotient, bits);
        }
        let remainder = emitter.builder.ins().srem(left, right);
        if operation.primitive == Primitive::Remainder {
            return remainder;
        }
        let sign = emitter.builder.ins().sshr_imm_u(remainder, 63);
        let correction = emitter.builder.ins().band(sign, right);
        emitter.builder.ins().iadd(remainder, correction)
    }

    /// The outcome of a comparison of doubles, or of numbers that are sure to be fixnums.
    pub(super) fn simple_comparison(&mut self, test: &Operation) -> Option<Value> {
        let is_generic = test.primitive.general_case().is_some();
        if is_generic
            && !(0..2).all(|index| self.program.types_of(test, index).within(Types::FIXNUM))
        {
            return None;
        }
        let operands = self.atoms(&test.operands);
        Some(match is_generic {
            true => self.emitter.builder.ins().icmp(
                fixnum_condition(test.primitive),
                operands[0],
                operands[1],
            ),
            false => self.emitter.on_doubles(test.primitive, operands[0], operands[1]),
        })
    }

    pub(super) fn general_comparison(&mut self, test: &Operation, then: Block, otherwise: Block) {
        let operands = self.atoms(&test.operands);
        if test.primitive == Primitive::Eqv {
            // Only numbers that are objects can be the same without being the same word.
            let is_same = self.emitter.builder.ins().icmp(IntCC::Equal, operands[0], operands[1]);
            self.emitter.divert(is_same, then);
            self.require_object(operands[0], Types::ANY, otherwise);
            self.require_types(operands[0], Types::ANY, Types::NUMBER & !Types::FIXNUM, otherwise);
        } else if self.may_be_fixnums(test) {
            let slow = self.emitter.cold_block();
            self.require_fixnums(test, slow);
            let holds = self.emitter.builder.ins().icmp(
                fixnum_condition(test.primitive),
                operands[0],
                operands[1],
            );
            self.emitter.branch(holds, then, otherwise);
            self.emitter.enter(slow);
        }
        let result = self.call_general(test);
        let holds = self.emitter.compare(IntCC::NotEqual, result, Word::FALSE.bits());
        self.emitter.branch(holds, then, otherwise);
    }
}

impl Emitter<'_> {
    /// Shifts a fixnum by another, which may be a constant.
    fn shift(&mut self, fixnum: Value, amount: Value, constant: Option<i64>, slow: Block) -> Value {
        let (left, right, done) = (self.next_block(), self.next_block(), self.merge_block(I64));
        let amount = self.builder.ins().sshr_imm_u(amount, i64::from(tag::BITS));
        if let Some(constant) = constant {
            self.goto(if constant > 0 { left } else { right }, &[]);
        } else {
            let is_leftwards = self.compare(IntCC::SignedGreaterThan, amount, 0);
            self.branch(is_leftwards, left, right);
        }

        self.enter(left);
        let shifted = self.builder.ins().ishl(fixnum, amount);
        let (back, is_small) = (
            self.builder.ins().sshr(shifted, amount),
            self.compare(IntCC::SignedLessThan, amount, 64),
        );
        self.require(is_small, slow);
        let is_exact = self.builder.ins().icmp(IntCC::Equal, back, fixnum);
        self.require(is_exact, slow);
        self.goto(done, &[shifted]);

        self.enter(right);
        let (distance, most) = (self.builder.ins().ineg(amount), self.word(63));
        let distance = self.builder.ins().smin(distance, most);
        let shifted = self.builder.ins().sshr(fixnum, distance);
        let shifted = self.builder.ins().band_imm_s(shifted, !tag::MASK as i64);
        self.goto(done, &[shifted]);
        self.enter(done)[0]
    }
}
