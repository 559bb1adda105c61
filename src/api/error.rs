//! The one type of error.

use std::fmt::{self, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use super::place::{Frame, Place};
use super::value::{Handle, Value};
use crate::source::{Diagnostic, Sources};

/// Why something could not be done. It displays as the report that the `pronk` command would
/// print, with the place in the source and, for a run, the backtrace.
///
/// ```
/// use pronk::{ErrorKind, Instance, Options, Program};
///
/// let program = Program::parse("first.cps", "pronk-cps 1 fun @main() { return car(5) }")?;
/// let error = Instance::new(&program, &Options::new())?.run().unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Failed);
/// assert_eq!(error.message(), "car: expected a pair, got 5");
/// assert!(error.to_string().contains("first.cps:1:34"));
/// assert_eq!(error.place().map(|place| place.line()), Some(1));
/// # Ok::<(), pronk::Error>(())
/// ```
#[derive(Clone)]
pub struct Error(Arc<Details>);

/// A result whose error is pronk's, unless another is named.
pub type Result<T, E = Error> = std::result::Result<T, E>;

type HostError = dyn std::error::Error + Send + Sync;

pub(super) struct Details {
    pub(super) kind: ErrorKind,
    pub(super) report: String,
    pub(super) place: Option<Place>,
    pub(super) frames: Vec<Frame>,
    pub(super) raised: Option<Value>,
    pub(super) source: Option<Arc<HostError>>,
    /// If it has ended a run, any handle of that run's instance, by which the instance knows it.
    pub(super) origin: Option<Handle>,
}

/// The sorts of [`Error`].
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A program is ill-formed, or cannot be compiled.
    Rejected,
    /// A run ended with an error or a full heap, or the host passed something wrong.
    Failed,
    /// A run was stopped by an [`Interrupter`](crate::Interrupter).
    Interrupted,
    /// A run has no [fuel](crate::Options::fuel) left. If it [is paused](crate::Instance::is_paused),
    /// it can go on.
    OutOfFuel,
    /// The program used `exit`, with this status.
    Exited(i32),
    /// A callback has jumped to a continuation outside the host function that called it. The program
    /// goes on there once that function has returned.
    Escaped,
}

impl Details {
    pub(super) fn new(kind: ErrorKind, report: String) -> Details {
        let frames = Vec::new();
        Details { kind, report, place: None, frames, raised: None, source: None, origin: None }
    }

    fn of_message(kind: ErrorKind, message: impl Display) -> Details {
        Details::new(kind, format!("error: {message}"))
    }

    pub(super) fn message(&self) -> &str {
        let line = self.report.lines().next().unwrap_or_default();
        line.strip_prefix("error: ").unwrap_or(line)
    }

    pub(super) fn into_error(self) -> Error {
        Error(Arc::new(self))
    }
}

/// The errors that a host function can give. The program can catch them.
impl Error {
    /// An error with only a message.
    #[cold]
    pub fn new(message: impl Display) -> Error {
        Error::of_kind(ErrorKind::Failed, message)
    }

    /// An error of the host's own type. If the program does not catch it, or raises it again, it is
    /// the [`source`](std::error::Error::source) of the error that ends the run.
    #[cold]
    pub fn host(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        match error.into().downcast::<Error>() {
            Ok(error) => *error,
            Err(other) => {
                let details = Details::of_message(ErrorKind::Failed, &other);
                Details { source: Some(other.into()), ..details }.into_error()
            }
        }
    }

    /// An error that raises a value, as Scheme's `raise` does.
    pub fn raise(value: impl Into<Value>) -> Error {
        let details = Details::of_message(ErrorKind::Failed, "uncaught exception:");
        Details { raised: Some(value.into()), ..details }.into_error()
    }
}

impl Error {
    /// What sort of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What is wrong, in one line with no place.
    pub fn message(&self) -> &str {
        self.0.message()
    }

    /// Where in the source a program was rejected, or a run was stopped.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The backtrace of a run: first its place, and then the calls that led there, up to a thousand
    /// in all. Tail calls and the calls of a language's own library are left out.
    pub fn frames(&self) -> &[Frame] {
        &self.0.frames
    }

    /// The exception that nothing caught. A check that fails raises none, unless the program has a
    /// handler that makes one of it.
    pub fn raised(&self) -> Option<&Value> {
        self.0.raised.as_ref()
    }

    pub(super) fn of_kind(kind: ErrorKind, message: impl Display) -> Error {
        Details::of_message(kind, message).into_error()
    }

    pub(super) fn rejected(diagnostic: &Diagnostic, sources: &Sources) -> Error {
        let details = Details::new(ErrorKind::Rejected, diagnostic.render(sources, false));
        let place = diagnostic.span.and_then(|span| Place::of_span(span, sources));
        Details { place, ..details }.into_error()
    }

    pub(super) fn unplaced(message: impl Display) -> Error {
        Error::of_kind(ErrorKind::Rejected, message)
    }

    pub(super) fn details(&self) -> &Details {
        &self.0
    }

    pub(super) fn is_only_a_message(&self) -> bool {
        matches!(*self.0, Details { place: None, raised: None, source: None, origin: None, .. })
    }

    /// The source of an error that this one has caused: the host's own error if there is one.
    pub(super) fn into_source(self) -> Arc<HostError> {
        self.0.source.clone().unwrap_or_else(|| Arc::new(self))
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Error {
        Error::host(error)
    }
}

impl From<Box<HostError>> for Error {
    fn from(error: Box<HostError>) -> Error {
        Error::host(error)
    }
}

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.report)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { kind, report, raised, source, .. } = &*self.0;
        let mut fields = out.debug_struct("Error");
        fields.field("kind", kind).field("report", report);
        fields.field("raised", raised).field("source", source).finish()
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.0.source.as_deref()?)
    }
}

// An error never changes, so no panic can leave one half changed. Only its source might not say so.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}
