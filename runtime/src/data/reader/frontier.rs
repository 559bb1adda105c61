//! Finding out whether a whole datum has arrived, in text that comes in pieces.

use super::input::Input;
use super::lexer::{Lexer, Token};
use crate::data::utf8::{Decoded, decode_first};

/// How far some text is known not to hold a whole datum. Each search goes on from the last whole
/// token that the one before it saw.
#[derive(Default)]
pub(crate) struct Frontier {
    offset: usize,
    /// How many brackets are open there.
    depth: usize,
    /// How many `#;` outside all brackets are still without their datums.
    comments: usize,
    /// If the next token is a string, how far that is known to go on. A string can be very long, so
    /// it is not lexed again until it has ended.
    within_string: Option<usize>,
}

impl Frontier {
    /// Whether the reader would give a datum or an error without looking beyond these bytes. They
    /// must begin with those of the last search.
    pub(crate) fn finds_datum(&mut self, bytes: &[u8]) -> bool {
        while let Some(index) = self.within_string {
            self.within_string = match bytes.get(index) {
                None => return false,
                Some(b'"') => None,
                Some(b'\\') => Some(index + 2),
                Some(_) => Some(index + 1),
            };
        }
        let arrived = Arrived { rest: &bytes[self.offset..], has_run_out: false };
        let mut lexer = Lexer::new(arrived, 0, true);
        loop {
            // Folding accepts more names of characters, so any error is one for the reader too.
            lexer.fold_case = true;
            let token = lexer.token();
            if lexer.input.has_run_out {
                let start = bytes.len() - lexer.input.rest.len() - lexer.span().len();
                self.within_string = (bytes.get(start) == Some(&b'"')).then_some(start + 1);
                return false;
            }
            if token.map_or(true, |token| self.is_last(token)) {
                return true;
            }
            self.offset = bytes.len() - lexer.input.rest.len();
        }
    }

    /// Passes a token, and says whether the reader stops there.
    fn is_last(&mut self, token: Token) -> bool {
        match token {
            Token::End => return true,
            Token::Abbreviation(_) | Token::Label(_) => return false,
            Token::DatumComment => {
                self.comments += usize::from(self.depth == 0);
                return false;
            }
            Token::OpenList { .. } | Token::OpenVector | Token::OpenBytevector => self.depth += 1,
            Token::Close(_) | Token::Dot if self.depth == 0 => return true,
            Token::Close(_) => self.depth -= 1,
            _ => {}
        }
        if self.depth > 0 {
            return false;
        }
        let is_wanted = self.comments == 0;
        self.comments = self.comments.saturating_sub(1);
        is_wanted
    }
}

/// Bytes that more may follow. They seem to end where they stop being UTF-8.
struct Arrived<'bytes> {
    rest: &'bytes [u8],
    /// Whether the lexer has asked for a character that is yet to come.
    has_run_out: bool,
}

impl Input for Arrived<'_> {
    fn peek(&mut self) -> Option<char> {
        match decode_first(self.rest) {
            Decoded::Character(character) => return Some(character),
            Decoded::TooShort => self.has_run_out = true,
            Decoded::Invalid(_) => {}
        }
        None
    }

    fn at_hand(&self) -> &[u8] {
        self.rest
    }

    fn advance(&mut self, length: usize) {
        self.rest = &self.rest[length..];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many bytes must have come, one at a time, for a datum to be found.
    fn bytes_needed(text: impl AsRef<[u8]>) -> Option<usize> {
        let (text, mut frontier) = (text.as_ref(), Frontier::default());
        (0..=text.len()).find(|&length| frontier.finds_datum(&text[..length]))
    }

    #[test]
    fn a_datum_is_found_as_soon_as_it_is_whole() {
        let wholes = [
            "(a (b) #(c) #u8(1))",
            "word ",
            "\"λ ) \\\" ;\"",
            "; (\n #| ( #| ) |# |# '#0=(#\\) |(| . #0#)",
            "#; #; (a) b (#; c)",
            "'#;a b ",
        ];
        for whole in wholes {
            assert_eq!(bytes_needed(format!("{whole} (more)")), Some(whole.len()), "{whole}");
        }
    }

    #[test]
    fn a_part_is_no_datum() {
        for part in ["", " ", "word", "(a", "\"a", "#;a ", "'", "#| a |# "] {
            assert_eq!(bytes_needed(part), None, "{part}");
        }
    }

    #[test]
    fn an_error_needs_no_more() {
        assert_eq!(bytes_needed(") a"), Some(1));
        assert_eq!(bytes_needed("(#bad a"), Some(6));
        assert_eq!(bytes_needed(b"(a \xff b"), Some(4));
    }
}
