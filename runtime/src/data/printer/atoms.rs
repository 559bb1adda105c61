//! Characters, strings and symbols, in the forms that the reader takes back.

use std::fmt::{self, Write};

use crate::data::reader::lexer::{CHARACTER_NAMES, ESCAPES, is_delimiter};
use crate::data::unicode::ascii_table;

/// Much faster than `write!`, for the commonest of numbers.
#[inline]
pub(super) fn write_fixnum(out: &mut impl Write, fixnum: i64) -> fmt::Result {
    out.write_str(itoa::Buffer::new().format(fixnum))
}

pub(super) fn write_character(out: &mut impl Write, character: char) -> fmt::Result {
    match CHARACTER_NAMES.iter().find(|&&(_, named)| named == character) {
        Some((name, _)) => write!(out, "#\\{name}"),
        None if character.is_control() || !character.is_ascii() && is_delimiter(character) => {
            write!(out, "#\\x{:x}", u32::from(character))
        }
        None => out.write_str("#\\").and_then(|()| out.write_char(character)),
    }
}

pub(super) fn write_quoted(
    out: &mut impl Write,
    characters: impl Iterator<Item = char>,
    quote: char,
) -> fmt::Result {
    out.write_char(quote)?;
    for character in characters {
        if character == quote || character == '\\' {
            out.write_char('\\')?;
            out.write_char(character)?;
        } else if !character.is_control() {
            out.write_char(character)?;
        } else if let Some((letter, _)) = ESCAPES.iter().find(|escape| escape.1 == character) {
            write!(out, "\\{letter}")?;
        } else {
            write!(out, "\\x{:x};", u32::from(character))?;
        }
    }
    out.write_char(quote)
}

pub(super) fn write_symbol(out: &mut impl Write, name: &str) -> fmt::Result {
    if is_identifier(name) { out.write_str(name) } else { write_quoted(out, name.chars(), '|') }
}

/// Whether the report's grammar allows the name without bars. Our reader allows more.
fn is_identifier(name: &str) -> bool {
    static IS_ALLOWED: [bool; 128] = ascii_table!(|character| {
        character.is_ascii_graphic()
            && !matches!(character, '#' | '\'' | '`' | ',' | '\\' | '{' | '}')
    });
    let is_subsequent = |character: char| {
        IS_ALLOWED.get(character as usize).copied().unwrap_or_else(|| !character.is_control())
            && !is_delimiter(character)
    };
    let begins_like_a_number = match name.as_bytes() {
        [b'+' | b'-', b'i' | b'I'] | [b'+' | b'-', b'.'] | [b'.'] | [] => true,
        [b'+' | b'-', rest @ ..]
            if rest.get(..5).is_some_and(|word| {
                word.eq_ignore_ascii_case(b"inf.0") || word.eq_ignore_ascii_case(b"nan.0")
            }) =>
        {
            true
        }
        [b'+' | b'-', b'.', next, ..] | [b'+' | b'-' | b'.', next, ..] | [next, ..] => {
            next.is_ascii_digit()
        }
    };
    !begins_like_a_number && name.chars().all(is_subsequent)
}
