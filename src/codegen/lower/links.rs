//! Shared frames: capturing them, resuming them, and returning to them through a link.
//!
//! These are the steps of the runtime's `frames`, in line.

use std::mem::offset_of;
use std::ops::{Range, RangeInclusive};

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pronk_runtime::layout::Registers;
use pronk_runtime::value::{WORD, tag};
use pronk_runtime::{Descriptor, Fault, Types};

use super::control::Nursery;
use super::emitter::{Emitter, Memory};
use super::lowering::Lowering;
use crate::codegen::symbol::{Stub, Symbol};
use crate::cps::{Atom, Site};

/// A link is a code word, and then a pointer to the frame that it leads to.
const LINK_BYTES: i64 = 2 * WORD as i64;
const LINK_TARGET: i32 = WORD as i32;

/// Frames of up to this many words are copied without a loop.
const SMALL_FRAME_WORDS: usize = 8;
/// How many words of a larger one are copied at each turn.
const RUN_WORDS: usize = 4;

impl Lowering<'_> {
    /// Drops every frame in front of the fence. The last of them is always a link, which is reused.
    pub(super) fn resume(&mut self, continuation: Atom, result: Atom, site: Site, checks: bool) {
        let (frames, result) = (self.atom(continuation), self.atom(result));
        let emitter = &mut self.emitter;
        let wrong = emitter.fault(Fault::Frames, self.links.site(site), &[frames]);
        let known = self.program.types_of_atom(continuation);
        emitter.require_types(frames, known, Types::PROCEDURE, wrong);

        let fence = emitter.register(offset_of!(Registers, fence));
        emitter.frames = emitter.offset(fence, -LINK_BYTES);
        emitter.store(Memory::Frames, frames, emitter.frames, LINK_TARGET);
        self.checked_by_stub(checks, |Lowering { emitter, .. }, nursery| {
            let stub = match nursery {
                Nursery::HasRoom => Stub::Link,
                Nursery::Full => Stub::CollectAndReturn,
            };
            emitter.tail_call(Symbol::Stub(stub), &[emitter.frames, result]);
        });
    }
}

