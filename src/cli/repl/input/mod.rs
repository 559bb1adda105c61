//! Where the REPL's input comes from: a terminal with an editor, or a pipe.
//!
//! An *entry* is as many lines as it takes to leave no datum open.

mod completion;
mod pipe;
mod shape;
mod terminal;

use std::io::IsTerminal;

use pronk_runtime::Instance;

pub(super) use self::completion::Vocabulary;
use self::terminal::Terminal;

pub(super) enum Input {
    Terminal(Box<Terminal>),
    Pipe,
}

impl Input {
    pub(super) fn new() -> Input {
        let terminal = std::io::stdin().is_terminal().then(Terminal::new).flatten();
        terminal.map_or(Input::Pipe, |terminal| Input::Terminal(Box::new(terminal)))
    }

    pub(super) fn is_terminal(&self) -> bool {
        matches!(self, Input::Terminal(_))
    }

    /// The next entry, unless the input has ended.
    pub(super) fn entry(
        &mut self,
        instance: &mut Instance,
        vocabulary: impl FnOnce() -> Vocabulary,
    ) -> Result<Option<String>, String> {
        match self {
            Input::Terminal(terminal) => terminal.entry(vocabulary()),
            Input::Pipe => pipe::entry(instance),
        }
    }

    /// How wide a line is, if a person is both typing the input and reading the output.
    pub(super) fn screen_width(&mut self) -> Option<usize> {
        match self {
            Input::Terminal(terminal) => terminal.width(),
            Input::Pipe => None,
        }
    }
}
