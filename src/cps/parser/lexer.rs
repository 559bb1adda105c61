//! Splitting the text form into tokens. Literals are read by the runtime's datum reader.

use pronk_runtime::number;
use pronk_runtime::reader::{DatumId, Datums, Reader};

use super::Parsed;
use crate::source::{Diagnostic, FileId, Span};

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

fn is_punctuation(character: char) -> bool {
    "()[]{},:|".contains(character)
}

/// Whether a character cannot be part of a name.
pub(crate) fn ends_word(character: char) -> bool {
    character.is_whitespace() || is_punctuation(character) || ";\"'".contains(character)
}

/// Whether a word would be read as a number, and so cannot be a name.
pub(crate) fn is_number(word: &str) -> bool {
    word.starts_with(|it: char| it.is_ascii_digit() || "+-.".contains(it))
        && number::parse(word, 10).is_ok()
}

/// How much of the text the reader may see. Commas and braces end a literal, but not a datum.
fn literal_length(rest: &str) -> usize {
    let first = match rest.strip_prefix("#\\") {
        Some(name) => 2 + name.chars().next().map_or(0, char::len_utf8),
        None => 0,
    };
    match rest[first..].find(|it: char| it.is_whitespace() || "()[]{},;\"|".contains(it)) {
        Some(length) if !rest[first + length..].starts_with(['(', '"', '|']) => first + length,
        _ => rest.len(),
    }
}

/// The tokens of a file. The last is `Kind::End`.
pub(super) fn tokens<'text>(
    text: &'text str,
    file: FileId,
    datums: &mut Datums,
) -> Parsed<Vec<Token<'text>>> {
    let span = |start: usize, end: usize| Span { file, start: start as u32, end: end as u32 };
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        if first == ';' || start == 0 && rest.starts_with("#!") {
            start += rest.find(['\n', '\r']).unwrap_or(rest.len());
            continue;
        }
        if first.is_whitespace() {
            start += first.len_utf8();
            continue;
        }
        let word = &rest[..rest.find(ends_word).unwrap_or(rest.len())];
        let (kind, end) = if is_punctuation(first) {
            (Kind::Punctuation, start + 1)
        } else if "'\"#".contains(first) || is_number(word) {
            let from = start + usize::from(first == '\'');
            let length = if is_number(word) { word.len() } else { literal_length(&text[from..]) };
            let mut reader = Reader::new(&text[..from + length], from, false);
            let datum = reader.read(datums).map_err(|error| {
                let place = Span { file, start: error.span.start, end: error.span.end };
                Diagnostic::error(place, error.message)
            })?;
            let missing = || Diagnostic::error(span(start, start + 1), "expected a literal here");
            (Kind::Literal(datum.ok_or_else(missing)?), reader.offset())
        } else {
            (Kind::Word, start + word.len())
        };
        tokens.push(Token { kind, text: &text[start..end], span: span(start, end) });
        start = end;
    }
    let end = text.trim_end().len();
    tokens.push(Token { kind: Kind::End, text: "", span: span(end, end) });
    Ok(tokens)
}
