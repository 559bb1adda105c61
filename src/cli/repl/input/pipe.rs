//! Entries from a pipe or a file. They come through the program's own port, so that it can read the
//! lines that follow.

use pronk_runtime::reader::{Datums, Input, Reader};
use pronk_runtime::{Failure, Instance, Outcome};

use super::shape::leaves_a_datum_open;

/// The text of an entry, which grows by a line whenever a reader comes to its end.
struct Lines<'instance> {
    instance: &'instance mut Instance,
    text: String,
    position: usize,
    /// `Some` once no more lines can be had.
    ending: Option<Outcome<()>>,
}

impl Input for &mut Lines<'_> {
    fn peek(&mut self) -> Option<char> {
        if self.position == self.text.len() && self.ending.is_none() {
            match self.instance.read_input_line() {
                Ok(Some(line)) => self.text.extend([&line, "\n"]),
                other => self.ending = Some(other.map(drop)),
            }
        }
        self.text[self.position..].chars().next()
    }

    fn advance(&mut self, length: usize) {
        self.position += length;
    }
}

/// The next entry, unless the input has ended.
pub(super) fn entry(instance: &mut Instance) -> Result<Option<String>, String> {
    let mut lines = Lines { instance, text: String::new(), position: 0, ending: None };
    // Looking at the first character fetches the first line.
    (&mut lines).peek();
    while leaves_a_datum_open(&lines.text[lines.position..]) {
        // Reading a datum fetches the lines that it needs. Any error is reported later, when the
        // session reads the whole entry.
        let datum = Reader::over(&mut lines, 0, false).read(&mut Datums::default());
        if !matches!(datum, Ok(Some(_))) {
            break;
        }
    }
    match lines.ending {
        Some(Err(Failure::Error(error))) => Err(error.message),
        Some(Err(_)) => Err("a line of the input does not fit in the heap".into()),
        Some(Ok(())) | None => Ok(Some(lines.text).filter(|text| !text.is_empty())),
    }
}
