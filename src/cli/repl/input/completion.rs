//! What Tab offers: a command, the name of a file inside a string, or else a name.

use pronk_runtime::reader::{LexemeKind, lexemes};
use rustyline::completion::Pair;

use crate::cps::Name;

/// The words that can be completed.
#[derive(Default)]
pub(in crate::cli::repl) struct Vocabulary {
    pub(in crate::cli::repl) names: Vec<Name>,
    /// Without their commas.
    pub(in crate::cli::repl) commands: Vec<&'static str>,
}

impl Vocabulary {
    /// Where the end of some text begins that can be completed, and what can take its place.
    pub(super) fn completions(&self, text: &str) -> (usize, Vec<Pair>) {
        if let Some(word) = text.trim_start().strip_prefix(',')
            && !word.contains(char::is_whitespace)
        {
            let commands = self.commands.iter().filter(|command| command.starts_with(word));
            let pair = |command| Pair {
                display: format!(",{command}"),
                replacement: format!("{command} "),
            };
            return (text.len() - word.len(), commands.map(pair).collect());
        }
        let Some(last) = lexemes(text).last().filter(|last| last.range.end == text.len()) else {
            return (text.len(), Vec::new());
        };
        let word = &text[last.range.start..];
        if last.kind == LexemeKind::Unfinished
            && let Some(path) = word.strip_prefix('"')
        {
            let (folder, start_of_name) =
                path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
            return (text.len() - start_of_name.len(), files(folder, start_of_name));
        }
        let names = self.names.iter().filter(|name| name.starts_with(word));
        let pair = |name: &Name| Pair { display: name.to_string(), replacement: name.to_string() };
        (last.range.start, names.map(pair).collect())
    }
}

/// The files of a folder whose names begin in some way. Both are spelt as in a string.
fn files(folder: &str, start_of_name: &str) -> Vec<Pair> {
    let folder = folder.replace("\\\"", "\"").replace("\\\\", "\\");
    let entries = std::fs::read_dir(if folder.is_empty() { "." } else { &folder });
    let mut files = Vec::new();
    for entry in entries.into_iter().flatten().flatten() {
        let Ok(name) = entry.file_name().into_string() else { continue };
        // Unlike a name as it stands, this has no character that a terminal would obey.
        let literal = pronk_runtime::printer::quoted(&name);
        let spelling = &literal[1..literal.len() - 1];
        let is_hidden = name.starts_with('.') && start_of_name.is_empty();
        if spelling.starts_with(start_of_name) && !is_hidden {
            let display = format!("{spelling}{}", if entry.path().is_dir() { "/" } else { "" });
            files.push(Pair { replacement: display.clone(), display });
        }
    }
    files.sort_by(|left, right| left.display.cmp(&right.display));
    files
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each text that Tab could make of one.
    fn completed(text: &str) -> Vec<String> {
        let names = ["vector-ref", "vector-set!", "values"].map(Name::from).to_vec();
        let vocabulary = Vocabulary { names, commands: vec!["time", "trace"] };
        let (start, pairs) = vocabulary.completions(text);
        pairs.iter().map(|pair| format!("{}{}", &text[..start], pair.replacement)).collect()
    }

    #[test]
    fn the_last_word_is_completed() {
        assert_eq!(completed("(λ (vector-s"), ["(λ (vector-set!"]);
        assert_eq!(completed("(values "), [""; 0]);
        assert_eq!(completed(",t"), [",time ", ",trace "]);
        assert_eq!(completed(",time `(,va"), [",time `(,values"]);
    }

    #[test]
    fn a_string_is_completed_as_the_name_of_a_file() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a \"b\".scm"), "").unwrap();
        std::fs::create_dir(folder.path().join("a folder")).unwrap();
        let start = format!("(f 'x #\\\" \"{}/a ", folder.path().display());
        assert_eq!(completed(&start), [format!("{start}\\\"b\\\".scm"), format!("{start}folder/")]);
    }
}
