//! `,backtrace`: the calls that were waiting when an error stopped a run, with their variables.
//!
//! The variables are turned into text there and then. So they are shown as they were, and a
//! backtrace keeps nothing alive.

use std::cell::RefCell;
use std::fmt::Write;
use std::rc::Rc;

use pronk_runtime::number::write_flonum;
use pronk_runtime::places::{File, line_and_column};
use pronk_runtime::{Frame, Instance, Kind, MOST_FRAMES_EXAMINED, PostMortem, Value};

use super::pretty;
use crate::cps::{HeldVariable, Name};
use crate::engine::Loader;

/// How many calls are kept.
const MOST_CALLS: usize = 1000;
/// How many characters of the source of a call are shown.
const EXCERPT_CHARACTERS: usize = 50;

/// The innermost calls first.
pub(super) struct Backtrace {
    calls: Vec<Call>,
    /// Whether there may have been more.
    is_cut_short: bool,
}

/// The operation that failed, or a call that has a frame.
struct Call {
    /// That of its first place.
    site: u32,
    /// Its own, and then those of the calls that it was inlined through.
    places: Vec<Place>,
    /// Such as `n = 3`.
    variables: Vec<String>,
}

struct Place {
    file: File,
    start: usize,
    end: usize,
    procedure: Option<Name>,
}

impl Backtrace {
    /// A cell in which the instance leaves the backtrace of each error that it reports.
    pub(super) fn keep_latest(
        instance: &mut Instance,
        loader: Loader,
    ) -> Rc<RefCell<Option<Backtrace>>> {
        let latest = Rc::new(RefCell::new(None));
        let cell = latest.clone();
        instance.witness = Some(Rc::new(move |instance, site, beneath| {
            cell.replace(Some(Backtrace::new(instance, &loader, site, beneath)));
        }));
        latest
    }

    fn new(instance: &Instance, loader: &Loader, failed_site: u32, beneath: &[Value]) -> Backtrace {
        let mut frames = instance.heap.waiting_frames(beneath);
        let examined = frames.by_ref().take(MOST_FRAMES_EXAMINED);
        let waiting = examined.filter_map(|frame| Call::of(instance, loader, frame));
        let mut calls: Vec<Call> = waiting.take(MOST_CALLS).collect();
        // The operation that has failed may have a frame.
        if let Some(failed) = Call::at(instance, failed_site)
            && calls.first().is_none_or(|first| first.site != failed.site)
        {
            calls.insert(0, failed);
        }
        let is_cut_short = calls.len() > MOST_CALLS || frames.next().is_some();
        calls.truncate(MOST_CALLS);
        Backtrace { calls, is_cut_short }
    }

    /// Its first few calls, as lines.
    pub(super) fn draw(&self, count: usize) -> String {
        if self.calls.is_empty() {
            return "no calls were waiting\n".into();
        }
        let mut text = String::new();
        for (number, call) in self.calls.iter().enumerate().take(count) {
            for (index, place) in call.places.iter().enumerate() {
                let label = if index == 0 { number.to_string() } else { String::new() };
                _ = writeln!(text, "{label:>3}  {place}");
            }
            for variable in &call.variables {
                _ = writeln!(text, "       {variable}");
            }
        }
        let kept_count = self.calls.len();
        if count < kept_count {
            let which = if self.is_cut_short { "the innermost" } else { "all" };
            _ = writeln!(text, "  … `,backtrace {kept_count}` shows {which} {kept_count} calls");
        } else if self.is_cut_short {
            text += "  … deeper calls were not kept\n";
        }
        text
    }
}

impl Call {
    /// A call with no variables, unless the site is in the standard library.
    fn at(instance: &Instance, site: u32) -> Option<Call> {
        let mut sites = instance.places.visible_sites(std::iter::once(site)).peekable();
        let mut call = Call { site: *sites.peek()?, places: Vec::new(), variables: Vec::new() };
        for site in sites {
            let site = &instance.places.sites[site as usize];
            let (file, start, end) = site.span?;
            let file = instance.places.files[file as usize].clone();
            let procedure = site.procedure.clone();
            call.places.push(Place { file, start: start as usize, end: end as usize, procedure });
        }
        Some(call)
    }

    /// The call or the failed operation that a frame stands for, if that is the program's own.
    fn of(instance: &Instance, loader: &Loader, frame: Frame) -> Option<Call> {
        if let Some(PostMortem { site, variables }) = PostMortem::of(frame) {
            let mut call = Call::at(instance, site)?;
            for variable in variables.list_elements() {
                let pair = variable.as_pair()?;
                let name = instance.symbols.name(pair.car.get().as_symbol()?);
                call.add_variable(name, &show(instance, pair.cdr.get()));
            }
            return Some(call);
        }
        let mut call = Call::at(instance, frame.code.site()?)?;
        for HeldVariable { name, word, is_double } in loader.held_variables(frame.code) {
            let mut contents = String::new();
            if is_double {
                _ = write_flonum(&mut contents, f64::from_bits(frame.slots[word]));
            } else {
                // SAFETY: the frame's code says that this word holds a live value.
                contents = show(instance, unsafe { Value::from_bits(frame.slots[word]) });
            }
            call.add_variable(&name, &contents);
        }
        Some(call)
    }

    fn add_variable(&mut self, name: &str, contents: &str) {
        let line = format!("{name} = {contents}");
        // The optimiser may hold one variable in two forms.
        if !self.variables.contains(&line) {
            self.variables.push(line);
        }
    }
}

/// The value of a variable. One that is assigned lives in a box.
fn show(instance: &Instance, value: Value) -> String {
    pretty::brief(instance, value.as_fields(Kind::Box).map_or(value, |fields| fields[0].get()))
}

impl std::fmt::Display for Place {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (line, column) = line_and_column(&self.file.text, self.start);
        write!(out, "{}:{line}:{column}", self.file.name)?;
        if let Some(procedure) = &self.procedure {
            write!(out, " in {procedure}")?;
        }
        let source = self.file.text.get(self.start..self.end).unwrap_or_default();
        let first_line = source.lines().next().unwrap_or_default();
        let excerpt: String = first_line.chars().take(EXCERPT_CHARACTERS).collect();
        write!(out, ": {excerpt}{}", if excerpt.len() < source.len() { " …" } else { "" })
    }
}
