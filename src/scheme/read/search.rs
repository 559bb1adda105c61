//! Looking for a file in a list of directories.

use std::path::{Path, PathBuf};

use pronk_runtime::os_text;

use crate::source::Sources;

/// The directory that a source file is in. Text that came from no file is in the current one.
pub fn directory_of(file: &Path) -> PathBuf {
    file.parent().map(Path::to_owned).unwrap_or_default()
}

/// The extensions of a library's file, best first. Programs too end in `.ss`, so that is looked for
/// only when no directory has a file with one of the others.
const LIBRARY_EXTENSIONS: [&[&str]; 2] = [&["pronk.sls", "sld", "sls"], &["pronk.ss", "ss"]];

/// The first of some files in the first directory that has any of them.
pub fn first_file<'a>(
    sources: &mut Sources,
    directories: impl IntoIterator<Item = &'a PathBuf>,
    names: &[impl AsRef<str>],
) -> Option<PathBuf> {
    for directory in directories {
        for name in names {
            let candidate = directory.join(os_text::encode(name.as_ref()));
            if sources.is_file(&candidate) {
                return Some(candidate);
            }
        }
    }
    None
}

/// The file of a library, given its possible paths without their extensions.
pub fn library_file(
    sources: &mut Sources,
    directories: &[PathBuf],
    stems: &[String],
) -> Option<PathBuf> {
    LIBRARY_EXTENSIONS.into_iter().find_map(|extensions| {
        let mut names = Vec::new();
        for extension in extensions {
            names.extend(stems.iter().map(|stem| format!("{stem}.{extension}")));
        }
        first_file(sources, directories, &names)
    })
}

/// A sentence that lists the places where a file would be.
pub fn places_tried<'a>(directories: impl IntoIterator<Item = &'a PathBuf>, name: &str) -> String {
    let mut tried: Vec<String> = Vec::new();
    for directory in directories {
        let quoted = format!("`{}`", directory.join(os_text::encode(name)).display());
        if !tried.contains(&quoted) {
            tried.push(quoted);
        }
    }
    format!("looked for {}", tried.join(", "))
}
