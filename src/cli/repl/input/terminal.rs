//! Entries from a terminal, by way of a line editor.

use std::borrow::Cow;
use std::cell::Cell;
use std::path::PathBuf;

use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::history::DefaultHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{
    Cmd, CompletionType, ConditionalEventHandler, Config, Context, Editor, Event, EventContext,
    EventHandler, KeyCode, KeyEvent, Modifiers, RepeatCount,
};

use super::completion::Vocabulary;
use super::shape::{indentation, leaves_a_datum_open, matching_bracket};

const PROMPT: &str = "> ";

/// The escapes that begin and end bold text in reverse video.
const MARK: &str = "\x1b[1;7m";
const END_OF_MARK: &str = "\x1b[0m";

pub(in crate::cli::repl) struct Terminal {
    editor: Editor<Helper, DefaultHistory>,
}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".pronk_history"))
}

impl Terminal {
    pub(super) fn new() -> Option<Terminal> {
        let config = Config::builder()
            .auto_add_history(true)
            .check_cursor_position(true)
            .completion_type(CompletionType::List);
        let mut editor = Editor::with_config(config.build()).ok()?;
        for key in [KeyEvent(KeyCode::Enter, Modifiers::NONE), KeyEvent::ctrl('J')] {
            editor.bind_sequence(key, EventHandler::Conditional(Box::new(IndentedNewline)));
        }
        if let Some(file) = history_file() {
            // The REPL is as good without a history.
            _ = editor.load_history(&file);
        }
        Some(Terminal { editor })
    }

    /// The next entry, unless the input has ended.
    pub(super) fn entry(&mut self, vocabulary: Vocabulary) -> Result<Option<String>, String> {
        self.editor.set_helper(Some(Helper { vocabulary, marked: Cell::new(None) }));
        match while_terminal_blocks(|| self.editor.readline(PROMPT)) {
            Ok(text) => {
                if let Some(file) = history_file() {
                    _ = self.editor.append_history(&file);
                }
                Ok(Some(text))
            }
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            Err(ReadlineError::Eof) => Ok(None),
            Err(error) => Err(format!("cannot read from the terminal: {error}")),
        }
    }

    /// How many columns it has, if standard output goes to it.
    pub(super) fn width(&mut self) -> Option<usize> {
        self.editor.dimensions().map(|(columns, _rows)| columns.into())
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

/// What Enter does while a datum is open.
struct IndentedNewline;

impl ConditionalEventHandler for IndentedNewline {
    fn handle(&self, _: &Event, _: RepeatCount, _: bool, context: &EventContext) -> Option<Cmd> {
        if !leaves_a_datum_open(context.line()) {
            return None;
        }
        let column = indentation(&context.line()[..context.pos()], PROMPT.len())?;
        Some(Cmd::Insert(1, format!("\n{:column$}", "")))
    }
}

/// What the editor knows of Scheme.
struct Helper {
    vocabulary: Vocabulary,
    /// The byte of the bracket that matches the cursor's.
    marked: Cell<Option<usize>>,
}

impl rustyline::Helper for Helper {}

impl Hinter for Helper {
    type Hint = String;
}

impl Validator for Helper {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let is_open = leaves_a_datum_open(context.input());
        Ok(if is_open { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Completer for Helper {
    type Candidate = Pair;

    /// At the start of a later line, the one completion is the right indentation.
    fn complete(
        &self,
        text: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        if let Some((earlier, line)) = text[..at].rsplit_once('\n')
            && line.trim().is_empty()
            && let Some(column) = indentation(earlier, PROMPT.len())
        {
            let spaces_after = text[at..].len() - text[at..].trim_start_matches(' ').len();
            let replacement = " ".repeat(column.saturating_sub(spaces_after));
            return Ok((at - line.len(), vec![Pair { display: String::new(), replacement }]));
        }
        Ok(self.vocabulary.completions(&text[..at]))
    }
}

impl Highlighter for Helper {
    fn highlight<'text>(&self, text: &'text str, _at: usize) -> Cow<'text, str> {
        // The editor may have changed the text since it asked where to mark it.
        let is_bracket =
            |&at: &usize| text.as_bytes().get(at).is_some_and(|byte| b"()[]".contains(byte));
        let Some(at) = self.marked.get().filter(is_bracket) else { return text.into() };
        format!("{}{MARK}{}{END_OF_MARK}{}", &text[..at], &text[at..=at], &text[at + 1..]).into()
    }

    /// Says whether the text must be drawn again.
    fn highlight_char(&self, text: &str, at: usize, kind: CmdKind) -> bool {
        let is_last_drawing = kind == CmdKind::ForcedRefresh;
        self.marked.set(matching_bracket(text, at).filter(|_| !is_last_drawing));
        self.marked.get().is_some()
    }
}
