//! The report of an error that ends a run: its message, its place and its backtrace.

use super::backtrace::Backtrace;
use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Outcome, Report};
use crate::abi::object::Pair;
use crate::abi::value::Value;
use crate::data::printer::describe;
use crate::vm::instance::Instance;

/// How many irritants a report shows.
pub(crate) const IRRITANTS_SHOWN: usize = 16;

/// How far a backtrace goes when someone is waiting for it. To count all the frames of a runaway
/// recursion would take longer than it took to make them.
pub const MOST_FRAMES_EXAMINED: usize = 1_000_000;

impl Instance {
    /// The whole report. The backtrace goes on in each of the captured continuations `beneath`.
    pub(super) fn report(&self, message: &str, site: u32, beneath: &[Value]) -> Box<Report> {
        self.report_within(message, site, beneath, usize::MAX)
    }

    /// The report of an interrupt, which must come at once.
    pub(super) fn report_interrupt(&self, site: u32) -> Box<Report> {
        let mut report = self.report_within("interrupted", site, &[], MOST_FRAMES_EXAMINED);
        if self.heap.frames().nth(MOST_FRAMES_EXAMINED).is_some() {
            report.text.push_str("  … deeper calls were not counted\n");
        }
        report
    }

    fn report_within(
        &self,
        message: &str,
        site: u32,
        beneath: &[Value],
        most_frames: usize,
    ) -> Box<Report> {
        if let Some(witness) = &self.witness {
            witness(self, site, beneath);
        }
        let mut sites = self.call_sites(site, beneath, most_frames).flat_map(|site| {
            let host = Descriptor::host_at(site).map(|_| site);
            host.into_iter().chain(self.places.visible_sites(std::iter::once(site)))
        });
        self.report_of_sites(message, &mut sites)
    }

    /// The report for a backtrace that is given.
    pub(super) fn report_of_sites(
        &self,
        message: &str,
        sites: &mut dyn Iterator<Item = u32>,
    ) -> Box<Report> {
        let backtrace = Backtrace::new(self, sites);
        let mut text = format!("error: {message}\n");
        backtrace.draw(&mut text);
        Box::new(Report { text, lines: backtrace.lines })
    }

    /// What follows the first line of a report. Every site must have a span.
    pub(crate) fn draw_backtrace(&self, sites: &mut dyn Iterator<Item = u32>) -> String {
        let mut drawing = String::new();
        Backtrace::new(self, sites).draw(&mut drawing);
        drawing
    }

    /// A list of some sites, as fixnums.
    pub(crate) fn list_of_sites(&mut self, sites: Vec<u32>) -> Outcome {
        self.heap.check_size(sites.len() * size_of::<Pair>())?;
        let sites = sites.into_iter().map(|site| Value::index(site as usize));
        Ok(self.heap.list(sites, Value::NULL))
    }

    /// The first line of a report: a message, and then the first few irritants.
    pub(crate) fn headline(
        &self,
        mut message: String,
        irritants: &mut dyn Iterator<Item = Value>,
    ) -> String {
        for (index, irritant) in irritants.enumerate() {
            message.push(' ');
            if index == IRRITANTS_SHOWN {
                message.push('…');
                break;
            }
            message.push_str(&describe(self, irritant));
        }
        message
    }

    /// The innermost site in the program's own source that led here.
    pub(crate) fn place(&self, site: u32) -> Option<u32> {
        self.trace(site, &[]).next()
    }
}

/// A size in the largest unit that is exact or leaves two digits.
pub fn describe_size(size_in_bytes: usize) -> String {
    for (unit_in_bytes, unit) in [(1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB")] {
        let count = size_in_bytes / unit_in_bytes;
        let is_exact = count > 0 && size_in_bytes.is_multiple_of(unit_in_bytes);
        if is_exact || count >= 10 {
            return format!("{count} {unit}");
        }
    }
    format!("{size_in_bytes} bytes")
}
