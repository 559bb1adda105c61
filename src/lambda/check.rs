//! The report of `pronk lambda check`: which forms a term is in, and its calls that need a frame.

use super::forms::{Flaw, Violation, anf_violation, cps_violations, monadic_violation};
use super::syntax::shorten;
use super::term::Term;
use crate::source::File;

/// The report on a term that was read from `file`.
pub(super) fn report(term: &Term, file: &File) -> String {
    let against_cps = cps_violations(term);
    let mut lines = vec![
        verdict("CPS", against_cps.first().copied(), file),
        verdict("monadic form", monadic_violation(term), file),
        verdict("ANF", anf_violation(term), file),
    ];
    let mut cursor = Cursor::new(file);
    for violation in against_cps {
        if violation.flaw == Flaw::NotATailCall {
            lines.push(cursor.describe(violation));
        }
    }
    lines.join("\n")
}

fn verdict(form: &str, violation: Option<Violation>, file: &File) -> String {
    match violation {
        None => format!("{form}: yes"),
        Some(violation) => format!("{form}: no ({})", Cursor::new(file).describe(violation)),
    }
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

    /// The place of a violation, its flaw, and the start of its text on one line.
    fn describe(&mut self, Violation { place, flaw }: Violation) -> String {
        const ROOM: usize = 40;
        let span = place.span().expect("the term was read from the file");
        self.advance_to(span.start as usize);
        let text = shorten(&self.file.text[span.start as usize..span.end as usize], ROOM);
        let words: Vec<&str> = text.split_whitespace().collect();
        format!("{}:{}:{}: {flaw}: {}", self.file.name, self.line, self.column, words.join(" "))
    }

    fn advance_to(&mut self, offset: usize) {
        for character in self.file.text[self.offset..offset].chars() {
            if character == '\n' {
                self.line += 1;
                self.column = 1;
            } else {
                self.column += 1;
            }
        }
        self.offset = offset;
    }
}
