//! The write barrier, and telling from an address which part of the heap it is in.
//!
//! An instance's addresses come in aligned *spans*. The first has the nursery, and so the frames,
//! and the second has the literals. So the exclusive or of an address with the frame pointer says
//! which span it is in, with no load.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{InstBuilder, Value};
use pronk_runtime::layout::{RECENT_SLOTS, Registers, SPAN};
use pronk_runtime::value::{WORD, tag};

use super::emitter::{Emitter, Memory};

const RECENT_SLOTS_OFFSET: i32 = offset_of!(Registers, recent_slots) as i32;

impl Emitter<'_> {
    fn distance_from_frames(&mut self, word: Value) -> Value {
        let frames = self.near_frames();
        self.builder.ins().bxor(word, frames)
    }

    /// Whether a word, taken as an address, is in the nursery.
    fn looks_young(&mut self, word: Value) -> Value {
        let distance = self.distance_from_frames(word);
        self.compare(IntCC::UnsignedLessThan, distance, SPAN as u64)
    }

    pub(super) fn is_literal(&mut self, object: Value) -> Value {
        let distance = self.distance_from_frames(object);
        let span = self.builder.ins().ushr_imm_u(distance, i64::from(SPAN.trailing_zeros()));
        self.compare(IntCC::Equal, span, 1)
    }

    fn is_pointer(&mut self, value: Value) -> Value {
        // A shift counts modulo the width, so in a byte it sees only the tag.
        let tags = self.builder.ins().iconst(I8, tag::POINTERS as i64);
        let shifted = self.builder.ins().ushr(tags, value);
        self.builder.ins().band_imm_s(shifted, 1)
    }

    /// The same as `remember`, for an object that is likely to be young.
    pub(super) fn remember_unless_young(
        &mut self,
        memory: Memory,
        object: Value,
        offset: i32,
        value: Value,
    ) {
        let is_young = self.looks_young(object);
        self.seldom_unless(is_young, |this| this.remember(memory, object, offset, value));
    }

    /// The same as `remember`, for a flonum. Few of those are objects.
    pub(super) fn remember_flonum(
        &mut self,
        memory: Memory,
        object: Value,
        offset: i32,
        flonum: Value,
    ) {
        let is_immediate = self.has_tag(flonum, tag::FLONUM);
        self.seldom_unless(is_immediate, |this| this.remember(memory, object, offset, flonum));
    }

    fn seldom_unless(&mut self, condition: Value, emit: impl FnOnce(&mut Self)) {
        let (rare, done) = (self.cold_block(), self.next_block());
        self.branch(condition, done, rare);
        self.enter(rare);
        emit(self);
        self.goto(done, &[]);
        self.enter(done);
    }

    /// The base, moved along by the place that the address of a slot has in `Registers::recent_slots`.
    fn recent_entry(&mut self, slot: Value) -> Value {
        let place = self.builder.ins().band_imm_s(slot, ((RECENT_SLOTS - 1) * WORD) as i64);
        let base = self.base();
        self.builder.ins().iadd(base, place)
    }

    /// Remembers a slot of an old object that is about to hold a young object, or any object while
    /// the collector is marking.
    pub(super) fn remember(&mut self, memory: Memory, address: Value, offset: i32, value: Value) {
        let (old, record, done) = (self.cold_block(), self.cold_block(), self.next_block());
        let distance = self.distance_from_frames(value);
        let bound = self.register(offset_of!(Registers, barrier_distance));
        let is_watched = self.builder.ins().icmp(IntCC::UnsignedLessThan, distance, bound);
        self.require(is_watched, done);
        let is_in_young = self.looks_young(address);
        self.branch(is_in_young, done, old);

        self.enter(old);
        let slot = self.offset(address, offset.into());
        let recent = self.recent_entry(slot);
        let listed = self.load(Memory::Instance, recent, RECENT_SLOTS_OFFSET);
        let is_listed = self.builder.ins().icmp(IntCC::Equal, listed, slot);
        self.divert(is_listed, done);
        let is_object = self.is_pointer(value);
        self.require(is_object, done);

        // A slot that holds a young object has been remembered already.
        let before = self.load(memory, address, offset);
        let looks_young = self.looks_young(before);
        self.require(looks_young, record);
        let was_object = self.is_pointer(before);
        self.branch(was_object, done, record);

        self.enter(record);
        let cell = self.allocate(2, 0);
        self.store(Memory::Instance, slot, recent, RECENT_SLOTS_OFFSET);
        let next = self.register(offset_of!(Registers, remembered));
        self.store(Memory::Instance, slot, cell, 0);
        self.store(Memory::Instance, next, cell, WORD as i32);
        self.set_register(offset_of!(Registers, remembered), cell);
        self.goto(done, &[]);
        self.enter(done);
    }
}
