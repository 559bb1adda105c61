//! Splitting the text form into tokens. Literals are read by the runtime's datum reader.

use pronk_runtime::reader::{DatumId, Datums, Reader};

use crate::cps::syntax::{ends_word, is_number, is_punctuation};
use crate::source::{Diagnostic, FileId, Span};

/// How deeply parentheses may nest. A program as deep as this takes gigabytes to compile.
const DEEPEST: usize = 20_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Punctuation,
    Literal(DatumId),
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'text> {
    pub(super) kind: Kind,
    pub(super) text: &'text str,
    pub(super) span: Span,
}

/// The tokens of a file. The last is `Kind::End`.
pub(super) fn tokens<'text>(
    text: &'text str,
    file: FileId,
    datums: &mut Datums,
) -> Result<Vec<Token<'text>>, Diagnostic> {
    Lexer { text, file, offset: 0, datums }.tokens(DEEPEST)
}

struct Lexer<'text, 'datums> {
    text: &'text str,
    file: FileId,
    offset: usize,
    datums: &'datums mut Datums,
}

impl<'text> Lexer<'text, '_> {
    fn span(&self, start: usize, end: usize) -> Span {
        Span { file: self.file, start: start as u32, end: end as u32 }
    }

    fn tokens(mut self, deepest: usize) -> Result<Vec<Token<'text>>, Diagnostic> {
        let mut tokens = Vec::new();
        let mut depth = 0;
        while let Some(first) = self.skip_blanks() {
            let token = self.token(first)?;
            match first {
                '(' if depth == deepest => {
                    let message = format!("operations are nested more than {deepest} levels deep");
                    return Err(Diagnostic::error(token.span, message));
                }
                '(' => depth += 1,
                ')' => depth = depth.saturating_sub(1),
                _ => {}
            }
            tokens.push(token);
        }
        let end = self.text.trim_end().len();
        tokens.push(Token { kind: Kind::End, text: "", span: self.span(end, end) });
        Ok(tokens)
    }

    /// Skips blanks and comments, and gives the character that follows them.
    fn skip_blanks(&mut self) -> Option<char> {
        loop {
            let rest = &self.text[self.offset..];
            let first = rest.chars().next()?;
            if first == ';' || (self.offset == 0 && rest.starts_with("#!")) {
                self.offset += rest.find(['\n', '\r']).unwrap_or(rest.len());
            } else if first.is_whitespace() {
                self.offset += first.len_utf8();
            } else {
                return Some(first);
            }
        }
    }

    fn token(&mut self, first: char) -> Result<Token<'text>, Diagnostic> {
        let start = self.offset;
        let rest = &self.text[start..];
        let word = &rest[..rest.find(ends_word).unwrap_or(rest.len())];
        let kind = if is_punctuation(first) {
            self.offset += 1;
            Kind::Punctuation
        } else if is_number(word) {
            self.literal(start, word.len())?
        } else if first == '\'' {
            self.literal(start + 1, literal_length(&rest[1..]))?
        } else if first == '"' || first == '#' {
            self.literal(start, literal_length(rest))?
        } else {
            self.offset += word.len();
            Kind::Word
        };
        Ok(Token {
            kind,
            text: &self.text[start..self.offset],
            span: self.span(start, self.offset),
        })
    }

    /// Reads the datum that begins at `start`, and has at most `length` bytes.
    fn literal(&mut self, start: usize, length: usize) -> Result<Kind, Diagnostic> {
        let mut reader = Reader::new(&self.text[..start + length], start, false);
        let datum = reader.read(self.datums).map_err(|error| {
            let place = Span { file: self.file, start: error.span.start, end: error.span.end };
            Diagnostic::error(place, error.message)
        })?;
        let Some(datum) = datum else {
            let place = self.span(self.offset, self.offset + 1);
            return Err(Diagnostic::error(place, "expected a literal here"));
        };
        self.offset = reader.offset();
        Ok(Kind::Literal(datum))
    }
}

/// How much of the text the reader may see. Commas and braces end a literal, but not a datum.
fn literal_length(text: &str) -> usize {
    // The character that `#\` names never ends the literal.
    let exempt = match text.strip_prefix("#\\") {
        Some(name) => 2 + name.chars().next().map_or(0, char::len_utf8),
        None => 0,
    };
    let is_delimiter = |next: char| {
        next.is_whitespace()
            || matches!(next, '(' | ')' | '[' | ']' | '{' | '}' | ',' | ';' | '"' | '|')
    };
    match text[exempt..].find(is_delimiter).map(|length| exempt + length) {
        // Only the reader can tell where a list, a string or a quoted symbol ends.
        Some(end) if !text[end..].starts_with(['(', '"', '|']) => end,
        _ => text.len(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Sources;

    #[test]
    fn only_operations_that_nest_past_the_limit_are_refused() {
        let lex = |text: &str| {
            let file = Sources::default().add("test.cps", text);
            Lexer { text, file, offset: 0, datums: &mut Datums::default() }.tokens(2).map(drop)
        };
        assert!(lex("cons(car('(((1)))), cdr(\"((\")) car(x)").is_ok());
        let error = lex("car(car(car(x)))").unwrap_err();
        assert_eq!(error.message, "operations are nested more than 2 levels deep");
        assert_eq!(error.span.unwrap().start, 11);
    }
}
