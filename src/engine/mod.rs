//! Compiling units into a live instance, and running them.

use std::cell::RefCell;
use std::rc::Rc;

use pronk_runtime::{Failure, Instance, Stop, Value};

use crate::codegen::jit::Jit;
use crate::codegen::{StubCache, Target};
use crate::cps::Program;
use crate::cps::link::Linker;
use crate::interpreter::Interpreter;
use crate::source::{Diagnostic, FileId, Sources};
use crate::tree::Tree;
use crate::{Level, Timings};

/// How the units of an instance are compiled.
#[derive(Clone, Copy, Default, Debug)]
pub(crate) struct Options {
    pub(crate) level: Level,
    /// Use the reference interpreter in place of machine code.
    pub(crate) interpret: bool,
    /// Make every loop look at `Registers::interrupt`.
    pub(crate) polls: bool,
}

/// Loads units into one instance, and owns their code, so it must outlive every run. Clones share
/// their state, which lets a host load a unit while another is running.
#[derive(Clone)]
pub(crate) struct Loader {
    options: Options,
    interpreter: Interpreter,
    state: Rc<RefCell<State>>,
}

#[derive(Default)]
struct State {
    linker: Linker,
    stubs: StubCache,
    jit: Jit,
    timings: Timings,
}

impl Loader {
    /// A loader that goes on adding to `timings`.
    pub(crate) fn new(options: Options, timings: Timings) -> Loader {
        let state = Rc::new(RefCell::new(State { timings, ..State::default() }));
        Loader { options, interpreter: Interpreter::default(), state }
    }

    /// Compiles a tree that came from `file`, and gives the closure that runs it. That closure is a
    /// literal, so it stays valid. Every unit must come from the same `sources`.
    pub(crate) fn load(
        &self,
        instance: &mut Instance,
        sources: &Sources,
        file: FileId,
        tree: Tree,
    ) -> Result<Value, Diagnostic> {
        let program = crate::convert(tree, file, &mut self.state.borrow_mut().timings);
        self.load_program(instance, sources, program)
    }

    /// The same, for a program that is already in CPS.
    pub(crate) fn load_program(
        &self,
        instance: &mut Instance,
        sources: &Sources,
        mut program: Program,
    ) -> Result<Value, Diagnostic> {
        let State { linker, stubs, jit, timings } = &mut *self.state.borrow_mut();
        let Options { level, interpret, polls } = self.options;
        crate::optimize(&mut program, level, timings)?;
        let loaded = if interpret {
            crate::flat::check_limits(&program)?;
            let linked = linker.link(&program, sources, &mut instance.symbols)?;
            self.interpreter.load(instance, program, linked)
        } else {
            let target = Target::host(level).map_err(Diagnostic::unplaced)?;
            crate::close(&mut program, level, timings);
            let flat =
                crate::flatten(program, polls, (linker, &mut instance.symbols, sources), timings)?;
            jit.load(instance, crate::generate(flat, &target, stubs, timings)?)
        };
        loaded.map_err(|failure| match failure {
            Failure::Error(error) => Diagnostic::unplaced(error.message),
            _ => Diagnostic::unplaced("the program's literals do not fit in the heap"),
        })
    }

    /// Calls a closure of no arguments, with an empty continuation. A unit must have been loaded.
    pub(crate) fn run(&self, instance: &mut Instance, closure: Value) -> Result<Value, Stop> {
        self.call(instance, closure, &[])
    }

    /// The same, with arguments.
    pub(crate) fn call(
        &self,
        instance: &mut Instance,
        closure: Value,
        arguments: &[Value],
    ) -> Result<Value, Stop> {
        let machine = self.state.borrow().jit.machine();
        match machine {
            // SAFETY: a loader serves one instance, and never mixes the two sorts of unit.
            Some(machine) => unsafe { machine.call(instance, closure, arguments) },
            None => self.interpreter.call(instance, closure, arguments),
        }
    }

    /// How long the compilations so far have taken.
    pub(crate) fn timings(&self) -> Timings {
        self.state.borrow().timings.clone()
    }
}
