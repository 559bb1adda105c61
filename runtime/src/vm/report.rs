//! What happens after a failure: the program's handler is called, or the run ends with a report.
//!
//! A backtrace costs nothing until it is printed, because each frame's code word leads to its site.
//! The excerpt is drawn here rather than by the compiler's renderer, which would add a third to the
//! size of every executable.

use std::fmt::Write;

use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Error, Failure};
use crate::abi::value::Value;
use crate::data::places::{Places, line_and_column};
use crate::data::printer::describe;
use crate::vm::instance::Instance;

/// Why a run did not give a value.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Stop {
    /// The program asked to end with this status.
    Exit(i32),
    /// An error that nothing caught, or a full heap, with its report.
    Error(String),
    /// The host asked the program to stop, with a report of where it was.
    Interrupted(String),
}

/// How many lines of a backtrace are shown at its start, and at its end.
const SHOWN: (usize, usize) = (16, 4);
/// The longest cycle of calls that is folded.
const LONGEST_CYCLE: usize = 8;
/// How many changes of site are kept for folding. Deeper calls are only counted.
const KEPT: usize = 1 << 20;
/// How much of a long source line is shown on each side of a place, in characters.
const CONTEXT: usize = 100;

impl Instance {
    /// Decides what follows a failure at a site: a call of the program's handler, which is given as
    /// the closure and then its arguments, or the end of the run.
    pub fn recover(&mut self, failure: Failure, site: u32) -> Result<Vec<Value>, Stop> {
        match failure {
            Failure::Reentrant(call) => call.make(self, site),
            Failure::Exit(status) => Err(Stop::Exit(status)),
            Failure::Interrupted => Err(Stop::Interrupted(self.report("interrupted", site, &[]))),
            Failure::HeapFull => {
                let limit = describe_size(self.heap.limit_in_bytes());
                let message = format!("out of memory: the heap has reached its limit of {limit}");
                let help =
                    "help: `--heap-limit`, or PRONK_HEAP_LIMIT for an executable, sets the limit";
                Err(Stop::Error(format!("{}{help}\n", self.report(&message, site, &[]))))
            }
            Failure::Uncaught(uncaught) => {
                // A failure inside the library is placed at a call that is still in the backtrace.
                let origin = uncaught.site.filter(|&origin| self.place(site) != Some(origin));
                let site = origin.unwrap_or(site);
                Err(Stop::Error(self.report(&uncaught.message, site, &uncaught.beneath)))
            }
            Failure::Error(error) => self.raise(*error, site),
        }
    }

    fn raise(
        &mut self,
        Error { category, mut message, irritants }: Error,
        site: u32,
    ) -> Result<Vec<Value>, Stop> {
        let place = self.place(site);
        let operation = place.and_then(|it| self.places.sites[it as usize].operation.as_deref());
        if let Some(name) = operation.filter(|name| !message.starts_with(&format!("{name} takes ")))
        {
            message = format!("{name}: {message}");
        }
        let handler = *self.heap.held(self.failure_handler);
        if !handler.is_true() {
            irritants.iter().for_each(|&it| _ = write!(message, " {}", describe(self, it)));
            return Err(Stop::Error(self.report(&message, site, &[])));
        }
        match self.heap.text(&message) {
            Err(failure) => self.recover(failure, site),
            Ok(message) => {
                let irritants = self.heap.list(irritants.into_iter(), Value::NULL);
                // The frames that lead to the place may be gone by the time the error is reported.
                let site = place.map_or(Value::FALSE, |it| Value::index(it as usize));
                Ok(vec![handler, Value::index(category as usize), message, irritants, site])
            }
        }
    }

    /// The innermost site in the program's own source that led here.
    pub(crate) fn place(&self, site: u32) -> Option<u32> {
        self.trace(site, &[]).next()
    }

    /// The sites in the program's own source that led here, the innermost first.
    fn trace(&self, site: u32, beneath: &[Value]) -> impl Iterator<Item = u32> {
        let sites = &self.places.sites;
        let captured = beneath.iter().flat_map(|&frames| self.heap.captured_frames(frames));
        let mut frames = self.heap.frames().chain(captured).filter_map(Descriptor::site).peekable();
        // A call that fails may have made its frame already.
        frames.next_if_eq(&site);
        let physical = [site].into_iter().chain(frames);
        (physical.filter(|&site| (site as usize) < sites.len()))
            .flat_map(|site| std::iter::successors(Some(site), |&it| sites[it as usize].caller))
            .filter(|&site| sites[site as usize].span.is_some())
    }

