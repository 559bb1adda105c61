//! From a frame pointer to the sites of the calls that are waiting.
//!
//! ```text
//!            own frames               ‖ shared frames          beneath a prompt
//! start → | frame | frame | link ─────‖─→ frame | frame        frame | frame | …
//!                                   fence            a global ─→ prompt ─↑
//! ```
//!
//! The start comes from a register at an arbitrary instruction, so it is not trusted: each *own*
//! frame must begin with the code of one, and the last must end just at the link before the fence.
//! That link always leads to frames that are in order, except during a collection.
//!
//! Only the two ends of a long chain are looked at, so a sample takes a bounded time.

use super::code::{Code, word_at};
use super::tree::Level;
use crate::abi::descriptor::{Descriptor, LINK_WORDS};
use crate::abi::header::Kind;
use crate::abi::layout::{Registers, slot_offset};
use crate::abi::object::Slot;
use crate::abi::value::{Value, WORD};
use crate::heap::skip_link;
use crate::vm::handler::guard_frame;
use crate::vm::post_mortem::post_mortem_frame;

/// How many of the innermost frames are looked at.
const INNER_FRAMES: usize = 256;
/// How many words of the oldest own frames are looked at, if those do not reach the end.
const OUTER_WORDS: usize = 128;
/// How many frames may then be looked at in all. A chain that was short enough at one collection
/// is so at the next, however many frames have been added.
const OUTER_FRAMES: usize = INNER_FRAMES + OUTER_WORDS;
/// How many of those may be false, since their start is found by trial.
const DOUBTFUL_LEVELS: usize = 4;
/// How many entries of the chains of prompts are looked at.
const MOST_EXTENTS: usize = 256;

/// The most levels that are found.
pub(super) const MOST_LEVELS: usize = INNER_FRAMES + 1 + OUTER_FRAMES;

/// Why a walk has not come to the end of the chain.
enum Halt {
    TooLong,
    NotFrames,
}

/// Finds callers. Its vectors never grow, since a signal handler uses it.
pub(super) struct Chain {
    registers: *const Registers,
    pub(super) code: Code,
    pub(super) prompt_slots: Vec<u32>,
    /// The callers that were last found, the innermost first.
    pub(super) callers: Vec<Level>,
    /// The outer end of the latest chain that was too long, while that end could still be reached.
    outermost: Vec<Level>,
    frames_left: usize,
}

impl Chain {
    /// # Safety
    /// The registers must outlive every use of `find_callers`.
    pub(super) unsafe fn new(registers: *const Registers) -> Chain {
        Chain {
            registers,
            code: Code::default(),
            prompt_slots: Vec::new(),
            callers: Vec::with_capacity(MOST_LEVELS),
            outermost: Vec::with_capacity(OUTER_FRAMES),
            frames_left: 0,
        }
    }

    pub(super) fn registers(&self) -> &Registers {
        // SAFETY: promised to `new`.
        unsafe { &*self.registers }
    }

    /// Forgets all that has the number of a site.
    pub(super) fn forget_sites(&mut self) {
        self.outermost.clear();
    }

    /// Sets `callers`, given what may be the frame pointer. No collection may be under way.
    pub(super) fn find_callers(&mut self, start: Option<usize>) {
        self.callers.clear();
        let is_saved =
            start == Some(self.registers().frames) && self.registers().machine_stack == 0;
        let start = start.unwrap_or(0);
        match self.walk(start, INNER_FRAMES, is_saved) {
            Ok(()) => {}
            Err(Halt::TooLong) => self.add_outermost(start),
            Err(Halt::NotFrames) => {
                self.callers.clear();
                self.callers.push(Level::Gap);
            }
        }
    }

    /// Adds the outer end of a long chain. A recursion that leads from it to the inner end joins
    /// the two, and otherwise there is a gap.
    fn add_outermost(&mut self, start: usize) {
        self.callers.push(Level::Gap);
        let is_fresh = self.refresh_outermost(start);
        let mut doubtful = self.outermost.iter().take(DOUBTFUL_LEVELS);
        match doubtful.position(|level| self.callers.contains(level)) {
            Some(joint) => {
                self.callers.pop();
                self.callers.extend_from_slice(&self.outermost[joint..]);
            }
            None if is_fresh => self.callers.extend_from_slice(&self.outermost),
            None => {}
        }
    }

    /// Tries each word near the fence as the start of a frame, and says whether that has led to
    /// the end of the chain. It will not once a collection has moved a long chain away.
    fn refresh_outermost(&mut self, start: usize) -> bool {
        let inner_count = self.callers.len();
        let mut trial = start.max(self.own_link() - OUTER_WORDS * WORD);
        loop {
            let outcome = self.walk(trial, OUTER_FRAMES, false);
            if outcome.is_ok() {
                self.outermost.clear();
                self.outermost.extend_from_slice(&self.callers[inner_count..]);
            }
            self.callers.truncate(inner_count);
            match outcome {
                Err(Halt::NotFrames) if trial < self.own_link() => trial += WORD,
                outcome => return outcome.is_ok(),
            }
        }
    }

