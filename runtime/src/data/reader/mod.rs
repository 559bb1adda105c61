//! The datum reader, for source files and for `read` alike.
//!
//! The `lexer` takes characters from an `input` and gives tokens. The `parser` puts those together
//! in an arena of datums. For `read`, `value` then builds the datum in the heap. A
//! `frontier` tells whether a datum has arrived, without reading it, and `lexemes` shows an
//! editor the shape of text that is unfinished.

pub(crate) mod characters;
mod datum;
mod error;
mod frontier;
mod input;
mod lexemes;
mod lexer;
mod parser;
#[cfg(test)]
mod tests;
mod value;

pub use self::datum::{Datum, DatumId, Datums};
pub use self::error::ReadError;
pub(crate) use self::frontier::Frontier;
pub use self::input::Input;
pub use self::lexemes::{Lexeme, LexemeKind, lexemes};
use self::lexer::Lexer;
use self::parser::Stacks;
pub(crate) use self::value::Scratch;

/// Reads one datum after another. It takes no more from its input than the datum.
pub struct Reader<I> {
    lexer: Lexer<I>,
}

impl<'text> Reader<&'text str> {
    /// A reader that begins at a byte of `text`. Spans count from the start of `text`.
    pub fn new(text: &'text str, offset: usize, fold_case: bool) -> Self {
        Reader::over(&text[offset..], offset as u32, fold_case)
    }
}

impl<I: Input> Reader<I> {
    /// A reader whose spans count from `offset`.
    pub fn over(input: I, offset: u32, fold_case: bool) -> Self {
        Reader { lexer: Lexer::new(input, offset, fold_case) }
    }

    /// The first byte that has not been taken.
    pub fn offset(&self) -> usize {
        self.lexer.offset as usize
    }

    /// Adds the next datum to an arena, unless only blanks and comments are left.
    pub fn read(&mut self, datums: &mut Datums) -> Result<Option<DatumId>, ReadError> {
        parser::parse(&mut self.lexer, datums, &mut Stacks::default())
    }

    /// Adds all the remaining datums to an arena.
    pub fn read_all(&mut self, datums: &mut Datums) -> Result<Vec<DatumId>, ReadError> {
        let mut outermost = Vec::new();
        while let Some(datum) = self.read(datums)? {
            outermost.push(datum);
        }
        Ok(outermost)
    }
}
