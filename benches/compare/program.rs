//! Benchmark programs: portable Scheme bodies that define `(run input)`.
//!
//! A file in `programs/` describes itself in its opening comment:
//!
//! ```scheme
//! ;;; kind: calls
//! ;;; input: (3 11)
//! ;;; answer: 16381
//! ```

use std::fs;
use std::path::Path;

use crate::Result;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/programs");

#[derive(Clone)]
pub struct Program {
    pub name: String,
    pub kind: String,
    /// One datum, which the driver reads from standard input.
    pub input: String,
    /// The result of `run`, as `write` prints it.
    pub answer: String,
    pub body: String,
}

impl Program {
    /// A program that the runner makes for itself.
    pub fn generated(name: String, body: String, input: u64, answer: u64) -> Self {
        Self {
            name,
            kind: "generated".into(),
            input: input.to_string(),
            answer: answer.to_string(),
            body,
        }
    }

    fn load(path: &Path) -> Result<Self> {
        let body = fs::read_to_string(path)?;
        let field = |name: &str| {
            let prefix = format!("{name}:");
            body.lines()
                .find_map(|line| line.trim_start_matches([';', ' ']).strip_prefix(&prefix))
                .map(|value| value.trim().to_owned())
                .ok_or_else(|| format!("no `{prefix}` line"))
        };
        Ok(Self {
            name: path.file_stem().unwrap_or_default().to_string_lossy().into(),
            kind: field("kind")?,
            input: field("input")?,
            answer: field("answer")?,
            body,
        })
    }

    fn is_called(&self, name: &str) -> bool {
        self.name == name || self.kind == name
    }
}

/// The portable programs.
pub fn load_all() -> Result<Vec<Program>> {
    load_folder(FOLDER)
}

/// Every program in a folder, with those of one kind together.
pub fn load_folder(folder: &str) -> Result<Vec<Program>> {
    load_files(folder, "scm")
}

/// The same, for programs in any language. Their descriptions need no semicolons.
pub fn load_files(folder: &str, extension: &str) -> Result<Vec<Program>> {
    let mut programs = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| format!("{folder}: {error}"))? {
        let path = entry?.path();
        if path.extension().is_some_and(|found| found == extension) {
            programs.push(
                Program::load(&path).map_err(|error| format!("{}: {error}", path.display()))?,
            );
        }
    }
    programs.sort_by(|one, other| (&one.kind, &one.name).cmp(&(&other.kind, &other.name)));
    Ok(programs)
}

/// The programs with one of these names or kinds. No names at all select every program.
pub fn select<'a>(programs: &'a [Program], names: &[String]) -> Result<Vec<&'a Program>> {
    for name in names {
        if !programs.iter().any(|program| program.is_called(name)) {
            let mut kinds: Vec<_> = programs.iter().map(|program| program.kind.as_str()).collect();
            kinds.dedup();
            let kinds = kinds.join(", ");
            return Err(
                format!("`{name}` is neither a program in {FOLDER} nor a kind ({kinds})").into()
            );
        }
    }
    let wanted =
        |program: &&Program| names.is_empty() || names.iter().any(|name| program.is_called(name));
    Ok(programs.iter().filter(wanted).collect())
}