    fn own_link(&self) -> usize {
        self.registers().fence - LINK_WORDS * WORD
    }

    /// Adds the sites of at most so many frames.
    fn walk(&mut self, start: usize, most_frames: usize, is_trusted: bool) -> Result<(), Halt> {
        self.frames_left = most_frames;
        self.walk_own_frames(start, is_trusted)?;
        let mut frames = self.own_link();
        let mut extents_left = MOST_EXTENTS;
        for index in 0..self.prompt_slots.len() {
            let slot =
                self.registers.wrapping_byte_offset(slot_offset(self.prompt_slots[index]) as isize);
            // SAFETY: the slot is a global's.
            let mut extent = Extent::of(unsafe { slot.cast::<Value>().read_volatile() });
            while let Some(current) = extent {
                if let Some(Prompt { beneath, bottom }) = current.prompt() {
                    self.walk_shared_frames(frames, bottom)?;
                    frames = beneath;
                }
                extents_left = extents_left.checked_sub(1).ok_or(Halt::TooLong)?;
                extent = current.outer();
            }
        }
        self.walk_shared_frames(frames, None)
    }

    fn walk_own_frames(&mut self, mut frame: usize, is_trusted: bool) -> Result<(), Halt> {
        let own_link = self.own_link();
        if frame < self.registers.addr() || !frame.is_multiple_of(WORD) {
            return Err(Halt::NotFrames);
        }
        while frame < own_link {
            // SAFETY: the address is in the nursery.
            let word = unsafe { word_at(frame) };
            let runtime_frames = [guard_frame(), post_mortem_frame()].map(Descriptor::code);
            let code = if is_trusted || runtime_frames.contains(&(word as u64)) {
                // SAFETY: it is known to be the code word of a frame.
                unsafe { Descriptor::of_code(word as u64) }
            } else {
                self.code.frame_code(word).ok_or(Halt::NotFrames)?
            };
            self.add_frame(code)?;
            frame += code.size_in_words() * WORD;
        }
        // SAFETY: the address is in the nursery.
        let last_word = unsafe { word_at(own_link) } as u64;
        // An instance has no link until it has code.
        let is_link = last_word == self.registers().link_code && last_word != 0;
        if frame == own_link && is_link { Ok(()) } else { Err(Halt::NotFrames) }
    }

    /// Goes on to the end of some frames that are in order, or else to the one at `bottom`.
    fn walk_shared_frames(&mut self, first: usize, bottom: Option<usize>) -> Result<(), Halt> {
        let mut next = std::ptr::with_exposed_provenance_mut(first);
        // SAFETY: a link or a prompt has led to these frames, and no collection is moving them.
        unsafe {
            while let Some(frame) = skip_link(next).filter(|frame| Some(frame.addr()) != bottom) {
                let code = Descriptor::of_code(*frame);
                self.add_frame(code)?;
                next = frame.add(code.size_in_words());
            }
        }
        Ok(())
    }

    fn add_frame(&mut self, code: Descriptor) -> Result<(), Halt> {
        self.frames_left = self.frames_left.checked_sub(1).ok_or(Halt::TooLong)?;
        let is_first = |level: &Level| self.callers.last() != Some(level);
        let level = code.site().map(Level::Site).filter(is_first);
        self.callers.extend(level);
        Ok(())
    }
}

/// An entry of a chain of prompts, as docs/profiling.md defines that.
#[derive(Clone, Copy)]
struct Extent<'heap> {
    record: Value,
    fields: &'heap [Slot],
}

/// The addresses of the frames that a prompt returns to, and of the frame at which its body ends.
struct Prompt {
    beneath: usize,
    bottom: Option<usize>,
}

impl<'heap> Extent<'heap> {
    fn of(record: Value) -> Option<Extent<'heap>> {
        Some(Extent { record, fields: record.as_fields(Kind::Record)? })
    }

    fn outer(self) -> Option<Extent<'heap>> {
        let mut fields = self.fields.iter().map(Slot::get);
        Extent::of(fields.find(|field| field.header() == self.record.header())?)
    }

    fn prompt(self) -> Option<Prompt> {
        let holder = Extent::of(self.fields.first()?.get()).unwrap_or(self);
        let fields = holder.fields.iter().map(Slot::get);
        let mut frames =
            fields.filter(|field| field.is_captured_frames()).map(|frames| frames.address().addr());
        Some(Prompt { beneath: frames.next()?, bottom: frames.next() })
    }
}
