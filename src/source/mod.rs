//! Source files, places in them, and the messages and listings that refer to those places.

mod diagnostic;
mod files;
mod listing;
mod load;
mod snapshot;

pub use self::diagnostic::Diagnostic;
pub(crate) use self::diagnostic::Severity;
pub use self::files::{File, FileId, Sources, Span};
pub(crate) use self::files::{Provided, line_starts};
pub(crate) use self::listing::{Listing, Section};
pub(crate) use self::snapshot::{Finding, Snapshot};
