//! Source files, places in them, and messages about those places.

mod diagnostic;
mod files;
mod load;
mod snapshot;

pub use self::diagnostic::Diagnostic;
pub(crate) use self::diagnostic::Severity;
pub(crate) use self::files::line_starts;
pub use self::files::{File, FileId, Sources, Span};
pub(crate) use self::snapshot::{Finding, Snapshot};