    fn report(&self, message: &str, site: u32, beneath: &[Value]) -> String {
        let mut report = format!("error: {message}\n");
        let mut runs: Vec<(u32, u64)> = Vec::new();
        let mut deeper = 0_u64;
        // Inlining makes copies of a site, and a reader should see them as one.
        let mut firsts = rustc_hash::FxHashMap::default();
        let numbered = self.places.sites.iter().zip(0..);
        let originals: Vec<u32> =
            numbered.map(|(site, number)| *firsts.entry(site.span).or_insert(number)).collect();
        for site in self.trace(site, beneath).map(|site| originals[site as usize]) {
            let has_room = runs.len() < KEPT;
            match runs.last_mut() {
                Some((last, count)) if has_room && *last == site => *count += 1,
                _ if has_room => runs.push((site, 1)),
                _ => deeper += 1,
            }
        }
        if let Some(&(innermost, _)) = runs.first() {
            self.places.excerpt(&mut report, innermost);
        }
        if runs.len() > 1 {
            report.push_str("backtrace:\n");
            self.places.backtrace(&mut report, &runs, deeper);
        }
        report
    }
}

impl Places {
    /// `file:line:column`.
    fn position(&self, site: u32) -> String {
        let (file, start, _) = self.sites[site as usize].span.unwrap_or_default();
        let file = &self.files[file as usize];
        let (line, column) = line_and_column(&file.text, start as usize);
        format!("{}:{line}:{column}", file.name)
    }

    fn excerpt(&self, out: &mut String, site: u32) {
        let (file, start, end) = self.sites[site as usize].span.unwrap_or_default();
        let text = &self.files[file as usize].text;
        let (before, from) = text.split_at(text.floor_char_boundary(start as usize));
        let before = before.rsplit('\n').next().unwrap_or_default();
        let from = from.lines().next().unwrap_or_default();
        let marked = &from[..from.floor_char_boundary(end.saturating_sub(start) as usize)];
        let shown = |part: &str, skip: usize| -> String {
            part.chars().skip(skip).take(CONTEXT).collect::<String>().replace('\t', "    ")
        };
        let before = shown(before, before.chars().count().saturating_sub(CONTEXT));
        let number = line_and_column(text, start as usize).0.to_string();
        let gutter = " ".repeat(number.len());
        let indent = " ".repeat(before.chars().count());
        let carets = "^".repeat(shown(marked, 0).chars().count().max(1));
        _ = writeln!(out, "{gutter}--> {}\n{gutter} |", self.position(site));
        _ = writeln!(out, "{number} | {before}{}\n{gutter} | {indent}{carets}", shown(from, 0));
    }

    fn backtrace(&self, out: &mut String, mut runs: &[(u32, u64)], deeper: u64) {
        // Each entry is a cycle of calls and how often it repeats.
        let mut entries: Vec<(&[(u32, u64)], usize)> = Vec::new();
        while !runs.is_empty() {
            let repeats =
                |length: usize| runs.chunks(length).take_while(|&it| it == &runs[..length]).count();
            let cycles =
                (2..=LONGEST_CYCLE.min(runs.len())).map(|length| (length, repeats(length)));
            let (length, repeats) = { cycles }.find(|&(_, repeats)| repeats > 2).unwrap_or((1, 1));
            entries.push((&runs[..length], repeats));
            runs = &runs[length * repeats..];
        }
        let hidden = SHOWN.0..entries.len().saturating_sub(SHOWN.1);
        for (index, &(cycle, repeats)) in entries.iter().enumerate() {
            if hidden.contains(&index) {
                if index == hidden.start {
                    _ = writeln!(out, "  … {} more places", hidden.len());
                }
                continue;
            }
            for &(site, count) in cycle {
                let procedure = self.sites[site as usize].procedure.as_deref();
                let within = procedure.map(|name| format!(" in {name}")).unwrap_or_default();
                let times = if count > 1 { format!(" ({count} times)") } else { String::new() };
                _ = writeln!(out, "  {}{within}{times}", self.position(site));
            }
            if repeats > 1 {
                _ = writeln!(out, "  (the last {} lines, {repeats} times)", cycle.len());
            }
        }
        if deeper > 0 {
            _ = writeln!(out, "  … {deeper} more calls");
        }
    }
}

/// A size in the largest unit that is exact or leaves two digits.
pub(crate) fn describe_size(size_in_bytes: usize) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    let suits = |shift: u32| {
        size_in_bytes >> shift >= if size_in_bytes.trailing_zeros() >= shift { 1 } else { 10 }
    };
    match units.into_iter().find(|unit| suits(unit.0)) {
        Some((shift, unit)) => format!("{} {unit}", size_in_bytes >> shift),
        None => format!("{size_in_bytes} bytes"),
    }
}
