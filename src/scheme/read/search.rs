//! Looking for a file in a list of directories.

use std::path::{Path, PathBuf};

use pronk_runtime::os_text;
use pronk_runtime::reader::{Datum, Datums, Reader};

use crate::source::Sources;

/// The directory that a source file is in. Text that came from no file is in the current one.
pub fn directory_of(file: &Path) -> PathBuf {
    file.parent().map(Path::to_owned).unwrap_or_default()
}

/// The extensions of a library's file, best first.
const LIBRARY_EXTENSIONS: [&str; 3] = ["pronk.sls", "sld", "sls"];

/// Those that programs and included files have too.
const GENERAL_EXTENSIONS: [&str; 3] = ["pronk.ss", "ss", "scm"];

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

/// The file of a library, given its possible paths without their extensions. One with a general
/// extension counts only if no directory has another, and if it begins as a library does.
pub fn library_file(
    sources: &mut Sources,
    directories: &[PathBuf],
    stems: &[String],
) -> Option<PathBuf> {
    let names = |extensions: [&str; 3]| -> Vec<String> {
        let with = |extension| stems.iter().map(move |stem| format!("{stem}.{extension}"));
        extensions.into_iter().flat_map(with).collect()
    };
    if let Some(path) = first_file(sources, directories, &names(LIBRARY_EXTENSIONS)) {
        return Some(path);
    }
    let general_names = names(GENERAL_EXTENSIONS);
    for directory in directories {
        for name in &general_names {
            let candidate = directory.join(os_text::encode(name));
            if sources.is_file(&candidate) && may_be_library(sources, &candidate) {
                return Some(candidate);
            }
        }
    }
    None
}

/// Whether a file begins with a library, or has a fault there that its importer should hear of.
fn may_be_library(sources: &mut Sources, path: &Path) -> bool {
    let Ok(file) = sources.load(path) else { return true };
    let mut datums = Datums::default();
    let Ok(form) = Reader::new(&sources.file(file).text, 0, false).read(&mut datums) else {
        return true;
    };
    let Some(Datum::List(&[head, ..], _)) = form.map(|form| datums.get(form)) else { return false };
    matches!(datums.get(head), Datum::Symbol("library" | "define-library"))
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
