//! Telling whether the files that an entry was made from are still the same.
//!
//! Which files a program reads is known only once it has been compiled, so they cannot be in its
//! key. They are listed in its entry, and are read again before that is used. Times are not trusted.

use std::ffi::OsString;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::key::{Digest, digest};
use crate::source::{Finding, Snapshot, Sources};

/// A snapshot, with a digest for each text.
#[derive(Serialize, Deserialize)]
pub(crate) struct Evidence {
    facts: Vec<Fact>,
}

#[derive(Serialize, Deserialize)]
enum Fact {
    Searched { path: OsString, is_file: bool },
    Read { path: OsString, text: Digest },
}

impl Evidence {
    /// What a compilation has found, apart from the program's own file, which is in the key and
    /// may be a pipe. `None` if that cannot be checked later.
    pub(crate) fn of(snapshot: &Snapshot, program: &Path) -> Option<Evidence> {
        let mut facts = Vec::new();
        for (path, finding) in snapshot.findings() {
            facts.push(match finding {
                Finding::Absent => Fact::Searched { path: path.into(), is_file: false },
                Finding::Present => Fact::Searched { path: path.into(), is_file: true },
                Finding::Text(_) if path.as_os_str() == program => continue,
                Finding::Text(_) if path == Path::new("-") => return None,
                Finding::Text(text) => Fact::Read { path: path.into(), text: digest(&**text) },
            });
        }
        (!snapshot.is_volatile()).then_some(Evidence { facts })
    }

    /// Looks again through `sources`, whose snapshot is then the compilation's if all is the same.
    pub(crate) fn holds(&self, sources: &mut Sources) -> bool {
        self.facts.iter().all(|fact| match fact {
            Fact::Searched { path, is_file } => sources.is_file(path.as_ref()) == *is_file,
            // Only a regular file can be read here and then again by the compiler.
            Fact::Read { path, text } => {
                sources.is_file(path.as_ref())
                    && (sources.load(path.as_ref()))
                        .is_ok_and(|file| digest(&*sources.file(file).text) == *text)
            }
        })
    }
}
