//! The Scheme REPL: each form that is typed is compiled as one more unit, and run.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use pronk_runtime::{Handle, Instance, Kind, Stop, Value, printer};

use super::arguments::{Compiling, Running};
use super::console::{Status, USAGE, print, print_error, refuse, show};
use super::interrupts::{Interrupts, macro_options};
use super::open::attach;
use super::prompt::Prompt;
use super::run::new_instance;
use crate::engine::{Loader, Options, Timings};
use crate::scheme::{Compiled, Session};
use crate::source::Diagnostic;

struct Repl {
    instance: Instance,
    loader: Loader,
    session: Rc<RefCell<Session>>,
    /// The thunk that tidies up after a run that was stopped. It is compiled when first needed.
    reset: Option<Handle>,
}

pub(super) fn run(compiling: &Compiling, running: &Running) -> Result<(), Status> {
    if !compiling.units.is_empty() {
        return Err(refuse("`--unit` needs a program to link with", USAGE));
    }
    let mut repl = Repl::new(compiling, running)?;
    // SAFETY: the instance stays in `repl`, which outlives the guard.
    let _guard = unsafe { repl.instance.save_output_on_signals() };
    let ending = repl.converse().map(|()| Value::UNSPECIFIED);
    match repl.instance.finish(ending, compiling.stats) {
        0 => Ok(()),
        status => Err(status as Status),
    }
}

impl Repl {
    fn new(compiling: &Compiling, running: &Running) -> Result<Repl, Status> {
        let mut instance = new_instance(running)?;
        instance.command_line = vec!["pronk".into()];
        let options = Options { level: compiling.level, interpret: running.interpret, polls: true };
        let loader = Loader::new(options, Timings::default());
        let session = Session::empty(
            &compiling.include_directories,
            Box::new(loader.clone()),
            macro_options().maker(),
        );
        let session = attach(session, &mut instance);
        Ok(Repl { instance, loader, session, reset: None })
    }

    /// Evaluates entries until the input ends, or something stops the whole REPL.
    fn converse(&mut self) -> Result<(), Stop> {
        let mut prompt = Prompt::new();
        loop {
            match prompt.entry(&mut self.instance, || self.session.borrow_mut().names()) {
                Ok(Some(text)) => self.evaluate(&text)?,
                Ok(None) => return Ok(()),
                Err(reason) => return Err(Stop::error(format!("error: {reason}\n"))),
            }
        }
    }

    /// Evaluates the forms of an entry until one goes wrong. It fails only if the REPL should end.
    fn evaluate(&mut self, text: &str) -> Result<(), Stop> {
        let read = self.session.borrow_mut().read(text);
        if let Err(error) = read {
            self.show(&[error]);
            return Ok(());
        }
        while let Some(compiled) = self.compile_next() {
            let thunk = match compiled {
                Ok(unit) => {
                    self.show(&unit.warnings);
                    unit.thunk
                }
                Err(errors) => {
                    self.show(&errors);
                    break;
                }
            };
            match self.call(thunk) {
                Ok(value) => self.print_values(value)?,
                Err(stop @ (Stop::Exit(_) | Stop::SetAside)) => return Err(stop),
                Err(Stop::Error(report) | Stop::Interrupted(report)) => {
                    print_error(&report.text);
                    self.reset();
                    break;
                }
            }
        }
        Ok(())
    }

    fn compile_next(&mut self) -> Option<Compiled> {
        self.session.borrow_mut().compile_next(&mut self.instance)
    }

    fn show(&self, diagnostics: &[Diagnostic]) {
        show(diagnostics, self.session.borrow().sources());
    }

    /// Runs a thunk, which Ctrl-C may stop, and writes out what it has printed.
    fn call(&mut self, thunk: Value) -> Result<Value, Stop> {
        // SAFETY: the flag lasts as long as the instance, and `interrupts` is dropped just below.
        let interrupts =
            unsafe { Interrupts::divert_to(&self.instance.heap.registers().interrupt) };
        let ending = self.loader.run(&mut self.instance, thunk);
        drop(interrupts);
        self.instance.heap.registers().interrupt.store(false, Ordering::Relaxed);
        match self.instance.flush_ports() {
            Err(failure) if ending.is_ok() => Err(self.instance.stop(failure)),
            _ => ending,
        }
    }

    /// Undoes the parameter bindings and handlers that a stopped run left in force.
    fn reset(&mut self) {
        if self.reset.is_none() {
            let compiled = self.session.borrow_mut().compile_reset(&mut self.instance);
            self.reset = compiled.ok().map(|unit| self.instance.heap.hold(unit.thunk));
        }
        if let Some(handle) = self.reset {
            let thunk = *self.instance.heap.held(handle);
            _ = self.call(thunk);
        }
    }

    /// Writes each value that is worth seeing on a line of its own.
    fn print_values(&self, result: Value) -> Result<(), Stop> {
        let values = match result.as_fields(Kind::Values) {
            Some(bundle) => bundle.iter().map(|slot| slot.get()).collect(),
            None => vec![result],
        };
        let mut lines = String::new();
        for value in values {
            if value != Value::UNSPECIFIED {
                lines += &printer::written(&self.instance, value);
                lines.push('\n');
            }
        }
        print(&lines).map_err(|status| Stop::Exit(status.into()))
    }
}
