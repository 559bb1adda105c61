//! Looking for a file in a list of directories.

use std::path::{Path, PathBuf};

use pronk_runtime::os_text;

use crate::source::Sources;

/// The directory that a source file is in. Text that came from no file is in the current one.
pub fn directory_of(file: &Path) -> PathBuf {
    file.parent().map(Path::to_owned).unwrap_or_default()
}

/// The file `name` in the first directory that has it, or else a sentence that lists the places.
pub fn first_file<'a>(
    sources: &mut Sources,
    directories: impl IntoIterator<Item = &'a PathBuf>,
    name: &str,
) -> Result<PathBuf, String> {
    let mut tried: Vec<String> = Vec::new();
    for directory in directories {
        let candidate = directory.join(os_text::encode(name));
        if sources.is_file(&candidate) {
            return Ok(candidate);
        }
        let quoted = format!("`{}`", candidate.display());
        if !tried.contains(&quoted) {
            tried.push(quoted);
        }
    }
    Err(format!("looked for {}", tried.join(", ")))
}
