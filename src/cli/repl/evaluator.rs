//! Compiling the forms that are typed, running them, and printing what they give.

use std::cell::RefCell;
use std::fmt::Display;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use pronk_runtime::{Handle, Instance, Kind, Stop, Value, printer};

use super::backtrace::Backtrace;
use super::pretty;
use super::results::Results;
use crate::cli::arguments::{Compiling, Running};
use crate::cli::console::{REJECTED, Status, print, print_error, refuse, show};
use crate::cli::interrupts::{Interrupts, macro_options};
use crate::cli::run::new_instance;
use crate::engine::{Loader, Options, Timings, attach};
use crate::opt::Level;
use crate::scheme::{Compiled, Session};
use crate::source::Diagnostic;

/// Why the rest of an entry is left undone.
pub(super) enum Halt {
    /// Something has gone wrong, and the user has been told.
    Reported,
    /// The REPL is to end.
    Leave(Stop),
}

pub(super) type Step<T = ()> = Result<T, Halt>;

pub(super) struct Evaluator {
    pub(super) instance: Instance,
    pub(super) loader: Loader,
    pub(super) session: Rc<RefCell<Session>>,
    pub(super) level: Level,
    /// `Some` if a person reads the values, which are then numbered, laid out and cut short.
    pub(super) screen_width: Option<usize>,
    /// That of the last error that stopped a run.
    pub(super) backtrace: Rc<RefCell<Option<Backtrace>>>,
    results: Results,
    /// The thunk that tidies up after a run that was stopped. It is compiled when first needed.
    reset: Option<Handle>,
}

impl Evaluator {
    pub(super) fn new(compiling: &Compiling, running: &Running) -> Result<Evaluator, Status> {
        let mut instance = new_instance(running)?;
        instance.command_line = vec!["pronk".into()];
        let level = compiling.level;
        let options =
            Options { level, interpret: running.interpret, polls: true, ..Options::default() };
        let loader = Loader::new(options, Timings::default());
        loader.prepare_for_profiles().map_err(|error| refuse(&error.message, REJECTED))?;
        let mut session = Session::empty(
            &compiling.include_directories,
            Box::new(loader.clone()),
            macro_options().maker(),
        );
        session.begin_conversation(Box::new(|warning, sources| {
            show(std::slice::from_ref(warning), sources)
        }));
        Ok(Evaluator {
            session: attach(session, &mut instance),
            backtrace: Backtrace::keep_latest(&mut instance, loader.clone()),
            results: Results::new(&mut instance.heap),
            instance,
            loader,
            level,
            screen_width: None,
            reset: None,
        })
    }

    /// Reads the forms of some text from a byte on, and counts them.
    pub(super) fn read(&mut self, text: &str, start: usize) -> Step<usize> {
        let count = self.session.borrow_mut().read(text, start);
        count.map_err(|error| self.reject(&[error]))
    }

    /// Evaluates the forms that have been read, and prints their values.
    pub(super) fn evaluate_all(&mut self) -> Step {
        while let Some(thunk) = self.compile_next()? {
            let result = self.call(thunk, &[])?;
            self.print_values(result)?;
        }
        Ok(())
    }

    /// The value of the next form, of which there must be one.
    pub(super) fn evaluate_next(&mut self) -> Step<Value> {
        let thunk = self.compile_next()?.expect("a form has been read");
        self.call(thunk, &[])
    }

    /// The thunk of the next form, which must be called before anything else is compiled.
    pub(super) fn compile_next(&mut self) -> Step<Option<Value>> {
        let compiled = self.session.borrow_mut().compile_next(&mut self.instance);
        let thunk = compiled.map(|compiled| self.accept(compiled)).transpose()?;
        self.results.supply(&mut self.session.borrow_mut(), &self.loader, &mut self.instance.heap);
        Ok(thunk)
    }

    /// The thunk of a unit. Its warnings or its errors are shown.
    pub(super) fn accept(&self, compiled: Compiled) -> Step<Value> {
        let unit = compiled.map_err(|errors| self.reject(&errors))?;
        show(&unit.warnings, self.session.borrow().sources());
        Ok(unit.thunk)
    }

