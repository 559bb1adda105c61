//! The report of `pronk lambda check`: which forms a term is in, and its calls that need a frame.

use super::forms::{Flaw, anf_flaw, cps_flaws, monadic_flaw};
use super::syntax::shorten;
use super::term::Term;
use crate::source::File;

/// The report on a term that was read from `file`.
pub(super) fn report(term: &Term, file: &File) -> String {
    let flaws = cps_flaws(term);
    let verdicts = [
        ("CPS", flaws.first().copied()),
        ("monadic form", monadic_flaw(term)),
        ("ANF", anf_flaw(term)),
    ];
    let mut lines = Vec::from(verdicts.map(|(form, flaw)| match flaw {
        None => format!("{form}: yes"),
        Some((place, flaw)) => format!("{form}: no ({})", Cursor::new(file).describe(place, flaw)),
    }));
    let mut cursor = Cursor::new(file);
    let calls = flaws.iter().filter(|(_, flaw)| *flaw == Flaw::NotATailCall);
    lines.extend(calls.map(|(call, flaw)| cursor.describe(call, *flaw)));
    lines.join("\n")
}

/// A place in a file that only moves forward, so that any number of places cost one reading.
struct Cursor<'a> {
    file: &'a File,
    offset: usize,
    line: usize,
    column: usize,
}

impl Cursor<'_> {
    fn new(file: &File) -> Cursor<'_> {
        Cursor { file, offset: 0, line: 1, column: 1 }
    }

    fn describe(&mut self, place: &Term, flaw: Flaw) -> String {
        const ROOM: usize = 40;
        let span = place.span().expect("the term was read from the file");
        let (start, end) = (span.start as usize, span.end as usize);
        for character in self.file.text[self.offset..start].chars() {
            (self.line, self.column) = match character {
                '\n' => (self.line + 1, 1),
                _ => (self.line, self.column + 1),
            };
        }
        self.offset = start;
        let text = shorten(&self.file.text[start..end], ROOM);
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        format!("{}:{}:{}: {flaw}: {text}", self.file.name, self.line, self.column)
    }
}
