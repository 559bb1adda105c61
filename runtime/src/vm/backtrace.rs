//! Finding the calls that led to a site, and drawing them with an excerpt of the source.
//!
//! A backtrace costs nothing until it is wanted, because each frame's code word leads to its site.
//! The excerpt is drawn here rather than by the compiler's renderer, which would add a third to the
//! size of every executable.

use std::fmt::Write;
use std::hash::BuildHasher;
use std::iter;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::abi::descriptor::Descriptor;
use crate::abi::failure::Line;
use crate::abi::value::Value;
use crate::data::places::{File, Places, line_and_column};
use crate::data::symbol::SymbolTable;
use crate::vm::instance::Instance;

/// How many entries of a long backtrace are shown at its start.
const ENTRIES_SHOWN_FIRST: usize = 16;
/// How many are shown at its end.
const ENTRIES_SHOWN_LAST: usize = 4;
/// The longest cycle of calls that is folded into one entry.
const LONGEST_CYCLE: usize = 8;
/// How often a cycle must occur in a row to be folded.
const FEWEST_REPEATS: usize = 3;
/// How many lines are kept for folding. Deeper calls are only counted.
const MOST_LINES: usize = 1 << 20;
/// How much of a long source line is shown on each side of a place, in characters.
const CONTEXT_CHARACTERS: usize = 100;

impl Instance {
    /// The sites in the program's own source that led to one, the innermost first. They go on in
    /// each of the captured continuations `beneath`.
    pub fn trace(&self, site: u32, beneath: &[Value]) -> impl Iterator<Item = u32> {
        self.places.visible_sites(self.call_sites(site, beneath, usize::MAX))
    }

    /// The site that a backtrace begins with, for an error that arose at `origin` and has been
    /// raised at `site`. A failure inside the library is placed at a call that is still waiting.
    pub(crate) fn first_site(&self, origin: Option<u32>, site: u32) -> u32 {
        origin.filter(|&origin| self.trace(site, &[]).next() != Some(origin)).unwrap_or(site)
    }

    /// A site, and then that of each of so many waiting calls, be it in a library or not.
    pub fn call_sites(
        &self,
        site: u32,
        beneath: &[Value],
        most_frames: usize,
    ) -> impl Iterator<Item = u32> {
        let frames = self.heap.waiting_frames(beneath).take(most_frames);
        // A call that fails may have made its frame already. No frame is looked at until it is
        // needed, since every failure asks for its place, however many frames have no site.
        let callers = frames
            .filter_map(|frame| frame.code.site())
            .enumerate()
            .filter_map(move |(depth, caller)| (depth > 0 || caller != site).then_some(caller));
        iter::once(site).chain(callers)
    }
}

impl Places {
    /// Each of some sites and then the calls that it was inlined through, but for library code.
    pub fn visible_sites(&self, sites: impl Iterator<Item = u32>) -> impl Iterator<Item = u32> {
        let with_inlined_callers =
            |site| iter::successors(Some(site), |&callee| self.sites[callee as usize].caller);
        sites
            .filter(|&site| (site as usize) < self.sites.len())
            .flat_map(with_inlined_callers)
            .filter(|&site| self.sites[site as usize].span.is_some())
    }
}

/// Some lines, and how many times in a row they occur.
struct Entry<'lines> {
    lines: &'lines [Line],
    repeats: usize,
}

/// The calls that led to an error, the innermost first.
pub(super) struct Backtrace<'places> {
    places: &'places Places,
    symbols: &'places SymbolTable,
    pub(super) lines: Vec<Line>,
    /// How many calls lie beyond the last line.
    deeper_calls: u64,
}

impl<'places> Backtrace<'places> {
    /// Every site must have a span, or stand for a function of the host.
    pub(super) fn new(instance: &'places Instance, sites: impl Iterator<Item = u32>) -> Self {
        let Instance { places, symbols, .. } = instance;
        let originals = original_sites(places);
        let mut backtrace = Backtrace { places, symbols, lines: Vec::new(), deeper_calls: 0 };
        for site in sites {
            backtrace.add_call(originals.get(site as usize).copied().unwrap_or(site));
        }
        backtrace
    }

    fn add_call(&mut self, site: u32) {
        if self.lines.len() == MOST_LINES {
            self.deeper_calls += 1;
            return;
        }
        match self.lines.last_mut() {
            Some(last) if last.site == site => last.calls += 1,
            _ => self.lines.push(Line { site, calls: 1 }),
        }
    }

    /// Appends an excerpt for the innermost site, and the list of calls if there are other sites.
    pub(super) fn draw(&self, out: &mut String) {
        let is_placed = |line: &&Line| Descriptor::host_at(line.site).is_none();
        if let Some(innermost) = self.lines.iter().find(is_placed) {
            self.draw_excerpt(out, innermost.site);
        }
        if self.lines.len() > 1 {
            out.push_str("backtrace:\n");
            self.draw_calls(out);
        }
    }

