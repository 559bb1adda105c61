//! File names, arguments, environment values and C's strings, as a program's strings.
//!
//! The system's text is any bytes, and a string is characters. Bytes that are UTF-8 become their
//! characters. Each other byte becomes an *escape*: one of the 128 code points from U+10FE80,
//! which are for private use. So all of the system's text comes back from a string
//! unchanged. Python does the same with surrogates, which are not characters in Scheme.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

/// The escape of a byte is this much more than the byte.
const ESCAPE_OFFSET: u32 = 0x10_fe00;

fn escape(byte: u8) -> char {
    char::from_u32(ESCAPE_OFFSET + u32::from(byte)).expect("an escape is a code point")
}

/// The byte that a character stands for, if it is an escape. ASCII never needs one.
fn escaped_byte(character: char) -> Option<u8> {
    let byte = u8::try_from(u32::from(character).checked_sub(ESCAPE_OFFSET)?).ok()?;
    (!byte.is_ascii()).then_some(byte)
}

/// The system's text as a string, from which `encode` gives the same bytes.
pub fn decode(text: &OsStr) -> String {
    let mut decoded = String::with_capacity(text.len());
    for chunk in text.as_bytes().utf8_chunks() {
        if chunk.valid().is_ascii() {
            decoded.push_str(chunk.valid());
        } else {
            for character in chunk.valid().chars() {
                push_valid(&mut decoded, character);
            }
        }
        decoded.extend(chunk.invalid().iter().copied().map(escape));
    }
    decoded
}

/// A character that would be taken for an escape has its own bytes escaped.
fn push_valid(decoded: &mut String, character: char) {
    match escaped_byte(character) {
        Some(_) => decoded.extend(character.encode_utf8(&mut [0; 4]).bytes().map(escape)),
        None => decoded.push(character),
    }
}

/// A string as the system's text: UTF-8, with each escape turned back into its byte.
pub fn encode(text: impl Into<String>) -> OsString {
    let text: String = text.into();
    if text.is_ascii() {
        return text.into();
    }
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        match escaped_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    OsString::from_vec(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf8_is_itself_and_other_bytes_are_escaped() {
        assert_eq!(decode(OsStr::new("λ \u{10fe7f}\u{10ffff}")), "λ \u{10fe7f}\u{10ffff}");
        assert_eq!(decode(OsStr::from_bytes(b"caf\xe9\xff")), "caf\u{10fee9}\u{10feff}");
    }

    #[test]
    fn any_bytes_come_back() {
        let pieces = [b'a', 0x80, 0x8f, 0xa9, 0xba, 0xbf, 0xc3, 0xed, 0xf4, 0xff];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let bytes: Vec<u8> = (0..6).map(|_| pieces[random.usize(..pieces.len())]).collect();
            assert_eq!(encode(decode(OsStr::from_bytes(&bytes))).as_bytes(), bytes);
        }
    }
}
