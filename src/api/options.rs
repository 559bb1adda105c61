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
    /// What each instance starts with, if its code burns fuel.
    fuel: u64,
    overdraft: u64,
    captures_output: bool,
}

/// Roughly a quarter of a second of work.
const DEFAULT_OVERDRAFT: u64 = 50_000_000;

impl Default for Options {
    fn default() -> Options {
        let engine = engine::Options { polls: true, is_hosted: true, ..engine::Options::default() };
        Options {
            engine,
            is_whole: false,
            limit_in_bytes: None,
            stress: false,
            fuel: 0,
            overdraft: DEFAULT_OVERDRAFT,
            captures_output: false,
        }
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
        engine::MacroOptions { confinement: self.engine.confinement, ..Default::default() }
    }
}

/// Fuel and the sandbox, which `docs/sandbox.md` describes.
impl Options {
    /// Makes the code burn fuel, and gives each instance so much. A unit pays for about one call, or
    /// one turn of a loop. A run that has none left pauses, and can be
    /// [resumed](crate::Instance::resume).
    pub fn fuel(mut self, units: u64) -> Options {
        self.engine.confinement.burns_fuel = true;
        Options { fuel: units, ..self }
    }

    /// How much more fuel than is left may be burnt by what cannot be paused: a primitive such as
    /// `expt`, the compiler of `eval`, or a callback. Past that, the run ends. The default is fifty
    /// million.
    pub fn overdraft(self, units: u64) -> Options {
        Options { overdraft: units, ..self }
    }

    /// Whether to deny the program files, processes, sockets, the environment, C, workers, signals,
    /// standard input and `exit`. To try one is an error that the program can catch.
    ///
    /// The same goes for `eval` and for macros. Those of the program itself have run by the time that
    /// there is a [`Program`](crate::Program), so that must come from a
    /// [`Scheme::sandbox`](crate::Scheme::sandbox), and any other is refused.
    pub fn sandbox(mut self, sandbox: bool) -> Options {
        self.engine.confinement.is_sandboxed = sandbox;
        self
    }

    /// Whether to keep what the program writes to standard output and standard error, for
    /// [`Instance::take_output`](crate::Instance::take_output). A write fails once as much is kept as
    /// the limit on the heap.
    pub fn capture_output(self, capture: bool) -> Options {
        Options { captures_output: capture, ..self }
    }

    /// Prepares an instance in which nothing has run.
    pub(super) fn confine(&self, runtime: &mut pronk_runtime::Instance) {
        if self.engine.confinement.is_sandboxed {
            runtime.enter_sandbox();
        }
        if self.captures_output {
            runtime.capture_output();
        }
    }

    /// Gives an instance its first fuel. Until then it has no limit.
    pub(super) fn give_fuel(&self, runtime: &pronk_runtime::Instance) {
        if self.engine.confinement.burns_fuel {
            runtime.fuel().set(self.fuel);
            runtime.fuel().set_overdraft(self.overdraft);
        }
    }
}
