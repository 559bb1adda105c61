//! Laying compiled functions out as one block of position-independent code.
//!
//! The block refers to nothing outside itself, so the JIT and object files take it as it is. Doing
//! this here, and not in a linker, is what lets a descriptor lie just before its code.

use cranelift_codegen::binemit::Reloc;
use rustc_hash::FxHashMap;

use super::{Piece, Symbol, lines};

/// Enough for the constants of a function, and for the low bits of a code word to be zero.
const ALIGNMENT: usize = 16;

/// The code of a unit.
#[derive(Default)]
pub(crate) struct Text {
    /// They must be loaded at a multiple of 4096, which aarch64's addresses are relative to.
    pub(crate) bytes: Vec<u8>,
    /// The name and the extent of each function, in order.
    pub(crate) functions: Vec<(String, std::ops::Range<usize>)>,
    pub(super) offsets: FxHashMap<Symbol, u32>,
    pub(super) rows: Vec<lines::Row>,
}

/// `None` if the code is too large for its jumps to reach across it.
pub(super) fn assemble(pieces: Vec<(Symbol, String, Vec<u64>, Piece)>) -> Option<Text> {
    let mut text = Text::default();
    let mut references = Vec::new();
    for (symbol, name, descriptor, piece) in pieces {
        let prefix: Vec<u8> = descriptor.into_iter().flat_map(u64::to_le_bytes).collect();
        let start = (text.bytes.len() + prefix.len()).next_multiple_of(ALIGNMENT);
        text.bytes.resize(start - prefix.len(), 0);
        text.bytes.extend(prefix.into_iter().chain(piece.bytes));
        text.offsets.insert(symbol, u32::try_from(start).ok()?);
        text.functions.push((name, start..text.bytes.len()));
        text.rows.extend(piece.rows.iter().map(|&(offset, site)| (start as u32 + offset, site)));
        references.extend(piece.references.into_iter().map(|it| (start + it.offset as usize, it)));
    }
    for (at, reference) in references {
        let target = i64::from(text.offsets[&reference.target]) + reference.addend;
        let distance = i32::try_from(target - at as i64).ok()?;
        let field: &mut [u8; 4] = text.bytes[at..].first_chunk_mut()?;
        let bits = match reference.kind {
            Reloc::X86CallPCRel4 | Reloc::X86PCRel4 => distance as u32,
            Reloc::Arm64Call => {
                (distance.unsigned_abs() < 1 << 27).then_some(distance as u32 >> 2 & 0x3ff_ffff)?
            }
            Reloc::Aarch64AdrPrelPgHi21 => {
                let pages = ((target >> 12) - (at as i64 >> 12)) as u32;
                (pages & 3) << 29 | (pages >> 2 & 0x7_ffff) << 5
            }
            Reloc::Aarch64AddAbsLo12Nc => (target as u32 & 0xfff) << 10,
            other => unreachable!("near references need no {other}"),
        };
        *field = (u32::from_le_bytes(*field) | bits).to_le_bytes();
    }
    Some(text)
}
