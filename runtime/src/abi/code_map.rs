//! What the profiler needs in order to make sense of a program counter: the site that each stretch
//! of machine code came from, and where that code keeps the frame pointer.

use serde::{Deserialize, Serialize};

use crate::abi::descriptor::Descriptor;

/// Where some code has its frame pointer.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub enum FramePointer {
    /// It is so many words above the value in a register, which has the processor's own number.
    #[allow(missing_docs)]
    Register { number: u8, words: i32 },
    /// It is so many words above the value in a slot, which counts words from the stack pointer.
    #[allow(missing_docs)]
    Stack { slot: u32, words: i32 },
    /// In `Registers::frames`. The code has been called, as a native is.
    Saved,
    /// Nobody knows.
    Unknown,
}

/// What holds of the code from an offset up to the next row.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Row {
    /// Where the code begins, in bytes.
    pub offset: u32,
    /// Its site. Library code and stubs have `Descriptor::NO_SITE`.
    pub site: u32,
    /// Where it has the frame pointer.
    pub frames: FramePointer,
}

impl Row {
    /// The row for code of which nothing is known.
    pub const fn unknown(offset: u32) -> Row {
        Row { offset, site: Descriptor::NO_SITE, frames: FramePointer::Unknown }
    }
}

/// A row as it differs from the one before. Most take three bytes.
#[derive(Serialize, Deserialize)]
struct Change {
    bytes_further: u32,
    sites_further: i32,
    frames: Option<FramePointer>,
}

/// The map of a unit's code. It is decoded only for a profile.
#[derive(Clone, Default, Debug, Serialize, Deserialize)]
pub struct CodeMap {
    /// The size of the code.
    pub size_in_bytes: u32,
    changes: Vec<u8>,
}

impl CodeMap {
    /// The rows must be in the order of their offsets. The interpreter's code has none.
    pub fn new(size_in_bytes: u32, rows: impl IntoIterator<Item = Row>) -> CodeMap {
        let mut changes = Vec::new();
        let mut previous = Row::unknown(0);
        for row in rows {
            let change = Change {
                bytes_further: row.offset - previous.offset,
                sites_further: row.site.wrapping_sub(previous.site) as i32,
                frames: (row.frames != previous.frames).then_some(row.frames),
            };
            if change.sites_further != 0 || change.frames.is_some() {
                changes = postcard::to_extend(&change, changes).expect("a row is plain data");
                previous = row;
            }
        }
        CodeMap { size_in_bytes, changes }
    }

    /// The rows, of which the first is at offset zero.
    pub(crate) fn rows(&self) -> Vec<Row> {
        let mut row = Row::unknown(0);
        let mut rows = vec![row];
        let mut bytes = &self.changes[..];
        while let Ok((change, rest)) = postcard::take_from_bytes::<Change>(bytes) {
            row.offset += change.bytes_further;
            row.site = row.site.wrapping_add_signed(change.sites_further);
            row.frames = change.frames.unwrap_or(row.frames);
            rows.push(row);
            bytes = rest;
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_map_keeps_the_rows_that_change_something() {
        let frames = FramePointer::Register { number: 7, words: -2 };
        let first = Row { offset: 4, site: 70_000, frames };
        let same = Row { offset: 9, ..first };
        let library = Row { offset: 300, site: Descriptor::NO_SITE, frames };
        let spilled =
            Row { offset: 301, site: 0, frames: FramePointer::Stack { slot: 3, words: 0 } };
        let map = CodeMap::new(400, [first, same, library, spilled]);
        assert_eq!(map.rows(), [Row::unknown(0), first, library, spilled]);
    }
}
