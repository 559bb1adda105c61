//! Where the REPL's input comes from: a terminal with an editor, or a pipe.
//!
//! An *entry* is as many lines as it takes to leave no datum open.

use std::io::IsTerminal;
use std::path::PathBuf;

use pronk_runtime::reader::{Datums, Input, Reader};
use pronk_runtime::{Failure, Instance, Outcome};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter, MatchingBracketHighlighter};
use rustyline::history::DefaultHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor};

use crate::cps::Name;

pub(super) enum Prompt {
    Terminal(Box<Editor<Helper, DefaultHistory>>),
    /// Lines come through the program's own port, so that it can read those that follow.
    Pipe,
}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".pronk_history"))
}

impl Prompt {
    pub(super) fn new() -> Prompt {
        let config = Config::builder()
            .auto_add_history(true)
            .check_cursor_position(true)
            .completion_type(CompletionType::List);
        let editor = std::io::stdin().is_terminal().then(|| Editor::with_config(config.build()));
        let Some(Ok(mut editor)) = editor else { return Prompt::Pipe };
        // The REPL is as good without a history.
        _ = history_file().map(|file| editor.load_history(&file));
        _ = super::print(&concat!("pronk ", env!("CARGO_PKG_VERSION"), ". Ctrl-D leaves.\n"));
        Prompt::Terminal(editor.into())
    }

    /// The next entry, unless the input has ended. `names` gives what Tab completes.
    pub(super) fn entry(
        &mut self,
        instance: &mut Instance,
        names: impl FnOnce() -> Vec<Name>,
    ) -> Result<Option<String>, String> {
        let Prompt::Terminal(editor) = self else {
            return match piped_entry(instance) {
                Ok(text) => Ok(Some(text).filter(|text| !text.is_empty())),

                Err(Failure::Error(error)) => Err(error.message),
                Err(_) => Err("a line of the input does not fit in the heap".into()),
            };
        };
        editor.set_helper(Some(Helper { names: names(), brackets: Default::default() }));
        match editor.readline("> ") {
            Ok(text) => {
                _ = history_file().map(|file| editor.append_history(&file));
                Ok(Some(text))
            }
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            Err(ReadlineError::Eof) => Ok(None),
            Err(error) => Err(format!("cannot read from the terminal: {error}")),
        }
    }
}

fn leaves_a_datum_open(text: &str) -> bool {
    Reader::new(text, 0, false).read_all(&mut Datums::default()).is_err_and(|it| it.is_incomplete)
}

/// The text of an entry, which grows by a line whenever a reader comes to its end.
struct Lines<'a> {
    instance: &'a mut Instance,
    text: String,
    position: usize,
    /// `Some` once no more lines can be had.
    ending: Option<Outcome<()>>,
}

impl Input for &mut Lines<'_> {
    fn peek(&mut self) -> Option<char> {
        if self.position == self.text.len() && self.ending.is_none() {
            match self.instance.read_input_line() {
                Ok(Some(line)) => self.text.extend([&line, "\n"]),
                other => self.ending = Some(other.map(drop)),
            }
        }
        self.text[self.position..].chars().next()
    }

    fn advance(&mut self, length: usize) {
        self.position += length;
    }
}

/// Empty only at the end of the input.
fn piped_entry(instance: &mut Instance) -> Outcome<String> {
    let mut lines = Lines { instance, text: String::new(), position: 0, ending: None };
    (&mut lines).peek();
    while leaves_a_datum_open(&lines.text[lines.position..])
        && let Ok(Some(_)) = Reader::over(&mut lines, 0, false).read(&mut Datums::default())
    {}
    lines.ending.unwrap_or(Ok(())).map(|()| lines.text)
}

/// What the editor knows of Scheme.
pub(super) struct Helper {
    names: Vec<Name>,
    brackets: MatchingBracketHighlighter,
}

impl rustyline::Helper for Helper {}

impl rustyline::hint::Hinter for Helper {
    type Hint = String;
}

impl Validator for Helper {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let is_open = leaves_a_datum_open(context.input());
        Ok(if is_open { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Helper {
    /// Where the last word of some text begins, and the names that it may be the start of.
    fn completions(&self, text: &str) -> (usize, Vec<String>) {
        let is_in_word = |letter: char| !letter.is_whitespace() && !"()[]'`,\";".contains(letter);
        let start = text.trim_end_matches(is_in_word).len();
        let word = &text[start..];
        let names = self.names.iter().filter(|name| !word.is_empty() && name.starts_with(word));
        (start, names.map(ToString::to_string).collect())
    }
}

impl Completer for Helper {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.completions(&line[..at]))
    }
}

impl Highlighter for Helper {
    fn highlight<'line>(&self, line: &'line str, at: usize) -> std::borrow::Cow<'line, str> {
        self.brackets.highlight(line, at)
    }

    fn highlight_char(&self, line: &str, at: usize, kind: CmdKind) -> bool {
        self.brackets.highlight_char(line, at, kind)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_word_is_completed() {
        let names = ["vector-ref", "vector-set!", "values"].map(Name::from).to_vec();
        let helper = Helper { names, brackets: Default::default() };
        assert_eq!(helper.completions("(λ (vector-s"), (5, vec!["vector-set!".to_owned()]));
        assert_eq!(helper.completions("(values "), (8, Vec::new()));
    }
}
