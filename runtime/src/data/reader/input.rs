//! Where the reader's characters come from.

/// Characters, with one of lookahead.
pub trait Input {
    /// The next character, which stays the next.
    fn peek(&mut self) -> Option<char>;
    /// As many of the next bytes as can be had without waiting, which may be none.
    fn at_hand(&self) -> &[u8] {
        &[]
    }
    /// Passes the bytes of characters that `peek` or `at_hand` has just shown.
    fn advance(&mut self, length: usize);
    /// Hears from time to time how many datums have been begun. An input that will not allow so
    /// many can come to an end.
    fn note_growth(&mut self, _datum_count: usize) {}
    /// Whether a word may be parsed as a number. An input that will not allow it comes to an end.
    fn allows_number(&mut self, _word: &str) -> bool {
        true
    }
}

impl Input for &str {
    fn peek(&mut self) -> Option<char> {
        self.chars().next()
    }

    fn at_hand(&self) -> &[u8] {
        self.as_bytes()
    }

    fn advance(&mut self, length: usize) {
        *self = &self[length..];
    }
}