    /// `file:line:column`.
    fn position(&self, site: u32) -> String {
        let (file, start, _) = self.places.sites[site as usize].span.unwrap_or_default();
        let file = &self.places.files[file as usize];
        let (line, column) = line_and_column(&file.text, start as usize);
        format!("{}:{line}:{column}", file.name)
    }

    /// The line on which a site begins, with carets under the site.
    fn draw_excerpt(&self, out: &mut String, site: u32) {
        let (file, start, end) = self.places.sites[site as usize].span.unwrap_or_default();
        let text = &self.places.files[file as usize].text;
        let (before, after) = text.split_at(text.floor_char_boundary(start as usize));
        let before = before.rsplit('\n').next().unwrap_or_default();
        let after = after.lines().next().unwrap_or_default();
        let marked = &after[..after.floor_char_boundary(end.saturating_sub(start) as usize)];

        let hidden_characters = before.chars().count().saturating_sub(CONTEXT_CHARACTERS);
        let before = clip(before, hidden_characters);
        let after = clip(after, 0);
        let indent = " ".repeat(before.chars().count());
        let carets = "^".repeat(clip(marked, 0).chars().count().max(1));

        let (line, _) = line_and_column(text, start as usize);
        let line = line.to_string();
        let gutter = " ".repeat(line.len());
        _ = writeln!(out, "{gutter}--> {}\n{gutter} |", self.position(site));
        _ = writeln!(out, "{line} | {before}{after}\n{gutter} | {indent}{carets}");
    }

    fn draw_calls(&self, out: &mut String) {
        let entries = fold_cycles(&self.lines);
        let hidden = ENTRIES_SHOWN_FIRST..entries.len().saturating_sub(ENTRIES_SHOWN_LAST);
        for (index, entry) in entries.iter().enumerate() {
            if !hidden.contains(&index) {
                self.draw_entry(out, entry);
            } else if index == hidden.start {
                _ = writeln!(out, "  … {} more places", hidden.len());
            }
        }
        if self.deeper_calls > 0 {
            _ = writeln!(out, "  … {} more calls", self.deeper_calls);
        }
    }

    fn draw_site(&self, out: &mut String, site: u32) {
        if let Some(name) = Descriptor::host_at(site) {
            _ = write!(out, "  in the host's function {}", self.symbols.name(name));
            return;
        }
        _ = write!(out, "  {}", self.position(site));
        if let Some(procedure) = &self.places.sites[site as usize].procedure {
            _ = write!(out, " in {procedure}");
        }
    }

    fn draw_entry(&self, out: &mut String, entry: &Entry<'_>) {
        for line in entry.lines {
            self.draw_site(out, line.site);
            if line.calls > 1 {
                _ = write!(out, " ({} times)", line.calls);
            }
            out.push('\n');
        }
        if entry.repeats > 1 {
            _ = writeln!(out, "  (the last {} lines, {} times)", entry.lines.len(), entry.repeats);
        }
    }
}

/// For each site, the first one with the same span. Inlining makes copies of a site, as does
/// each unit that has code from a file, and a reader should see them as one.
fn original_sites(places: &Places) -> Vec<u32> {
    // A name does not tell files apart: a REPL's entries share one, as do the versions of a file.
    let fingerprint = |file: &File| FxBuildHasher.hash_one((&file.name, &file.text));
    let fingerprints: Vec<u64> = places.files.iter().map(fingerprint).collect();
    let mut first_by_span = FxHashMap::default();
    let mut originals = Vec::with_capacity(places.sites.len());
    for (number, site) in (0..).zip(&places.sites) {
        let span = site.span.map(|(file, start, end)| (fingerprints[file as usize], start, end));
        originals.push(*first_by_span.entry(span).or_insert(number));
    }
    originals
}

/// As much of a source line as is shown, from a character on, with its tabs expanded.
fn clip(text: &str, first_character: usize) -> String {
    let shown: String = text.chars().skip(first_character).take(CONTEXT_CHARACTERS).collect();
    shown.replace('\t', "    ")
}

/// Groups the lines, so that a mutual recursion takes one entry however deep it is.
fn fold_cycles(mut lines: &[Line]) -> Vec<Entry<'_>> {
    let mut entries = Vec::new();
    while !lines.is_empty() {
        let entry = first_entry(lines);
        lines = &lines[entry.lines.len() * entry.repeats..];
        entries.push(entry);
    }
    entries
}

/// The shortest cycle that the lines begin with, or else their first line alone.
fn first_entry(lines: &[Line]) -> Entry<'_> {
    for length in 2..=LONGEST_CYCLE.min(lines.len()) {
        let cycle = &lines[..length];
        let repeats = lines.chunks(length).take_while(|&chunk| chunk == cycle).count();
        if repeats >= FEWEST_REPEATS {
            return Entry { lines: cycle, repeats };
        }
    }
    Entry { lines: &lines[..1], repeats: 1 }
}
