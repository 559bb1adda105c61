//! Values that have no parts to print, in the forms that the reader takes back.

use std::cell::Cell;
use std::fmt::{self, Write};

use super::context::{Names, Printout, Style};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::number::{Tower, write_flonum};
use crate::data::reader::characters::{self, is_delimiter};
use crate::data::typed_array::{ElementType, TypedArray};
use crate::data::unicode::ascii_table;

pub(super) fn print(
    out: &mut impl Printout,
    names: &Names,
    value: Value,
    style: Style,
) -> fmt::Result {
    let is_plain = matches!(style, Style::Display | Style::R6rsDisplay);
    if let Some(fixnum) = value.as_fixnum() {
        // This is much faster than `write!`.
        out.write_str(itoa::Buffer::new().format(fixnum))
    } else if let Some(symbol) = value.as_symbol() {
        let name = names.symbols.name(symbol);
        if style == Style::R6rsWrite && !name.is_empty() {
            write_r6rs_symbol(out, name)
        } else if is_plain || is_identifier(name) {
            out.write_str(name)
        } else {
            write_quoted(out, name.chars(), '|')
        }
    } else if let Some(character) = value.as_character() {
        if is_plain { out.write_char(character) } else { write_character(out, character, style) }
    } else if let Some(string) = value.as_string() {
        let mut characters = string.iter().map(Cell::get);
        if is_plain {
            characters.try_for_each(|character| out.write_char(character))
        } else {
            write_quoted(out, characters, '"')
        }
    } else if let Some(bytes) = value.as_bytevector() {
        let is_r6rs = matches!(style, Style::R6rsDisplay | Style::R6rsWrite);
        write_bytevector(out, if is_r6rs { "#vu8(" } else { "#u8(" }, bytes)
    } else if let Some(array) = TypedArray::of(value) {
        write_typed_array(out, array)
    } else if let Some(flonum) = value.as_flonum() {
        write_flonum(out, flonum)
    } else if let Some(tower) = names.tower
        && Tower::TYPES.admits(value)
    {
        out.allow_work((tower.printing_cost)(value))?;
        (tower.print)(out, value)
    } else if let Some([_, name]) = value.as_host_procedure()
        && let Some(name) = name.get().as_symbol()
    {
        write!(out, "#<procedure {}>", names.symbols.name(name))
    } else if value.as_closure().is_some()
        && let Some(name) = names.places.procedure_name(value)
    {
        write!(out, "#<procedure {name}>")
    } else {
        out.write_str(fixed_form(value))
    }
}

/// The form of a value that has no contents to show.
fn fixed_form(value: Value) -> &'static str {
    match Types::of(value) {
        Types::FALSE => "#f",
        Types::TRUE => "#t",
        Types::NULL => "()",
        Types::VECTOR => "#()",
        Types::EOF => "#<eof>",
        Types::ABSENT => "#<absent>",
        Types::UNDEFINED => "#<undefined>",
        Types::PROCEDURE => "#<procedure>",
        Types::RECORD => "#<record>",
        Types::BOX => "#<box>",
        Types::VALUES => "#<values>",
        Types::PORT => "#<port>",
        Types::TABLE => "#<table>",
        Types::EPHEMERON => "#<ephemeron>",
        Types::GUARDIAN => "#<guardian>",
        _ => "#<unspecified>",
    }
}

fn write_bytevector(out: &mut impl Write, opening: &str, bytes: &[Cell<u8>]) -> fmt::Result {
    out.write_str(opening)?;
    for (index, byte) in bytes.iter().enumerate() {
        if index > 0 {
            out.write_char(' ')?;
        }
        out.write_str(itoa::Buffer::new().format(i64::from(byte.get())))?;
    }
    out.write_char(')')
}

#[cold]
fn write_typed_array(out: &mut dyn Write, array: TypedArray) -> fmt::Result {
    let element = array.element;
    write!(out, "#{}{}(", element.letter(), u64::from(element.bits()))?;
    for (index, bits) in array.elements().enumerate() {
        if index > 0 {
            out.write_char(' ')?;
        }
        let spare = u64::BITS - u32::from(element.bits());
        match element {
            ElementType::F32 => write_flonum(out, f32::from_bits(bits as u32).into()),
            ElementType::F64 => write_flonum(out, f64::from_bits(bits)),
            _ if element.letter() == 's' => write!(out, "{}", (bits << spare) as i64 >> spare),
            _ => write!(out, "{bits}"),
        }?;
    }
    out.write_char(')')
}

fn write_character(out: &mut impl Write, character: char, style: Style) -> fmt::Result {
    out.write_str("#\\")?;
    let is_invisible = character.is_control() || !character.is_ascii() && is_delimiter(character);
    let name = match style {
        Style::R6rsWrite => characters::r6rs_name_of(character),
        _ => characters::name_of(character),
    };
    match name {
        Some(name) => out.write_str(name),
        None if is_invisible => write!(out, "x{:x}", u32::from(character)),
        None => out.write_char(character),
    }
}

/// A string, or a symbol between bars.
pub(super) fn write_quoted(
    out: &mut impl Write,
    text: impl Iterator<Item = char>,
    quote: char,
) -> fmt::Result {
    out.write_char(quote)?;
    for character in text {
        if character == quote || character == '\\' {
            out.write_char('\\')?;
            out.write_char(character)?;
        } else if !character.is_control() {
            out.write_char(character)?;
        } else if let Some(letter) = characters::escape_letter_of(character) {
            write!(out, "\\{letter}")?;
        } else {
            write!(out, "\\x{:x};", u32::from(character))?;
        }
    }
    out.write_char(quote)
}

/// R6RS has no bars, so each character that its grammar refuses in that place is an escape.
#[inline(never)]
fn write_r6rs_symbol(out: &mut dyn Write, name: &str) -> fmt::Result {
    let is_peculiar = matches!(name, "+" | "-" | "...") || name.starts_with("->");
    for (index, character) in name.char_indices() {
        let cannot_begin = matches!(character, '0'..='9' | '+' | '-' | '.' | '@') && !is_peculiar;
        if is_identifier_character(character) && !(index == 0 && cannot_begin) {
            out.write_char(character)?;
        } else {
            write!(out, "\\x{:x};", u32::from(character))?;
        }
    }
    Ok(())
}

/// Whether the report's grammar allows the name without bars. Our reader allows more.
fn is_identifier(name: &str) -> bool {
    !begins_like_a_number(name.as_bytes()) && name.chars().all(is_identifier_character)
}

fn is_identifier_character(character: char) -> bool {
    static IS_ALLOWED: [bool; 128] = ascii_table!(|character| {
        character.is_ascii_graphic()
            && !matches!(character, '#' | '\'' | '`' | ',' | '\\' | '{' | '}')
    });
    let is_allowed = IS_ALLOWED.get(character as usize).copied();
    is_allowed.unwrap_or_else(|| !character.is_control()) && !is_delimiter(character)
}

/// The empty name and a lone dot count too.
fn begins_like_a_number(name: &[u8]) -> bool {
    let is_infinity_or_nan =
        |word: &[u8]| word.eq_ignore_ascii_case(b"inf.0") || word.eq_ignore_ascii_case(b"nan.0");
    match name {
        [] | [b'.'] | [b'+' | b'-', b'.' | b'i' | b'I'] => true,
        [b'+' | b'-', rest @ ..] if rest.get(..5).is_some_and(is_infinity_or_nan) => true,
        [b'+' | b'-', b'.', next, ..] | [b'+' | b'-' | b'.', next, ..] | [next, ..] => {
            next.is_ascii_digit()
        }
    }
}
