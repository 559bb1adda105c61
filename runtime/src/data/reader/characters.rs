//! What the reader and the printer agree on about characters.

use crate::data::unicode::ascii_table;

/// The characters that have names after `#\`.
const NAMES: [(&str, char); 9] = [
    ("alarm", '\x07'),
    ("backspace", '\x08'),
    ("delete", '\x7f'),
    ("escape", '\x1b'),
    ("newline", '\n'),
    ("null", '\0'),
    ("return", '\r'),
    ("space", ' '),
    ("tab", '\t'),
];

/// The further names that R6RS has, which only its own `write` prints.
const R6RS_NAMES: [(&str, char); 5] =
    [("esc", '\x1b'), ("linefeed", '\n'), ("nul", '\0'), ("page", '\x0c'), ("vtab", '\x0b')];

/// The letters that stand for other characters after a backslash.
const ESCAPES: [(char, char); 5] =
    [('a', '\x07'), ('b', '\x08'), ('t', '\t'), ('n', '\n'), ('r', '\r')];

/// The further ones that R6RS has, which are read but not printed.
const R6RS_ESCAPES: [(char, char); 2] = [('f', '\x0c'), ('v', '\x0b')];

pub(super) const BYTE_ORDER_MARK: char = '\u{feff}';

pub(crate) fn name_of(character: char) -> Option<&'static str> {
    NAMES.iter().find(|&&(_, named)| named == character).map(|&(name, _)| name)
}

pub(crate) fn r6rs_name_of(character: char) -> Option<&'static str> {
    let own = R6RS_NAMES.iter().find(|&&(_, named)| named == character && named != '\n');
    own.map(|&(name, _)| name).or_else(|| name_of(character))
}

pub(super) fn with_name(name: &str, fold_case: bool) -> Option<char> {
    let matches = |known: &str| known == name || fold_case && known.eq_ignore_ascii_case(name);
    let mut names = NAMES.iter().chain(&R6RS_NAMES);
    names.find(|(known, _)| matches(known)).map(|&(_, character)| character)
}

pub(crate) fn escape_letter_of(character: char) -> Option<char> {
    ESCAPES.iter().find(|&&(_, escaped)| escaped == character).map(|&(letter, _)| letter)
}

pub(super) fn with_escape_letter(letter: char) -> Option<char> {
    let mut escapes = ESCAPES.iter().chain(&R6RS_ESCAPES);
    escapes.find(|&&(known, _)| known == letter).map(|&(_, character)| character)
}

/// The character whose code is in hexadecimal, with no sign.
pub(super) fn with_code(digits: &str) -> Option<char> {
    if digits.starts_with('+') {
        return None;
    }
    char::from_u32(u32::from_str_radix(digits, 16).ok()?)
}

#[inline(always)]
pub(super) const fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == BYTE_ORDER_MARK
}

/// Whether the character ends a symbol or a number.
#[inline(always)]
pub(crate) fn is_delimiter(character: char) -> bool {
    static ASCII: [bool; 128] = ascii_table!(|character| {
        matches!(character, '(' | ')' | '[' | ']' | '"' | ';' | '|') || is_blank(character)
    });
    ASCII.get(character as usize).copied().unwrap_or_else(|| is_blank(character))
}