impl Emitter<'_> {
    /// Moves the fence below the continuation's frames, unless they are behind it already.
    pub(super) fn capture(&mut self) -> Value {
        let youngest = self.frames;
        let (linked, unlinked) = (self.block(&[]), self.block(&[]));
        let done = self.block(&[I64, I64]);
        let code = self.load(Memory::Frames, youngest, 0);
        let link_code = self.register(offset_of!(Registers, link_code));
        let is_link = self.builder.ins().icmp(IntCC::Equal, code, link_code);
        self.branch(is_link, linked, unlinked);

        self.enter(linked);
        let continuation = self.load(Memory::Frames, youngest, LINK_TARGET);
        self.goto(done, &[youngest, continuation]);

        self.enter(unlinked);
        self.set_register(offset_of!(Registers, fence), youngest);
        let link = self.offset(youngest, -LINK_BYTES);
        let continuation = self.offset(youngest, tag::CLOSURE as i64);
        self.store(Memory::Frames, link_code, link, 0);
        self.store(Memory::Frames, continuation, link, LINK_TARGET);
        self.goto(done, &[link, continuation]);

        let [frames, continuation] = self.enter(done)[..] else {
            unreachable!("it has two parameters")
        };
        self.frames = frames;
        continuation
    }

    /// Makes the link that `frames` points at lead one frame further, and returns to a copy of the
    /// frame that it led to.
    pub(super) fn return_through_link(&mut self, result: &[Value]) {
        let link = self.frames;
        let tagged = self.load(Memory::Frames, link, LINK_TARGET);
        let frame = self.offset(tagged, -(tag::CLOSURE as i64));
        let code = self.load(Memory::Frames, frame, 0);
        let size = self.copy_slots(frame, code);
        let copy = self.builder.ins().isub(link, size);
        self.store(Memory::Frames, code, copy, 0);

        // A link must not lead to a link. Whatever follows a frame has at least two words.
        let adjacent = self.builder.ins().iadd(tagged, size);
        let next = self.offset(adjacent, -(tag::CLOSURE as i64));
        let next_code = self.load(Memory::Frames, next, 0);
        let beyond = self.load(Memory::Frames, next, LINK_TARGET);
        let link_code = self.load(Memory::Frames, link, 0);
        let is_link = self.builder.ins().icmp(IntCC::Equal, next_code, link_code);
        let rest = self.builder.ins().select(is_link, beyond, adjacent);
        self.store(Memory::Frames, rest, link, LINK_TARGET);
        self.tail_call_address(code, &[&[copy], result].concat());
    }

    /// Copies the slots of a frame to just below `frames`, and gives the frame's size in bytes.
    ///
    /// The size is three loads away, and the next frame pointer depends on it. Branching on it,
    /// to code in which it is a constant, lets the processor predict it instead of waiting.
    fn copy_slots(&mut self, frame: Value, code: Value) -> Value {
        let descriptor = self.load(Memory::Fixed, code, -(WORD as i32));
        let size_in_words = self.builder.ins().band_imm_s(descriptor, Descriptor::SIZE_MASK as i64);
        let (large, done) = (self.next_block(), self.merge_block(I64));
        let is_large =
            self.compare(IntCC::UnsignedGreaterThan, size_in_words, SMALL_FRAME_WORDS as u64);
        self.divert(is_large, large);
        self.copy_small(frame, size_in_words, 1..=SMALL_FRAME_WORDS, done);

        self.enter(large);
        let size = self.builder.ins().imul_imm_s(size_in_words, WORD as i64);
        self.copy_large(frame, size);
        self.merge(done, size)
    }

    /// Copies runs of slots from the last one down. The first run may overlap the second.
    fn copy_large(&mut self, frame: Value, size: Value) {
        let run_bytes = (RUN_WORDS * WORD) as i64;
        let step = self.merge_block(I64);
        let copy = self.builder.ins().isub(self.frames, size);
        let last = self.offset(size, -run_bytes);
        let start = self.merge(step, last);
        let from = self.builder.ins().iadd(frame, start);
        let to = self.builder.ins().iadd(copy, start);
        self.copy_words(from, to, 0..RUN_WORDS);
        let before = self.offset(start, -run_bytes);
        let first = self.next_block();
        let has_more = self.compare(IntCC::SignedGreaterThan, before, WORD as u64);
        self.builder.ins().brif(has_more, step, &[before.into()], first, &[]);
        self.enter(first);
        self.copy_words(frame, copy, 1..1 + RUN_WORDS);
    }

    fn copy_words(&mut self, from: Value, to: Value, indexes: Range<usize>) {
        for offset in indexes.map(|index| (index * WORD) as i32) {
            let word = self.load(Memory::Frames, from, offset);
            self.store(Memory::Frames, word, to, offset);
        }
    }

    /// A binary search for the size, which is one of `sizes`, that ends in a copy for each.
    fn copy_small(
        &mut self,
        frame: Value,
        size_in_words: Value,
        sizes: RangeInclusive<usize>,
        done: Block,
    ) {
        let (least, most) = sizes.into_inner();
        if least == most {
            let copy = self.offset(self.frames, -((most * WORD) as i64));
            self.copy_words(frame, copy, 1..most);
            let size = self.word((most * WORD) as u64);
            return self.goto(done, &[size]);
        }
        let (middle, larger) = (least.midpoint(most), self.next_block());
        let is_larger = self.compare(IntCC::UnsignedGreaterThan, size_in_words, middle as u64);
        self.divert(is_larger, larger);
        self.copy_small(frame, size_in_words, least..=middle, done);
        self.enter(larger);
        self.copy_small(frame, size_in_words, middle + 1..=most, done);
    }
}