    pub(super) fn reject(&self, errors: &[Diagnostic]) -> Halt {
        show(errors, self.session.borrow().sources());
        Halt::Reported
    }

    /// Shows an error that has no place in any source.
    pub(super) fn refuse(&self, message: impl Into<String>) -> Halt {
        self.reject(&[Diagnostic::unplaced(message)])
    }
}

/// Running.
impl Evaluator {
    /// Calls a procedure, which Ctrl-C may stop.
    pub(super) fn call(&mut self, procedure: Value, arguments: &[Value]) -> Step<Value> {
        let ending = run(&mut self.instance, procedure, arguments);
        self.conclude(ending)
    }

    /// The result of a run. If that was stopped, this reports why, and tidies up.
    pub(super) fn conclude(&mut self, ending: Result<Value, Stop>) -> Step<Value> {
        match ending {
            Ok(result) => Ok(result),
            Err(Stop::Error(report) | Stop::Interrupted(report)) => {
                print_error(&report.text);
                self.reset();
                Err(Halt::Reported)
            }
            Err(stop) => Err(Halt::Leave(stop)),
        }
    }

    /// Undoes the parameter bindings and handlers that a stopped run left in force.
    fn reset(&mut self) {
        let Evaluator { instance, session, .. } = self;
        if self.reset.is_none() {
            let compiled = session.borrow_mut().compile_standard(instance, "(abandon-extents!)");
            self.reset = compiled.ok().map(|unit| instance.heap.hold(unit.thunk));
        }
        let backtrace = self.backtrace.take();
        while let Some(thunk) = self.reset.map(|handle| *instance.heap.held(handle))
            && let Err(Stop::Interrupted(_)) = run(instance, thunk, &[])
        {}
        self.backtrace.replace(backtrace);
    }

    /// Until the result is dropped, Ctrl-C stops the current run, or else the next.
    ///
    /// # Safety
    /// As for `Interrupts::divert_to`.
    pub(super) unsafe fn catch_interrupts(&self) -> Interrupts {
        let flag = &self.instance.heap.registers().interrupt;
        flag.store(false, Ordering::Relaxed);
        // SAFETY: promised by the caller.
        unsafe { Interrupts::divert_to(flag) }
    }
}

/// Calls a procedure, which Ctrl-C may stop, and writes out what it has printed.
pub(super) fn run(
    instance: &mut Instance,
    procedure: Value,
    arguments: &[Value],
) -> Result<Value, Stop> {
    // SAFETY: the flag lasts as long as the instance, and `interrupts` is dropped just below.
    let interrupts = unsafe { Interrupts::divert_to(&instance.heap.registers().interrupt) };
    let ending = instance.run(procedure, arguments);
    drop(interrupts);
    instance.heap.registers().interrupt.store(false, Ordering::Relaxed);
    match instance.flush_ports() {
        Err(failure) if ending.is_ok() => Err(instance.stop(failure)),
        _ => ending,
    }
}

/// Printing.
impl Evaluator {
    /// Gives each value that is worth seeing a name, and writes it on a line of its own.
    pub(super) fn print_values(&mut self, result: Value) -> Step {
        let mut lines = String::new();
        for value in values_in(result).into_iter().filter(|&value| value != Value::UNSPECIFIED) {
            let name = self.results.remember(value, &mut self.instance.heap);
            lines += &match self.screen_width {
                Some(width) => pretty::named(&self.instance, &name, value, width),
                None => printer::written(&self.instance, value),
            };
            lines.push('\n');
        }
        say(&lines)
    }
}

/// The values that the result of a run stands for.
pub(super) fn values_in(result: Value) -> Vec<Value> {
    match result.as_fields(Kind::Values) {
        Some(bundle) => bundle.iter().map(|slot| slot.get()).collect(),
        None => vec![result],
    }
}

/// Prints on standard output.
pub(super) fn say(text: &dyn Display) -> Step {
    print(text).map_err(|status| Halt::Leave(Stop::Exit(status.into())))
}
