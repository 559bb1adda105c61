//! The part of a port's buffer that generated code reads or writes by itself.
//!
//! A port object holds two words: a number that only the runtime uses, and the address of a `Window`.

/// How many words follow the header of a port object.
pub const PORT_WORDS: usize = 2;
/// Which of them is the address of the window.
pub const WINDOW_WORD: u32 = 1;

/// A way of using a port.
#[derive(Clone, Copy)]
pub enum Access {
    /// Taking an ASCII character.
    ReadText,
    /// Taking a byte.
    ReadBytes,
    /// Adding an ASCII character.
    WriteText,
    /// Adding a byte.
    WriteBytes,
}

/// Some bytes, of which any text is UTF-8. While `position` is less than the end for an access, that
/// access is only to move one byte and add one to the position.
#[repr(C)]
#[derive(Default)]
pub struct Window {
    /// The address of the buffer.
    pub start: *mut u8,
    /// How much of the buffer has been read, or written.
    pub position: usize,
    /// The end for each `Access`. It is zero if the port does not allow that, or has more to do.
    pub ends: [usize; 4],
}

impl Window {
    #[inline(always)]
    pub(crate) fn end(&self, access: Access) -> usize {
        self.ends[access as usize]
    }

    /// Allows an access up to `end`, or else not at all.
    #[inline(always)]
    pub(crate) fn allow(&mut self, access: Access, is_allowed: bool, end: usize) {
        self.ends[access as usize] = if is_allowed { end } else { 0 };
    }
}
