//! What printing needs besides the value.

use std::fmt::{self, Write};

use crate::abi::header::Kind;
use crate::abi::value::Value;
use crate::data::number::Tower;
use crate::data::places::Places;
use crate::data::shape::Shape;
use crate::data::symbol::SymbolTable;

/// Which procedure is printing.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Style {
    /// Strings, characters and symbols as they are, and labels for cycles.
    Display,
    /// Labels for cycles.
    Write,
    /// Labels for all that is shared.
    Shared,
    /// No labels.
    Simple,
    /// `Display`, with R6RS's spelling of a bytevector.
    R6rsDisplay,
    /// `Write`, with R6RS's spelling of a bytevector, a character and a symbol.
    R6rsWrite,
}

/// Where text is printed to.
pub(crate) trait Printout: Write {
    /// Fails unless the text of a number is worth so much fuel to work out.
    fn allow_work(&mut self, units: u64) -> fmt::Result;
}

/// The tables that say how symbols, records, procedures and large numbers are spelt.
#[derive(Clone, Copy)]
pub struct Names<'owner> {
    pub(crate) symbols: &'owner SymbolTable,
    pub(crate) shapes: &'owner [Shape],
    pub(crate) places: &'owner Places,
    pub(crate) tower: Option<&'static Tower>,
}

impl<'owner> Names<'owner> {
    /// The shape of a record.
    pub(super) fn shape(self, value: Value) -> Option<&'owner Shape> {
        let header = value.header().filter(|header| header.kind() == Kind::Record)?;
        self.shapes.get(header.shape() as usize)
    }
}

/// An owner of values, such as an instance, that has the tables to print them with.
pub trait Naming {
    /// Its tables.
    fn names(&self) -> Names<'_>;
}

/// Text that fails to take more characters than it has room for.
pub(super) struct Abridged {
    pub(super) text: String,
    pub(super) room: usize,
}

impl Printout for Abridged {
    fn allow_work(&mut self, units: u64) -> fmt::Result {
        /// With the room of an error report, this allows a number of about 100,000 digits.
        const UNITS_PER_CHARACTER: u64 = 5000;
        if units / UNITS_PER_CHARACTER > self.room as u64 { Err(fmt::Error) } else { Ok(()) }
    }
}

impl Write for Abridged {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            self.text.push(character);
        }
        Ok(())
    }
}
