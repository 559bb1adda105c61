//! The part of a port's buffer that generated code reads or writes by itself.
//!
//! A port object holds a number: twice the port's index among the inputs, or one more than twice its
//! index among the outputs. `Registers` has the address of each of those tables. Their entries are
//! `ENTRY_BYTES` long, and begin with a `Window`.

/// The size of an entry in a table of ports.
pub const ENTRY_BYTES: usize = 128;

/// Some bytes of UTF-8. While `position` is less than `end`, to read or to write an ASCII character
/// is only to move that byte and add one to the position.
#[repr(C)]
#[derive(Default)]
pub struct Window {
    /// The address of the buffer.
    pub start: *mut u8,
    /// How much of the buffer has been read, or written.
    pub position: usize,
    /// Zero if the port is closed or binary, or has more to do than that.
    pub end: usize,
}
