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

use super::console::print;
use crate::cps::Name;

type LineEditor = Editor<Helper, DefaultHistory>;

pub(super) enum Prompt {
    Terminal(Box<LineEditor>),
    /// Lines come through the program's own port, so that it can read those that follow.
    Pipe,
}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".pronk_history"))
}

impl Prompt {
    pub(super) fn new() -> Prompt {
        if !std::io::stdin().is_terminal() {
            return Prompt::Pipe;
        }
        let config = Config::builder()
            .auto_add_history(true)
            .check_cursor_position(true)
            .completion_type(CompletionType::List);
        let Ok(mut editor) = Editor::with_config(config.build()) else { return Prompt::Pipe };
        if let Some(file) = history_file() {
            // The REPL is as good without a history.
            _ = editor.load_history(&file);
        }
        _ = print(&concat!("pronk ", env!("CARGO_PKG_VERSION"), ". Ctrl-D leaves.\n"));
        Prompt::Terminal(Box::new(editor))
    }

    /// The next entry, unless the input has ended. `names` gives what Tab completes.
    pub(super) fn entry(
        &mut self,
        instance: &mut Instance,
        names: impl FnOnce() -> Vec<Name>,
    ) -> Result<Option<String>, String> {
        match self {
            Prompt::Terminal(editor) => typed_entry(editor, names()),
            Prompt::Pipe => match piped_entry(instance) {
                Ok(text) if text.is_empty() => Ok(None),
                Ok(text) => Ok(Some(text)),
                Err(Failure::Error(error)) => Err(error.message),
                Err(_) => Err("a line of the input does not fit in the heap".into()),
            },
        }
    }
}

fn typed_entry(editor: &mut LineEditor, names: Vec<Name>) -> Result<Option<String>, String> {
    editor.set_helper(Some(Helper { names, brackets: MatchingBracketHighlighter::default() }));
    let typed = while_terminal_blocks(|| editor.readline("> "));
    match typed {
        Ok(text) => {
            if let Some(file) = history_file() {
                _ = editor.append_history(&file);
            }
            Ok(Some(text))
        }
        Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
        Err(ReadlineError::Eof) => Ok(None),
        Err(error) => Err(format!("cannot read from the terminal: {error}")),
    }
}

/// The editor cannot wait for a terminal that another program has left non-blocking. The flag is
/// shared with that program, so it is put back afterwards.
fn while_terminal_blocks<T>(edit: impl FnOnce() -> T) -> T {
    // SAFETY: this only reads the flags of a descriptor.
    let flags = unsafe { libc::fcntl(libc::STDIN_FILENO, libc::F_GETFL) };
    if flags < 0 || flags & libc::O_NONBLOCK == 0 {
        return edit();
    }
    // SAFETY: this only sets them.
    let set_flags = |flags: i32| unsafe { libc::fcntl(libc::STDIN_FILENO, libc::F_SETFL, flags) };
    set_flags(flags & !libc::O_NONBLOCK);
    let result = edit();
    set_flags(flags);
    result
}

fn leaves_a_datum_open(text: &str) -> bool {
    let read = Reader::new(text, 0, false).read_all(&mut Datums::default());
    read.is_err_and(|error| error.is_incomplete)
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
    // Looking at the first character fetches the first line.
    (&mut lines).peek();
    while leaves_a_datum_open(&lines.text[lines.position..]) {
        // Reading a datum fetches the lines that it needs. Any error is reported later, when the
        // session reads the whole entry.
        let datum = Reader::over(&mut lines, 0, false).read(&mut Datums::default());
        if !matches!(datum, Ok(Some(_))) {
            break;
        }
    }
    match lines.ending {
        Some(Err(failure)) => Err(failure),
        Some(Ok(())) | None => Ok(lines.text),
    }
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
