//! `pronk lambda`: the workbench for the λ-calculus.

use std::io::{ErrorKind, Write};
use std::path::Path;

use pronk_runtime::HeapOptions;

use super::arguments::{Evaluating, LambdaCommand, Running};
use super::console::{FAILED, Status, USAGE, print, refuse, reject, show, standard_output};
use super::front::{self, Opened};
use super::run::{execute, heap_options, new_instance};
use crate::engine::{Loader, Options, Timings};
use crate::lambda::{self, Evaluation, Fault, Limits, Machine, Meter, Order};
use crate::source::{Diagnostic, FileId, Sources};

pub(super) fn run(command: LambdaCommand) -> Result<(), Status> {
    match command {
        LambdaCommand::Transform { style, program, file } => {
            answer(&file, |sources, file| lambda::transform(sources, file, style, program))
        }
        LambdaCommand::Eval(evaluating) => eval(&evaluating),
        LambdaCommand::Type { style, file } => {
            answer(&file, |sources, file| lambda::type_of(sources, file, style))
        }
        LambdaCommand::Check { file } => answer(&file, lambda::check),
        LambdaCommand::Compare { fuel, file } => {
            let limits = limits(Some(fuel), None)?;
            answer(&file, |sources, file| lambda::compare(sources, file, limits))
        }
    }
}

/// Reads a file, and prints what a command makes of it, unless the command rejects it.
fn answer(
    path: &Path,
    command: impl FnOnce(&Sources, FileId) -> Result<String, Vec<Diagnostic>>,
) -> Result<(), Status> {
    let Opened { sources, file, .. } = front::open(path)?;
    let text = command(&sources, file).map_err(|errors| reject(&errors, &sources))?;
    print(&format_args!("{text}\n"))
}

fn limits(fuel: Option<u64>, heap_limit: Option<usize>) -> Result<Limits, Status> {
    let chosen = heap_options(heap_limit)?.limit_in_bytes;
    Ok(Limits { fuel, bytes: Some(chosen.unwrap_or_else(HeapOptions::default_limit_in_bytes)) })
}

fn eval(options: &Evaluating) -> Result<(), Status> {
    let &Evaluating { machine, trace, fuel, right_to_left, heap_limit, .. } = options;
    if trace && machine == Machine::Native {
        return Err(refuse("machine code has no trace; `pronk emit` shows its stages", USAGE));
    }
    let order = if right_to_left { Order::RightToLeft } else { Order::LeftToRight };
    let mut trace_output = standard_output();
    let mut meter = Meter::new(limits(fuel, heap_limit)?);
    if trace {
        meter.trace = Some(&mut trace_output);
    }

    let Opened { sources, file, .. } = front::open(&options.file)?;
    let evaluation = lambda::evaluate(&sources, file, machine, order, &mut meter)
        .map_err(|errors| reject(&errors, &sources))?;
    let flushed = trace_output.flush();

    match (evaluation, flushed) {
        // A term that went wrong is reported even if nothing reads its trace.
        (Evaluation::Failed(fault), _) => report(*fault, &sources),
        (_, Err(error)) => report(Fault::Output(error), &sources),
        (Evaluation::Finished(result), Ok(())) => print(&format_args!("{result}\n")),
        (Evaluation::Compiled(tree), Ok(())) => {
            let mut instance = new_instance(&Running { heap_limit, ..Running::default() })?;
            let loader = Loader::new(Options::default(), Timings::default());
            let program = loader.pipeline().convert(*tree, file);
            let main = loader.load_program(&mut instance, &sources, program);
            let main = main.map_err(|error| reject(&[error], &sources))?;
            execute(instance, &loader, main, false, None)
        }
    }
}

/// Says why a machine stopped, unless that was only because the trace's reader has gone away.
fn report(fault: Fault, sources: &Sources) -> Result<(), Status> {
    if matches!(&fault, Fault::Output(error) if error.kind() == ErrorKind::BrokenPipe) {
        return Ok(());
    }
    show(&[fault.into()], sources);
    Err(FAILED)
}
