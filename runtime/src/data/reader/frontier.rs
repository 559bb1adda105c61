//! Finding out whether a whole datum has arrived, in text that comes in pieces.

use super::characters::is_delimiter;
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
    /// What begins at the offset and has not ended.
    unfinished: Option<Unfinished>,
}

/// A token or a comment can be very long, so it is not lexed again until it may have ended.
struct Unfinished {
    sort: Sort,
    /// How far it is known to go on.
    end: usize,
}

#[derive(Clone, Copy)]
enum Sort {
    /// A string, or a symbol between bars.
    Quoted {
        quote: u8,
    },
    LineComment,
    BlockComment {
        depth: usize,
    },
    /// Any other token. No datum is whole until a delimiter has come.
    Word,
}

impl Unfinished {
    /// What the lexer has run out of bytes in, having begun at `start`.
    fn at(start: usize, bytes: &[u8]) -> Option<Unfinished> {
        let (sort, end) = match bytes[start..] {
            [] | [b'#'] => return None,
            [quote @ (b'"' | b'|'), ..] => (Sort::Quoted { quote }, start + 1),
            [b';', ..] => (Sort::LineComment, start + 1),
            [b'#', b'|', ..] => (Sort::BlockComment { depth: 1 }, start + 2),
            // The last character may be only a part of one.
            _ => (Sort::Word, start + bytes[start..].utf8_chunks().next()?.valid().len()),
        };
        Some(Unfinished { sort, end })
    }

    /// Goes on through the bytes that have come, and says whether it may end among them.
    fn finds_end(&mut self, bytes: &[u8]) -> bool {
        loop {
            let rest = bytes.get(self.end..).unwrap_or_default();
            let (length, is_last) = match (&mut self.sort, rest) {
                (_, []) | (Sort::BlockComment { .. }, [b'|' | b'#']) => return false,
                (Sort::Quoted { .. }, [b'\\', ..]) => (2, false),
                (Sort::Quoted { quote }, [byte, ..]) => (1, byte == quote),
                (Sort::LineComment, [byte, ..]) => (1, matches!(byte, b'\n' | b'\r')),
                (Sort::BlockComment { depth }, [b'#', b'|', ..]) => {
                    *depth += 1;
                    (2, false)
                }
                (Sort::BlockComment { depth }, [b'|', b'#', ..]) => {
                    *depth -= 1;
                    (2, *depth == 0)
                }
                (Sort::BlockComment { .. }, _) => (1, false),
                (Sort::Word, _) => match decode_first(rest) {
                    Decoded::Character(next) => (next.len_utf8(), is_delimiter(next)),
                    Decoded::TooShort => return false,
                    Decoded::Invalid(length) => (length, true),
                },
            };
            self.end += length;
            if is_last {
                return true;
            }
        }
    }
}

impl Frontier {
    /// Whether the reader would give a datum or an error without looking beyond these bytes. They
    /// must begin with those of the last search.
    pub(crate) fn finds_datum(&mut self, bytes: &[u8]) -> bool {
        loop {
            if let Some(unfinished) = &mut self.unfinished {
                if !unfinished.finds_end(bytes) {
                    return false;
                }
                if matches!(unfinished.sort, Sort::LineComment | Sort::BlockComment { .. }) {
                    self.offset = unfinished.end;
                }
                self.unfinished = None;
            }
            if self.finds_last_token(bytes) {
                return true;
            }
            self.unfinished = Unfinished::at(self.offset, bytes);
            // A comment has yet to be looked at, and may be whole.
            if !matches!(bytes[self.offset..], [b';', ..] | [b'#', b'|', ..]) {
                return false;
            }
        }
    }

    /// Passes whole tokens and blanks, up to the one at which the reader stops, or else up to a
    /// comment or to a token that is unfinished.
    fn finds_last_token(&mut self, bytes: &[u8]) -> bool {
        let arrived = Arrived { rest: &bytes[self.offset..], has_run_out: false };
        let mut lexer = Lexer::new(arrived, 0, true);
        loop {
            lexer.skip_blanks();
            self.offset = bytes.len() - lexer.input.rest.len();
            if let [b';', ..] | [b'#', b'|', ..] = lexer.input.rest {
                return false;
            }
            // Folding accepts more names of characters, so any error is one for the reader too.
            lexer.fold_case = true;
            let token = lexer.token();
            if lexer.input.has_run_out {
                return false;
            }
            if token.map_or(true, |token| self.is_last(token)) {
                return true;
            }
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
            "|a \\| b|",
            "#|#||#||# ;; \"\r λλ\u{2003}",
            "#!fold-case ; (\n (a)",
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
