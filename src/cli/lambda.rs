//! `pronk lambda`: the workbench for the λ-calculus.

use std::io::{BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use pronk_runtime::{ERROR_STATUS, HeapOptions, parse_size};

use super::arguments::Running;
use super::front::{Code, Input};
use super::{Status, USAGE, execute, heap_options, new_instance, print, refuse, reject, show};
use crate::engine::{Loader, Options, Timings};
use crate::lambda::{self, Evaluation, Fault, Limits, Machine, Meter, Order, Style};
use crate::source::{Diagnostic, FileId, Sources};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Print the translation of a term, which may be open
    Transform {
        /// The transformation
        #[arg(long)]
        style: Style,
        /// Apply it to `halt`, if it still needs a continuation, so that it can be run
        #[arg(long)]
        program: bool,
        /// The term, or `-` for standard input
        file: PathBuf,
    },
    /// Run a term on a machine, and print the result
    Eval(Eval),
    /// Print the simple type of a term
    Type {
        /// Print the translated type, and check the translated term against it
        #[arg(long)]
        style: Option<Style>,
        /// The term, or `-` for standard input
        file: PathBuf,
    },
    /// Say whether a term is in CPS, monadic form and ANF, and which calls are not tail calls
    Check {
        /// The term, or `-` for standard input
        file: PathBuf,
    },
    /// Print one table of every style: size, administrative redexes, steps and result
    Compare {
        /// Stop each style after this many steps
        #[arg(long, value_name = "N", default_value_t = 10_000_000)]
        fuel: u64,
        /// The term, or `-` for standard input
        file: PathBuf,
    },
}

#[derive(Args)]
pub(super) struct Eval {
    /// The machine
    #[arg(long, default_value = "cek")]
    machine: Machine,
    /// Print each state before the result
    #[arg(long)]
    trace: bool,
    /// Stop after this many steps; for `native`, a step is a call
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    /// Evaluate an argument before its function, and a right operand before the left
    #[arg(long)]
    right_to_left: bool,
    /// Stop when the machine holds this much, such as 512M [default: a quarter of the memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    heap_limit: Option<usize>,
    /// The term, or `-` for standard input
    file: PathBuf,
}

pub(super) fn run(command: Command) -> Result<(), Status> {
    match command {
        Command::Transform { style, program, file } => {
            answer(&file, |sources, file| lambda::transform(sources, file, style, program))
        }
        Command::Eval(options) => eval(&options),
        Command::Type { style, file } => {
            answer(&file, |sources, file| lambda::type_of(sources, file, style))
        }
        Command::Check { file } => answer(&file, lambda::check),
        Command::Compare { fuel, file } => {
            let limits = limits(Some(fuel), None)?;
            answer(&file, |sources, file| lambda::compare(sources, file, limits))
        }
    }
}

/// Reads a file, and does something with it that may reject it.
fn read<T>(
    path: &Path,
    command: impl FnOnce(&Sources, FileId) -> Result<T, Vec<Diagnostic>>,
) -> Result<(Sources, FileId, T), Status> {
    let mut sources = Sources::default();
    let file = sources.load(path).map_err(|error| reject(&[error], &sources))?;
    let result = command(&sources, file).map_err(|errors| reject(&errors, &sources))?;
    Ok((sources, file, result))
}

/// The same, and prints the result.
fn answer(
    path: &Path,
    command: impl FnOnce(&Sources, FileId) -> Result<String, Vec<Diagnostic>>,
) -> Result<(), Status> {
    let (_, _, text) = read(path, command)?;
    print(&format_args!("{text}\n"))
}

fn limits(fuel: Option<u64>, heap_limit: Option<usize>) -> Result<Limits, Status> {
    let bytes = heap_options(heap_limit)?.limit_in_bytes;
    Ok(Limits { fuel, bytes: bytes.or_else(|| Some(HeapOptions::default_limit_in_bytes())) })
}

fn eval(options: &Eval) -> Result<(), Status> {
    let &Eval { machine, trace, fuel, right_to_left, heap_limit, ref file } = options;
    if trace && machine == Machine::Native {
        return Err(refuse("machine code has no trace; `pronk emit` shows its stages", USAGE));
    }
    let order = if right_to_left { Order::RightToLeft } else { Order::LeftToRight };
    let mut output = BufWriter::new(std::io::stdout());
    let mut meter = Meter::new(limits(fuel, heap_limit)?);
    meter.trace = trace.then_some(&mut output);
    let (sources, file, evaluation) =
        read(file, |sources, file| lambda::evaluate(sources, file, machine, order, &mut meter))?;
    let flushed = output.flush().map_err(|error| Box::new(Fault::Output(error)));
    match flushed.map_or_else(Evaluation::Failed, |()| evaluation) {
        Evaluation::Finished(result) => print(&format_args!("{result}\n")),
        Evaluation::Failed(fault) => match *fault {
            Fault::Output(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            fault => {
                show(&[fault.into()], &sources);
                Err(ERROR_STATUS as Status)
            }
        },
        Evaluation::Compiled(tree) => {
            let instance = new_instance(&Running { heap_limit, ..Running::default() })?;
            let loader = Loader::new(Options::default(), Timings::default());
            execute(
                instance,
                &loader,
                Input { sources, file, code: Code::Tree(*tree), open: None },
                false,
            )
        }
    }
}
