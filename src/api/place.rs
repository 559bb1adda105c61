//! Where an error arose, and the calls that led there.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use pronk_runtime::Line;
use pronk_runtime::places::{Places, line_and_column};

use crate::source::{Sources, Span};

/// A range of a source file. It displays as `file:line:column`.
#[derive(Clone, PartialEq, Eq)]
pub struct Place {
    file: Arc<str>,
    file_text: Arc<str>,
    bytes: Range<usize>,
}

impl Place {
    fn new(file: &Arc<str>, file_text: &Arc<str>, start: u32, end: u32) -> Place {
        let start = file_text.floor_char_boundary(start as usize);
        let end = file_text.floor_char_boundary(end as usize).max(start);
        Place { file: file.clone(), file_text: file_text.clone(), bytes: start..end }
    }

    pub(super) fn of_span(span: Span, sources: &Sources) -> Option<Place> {
        let file = sources.file(span.file);
        (span != Span::NOWHERE).then(|| Place::new(&file.name, &file.text, span.start, span.end))
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line on which it begins, counted from one.
    pub fn line(&self) -> usize {
        line_and_column(&self.file_text, self.bytes.start).0
    }

    /// The column at which it begins, counted in characters from one.
    pub fn column(&self) -> usize {
        line_and_column(&self.file_text, self.bytes.start).1
    }

    /// Its bytes in the file, counted after any byte-order mark.
    pub fn bytes(&self) -> Range<usize> {
        self.bytes.clone()
    }

    /// The source that it covers.
    pub fn text(&self) -> &str {
        &self.file_text[self.bytes()]
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line(), self.column())
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// A line of a backtrace: the operation that failed, or a call that was waiting for its result.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Frame {
    place: Place,
    procedure: Option<Arc<str>>,
    count: u64,
}

impl Frame {
    pub(super) fn of_line(line: Line, places: &Places) -> Option<Frame> {
        let site = places.sites.get(line.site as usize)?;
        let (file, start, end) = site.span?;
        let file = &places.files[file as usize];
        let place = Place::new(&file.name, &file.text, start, end);
        Some(Frame { place, procedure: site.procedure.clone(), count: line.calls })
    }

    /// Where it is.
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// The procedure that it is in, if that has a name.
    pub fn procedure(&self) -> Option<&str> {
        self.procedure.as_deref()
    }

    /// How many calls in a row it stands for, which is more than one in a recursion.
    pub fn count(&self) -> u64 {
        self.count
    }
}
