//! Decoding UTF-8 that may stop in the middle of a character.

/// What some bytes of UTF-8 begin with.
pub(crate) enum Decoded {
    Character(char),
    /// Nothing, or a character that more bytes might complete.
    TooShort,
    /// This many bytes that no character begins with.
    Invalid(usize),
}

pub(crate) fn decode_first(bytes: &[u8]) -> Decoded {
    let Some(first) = bytes.first() else { return Decoded::TooShort };
    let length = (first.leading_ones() as usize).clamp(1, bytes.len());
    match str::from_utf8(&bytes[..length]) {
        Ok(text) => text.chars().next().map_or(Decoded::TooShort, Decoded::Character),
        Err(error) => error.error_len().map_or(Decoded::TooShort, Decoded::Invalid),
    }
}
