//! The `pronk` command.
//!
//! | Files | Job |
//! |---|---|
//! | `run`, `repl`, `build`, `emit`, `explain`, `lambda` | One command each |
//! | `cache` | That command, and how `run` and `build` use the cache |
//! | `carried` | The executable of a program that uses `eval` |
//! | `front`, `libraries`, `output_file` | Reading a program, finding its C, and writing a file |
//! | `interrupts` | Ctrl-C |
//! | `arguments`, `console` | The command line; the standard streams and exit statuses |
//!
//! Imports run down this table. The commands drive `engine` as `api` does, and not through it,
//! because they need what the public API leaves out: every stage, timings, the cache, and a process
//! that is the program's own.

mod arguments;
mod build;
mod cache;
mod carried;
mod console;
mod emit;
mod explain;
mod front;
mod interrupts;
mod lambda;
mod libraries;
mod output_file;
mod repl;
mod run;

use std::process::ExitCode;

use self::arguments::{Arguments, Command, Compiling};
use self::console::{Status, print, print_error};
use crate::engine::Pipeline;

/// Does what the process's arguments ask, unless it is the executable of a program.
pub fn main() -> ExitCode {
    pronk_runtime::prepare_process();
    match carried::run().unwrap_or_else(obey_arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(status) => ExitCode::from(status),
    }
}

fn obey_arguments() -> Result<(), Status> {
    match Arguments::read(std::env::args_os().skip(1).collect()) {
        Ok(arguments) => dispatch(arguments.command),
        Err(usage) => console::print_usage(&usage),
    }
}

fn dispatch(command: Command) -> Result<(), Status> {
    match command {
        Command::Run { compiling, running, profiling, words } => {
            run::run(&compiling, &running, &profiling, &words)
        }
        Command::Repl { compiling, running } => repl::run(&compiling, &running),
        Command::Build { compiling, building } => {
            timed(&compiling, |pipeline| build::build(&compiling, &building, pipeline))
        }
        Command::Emit { compiling, emitting } => {
            timed(&compiling, |pipeline| emit::emit(&compiling, &emitting, pipeline))
        }
        Command::Explain { compiling, explaining } => {
            timed(&compiling, |pipeline| explain::explain(&compiling, &explaining, pipeline))
        }
        Command::Check { compiling, file } => timed(&compiling, |pipeline| {
            front::read(&file, &compiling, &mut pipeline.timings).map(drop)
        }),
        Command::Runtime { folder } => build::write_runtime(&folder),
        Command::Cache { action } => cache::manage(action),
        Command::Lambda(command) => lambda::run(command),
        Command::Completions { shell } => print(&Arguments::completions(shell)),
    }
}

/// Runs a command's work, and then says how long it took if that was asked for.
fn timed(
    compiling: &Compiling,
    work: impl FnOnce(&mut Pipeline) -> Result<(), Status>,
) -> Result<(), Status> {
    let mut pipeline = Pipeline::new(compiling.level);
    work(&mut pipeline)?;
    if compiling.stats {
        print_error(&pipeline.timings.to_string());
    }
    Ok(())
}
