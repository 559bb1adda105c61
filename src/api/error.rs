//! The one type of error.

use pronk_runtime::Stop;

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
/// # Ok::<(), pronk::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    report: String,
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
    /// The program used `exit`, with this status.
    Exited(i32),
}

impl Error {
    /// An error that a host function can give. The program stops with it, at the call.
    pub fn new(message: impl std::fmt::Display) -> Error {
        Error { kind: ErrorKind::Failed, report: format!("error: {message}") }
    }

    /// What sort of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What is wrong, in one line with no place.
    pub fn message(&self) -> &str {
        let line = self.report.lines().next().unwrap_or_default();
        line.strip_prefix("error: ").unwrap_or(line)
    }

    pub(super) fn rejected(diagnostic: &Diagnostic, sources: &Sources) -> Error {
        Error { kind: ErrorKind::Rejected, report: diagnostic.render(sources, false) }
    }

    pub(super) fn unplaced(message: impl std::fmt::Display) -> Error {
        Error { kind: ErrorKind::Rejected, ..Error::new(message) }
    }

    pub(super) fn stopped(stop: Stop) -> Error {
        let (kind, report) = match stop {
            Stop::Error(report) => (ErrorKind::Failed, report),
            Stop::Interrupted(report) => (ErrorKind::Interrupted, report),
            Stop::Exit(status) => {
                (ErrorKind::Exited(status), format!("the program exited with status {status}"))
            }
        };
        Error { kind, report: report.trim_end().to_owned() }
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.report)
    }
}

impl std::error::Error for Error {}
