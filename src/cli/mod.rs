//! The `pronk` command.

mod arguments;
mod compile;
mod front;
mod lambda;
mod libraries;
mod prompt;
mod repl;

use std::ffi::OsString;
use std::io::{IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use pronk_runtime::{ERROR_STATUS, HeapOptions, Instance, NO_HEAP};

use self::arguments::{Arguments, Command, Compiling, Running};
use self::compile::timed;
use crate::engine::{Loader, Options, Timings};
use crate::scheme::Session;
use crate::source::{Diagnostic, Sources};

/// The exit status for a program that is rejected before it runs.
const REJECTED: u8 = 1;
/// The exit status for a wrong command line.
const USAGE: u8 = 2;

/// A command has failed and has said why. This is the status to exit with.
type Status = u8;

/// Does what the process's arguments ask.
pub fn main() -> ExitCode {
    // SAFETY: ignoring a signal runs no code. A file that is too large is then an error of a write.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let outcome = match Arguments::read(std::env::args_os().skip(1)).command {
        Command::Run { compiling, running, words } => run(&compiling, &running, &words),
        Command::Build { compiling, building } => {
            timed(&compiling, |pipeline| compile::build(&compiling, &building, pipeline))
        }
        Command::Runtime { folder } => libraries::write_runtime(&folder),
        Command::Emit { compiling, stage, no_positions, file, target } => {
            timed(&compiling, |pipeline| {
                compile::emit(
                    &compiling,
                    (stage, !no_positions),
                    &file,
                    target.as_deref(),
                    pipeline,
                )
            })
        }
        Command::Repl { compiling, running } => repl::run(&compiling, &running),
        Command::Completions { shell } => print(&Arguments::completions(shell)),
        Command::Lambda(command) => lambda::run(command),
        Command::Check { compiling, file } => timed(&compiling, |pipeline| {
            front::read(&file, &compiling, &mut pipeline.timings).map(drop)
        }),
    };
    ExitCode::from(outcome.err().unwrap_or(0))
}

/// Prints diagnostics on standard error.
fn show(diagnostics: &[Diagnostic], sources: &Sources) {
    let mut errors = std::io::stderr();
    let styled = errors.is_terminal() && std::env::var_os("NO_COLOR").is_none();
    for diagnostic in diagnostics {
        _ = writeln!(errors, "{}", diagnostic.render(sources, styled));
    }
}

fn reject(diagnostics: &[Diagnostic], sources: &Sources) -> Status {
    show(diagnostics, sources);
    REJECTED
}

/// Prints an error that has no place in a program.
fn refuse(message: &str, status: Status) -> Status {
    show(&[Diagnostic::unplaced(message)], &Sources::default());
    status
}

/// Prints on standard output. A reader that has gone away is not an error.
fn print(text: &dyn std::fmt::Display) -> Result<(), Status> {
    let mut output = std::io::BufWriter::new(std::io::stdout().lock());
    match write!(output, "{text}").and_then(|()| output.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(refuse(
            &format!("cannot write to standard output: {error}"),
            ERROR_STATUS as Status,
        )),
        _ => Ok(()),
    }
}

fn heap_options(limit_in_bytes: Option<usize>) -> Result<HeapOptions, Status> {
    let mut options = HeapOptions::from_environment().map_err(|reason| refuse(&reason, USAGE))?;
    options.limit_in_bytes = limit_in_bytes.or(options.limit_in_bytes);
    Ok(options)
}

fn new_instance(running: &Running) -> Result<Instance, Status> {
    running.libraries.load()?;
    let options = heap_options(running.heap_limit)?;
    Instance::new(options).map_err(|_| refuse(NO_HEAP, ERROR_STATUS as Status))
}

fn run(compiling: &Compiling, running: &Running, words: &[OsString]) -> Result<(), Status> {
    let mut instance = new_instance(running)?;
    instance.command_line = words.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    let mut timings = Timings::default();
    let input = front::read(Path::new(&words[0]), compiling, &mut timings)?;
    let loader = Loader::new(
        Options { level: compiling.level, interpret: running.interpret, polls: false },
        timings,
    );
    execute(instance, &loader, input, compiling.stats)
}

/// Compiles a program, runs it, and exits as it does.
fn execute(
    mut instance: Instance,
    loader: &Loader,
    front::Input { sources, file, code, open }: front::Input,
    stats: bool,
) -> Result<(), Status> {
    let main = match code {
        front::Code::Tree(tree) => loader.load(&mut instance, &sources, file, tree),
        front::Code::Cps(program) => loader.load_program(&mut instance, &sources, program),
    };
    let main = main.map_err(|error| reject(&[error], &sources))?;
    if let Some(open) = open {
        repl::attach(Session::new(open, sources, repl::loading_with(loader)), &mut instance);
    }
    // SAFETY: the instance stays here until the process exits.
    let _guard = unsafe { instance.save_output_on_signals() };
    let ending = loader.run(&mut instance, main);
    let status = instance.finish(ending, stats);
    if stats {
        _ = write!(std::io::stderr(), "{}", loader.timings());
    }
    // The system frees everything faster than dropping it would.
    std::process::exit(status)
}
