//! Between arguments and lists: gathering those of a rest parameter, and spreading those of `apply`.
//!
//! Both work on a call that is in `Registers::arguments`. A short list is done in line, and any
//! other is left to the runtime.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use pronk_runtime::layout::Registers;
use pronk_runtime::value::{WORD, tag};
use pronk_runtime::{FIRST_ARGUMENT, Value as Word};

use super::emitter::{Emitter, Memory};
use super::objects::Field;
use crate::cps::NativeId;

/// A call with more words than this is left to the runtime.
const MOST_WORDS_IN_LINE: usize = 64;

const ARGUMENTS: i32 = offset_of!(Registers, arguments) as i32;

impl Emitter<'_> {
    /// Puts the whole of an unknown call in memory, and gives how many words it is. That is a
    /// fixnum, and so also their size in bytes.
    pub(super) fn spill_call(&mut self, registers: &[Value]) -> Value {
        self.set_arguments(registers);
        let count = self.builder.ins().band_imm_u(registers[1], i64::from(u32::MAX));
        self.offset(count, Word::index(FIRST_ARGUMENT).bits() as i64)
    }

    /// A new list of a call's arguments after the first `fixed`, of which there is at least one.
    pub(super) fn gather(&mut self, words: Value, fixed: usize) -> Value {
        let (step, long, done) = (self.merge_block(I64), self.cold_block(), self.merge_block(I64));
        self.builder.append_block_param(step, I64);
        let start = Word::index(FIRST_ARGUMENT + fixed).bits();
        let null = self.immediate(Word::NULL);
        let is_long =
            self.compare(IntCC::UnsignedGreaterThan, words, Word::index(MOST_WORDS_IN_LINE).bits());
        self.builder.ins().brif(is_long, long, &[], step, &[words.into(), null.into()]);

        // The list is built from its end. `end` is the offset just past the next element.
        let [end, rest] = self.enter(step)[..] else { unreachable!("it has two parameters") };
        let (base, last) = (self.base(), self.offset(end, -(WORD as i64)));
        let address = self.builder.ins().iadd(base, last);
        let element = self.load(Memory::Instance, address, ARGUMENTS);
        let list = self.cons(element, rest);
        let has_more = self.compare(IntCC::UnsignedGreaterThan, last, start);
        self.builder.ins().brif(has_more, step, &[last.into(), list.into()], done, &[list.into()]);

        self.enter(long);
        let start = self.word(start);
        let list = self.call_native_seldom(NativeId::service("gather"), &[start, words]);
        self.merge(done, list)
    }

    /// Replaces a call's last argument with its elements. Gives the new number of arguments, as a
    /// fixnum, or else `Word::FAILED`.
    pub(super) fn spread(&mut self, words: Value) -> Value {
        let (step, end) = (self.block(&[I64, I64]), self.block(&[]));
        let (other, done) = (self.cold_block(), self.block(&[I64]));
        let (base, last) = (self.base(), self.offset(words, -(WORD as i64)));
        let place = self.builder.ins().iadd(base, last);
        let list = self.load(Memory::Instance, place, ARGUMENTS);
        self.goto(step, &[last, list]);

        // The elements overwrite the list, from its own place on.
        let [next, rest] = self.enter(step)[..] else { unreachable!("it has two parameters") };
        let is_pair = self.has_tag(rest, tag::PAIR);
        self.require(is_pair, end);
        let is_short =
            self.compare(IntCC::UnsignedLessThan, next, Word::index(MOST_WORDS_IN_LINE).bits());
        self.require(is_short, other);
        let (car, cdr) = (self.field(rest, Field::CAR), self.field(rest, Field::CDR));
        let address = self.builder.ins().iadd(base, next);
        self.store(Memory::Instance, car, address, ARGUMENTS);
        let after = self.offset(next, WORD as i64);
        self.goto(step, &[after, cdr]);

        self.enter(end);
        let is_null = self.compare(IntCC::Equal, rest, Word::NULL.bits());
        self.require(is_null, other);
        let count = self.offset(next, -(Word::index(FIRST_ARGUMENT).bits() as i64));
        self.goto(done, &[count]);

        // The runtime starts again, so the list is put back.
        self.enter(other);
        self.store(Memory::Instance, list, place, ARGUMENTS);
        self.set_register(offset_of!(Registers, result), words);
        let count = self.call_native(NativeId::service("spread"), &[]);
        self.merge(done, count)
    }
}
