//! Printed code that knows where each piece of it came from.
//!
//! Every printer of the compiler writes one of these. `pronk emit` shows its text, and
//! `pronk explain` also its origins.

use std::fmt;
use std::ops::Range;

/// Text, and what each piece of it stands for: a site of a program, or a span of a file.
pub(crate) struct Listing<Origin> {
    text: String,
    /// In order. Each lasts until the next, and the first starts the text.
    runs: Vec<Run<Origin>>,
    /// Likewise, but the text before the first is in no section.
    headings: Vec<Heading<Origin>>,
}

struct Run<Origin> {
    start: usize,
    origin: Option<Origin>,
}

struct Heading<Origin> {
    start: usize,
    name: String,
    origin: Option<Origin>,
}

/// A stretch of text with one origin, or with none.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Piece<'listing, Origin> {
    pub(crate) text: &'listing str,
    pub(crate) origin: Option<Origin>,
}

/// A part of a listing that can be shown alone, such as a function.
pub(crate) struct Section<'listing, Origin> {
    pub(crate) name: &'listing str,
    /// What the whole of it stands for.
    pub(crate) origin: Option<Origin>,
    pub(crate) text: &'listing str,
    start: usize,
    listing: &'listing Listing<Origin>,
}

impl<Origin> Default for Listing<Origin> {
    fn default() -> Self {
        let runs = vec![Run { start: 0, origin: None }];
        Listing { text: String::new(), runs, headings: Vec::new() }
    }
}

impl<Origin: Copy + PartialEq> Listing<Origin> {
    /// The origin of what is being written.
    pub(crate) fn origin(&self) -> Option<Origin> {
        self.runs.last().and_then(|run| run.origin)
    }

    /// Says where the text from here on comes from.
    pub(crate) fn attribute(&mut self, origin: impl Into<Option<Origin>>) {
        let (start, origin) = (self.text.len(), origin.into());
        self.runs.pop_if(|latest| latest.start == start);
        if self.runs.last().is_none_or(|latest| latest.origin != origin) {
            self.runs.push(Run { start, origin });
        }
    }

    /// Starts a section, which lasts until the next. Its text at first has the section's origin.
    pub(crate) fn begin_section(&mut self, name: &str, origin: impl Into<Option<Origin>>) {
        let origin = origin.into();
        self.headings.push(Heading { start: self.text.len(), name: name.into(), origin });
        self.attribute(origin);
    }

    pub(crate) fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }

    /// Adds the text of another listing. What has no origin there takes the current one.
    pub(crate) fn append(&mut self, other: &Listing<Origin>) {
        let current = self.origin();
        for piece in other.pieces() {
            self.attribute(piece.origin.or(current));
            self.push(piece.text);
        }
        self.attribute(current);
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn pieces(&self) -> impl Iterator<Item = Piece<'_, Origin>> {
        self.pieces_in(0..self.text.len())
    }

    pub(crate) fn sections(&self) -> impl Iterator<Item = Section<'_, Origin>> {
        let ends = self.headings.iter().skip(1).map(|next| next.start).chain([self.text.len()]);
        self.headings.iter().zip(ends).map(|(heading, end)| Section {
            name: &heading.name,
            origin: heading.origin,
            text: &self.text[heading.start..end],
            start: heading.start,
            listing: self,
        })
    }

    fn pieces_in(&self, range: Range<usize>) -> impl Iterator<Item = Piece<'_, Origin>> {
        let runs = &self.runs[self.runs.partition_point(|run| run.start <= range.start) - 1..];
        let ends = runs.iter().skip(1).map(|next| next.start).chain([self.text.len()]);
        runs.iter().zip(ends).map_while(move |(run, end)| {
            let (start, end) = (run.start.max(range.start), end.min(range.end));
            (start < end).then(|| Piece { text: &self.text[start..end], origin: run.origin })
        })
    }
}

impl<'listing, Origin: Copy + PartialEq> Section<'listing, Origin> {
    pub(crate) fn pieces(
        &self,
    ) -> impl Iterator<Item = Piece<'listing, Origin>> + use<'listing, Origin> {
        self.listing.pieces_in(self.start..self.start + self.text.len())
    }

    /// The origins of its pieces.
    pub(crate) fn origins(&self) -> impl Iterator<Item = Origin> {
        self.pieces().filter_map(|piece| piece.origin)
    }
}

impl<Origin> fmt::Write for Listing<Origin> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text.write_str(text)
    }
}

impl<Origin> fmt::Display for Listing<Origin> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts<'a>(pieces: impl Iterator<Item = Piece<'a, u8>>) -> Vec<(&'a str, Option<u8>)> {
        pieces.map(|piece| (piece.text, piece.origin)).collect()
    }

    #[test]
    fn an_origin_with_no_text_leaves_no_piece() {
        let mut listing = Listing::default();
        for (origin, text) in [(1, ""), (2, "a"), (3, ""), (2, "b"), (4, "c"), (5, "")] {
            listing.attribute(origin);
            listing.push(text);
        }
        assert_eq!(parts(listing.pieces()), [("ab", Some(2)), ("c", Some(4))]);
    }

    #[test]
    fn a_section_has_just_its_own_part_of_a_run() {
        let mut listing = Listing::default();
        listing.push("preamble");
        listing.begin_section("f", 1);
        listing.push("one");
        listing.begin_section("g", 1);
        listing.push("two");
        listing.attribute(None);
        listing.push("three");
        let sections: Vec<_> = listing.sections().map(|section| parts(section.pieces())).collect();
        assert_eq!(sections, [vec![("one", Some(1))], vec![("two", Some(1)), ("three", None)]]);
    }

    #[test]
    fn appended_text_keeps_its_origins_or_takes_the_current_one() {
        let mut inner = Listing::default();
        inner.push("(");
        inner.attribute(2);
        inner.push("x");
        let mut outer = Listing::default();
        outer.attribute(1);
        outer.append(&inner);
        outer.push(")");
        assert_eq!(parts(outer.pieces()), [("(", Some(1)), ("x", Some(2)), (")", Some(1))]);
    }
}
