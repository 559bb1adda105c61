//! Why some text is not a datum.

use std::ops::Range;

/// Why some text is not a datum.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct ReadError {
    /// What is wrong.
    pub message: String,
    /// The bytes at fault.
    pub span: Range<u32>,
    /// Whether the text merely ends too soon, so that more of it might mend the datum.
    pub is_incomplete: bool,
}

impl ReadError {
    pub(super) fn malformed(message: impl Into<String>, span: Range<u32>) -> ReadError {
        ReadError { message: message.into(), span, is_incomplete: false }
    }

    pub(super) fn incomplete(message: impl Into<String>, span: Range<u32>) -> ReadError {
        ReadError { message: message.into(), span, is_incomplete: true }
    }
}
