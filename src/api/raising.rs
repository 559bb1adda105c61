//! How an error goes into a program, and how one comes out.
//!
//! A host's error goes in as a failure of the kind `host`. Its details are a list of the error, as a
//! Rust object, and then any value that is to be raised in its place. The program's exception keeps
//! those details, and gives them to `set-raised!` if nothing catches it.

use pronk_runtime::{Category, Failure, Raised, Report, Stop, Value as Word};

use super::error::{Details, Error, ErrorKind};
use super::heap::Heap;
use super::place::Frame;

/// How many of the innermost frames an error keeps.
const MOST_FRAMES: usize = 1000;

/// Into the program.
impl Heap<'_> {
    /// The failure of a host function that has given an error.
    #[cold]
    pub(super) fn failure(&mut self, error: Error) -> Failure {
        let has_arisen_here = self.has_arisen_here(&error);
        match error.kind() {
            ErrorKind::Exited(status) if has_arisen_here => Failure::Exit(status),
            ErrorKind::Interrupted if has_arisen_here => Failure::Interrupted,
            ErrorKind::OutOfFuel if has_arisen_here => Failure::OutOfFuel,
            _ if error.is_only_a_message() => Failure::error(error.message(), &[]),
            _ => self.carrying(&error).unwrap_or_else(|other| Failure::error(other.message(), &[])),
        }
    }

    /// A failure whose details lead to an error.
    fn carrying(&mut self, error: &Error) -> Result<Failure, Error> {
        let is_of_host = error.details().origin.is_none();
        // What another instance has raised means nothing in this one.
        let raised = error.raised().filter(|_| is_of_host || self.has_arisen_here(error));
        let raised = raised.map(|value| self.word(value)).transpose()?;
        let carrier = self.host(error.clone())?;
        let details = self.instance.heap.list([carrier].into_iter().chain(raised), Word::NULL);
        let irritant = raised.filter(|_| is_of_host);
        Ok(Failure::categorized(Category::Host(details), error.message(), irritant.as_slice()))
    }

    pub(super) fn has_arisen_here(&mut self, error: &Error) -> bool {
        error.details().origin.as_ref().is_some_and(|origin| self.held(origin).is_ok())
    }
}

/// Out of the program.
impl Heap<'_> {
    /// The error of a run that has just stopped.
    #[cold]
    pub(super) fn stopped(&mut self, stop: Stop) -> Error {
        let raised = self.instance.take_raised();
        let mut details = match stop {
            Stop::Error(report) => self.reported(ErrorKind::Failed, &report),
            Stop::Interrupted(report) => self.reported(ErrorKind::Interrupted, &report),
            Stop::OutOfFuel(report) => self.reported(ErrorKind::OutOfFuel, &report),
            Stop::Exit(status) => {
                let report = format!("the program exited with status {status}");
                Details::new(ErrorKind::Exited(status), report)
            }
            Stop::SetAside => {
                unreachable!("only a future has a run set aside, and it resumes that")
            }
        };
        details.origin = Some(self.hold(Word::FALSE));
        match raised {
            Some(raised) if details.kind == ErrorKind::Failed => self.about(raised, details),
            _ => details.into_error(),
        }
    }

    fn reported(&self, kind: ErrorKind, report: &Report) -> Details {
        let lines = report.lines.iter().take(MOST_FRAMES);
        let frames: Vec<Frame> =
            lines.filter_map(|&line| Frame::of_line(line, &self.instance.places)).collect();
        let place = frames.first().map(|frame| frame.place().clone());
        Details { place, frames, ..Details::new(kind, report.text.trim_end().to_owned()) }
    }

    /// Completes an error with what the program says that it is about.
    fn about(&mut self, raised: Raised, mut details: Details) -> Error {
        details.raised = (raised.value != Word::ABSENT).then(|| self.value(raised.value));
        let Some(carried) = self.carried_error(raised.details) else { return details.into_error() };
        if self.has_arisen_here(&carried) && details.message().ends_with(carried.message()) {
            // It has only passed from a callback through a host function, and its place is the better.
            return carried;
        }
        match carried.raised() {
            Some(value) if carried.details().origin.is_none() => {
                details.raised = Some(value.clone())
            }
            _ => details.source = Some(carried.into_source()),
        }
        details.into_error()
    }

    /// The error that the details of a failure lead to, if it was a host's.
    fn carried_error(&mut self, details: Word) -> Option<Error> {
        let carrier = self.hosted::<Error>(details.list_elements().next()?).ok()?;
        Some(carrier.borrow().ok()?.clone())
    }
}
