//! The Scheme REPL: each form that is typed is compiled as one more unit, and run.

use std::cell::RefCell;
use std::io::Write;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};

use pronk_runtime::{Instance, Kind, Stop, Value, printer};

use super::arguments::{Compiling, Running};
use super::prompt::Prompt;
use super::{Status, new_instance, print, reject, show};
use crate::engine::{Loader, Options, Timings};
use crate::scheme::{Load, Session};
use crate::source::{Diagnostic, Sources};

/// How a session compiles its units.
pub(super) fn loading_with(loader: &Loader) -> Box<Load> {
    let loader = loader.clone();
    Box::new(move |instance, sources, file, tree| loader.load(instance, sources, file, tree))
}

/// Lets the program in an instance call on a session for `eval`.
pub(super) fn attach(session: Session, instance: &mut Instance) -> Rc<RefCell<Session>> {
    let session = Rc::new(RefCell::new(session));
    let host = session.clone();
    instance.host =
        Some(Rc::new(move |instance, request| host.borrow_mut().answer(instance, request)));
    session
}

struct Repl {
    instance: Instance,
    loader: Loader,
    session: Rc<RefCell<Session>>,
    /// The thunk that tidies up after a run that was stopped.
    reset: Option<Value>,
}

pub(super) fn run(compiling: &Compiling, running: &Running) -> Result<(), Status> {
    let mut instance = new_instance(running)?;
    instance.command_line = vec!["pronk".into()];
    let options = Options { level: compiling.level, interpret: running.interpret, polls: true };
    let loader = Loader::new(options, Timings::default());
    let session = Session::empty(&compiling.include_directories, loading_with(&loader))
        .map_err(|error| reject(&[Diagnostic { span: None, ..error }], &Sources::default()))?;
    let session = attach(session, &mut instance);
    let mut repl = Repl { instance, loader, session, reset: None };

    let mut prompt = Prompt::new();
    let ending = loop {
        match prompt.entry(&mut repl.instance, || repl.session.borrow_mut().names()) {
            Ok(Some(text)) if let Err(status) = repl.evaluate(&text) => {
                break Err(Stop::Exit(status));
            }
            Ok(Some(_)) => {}
            Ok(None) => break Ok(Value::UNSPECIFIED),
            Err(reason) => break Err(Stop::Error(format!("error: {reason}\n"))),
        }
    };
    match repl.instance.finish(ending, compiling.stats) {
        0 => Ok(()),
        status => Err(status as Status),
    }
}

impl Repl {
    /// Evaluates forms until one goes wrong. It fails, with a status, only if the REPL should end.
    fn evaluate(&mut self, text: &str) -> Result<(), i32> {
        let forms = self.session.borrow_mut().read(text);
        for form in forms.unwrap_or_else(|error| {
            show(&[error], self.session.borrow().sources());
            Vec::new()
        }) {
            let compiled = self.session.borrow_mut().compile(&mut self.instance, form);
            let (Ok((_, messages)) | Err(messages)) = &compiled;
            show(messages, self.session.borrow().sources());
            let Ok((thunk, _)) = compiled else { break };
            match self.call(thunk) {
                Ok(value) => self.print_values(value)?,
                Err(Stop::Exit(status)) => return Err(status),
                Err(Stop::Error(report) | Stop::Interrupted(report)) => {
                    _ = std::io::stderr().write_all(report.as_bytes());
                    self.reset();
                    break;
                }
            }
        }
        Ok(())
    }

    fn call(&mut self, thunk: Value) -> Result<Value, Stop> {
        let interrupts = Interrupts::divert_to(&self.instance.heap.registers().interrupt);
        let ending = self.loader.run(&mut self.instance, thunk);
        drop(interrupts);
        self.instance.heap.registers().interrupt.store(false, Ordering::Relaxed);
        match self.instance.flush_ports() {
            Err(failure) if ending.is_ok() => Err(self.instance.stop(failure)),
            _ => ending,
        }
    }

    fn reset(&mut self) {
        if self.reset.is_none() {
            let compiled = self.session.borrow_mut().compile_reset(&mut self.instance);
            self.reset = compiled.ok().map(|(thunk, _)| thunk);
        }
        if let Some(thunk) = self.reset {
            _ = self.call(thunk);
        }
    }

    /// Writes each value that is worth seeing on a line of its own.
    fn print_values(&self, result: Value) -> Result<(), i32> {
        let bundle =
            result.as_fields(Kind::Values).map(|it| it.iter().map(|slot| slot.get()).collect());
        let mut values: Vec<Value> = bundle.unwrap_or(vec![result]);
        values.retain(|&value| value != Value::UNSPECIFIED);
        let lines = values.into_iter().map(|value| printer::written(&self.instance, value) + "\n");
        print(&lines.collect::<String>()).map_err(i32::from)
    }
}

/// The flag that Ctrl-C sets, while there is an `Interrupts`.
static INTERRUPT: AtomicPtr<AtomicBool> = AtomicPtr::new(std::ptr::null_mut());

/// While this lives, Ctrl-C stops the running form and not the process. It holds the action
/// that it replaced, which may be the line editor's.
struct Interrupts(libc::sigaction);

impl Interrupts {
    /// The result must be dropped before the heap that the flag is in.
    fn divert_to(flag: &AtomicBool) -> Interrupts {
        extern "C" fn note_interrupt(_: libc::c_int) {
            // SAFETY: this handler is installed only while the flag is alive.
            unsafe { &*INTERRUPT.load(Ordering::Relaxed) }.store(true, Ordering::Relaxed);
        }
        INTERRUPT.store(std::ptr::from_ref(flag).cast_mut(), Ordering::Relaxed);
        let sa_sigaction = note_interrupt as *const () as libc::sighandler_t;
        // SAFETY: zeroes are an empty mask and no flags. So system calls are not restarted, and
        // Ctrl-C also stops a form that is waiting for input. The handler only stores to an atomic.
        unsafe {
            let mut replaced = std::mem::zeroed();
            libc::sigaction(
                libc::SIGINT,
                &libc::sigaction { sa_sigaction, ..std::mem::zeroed() },
                &mut replaced,
            );
            Interrupts(replaced)
        }
    }
}

impl Drop for Interrupts {
    fn drop(&mut self) {
        // SAFETY: this action was in force before.
        unsafe { libc::sigaction(libc::SIGINT, &self.0, std::ptr::null_mut()) };
    }
}
