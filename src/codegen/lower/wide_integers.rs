//! Exact integers, to and from raw ones.
//!
//! A raw integer that is too large for a fixnum is a bignum of one digit, so this makes no calls.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use pronk_runtime::value::{FIXNUM_MAX, tag};
use pronk_runtime::{Fault, Header, Kind, Types};

use super::emitter::{Emitter, Memory};
use super::lowering::Lowering;
use super::objects::Field;
use crate::cps::{Operation, integer_bits};

const POSITIVE: Header = Header::new(Kind::PositiveBignum, 1);
const NEGATIVE: Header = Header::new(Kind::NegativeBignum, 1);

impl Emitter<'_> {
    /// The exact integer for a raw one, which is taken as signed or as unsigned.
    pub(super) fn exact_integer(&mut self, integer: Value, is_signed: bool) -> Value {
        let (large, done) = (self.next_block(), self.merge_block(I64));
        let fixnum = self.fixnum(integer);
        let fits = if is_signed {
            let restored = self.untag(fixnum);
            self.builder.ins().icmp(IntCC::Equal, restored, integer)
        } else {
            self.compare(IntCC::UnsignedLessThanOrEqual, integer, FIXNUM_MAX as u64)
        };
        self.builder.ins().brif(fits, done, &[fixnum.into()], large, &[]);

        self.enter(large);
        let (mut header, mut magnitude) = (self.word(POSITIVE.bits()), integer);
        if is_signed {
            let is_negative = self.compare(IntCC::SignedLessThan, integer, 0);
            let negative = self.word(NEGATIVE.bits());
            header = self.builder.ins().select(is_negative, negative, header);
            magnitude = self.builder.ins().iabs(integer);
        }
        let bignum = self.allocate(2, tag::OBJECT);
        self.store(Memory::Fixed, header, bignum, Field::HEADER.offset);
        self.store(Memory::Fixed, magnitude, bignum, Field::fixed(0).offset);
        self.merge(done, bignum)
    }

    /// The low 64 bits of a bignum, in two's complement.
    fn low_bits(&mut self, bignum: Value) -> Value {
        let header = self.field(bignum, Field::HEADER);
        let kind = self.builder.ins().ireduce(I8, header);
        let is_negative = self.compare(IntCC::Equal, kind, NEGATIVE.bits() & 0xff);
        let digit = self.field(bignum, Field::fixed(0));
        let negated = self.builder.ins().ineg(digit);
        self.builder.ins().select(is_negative, negated, digit)
    }
}

impl Lowering<'_> {
    pub(super) fn integer_to_i64(&mut self, operation: &Operation) -> Value {
        if let Some(bits) = self.program.constant(operation.operands[0]).and_then(integer_bits) {
            return self.emitter.word(bits);
        }
        let (integer, site) = (self.atom(operation.operands[0]), self.site(operation));
        let known = self.program.types_of(operation, 0);
        let emitter = &mut self.emitter;
        let small = emitter.untag(integer);
        if known.within(Types::FIXNUM) {
            return small;
        }
        let (large, done) = (emitter.next_block(), emitter.merge_block(I64));
        let is_fixnum = emitter.has_tag(integer, tag::FIXNUM);
        emitter.builder.ins().brif(is_fixnum, done, &[small.into()], large, &[]);

        emitter.enter(large);
        let wrong = emitter.fault(Fault::Type(Types::EXACT_INTEGER), site, &[integer]);
        emitter.require_types(integer, known & !Types::FIXNUM, Types::BIGNUM, wrong);
        let bits = emitter.low_bits(integer);
        emitter.merge(done, bits)
    }
}
