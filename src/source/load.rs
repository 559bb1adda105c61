//! Looking at the file system, or at a snapshot of it.

use std::io::{self, ErrorKind, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use pronk_runtime::{Constant, Stream};

use super::diagnostic::Diagnostic;
use super::files::{BYTE_ORDER_MARK, File, FileId, Phase, Sources, Span};
use super::snapshot::{Finding, Snapshot};

impl Sources {
    /// Reads a file, or standard input for `-`.
    pub fn load(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        let name = name_of(path);
        let contents = self.read(path).map_err(|error| {
            Diagnostic::unplaced(format!("cannot read `{}`: {error}", name.display()))
        })?;
        let bytes = contents.strip_prefix(BYTE_ORDER_MARK.as_bytes()).unwrap_or(&contents);
        match std::str::from_utf8(bytes) {
            Ok(text) => Ok(self.add_as_if_read(path, text)),
            Err(error) => {
                // The file is added all the same, so that the message can show the line.
                let file = self.add_at(name, &String::from_utf8_lossy(bytes));
                let start = error.valid_up_to() as u32;
                let end = start + char::REPLACEMENT_CHARACTER.len_utf8() as u32;
                Err(Diagnostic::error(Span { file, start, end }, "this file is not UTF-8 text"))
            }
        }
    }

    /// Adds a text that a replay is to find at a path.
    pub(crate) fn add_as_if_read(&mut self, path: &Path, text: &str) -> FileId {
        let file = self.add_at(name_of(path), text);
        self.note(path, Finding::Text(self.file(file).text.clone()));
        file
    }

    /// Makes `load` and `is_file` find a text at a path, whatever is there.
    pub(crate) fn provide(&mut self, path: PathBuf, text: &Arc<str>) {
        Arc::make_mut(&mut self.provided).insert(path, text.clone());
    }

    /// The same as `load` for a running program, but never from the files that it carries.
    pub(crate) fn load_afresh(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        let carried = std::mem::take(&mut self.snapshot);
        let file = self.load(path);
        self.snapshot = carried;
        file
    }

    /// Whether a path leads to a regular file.
    pub(crate) fn is_file(&mut self, path: &Path) -> bool {
        if self.is_in_snapshot(path) {
            return *self.snapshot.finding(path) != Finding::Absent;
        }
        let is_file = self.provided.contains_key(path) || (self.may_read(path) && path.is_file());
        self.note(path, if is_file { Finding::Present } else { Finding::Absent });
        is_file
    }

    /// What `load` and `is_file` have found.
    pub(crate) fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// Makes `load` and `is_file` answer from a snapshot, and never look at the file system.
    pub(crate) fn replay(&mut self, snapshot: Snapshot) {
        self.snapshot = snapshot;
        self.phase = Phase::Replaying;
    }

    pub(crate) fn is_replaying(&self) -> bool {
        self.phase == Phase::Replaying
    }

    /// Goes on with the file system as it is from moment to moment, and records no more of it.
    /// Only the texts in `carried` stand in for it.
    pub(crate) fn begin_running(&mut self, carried: Snapshot) {
        self.snapshot = carried;
        self.phase = Phase::Running;
    }

    /// Notes that code which the compiler runs is about to look outside. In a replay it need not,
    /// if this gives what it found before.
    pub(crate) fn begin_observation(&mut self) -> Option<Constant> {
        let snapshot = &mut self.snapshot;
        match self.phase {
            Phase::Recording => snapshot.observations.push(None),
            Phase::Replaying => {
                snapshot.replayed_count += 1;
                return snapshot.observations.get(snapshot.replayed_count - 1)?.clone();
            }
            Phase::Running => {}
        }
        None
    }

    /// Notes what the code has found.
    pub(crate) fn end_observation(&mut self, result: Constant) {
        if let (Phase::Recording, Some(latest)) =
            (self.phase, self.snapshot.observations.last_mut())
        {
            *latest = Some(result);
        }
    }

    /// Notes the fingerprint of what the front end has made. In a replay, says if it is as it was.
    pub(crate) fn confirm(&mut self, fingerprint: Option<u64>) -> bool {
        let before = std::mem::replace(&mut self.snapshot.fingerprint, fingerprint);
        !self.is_replaying() || before == fingerprint
    }

    fn note(&mut self, path: &Path, finding: Finding) {
        if self.phase == Phase::Recording {
            self.snapshot.note(path, finding);
        }
    }

    /// Whether the file system may be asked about a path. In a sandbox it must go down from a folder
    /// by names alone. Any link that it then follows is one that the host has put there.
    fn may_read(&self, path: &Path) -> bool {
        let Some(folders) = &self.sandbox else { return true };
        let is_name = |part: Component| matches!(part, Component::Normal(_));
        let is_within = |folder: &PathBuf| {
            path.strip_prefix(folder).is_ok_and(|rest| rest.components().all(is_name))
        };
        path != Path::new("-") && folders.iter().any(is_within)
    }

    /// Whether the snapshot is to answer for a path.
    fn is_in_snapshot(&self, path: &Path) -> bool {
        match self.phase {
            Phase::Recording => false,
            Phase::Replaying => true,
            Phase::Running => matches!(self.snapshot.finding(path), Finding::Text(_)),
        }
    }

    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        if self.is_in_snapshot(path) {
            let Finding::Text(text) = self.snapshot.finding(path) else {
                return Err(ErrorKind::NotFound.into());
            };
            return Ok(text.as_bytes().to_vec());
        }
        if let Some(text) = self.provided.get(path) {
            return Ok(text.as_bytes().to_vec());
        }
        if !self.may_read(path) {
            return Err(io::Error::other("the sandbox does not allow this"));
        }
        self.has_been_outside |= self.sandbox.is_none();
        if path == Path::new("-") {
            return read_within_limit(Stream::Input, 0);
        }
        let file = std::fs::File::open(path)?;
        let size_in_bytes = file.metadata()?.len();
        read_within_limit(file, size_in_bytes)
    }
}

fn name_of(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("<stdin>") } else { path }
}

impl File {
    /// Whether its path now leads to other text.
    pub(crate) fn has_been_edited(&self) -> bool {
        let contents = std::fs::File::open(&self.path).and_then(|file| read_within_limit(file, 0));
        contents.is_ok_and(|contents| {
            contents.strip_prefix(BYTE_ORDER_MARK.as_bytes()).unwrap_or(&contents)
                != self.text.as_bytes()
        })
    }
}

fn read_within_limit(reader: impl Read, likely_bytes: u64) -> io::Result<Vec<u8>> {
    const LIMIT_IN_BYTES: u64 = 1 << 30;
    let too_large = || io::Error::other("it is larger than 1 GiB");
    if likely_bytes > LIMIT_IN_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(likely_bytes as usize);
    reader.take(LIMIT_IN_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LIMIT_IN_BYTES {
        return Err(too_large());
    }
    Ok(bytes)
}
