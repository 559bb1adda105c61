//! Raw doubles, and the flonums that they are made from and into.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use pronk_runtime::value::{FLONUM_BIAS, FLONUM_ROTATION, tag};
use pronk_runtime::{Constant, Fault, Header, Kind, Types};

use super::emitter::{Emitter, Memory};
use super::lowering::Lowering;
use super::objects::Field;
use crate::cps::{Operation, Primitive};

const BOXED_FLONUM: Header = Header::new(Kind::Flonum, 1);

impl Emitter<'_> {
    /// The flonum of a double, which is an object only if its magnitude is extreme.
    pub(super) fn flonum(&mut self, double: Value) -> Value {
        let bits = self.builder.ins().bitcast(I64, MemFlagsData::new(), double);
        let biased = self.offset(bits, FLONUM_BIAS as i64);
        let word = self.builder.ins().rotl_imm_u(biased, i64::from(FLONUM_ROTATION));
        let (boxed, done) = (self.cold_block(), self.merge_block(I64));
        let fits = self.has_tag(word, tag::FLONUM);
        self.builder.ins().brif(fits, done, &[word.into()], boxed, &[]);
        self.enter(boxed);
        let object = self.object(BOXED_FLONUM, Memory::Fixed, &[double]);
        self.merge(done, object)
    }

    /// The double of a flonum. Without a block for other values, it is taken to be one.
    pub(super) fn double(&mut self, value: Value, otherwise: Option<Block>) -> Value {
        let (boxed, done) = (self.cold_block(), self.merge_block(F64));
        let is_immediate = self.has_tag(value, tag::FLONUM);
        self.require(is_immediate, boxed);
        let rotated = self.builder.ins().rotr_imm_u(value, i64::from(FLONUM_ROTATION));
        let bits = self.offset(rotated, FLONUM_BIAS.wrapping_neg() as i64);
        let double = self.builder.ins().bitcast(F64, MemFlagsData::new(), bits);
        self.goto(done, &[double]);

        self.enter(boxed);
        if let Some(otherwise) = otherwise {
            self.require_header(value, BOXED_FLONUM, otherwise);
        }
        let Field { memory, offset } = Field::fixed(0);
        let double = self.load_as(F64, memory, value, offset);
        self.merge(done, double)
    }

    fn fixnum_to_double(&mut self, fixnum: Value) -> Value {
        let integer = self.untag(fixnum);
        self.builder.ins().fcvt_from_sint(F64, integer)
    }

    /// The double of a flonum, or the nearest to a fixnum.
    pub(super) fn nearest_double(&mut self, value: Value, otherwise: Block) -> Value {
        let (exact, done) = (self.block(&[]), self.merge_block(F64));
        let is_fixnum = self.has_tag(value, tag::FIXNUM);
        self.divert(is_fixnum, exact);
        let double = self.double(value, Some(otherwise));
        self.goto(done, &[double]);

        self.enter(exact);
        let double = self.fixnum_to_double(value);
        self.merge(done, double)
    }

    /// What a primitive that takes or gives doubles comes to. For a test, that is a condition.
    pub(super) fn on_doubles(&mut self, primitive: Primitive, operands: &[Value]) -> Value {
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        let instruction = self.builder.ins();
        match primitive {
            Primitive::F64ToFlonum => self.flonum(left),
            Primitive::FixnumToF64 => self.fixnum_to_double(left),
            Primitive::F64Add => instruction.fadd(left, right),
            Primitive::F64Subtract => instruction.fsub(left, right),
            Primitive::F64Multiply => instruction.fmul(left, right),
            Primitive::F64Divide => instruction.fdiv(left, right),
            Primitive::F64Negate => instruction.fneg(left),
            Primitive::F64Abs => instruction.fabs(left),
            Primitive::F64Sqrt => instruction.sqrt(left),
            Primitive::F64Floor => instruction.floor(left),
            Primitive::F64Ceiling => instruction.ceil(left),
            Primitive::F64Truncate => instruction.trunc(left),
            Primitive::F64Round => instruction.nearest(left),
            Primitive::F64Equal => instruction.fcmp(FloatCC::Equal, left, right),
            Primitive::F64Less => instruction.fcmp(FloatCC::LessThan, left, right),
            Primitive::F64LessOrEqual => instruction.fcmp(FloatCC::LessThanOrEqual, left, right),
            Primitive::F64CopySign => instruction.fcopysign(left, right),
            _ => self.call_library(primitive, operands),
        }
    }
}

impl Lowering<'_> {
    pub(super) fn on_doubles(&mut self, operation: &Operation) -> Value {
        let operands = self.checked_operands(operation);
        self.emitter.on_doubles(operation.primitive, &operands)
    }

    pub(super) fn unbox_flonum(&mut self, operation: &Operation) -> Value {
        let operand = self.atom(operation.operands[0]);
        let wrong =
            self.emitter.fault(Fault::Type(Types::FLONUM), self.site(operation), &[operand]);
        self.try_unbox_flonum(operation, wrong)
    }

    pub(super) fn try_unbox_flonum(&mut self, operation: &Operation, failure: Block) -> Value {
        if let Some(&Constant::Flonum(bits)) = self.program.constant(operation.operands[0]) {
            return self.emitter.builder.ins().f64const(f64::from_bits(bits));
        }
        let operand = self.atom(operation.operands[0]);
        let is_flonum = self.program.types_of(operation, 0).within(Types::FLONUM);
        self.emitter.double(operand, if is_flonum { None } else { Some(failure) })
    }
}
