//! Continuations: chains of frames in the heap.
//!
//! A frame returns to the frame that follows it in memory, so it needs no pointer to it. Where the
//! chain goes on elsewhere, a *link* follows instead. Frames are allocated from their own end of the
//! nursery, where no data gets in between, and a return frees the youngest at once.
//!
//! Capturing a continuation moves the *fence* below its frames and starts afresh with a link to
//! them. Frames behind the fence, like those that the collector has moved, are shared and never
//! change: a return through a link copies one frame back, and the copy is the running code's own.
//! So capture and resumption take constant time, and a continuation can be resumed many times.
//!
//! Generated code does these steps itself. These are the same steps for the runtime and the
//! interpreter.

use super::Heap;
use crate::abi::descriptor::{Descriptor, LINK_WORDS};
use crate::abi::value::{Value, WORD, tag};

/// What the last link of a chain holds in place of a frame.
pub(crate) const NO_FRAMES: Value = Value::fixnum(0);

/// A frame of some continuation.
#[derive(Clone, Copy)]
pub struct Frame<'heap> {
    /// Its code.
    pub code: Descriptor,
    /// The words after its code word.
    pub slots: &'heap [u64],
}

impl Heap {
    fn youngest_frame(&self) -> *mut u64 {
        std::ptr::with_exposed_provenance_mut(self.registers().frames)
    }

    /// Says which code word marks a link, and abandons the current continuation.
    pub fn set_link_code(&mut self, code: Descriptor) {
        assert!(code.is_link());
        self.registers_mut().link_code = code.code();
        self.abandon_frames();
    }

    /// Abandons the current continuation, so that the collector can free it.
    pub fn abandon_frames(&mut self) {
        self.link_to(NO_FRAMES);
    }

    /// Replaces every frame in front of the fence with a link.
    pub(crate) fn link_to(&mut self, frames: Value) {
        let registers = self.registers_mut();
        registers.frames = registers.fence - LINK_WORDS * WORD;
        let link = [registers.link_code, frames.bits()];
        // SAFETY: the slack lies below the fence.
        unsafe { self.youngest_frame().cast::<[u64; 2]>().write(link) };
    }

    /// The current continuation, as a value.
    pub fn capture(&mut self) -> Value {
        let youngest = self.youngest_frame();
        // SAFETY: there is always a frame, and a link holds a value.
        unsafe {
            if *youngest == self.registers().link_code {
                return Value::from_bits(*youngest.add(1));
            }
        }
        let frames = Value::pointer(youngest, tag::CLOSURE);
        self.registers_mut().fence = youngest.addr();
        self.link_to(frames);
        frames
    }

    /// Makes a captured continuation the current one. Returns whether the value was one.
    pub fn resume(&mut self, frames: Value) -> bool {
        if !frames.is_captured_frames() {
            return false;
        }
        self.link_to(frames);
        true
    }

    /// Adds a frame to the current continuation.
    ///
    /// # Safety
    /// The slots that the descriptor traces must hold values.
    pub unsafe fn push_frame(&mut self, code: Descriptor, mut slots: impl Iterator<Item = u64>) {
        self.registers_mut().frames -= code.size_in_words() * WORD;
        let frame = self.youngest_frame();
        // SAFETY: a frame is smaller than the slack.
        unsafe {
            *frame = code.code();
            for index in 1..code.size_in_words() {
                *frame.add(index) = slots.next().unwrap_or(0);
            }
        }
    }

    /// Takes the youngest frame off the current continuation, unless that is empty, and gives its
    /// code and its slots.
    pub fn pop_frame(&mut self) -> Option<(Descriptor, &[u64])> {
        let youngest = self.youngest_frame();
        // SAFETY: the frames are well formed, and stay where they are while `self` is borrowed.
        unsafe {
            let frame = skip_link(youngest)?;
            let code = Descriptor::of_code(*frame);
            let next = frame.add(code.size_in_words());
            if frame == youngest {
                self.registers_mut().frames = next.addr();
            } else {
                // The frame is shared and stays as it is. The link is moved on past it.
                let rest = skip_link(next).map(|next| Value::pointer(next, tag::CLOSURE));
                *youngest.add(1) = rest.unwrap_or(NO_FRAMES).bits();
            }
            Some((code, std::slice::from_raw_parts(frame.add(1), code.size_in_words() - 1)))
        }
    }

    /// The frames of the current continuation, youngest first.
    pub fn frames(&self) -> impl Iterator<Item = Descriptor> {
        self.frames_from(self.youngest_frame()).map(|frame| frame.code)
    }

    /// The same with their slots, and then those of each of the captured continuations `beneath`.
    pub fn waiting_frames(&self, beneath: &[Value]) -> impl Iterator<Item = Frame<'_>> {
        let captured = beneath.iter().filter(|frames| frames.is_captured_frames());
        let starts =
            std::iter::once(self.youngest_frame()).chain(captured.map(|frames| frames.address()));
        starts.flat_map(|youngest| self.frames_from(youngest))
    }

    fn frames_from(&self, mut next: *mut u64) -> impl Iterator<Item = Frame<'_>> {
        // SAFETY: the frames are well formed, and stay where they are while `self` is borrowed.
        std::iter::from_fn(move || unsafe {
            let frame = skip_link(next)?;
            let code = Descriptor::of_code(*frame);
            next = frame.add(code.size_in_words());
            Some(Frame {
                code,
                slots: std::slice::from_raw_parts(frame.add(1), code.size_in_words() - 1),
            })
        })
    }
}

/// The frame itself, or the one that it is a link to. A link never points at a link.
///
/// # Safety
/// `frame` must be a frame or a link.
pub(crate) unsafe fn skip_link(frame: *mut u64) -> Option<*mut u64> {
    // SAFETY: promised by the caller.
    unsafe {
        if !Descriptor::of_code(*frame).is_link() {
            return Some(frame);
        }
        let target = Value::from_bits(*frame.add(1));
        target.is_pointer().then(|| target.address())
    }
}
