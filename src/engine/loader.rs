//! Compiling units into a live instance, and running them.

use std::cell::RefCell;
use std::rc::Rc;

use pronk_runtime::{Failure, Instance, Stop, Value};

use super::pipeline::Pipeline;
use super::timings::Timings;
use crate::codegen::Target;
use crate::codegen::jit::Jit;
use crate::cps::Program;
use crate::interpreter::Interpreter;
use crate::opt::Level;
use crate::source::{Diagnostic, FileId, Sources};
use crate::tree::Tree;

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

struct State {
    pipeline: Pipeline,
    jit: Jit,
    /// This machine, once a unit has been compiled for it.
    target: Option<Target>,
}

impl Loader {
    /// A loader that goes on adding to `timings`.
    pub(crate) fn new(options: Options, timings: Timings) -> Loader {
        let mut pipeline = Pipeline::new(options.level).polling(options.polls);
        pipeline.timings = timings;
        let state = Rc::new(RefCell::new(State { pipeline, jit: Jit::default(), target: None }));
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
        let program = self.state.borrow_mut().pipeline.convert(tree, file);
        self.load_program(instance, sources, program)
    }

    /// The same, for a program that is already in CPS.
    pub(crate) fn load_program(
        &self,
        instance: &mut Instance,
        sources: &Sources,
        mut program: Program,
    ) -> Result<Value, Diagnostic> {
        let State { pipeline, jit, target } = &mut *self.state.borrow_mut();
        let symbols = &mut instance.symbols;
        let loaded = if self.options.interpret {
            let linked = pipeline.link_for_interpreter(&mut program, sources, symbols)?;
            self.interpreter.load(instance, program, linked)
        } else {
            let target = match target {
                Some(target) => target,
                None => {
                    target.insert(Target::host(self.options.level).map_err(Diagnostic::unplaced)?)
                }
            };
            let compiled = pipeline.compile(program, sources, symbols, target)?;
            jit.load(instance, compiled, target)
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
        self.state.borrow().pipeline.timings.clone()
    }
}
