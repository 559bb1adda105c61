//! Shared frames: capturing them, resuming them, and returning to them through a link.
//!
//! These are the steps of the runtime's `frames`, in line.

use std::mem::offset_of;
use std::ops::Range;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use pronk_runtime::layout::Registers;
use pronk_runtime::value::{WORD, tag};
use pronk_runtime::{Descriptor, Fault, Role, Types};

use super::control::Nursery;
use super::emitter::{Emitter, Memory};
use super::lowering::Lowering;
use crate::codegen::symbol::{Stub, Symbol};
use crate::cps::{Atom, Site};

/// A link is a code word, and then a pointer to the frame that it leads to.
const LINK_BYTES: i64 = 2 * WORD as i64;
const LINK_TARGET: i32 = WORD as i32;

/// The sizes of the frames that are copied without a loop, the commonest first.
const SMALL_FRAME_WORDS: [usize; 8] = [2, 3, 1, 4, 5, 6, 7, 8];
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
                // Each place that resumes then has predictions of its own.
                Nursery::HasRoom if !emitter.is_rare() => {
                    return emitter.return_through_link(&[result]);
                }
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
        let (unlinked, done) = (self.block(&[]), self.block(&[I64, I64]));
        let code = self.load(Memory::Frames, youngest, 0);
        // This is there to be read even in a frame with no slots, as a link follows the last frame.
        let target = self.load(Memory::Frames, youngest, LINK_TARGET);
        let link_code = self.register(offset_of!(Registers, link_code));
        let is_link = self.builder.ins().icmp(IntCC::Equal, code, link_code);
        self.builder.ins().brif(is_link, done, &[youngest.into(), target.into()], unlinked, &[]);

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
    ///
    /// The frame's size is three loads away, and the next frame pointer depends on it. Branching on
    /// it, to code in which it is a constant, lets the processor predict it instead of waiting.
    pub(super) fn return_through_link(&mut self, result: &[Value]) {
        let tagged = self.load(Memory::Frames, self.frames, LINK_TARGET);
        let frame = self.offset(tagged, -(tag::CLOSURE as i64));
        let code = self.load(Memory::Frames, frame, 0);
        let role_and_size = self.load_as(I32, Memory::Fixed, code, -(WORD as i32));
        for size_in_words in SMALL_FRAME_WORDS {
            let other = self.next_block();
            let has_size = self.compare(IntCC::Equal, role_and_size, frame_summary(size_in_words));
            self.require(has_size, other);
            let size = (size_in_words * WORD) as i64;
            let (copy, next) = (self.offset(self.frames, -size), self.offset(tagged, size));
            self.copy_words(frame, copy, 1..size_in_words);
            self.return_to_copy(code, copy, next, result);
            self.enter(other);
        }

        let role_and_size = self.builder.ins().uextend(I64, role_and_size);
        let size_in_words =
            self.builder.ins().band_imm_s(role_and_size, Descriptor::SIZE_MASK as i64);
        let size = self.builder.ins().imul_imm_s(size_in_words, WORD as i64);
        let copy = self.builder.ins().isub(self.frames, size);
        self.copy_large(frame, copy, size);
        let next = self.builder.ins().iadd(tagged, size);
        self.return_to_copy(code, copy, next, result);
    }

    /// Ends that, once the slots have been copied. `next` is what follows the original, with a tag.
    fn return_to_copy(&mut self, code: Value, copy: Value, next: Value, result: &[Value]) {
        let link = self.frames;
        // A link must not lead to a link. Whatever follows a frame has at least two words.
        let untagged = self.offset(next, -(tag::CLOSURE as i64));
        let next_code = self.load(Memory::Frames, untagged, 0);
        let beyond = self.load(Memory::Frames, untagged, LINK_TARGET);
        let link_code = self.load(Memory::Frames, link, 0);
        let is_link = self.builder.ins().icmp(IntCC::Equal, next_code, link_code);
        let rest = self.builder.ins().select(is_link, beyond, next);
        self.store(Memory::Frames, rest, link, LINK_TARGET);
        self.store(Memory::Frames, code, copy, 0);
        self.tail_call_address(code, &[&[copy], result].concat());
    }

    /// Copies runs of slots from the last one down. The first run may overlap the second.
    fn copy_large(&mut self, frame: Value, copy: Value, size: Value) {
        let run_bytes = (RUN_WORDS * WORD) as i64;
        let step = self.merge_block(I64);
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
}

/// The low half of the word before the code of any frame of a size.
fn frame_summary(size_in_words: usize) -> u64 {
    let words = Descriptor::encode(Role::Frame, 0, &vec![true; size_in_words - 1]);
    words[words.len() - 1]
}
