//! Whether a port's buffer holds all that a read will take.

use crate::data::reader::Frontier;
use crate::data::utf8::{Decoded, decode_first};

/// A search of bytes that come in pieces. It remembers how far it has got, so that the whole search
/// takes time in proportion to the bytes.
pub(crate) trait Scan: Default + 'static {
    /// Whether a read of `count` items would end within these bytes, in success or in failure. They
    /// begin with those of the last call.
    fn finds(&mut self, count: usize, bytes: &[u8]) -> bool;
}

#[derive(Default)]
pub(crate) struct Bytes;

impl Scan for Bytes {
    fn finds(&mut self, count: usize, bytes: &[u8]) -> bool {
        bytes.len() >= count
    }
}

#[derive(Default)]
pub(crate) struct Characters {
    offset: usize,
    found: usize,
}

impl Scan for Characters {
    #[inline]
    fn finds(&mut self, count: usize, bytes: &[u8]) -> bool {
        while self.found < count {
            let rest = &bytes[self.offset..];
            self.offset += match rest.first() {
                Some(byte) if byte.is_ascii() => 1,
                _ => match decode_first(rest) {
                    Decoded::Character(character) => character.len_utf8(),
                    Decoded::TooShort => return false,
                    Decoded::Invalid(_) => return true,
                },
            };
            self.found += 1;
        }
        true
    }
}

/// One line, whatever the count.
#[derive(Default)]
pub(crate) struct Line {
    offset: usize,
}

impl Scan for Line {
    fn finds(&mut self, _: usize, bytes: &[u8]) -> bool {
        let unseen = &bytes[std::mem::replace(&mut self.offset, bytes.len())..];
        unseen.iter().any(|byte| matches!(byte, b'\n' | b'\r'))
    }
}

/// One line that only a line feed can end.
#[derive(Default)]
pub(crate) struct LineFeed {
    offset: usize,
}

impl Scan for LineFeed {
    fn finds(&mut self, _: usize, bytes: &[u8]) -> bool {
        bytes[std::mem::replace(&mut self.offset, bytes.len())..].contains(&b'\n')
    }
}

/// One datum, whatever the count.
#[derive(Default)]
pub(crate) struct Datum {
    frontier: Frontier,
}

impl Scan for Datum {
    fn finds(&mut self, _: usize, bytes: &[u8]) -> bool {
        self.frontier.finds_datum(bytes)
    }
}
