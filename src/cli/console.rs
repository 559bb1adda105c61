//! What the command says on the standard streams, and the statuses that it exits with.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};

use pronk_runtime::{ERROR_STATUS, Stream};
use serde::{Deserialize, Serialize};

use crate::source::{Diagnostic, Sources};

/// A command has failed and has said why. This is the status to exit with.
pub(super) type Status = u8;

/// The program is rejected before it runs, or a file cannot be used.
pub(super) const REJECTED: Status = 1;
/// The command line is wrong.
pub(super) const USAGE: Status = 2;
/// The program failed as it ran, or output could not be written.
pub(super) const FAILED: Status = ERROR_STATUS as Status;
/// Ctrl-C has stopped a macro.
const INTERRUPTED: Status = 130;

/// A buffered writer to standard output, which must be flushed.
pub(super) fn standard_output() -> impl Write {
    BufWriter::new(Stream::Output)
}

/// Prints on standard output. A reader that has gone away is not an error.
pub(super) fn print(text: &dyn Display) -> Result<(), Status> {
    let mut output = standard_output();
    match write!(output, "{text}").and_then(|()| output.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(refuse(&format!("cannot write to standard output: {error}"), FAILED))
        }
        _ => Ok(()),
    }
}

/// Prints on standard error. If that fails, there is nowhere left to say so.
pub(super) fn print_error(text: &str) {
    _ = Stream::Error.write_all(text.as_bytes());
}

/// Prints diagnostics on standard error.
pub(super) fn show(diagnostics: &[Diagnostic], sources: &Sources) {
    let styled = wants_colour(io::stderr());
    for diagnostic in diagnostics {
        print_error(&(diagnostic.render(sources, styled) + "\n"));
    }
}

/// A diagnostic that can be shown without its sources, on a terminal or not.
#[derive(Serialize, Deserialize)]
pub(super) struct Rendered {
    plain: String,
    styled: String,
}

impl Rendered {
    pub(super) fn new(diagnostic: &Diagnostic, sources: &Sources) -> Rendered {
        let render = |styled| diagnostic.render(sources, styled) + "\n";
        Rendered { plain: render(false), styled: render(true) }
    }

    pub(super) fn show(&self) {
        print_error(if wants_colour(io::stderr()) { &self.styled } else { &self.plain });
    }
}

/// Prints the errors for which a program is rejected.
pub(super) fn reject(diagnostics: &[Diagnostic], sources: &Sources) -> Status {
    show(diagnostics, sources);
    if diagnostics.iter().any(Diagnostic::is_interrupt) { INTERRUPTED } else { REJECTED }
}

/// Prints an error that has no place in a program.
pub(super) fn refuse(message: &str, status: Status) -> Status {
    show(&[Diagnostic::unplaced(message)], &Sources::default());
    status
}

/// Prints the help or the version that was asked for, or else what is wrong with the command line.
pub(super) fn print_usage(usage: &clap::Error) -> Result<(), Status> {
    let text = usage.render();
    let render = |styled| if styled { text.ansi().to_string() } else { text.to_string() };
    if usage.use_stderr() {
        print_error(&render(wants_colour(io::stderr())));
        return Err(USAGE);
    }
    print(&render(wants_colour(io::stdout())))
}

fn wants_colour(stream: impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none()
}
