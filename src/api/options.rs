//! The settings of an instance.

use pronk_runtime::HeapOptions;

use crate::engine;
use crate::opt::Level;

/// How an [`Instance`](crate::Instance) compiles and runs its program.
///
/// ```
/// let options = pronk::Options::new().level(pronk::Level::O1).heap_limit(64 << 20);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(super) engine: engine::Options,
    pub(super) is_whole: bool,
    pub(super) limit_in_bytes: Option<usize>,
    pub(super) stress: bool,
}

impl Default for Options {
    fn default() -> Options {
        let engine = engine::Options { polls: true, is_hosted: true, ..engine::Options::default() };
        Options { engine, is_whole: false, limit_in_bytes: None, stress: false }
    }
}

impl Options {
    /// Fully optimised machine code that can be interrupted, and a heap of up to a quarter of the
    /// machine's memory.
    pub fn new() -> Options {
        Options::default()
    }

    /// How hard to optimise.
    pub fn level(mut self, level: Level) -> Options {
        self.engine.level = level;
        self
    }

    /// Whether to use the reference interpreter in place of machine code. It is slow, and it tests
    /// the promises of unchecked primitives.
    pub fn interpret(mut self, interpret: bool) -> Options {
        self.engine.interpret = interpret;
        self
    }

    /// Whether every loop looks for an interrupt. If not, loops are a little faster, and an
    /// interrupt is noticed only at a collection.
    pub fn interruptible(mut self, interruptible: bool) -> Options {
        self.engine.polls = interruptible;
        self
    }

    /// Whether to optimise the program knowing that it will be given no more code, as an executable
    /// is. Its instances then have no [globals](crate::Instance::global). A Scheme program that
    /// itself uses `eval` stays as it is.
    pub fn whole_program(self, is_whole: bool) -> Options {
        Options { is_whole, ..self }
    }

    /// Whether to collect very often, and check the heap each time. It is slow, and is for tests.
    pub fn stress(self, stress: bool) -> Options {
        Options { stress, ..self }
    }

    /// How many bytes the heap may hold, frames included. A run that needs more fails.
    pub fn heap_limit(self, bytes: usize) -> Options {
        Options { limit_in_bytes: Some(bytes), ..self }
    }
}

impl Options {
    pub(super) fn heap(&self) -> HeapOptions {
        HeapOptions { limit_in_bytes: self.limit_in_bytes, stress: self.stress }
    }

    /// For the macros of what an instance evaluates.
    #[cfg(feature = "scheme")]
    pub(super) fn macros(&self) -> engine::MacroOptions {
        engine::MacroOptions::default()
    }
}
