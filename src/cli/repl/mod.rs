//! The Scheme REPL: each form that is typed is compiled as one more unit, and run.
//!
//! | Files | Job |
//! |---|---|
//! | `commands` | The table of the commands, and telling them from forms |
//! | `measuring`, `names`, `stages`, `tracing` | What most of them do |
//! | `evaluator` | Compiling, running and printing |
//! | `backtrace`, `results` | What is kept of the last error, and of the last values |
//! | `pretty` | Values, laid out and cut short |
//! | `input/` | Lines from a pipe, or from an editor |
//!
//! Imports run down this table.

mod backtrace;
mod commands;
mod evaluator;
mod input;
mod measuring;
mod names;
mod pretty;
mod results;
mod stages;
mod tracing;

use pronk_runtime::{Stop, Value};

use self::commands::Repl;
use self::evaluator::{Evaluator, Halt};
use self::input::{Input, Vocabulary};
use super::arguments::{Compiling, Running};
use super::console::{Status, USAGE, print, refuse};

const GREETING: &str =
    concat!("pronk ", env!("CARGO_PKG_VERSION"), ". Type ,help for the commands. Ctrl-D leaves.\n");

pub(super) fn run(compiling: &Compiling, running: &Running) -> Result<(), Status> {
    if !compiling.units.is_empty() {
        return Err(refuse("`--unit` needs a program to link with", USAGE));
    }
    let mut repl = Repl::new(Evaluator::new(compiling, running)?);
    // SAFETY: the instance stays in `repl`, which outlives the guard.
    let _guard = unsafe { repl.evaluator.instance.save_output_on_signals() };
    let ending = converse(&mut repl).map(|()| Value::UNSPECIFIED);
    match repl.evaluator.instance.finish(ending, compiling.stats) {
        0 => Ok(()),
        status => Err(status as Status),
    }
}

/// Obeys entries until the input ends, or something stops the whole REPL.
fn converse(repl: &mut Repl) -> Result<(), Stop> {
    let mut input = Input::new();
    if input.is_terminal() {
        _ = print(&GREETING);
    }
    loop {
        let Evaluator { instance, session, .. } = &mut repl.evaluator;
        let vocabulary =
            || Vocabulary { names: session.borrow_mut().names(), commands: commands::names() };
        let entry = input.entry(instance, vocabulary);
        let Some(entry) = entry.map_err(|reason| Stop::error(format!("error: {reason}\n")))? else {
            return Ok(());
        };
        repl.evaluator.screen_width = input.screen_width();
        // Ctrl-C that comes between two runs must not cost a person the whole session.
        // SAFETY: this is dropped at the end of the turn, and the instance is not.
        let _interrupts = input.is_terminal().then(|| unsafe { repl.evaluator.catch_interrupts() });
        if let Err(Halt::Leave(stop)) = repl.obey(&entry) {
            return Err(stop);
        }
    }
}
