//! All that a compilation has learnt from the file system.
//!
//! A front end looks at files only through [`Sources`](super::Sources), and is otherwise a function
//! of its arguments. So a compilation that would find the same things would make the same program,
//! and one can be repeated from its snapshot when the files have changed or gone.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use pronk_runtime::Constant;
use serde::{Deserialize, Serialize};

/// What there was at a path.
#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
pub(crate) enum Finding {
    /// No regular file.
    Absent,
    /// A regular file, which was not read.
    Present,
    /// A file with this text.
    Text(Arc<str>),
}

/// The paths that have been read or searched, as they were given.
#[derive(Clone, Default, Debug, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    findings: BTreeMap<OsString, Finding>,
    is_volatile: bool,
    /// What the program's own code has learnt from outside while it was compiled, in order. Each is
    /// `None` if it has no written form.
    pub(super) observations: Vec<Option<Constant>>,
    /// How many of those a replay has come to.
    pub(super) replayed_count: usize,
    /// Sums up what the front end made, if that depends on the program's own code.
    pub(super) fingerprint: Option<u64>,
}

impl Snapshot {
    /// Adds a finding. The first for a path stands, except that a text tells more than `Present`.
    pub(crate) fn note(&mut self, path: &Path, finding: Finding) {
        let known = self.findings.entry(path.into()).or_insert_with(|| finding.clone());
        match (&*known, &finding) {
            (Finding::Present, Finding::Text(_)) => *known = finding,
            (Finding::Text(_), Finding::Present) => {}
            _ => self.is_volatile |= *known != finding,
        }
    }

    /// Whether the findings leave open what the compilation made, as when a file changed between
    /// two readings, or a macro read the clock. Its result must then not be cached.
    pub(crate) fn is_volatile(&self) -> bool {
        self.is_volatile || !self.observations.is_empty()
    }

    pub(crate) fn findings(&self) -> impl Iterator<Item = (&Path, &Finding)> {
        self.findings.iter().map(|(path, finding)| (Path::new(path), finding))
    }

    /// The files that have been read.
    pub(crate) fn texts(&self) -> impl Iterator<Item = (&Path, &Arc<str>)> {
        self.findings().filter_map(|(path, finding)| match finding {
            Finding::Text(text) => Some((path, text)),
            Finding::Absent | Finding::Present => None,
        })
    }

    /// Makes it smaller, but good only for a replay, to which any other path is absent.
    pub(crate) fn forget_absences(&mut self) {
        self.findings.retain(|_, finding| *finding != Finding::Absent);
    }

    /// Its texts, with their paths taken from a folder.
    pub(crate) fn texts_under(&self, folder: &Path) -> Snapshot {
        let mut moved = Snapshot::default();
        for (path, text) in self.texts() {
            moved.note(&folder.join(path), Finding::Text(text.clone()));
        }
        moved
    }

    pub(super) fn finding(&self, path: &Path) -> &Finding {
        self.findings.get(path.as_os_str()).unwrap_or(&Finding::Absent)
    }
}
