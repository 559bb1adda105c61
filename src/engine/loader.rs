//! Compiling units into a live instance, and running them.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;
use std::sync::Arc;

use pronk_runtime::{Descriptor, Instance, Module, SymbolTable, Value};

use super::exported::Exported;
use super::pipeline::Pipeline;
use super::timings::Timings;
use super::transient::{Transients, Workshop, not_loaded};
use crate::codegen::jit;
use crate::codegen::{Compiled, Target};
use crate::cps::link::{Confinement, FrontEnd};
use crate::cps::units::Exports;
use crate::cps::{HeldVariable, Program};
use crate::interpreter::{Hot, InterpretedModule, Interpreter, Surroundings, evaluate_at_once};
use crate::opt::Level;
use crate::source::{Diagnostic, FileId, Sources};
use crate::tree::{Ending, Tree};

/// How the units of an instance are compiled.
#[derive(Clone, Copy, Default, Hash, Debug)]
pub(crate) struct Options {
    pub(crate) level: Level,
    /// Use the reference interpreter in place of machine code.
    pub(crate) interpret: bool,
    /// Make every loop look at `Registers::interrupt`.
    pub(crate) polls: bool,
    pub(crate) confinement: Confinement,
    /// Whether a Rust host can get at the objects of what `eval` compiles: see `Tables::is_hosted`.
    pub(crate) is_hosted: bool,
}

/// A program that is ready to be the first unit of any number of instances, on any threads.
pub(crate) enum FirstUnit {
    /// The later units of each must be compiled for the same target.
    Compiled {
        module: Arc<Module>,
        target: Target,
    },
    Interpreted(InterpretedModule),
}

/// Loads units into one instance. It owns the code of all but the first, so it must outlive every
/// run. Clones share their state, which lets a host load a unit while another is running.
#[derive(Clone)]
pub(crate) struct Loader {
    options: Options,
    interpreter: Interpreter,
    state: Rc<RefCell<State>>,
}

struct State {
    pipeline: Pipeline,
    transients: Transients,
    /// This machine, once a unit has been compiled for it.
    target: Option<Target>,
}

impl Loader {
    /// A loader that goes on adding to `timings`.
    pub(crate) fn new(options: Options, timings: Timings) -> Loader {
        let mut pipeline =
            Pipeline::new(options.level).polling(options.polls).confining(options.confinement);
        pipeline.timings = timings;
        let state = Rc::new(RefCell::new(State {
            pipeline,
            transients: Transients::default(),
            target: None,
        }));
        Loader { options, interpreter: Interpreter::default(), state }
    }

    /// Compiles a program as the first unit, and gives the closure that runs it. That closure is a
    /// literal, so it stays valid. Later units must come from the same `sources`.
    pub(crate) fn load_program(
        &self,
        instance: &mut Instance,
        sources: &Sources,
        program: Program,
    ) -> Result<Value, Diagnostic> {
        let unit = match self.options.interpret {
            true => self.link_for_interpreter(&mut instance.symbols, sources, program)?,
            false => self.map(self.compile(&mut instance.symbols, sources, program)?)?,
        };
        self.install(instance, &unit)
    }

    /// The machine code of the first unit, for an instance with these symbols.
    pub(crate) fn compile(
        &self,
        symbols: &mut SymbolTable,
        sources: &Sources,
        program: Program,
    ) -> Result<Compiled, Diagnostic> {
        let target = self.target()?;
        self.pipeline().compile(program, sources, symbols, &target)
    }

    /// Makes that code executable. Another process may have compiled it.
    pub(crate) fn map(&self, compiled: Compiled) -> Result<FirstUnit, Diagnostic> {
        let target = self.target()?;
        let module = jit::share(compiled, &target).map_err(not_loaded)?;
        Ok(FirstUnit::Compiled { module, target })
    }

    /// What the interpreter has in place of those two steps.
    pub(crate) fn link_for_interpreter(
        &self,
        symbols: &mut SymbolTable,
        sources: &Sources,
        mut program: Program,
    ) -> Result<FirstUnit, Diagnostic> {
        let linked = self.pipeline().link_for_interpreter(&mut program, sources, symbols)?;
        Ok(FirstUnit::Interpreted(InterpretedModule::new(program, linked)))
    }

    /// Gives the instance its first unit, and gives the closure that runs it.
    pub(crate) fn install(
        &self,
        instance: &mut Instance,
        unit: &FirstUnit,
    ) -> Result<Value, Diagnostic> {
        assert!(instance.runner.is_none(), "an instance has one first unit");
        let main = match unit {
            FirstUnit::Interpreted(module) => self.interpreter.load(instance, module),
            FirstUnit::Compiled { module, target } => {
                self.set_target(target.clone());
                // SAFETY: the instance has no code, and only compiling this unit can have given it symbols.
                unsafe { module.clone().load_into(instance) }
            }
        };
        main.map_err(not_loaded)
    }

    /// `map`, and then `install`.
    pub(crate) fn load_compiled(
        &self,
        instance: &mut Instance,
        compiled: Compiled,
    ) -> Result<Value, Diagnostic> {
        self.install(instance, &self.map(compiled)?)
    }

    /// This machine.
    pub(crate) fn target(&self) -> Result<Target, Diagnostic> {
        let target = &mut self.state.borrow_mut().target;
        if let Some(known) = target {
            return Ok(known.clone());
        }
        Ok(target.insert(Target::host(self.options.level).map_err(Diagnostic::unplaced)?).clone())
    }

    /// Has its units compiled for a variant of this machine.
    pub(crate) fn set_target(&self, target: Target) {
        self.state.borrow_mut().target = Some(target);
    }

    /// Has the units from now on come with what a profile needs to know of them.
    #[cfg(feature = "cli")]
    pub(crate) fn prepare_for_profiles(&self) -> Result<(), Diagnostic> {
        self.pipeline().linker.numbers_every_site = true;
        if !self.options.interpret {
            let mut target = self.target()?;
            target.maps_code = true;
            self.set_target(target);
        }
        Ok(())
    }

    /// Its pipeline, for the stages before a unit is loaded.
    pub(crate) fn pipeline(&self) -> RefMut<'_, Pipeline> {
        RefMut::map(self.state.borrow_mut(), |state| &mut state.pipeline)
    }

    /// How long the compilations so far have taken.
    pub(crate) fn timings(&self) -> Timings {
        self.state.borrow().pipeline.timings.clone()
    }
}

/// The units that come after the first: see `transient`.
impl Loader {
    /// Adds a unit of IR that the instance's exports have admitted, and gives the closure that runs it.
    pub(crate) fn load_unit(
        &self,
        instance: &mut Instance,
        sources: &Sources,
        program: Program,
    ) -> Result<Value, Diagnostic> {
        self.with_workshop(|workshop| workshop.add_optimized(instance, sources, program))
    }

    /// Frees the units of IR that nothing can reach, if that is due. There may be no run.
    pub(crate) fn reclaim_units(&self, instance: &mut Instance, exports: &Exports) {
        self.with_workshop(|workshop| {
            if workshop.is_search_due(instance) {
                workshop.search(instance, Value::FALSE, &mut Exported::new(exports));
            }
        });
    }

    /// Lets the interpreter run units of an instance, alone or beside machine code.
    fn admit_interpreter(&self, instance: &mut Instance) -> Result<(), Diagnostic> {
        if self.options.interpret {
            self.interpreter.serve(instance);
            return Ok(());
        }
        self.target()?;
        let bridge = self.with_workshop(|workshop| workshop.build_bridge(instance))?;
        let loader = self.clone();
        instance.guest = Some(Rc::new(move |instance, result, next_call| {
            let compile = |instance: &mut Instance, hot: Hot| {
                loader.with_workshop(|workshop| workshop.promote(instance, hot))
            };
            loader.interpreter.units.visit(instance, bridge, &compile, result, next_call)
        }));
        Ok(())
    }

    /// What a backtrace can show of the frames that have some code.
    pub(crate) fn held_variables(&self, code: Descriptor) -> Vec<HeldVariable> {
        self.with_workshop(|workshop| workshop.held_variables(code))
    }

    fn with_workshop<T>(&self, work: impl FnOnce(&mut Workshop) -> T) -> T {
        let State { pipeline, transients, target } = &mut *self.state.borrow_mut();
        let interpreted = &self.interpreter.units;
        work(&mut Workshop { transients, pipeline, interpreted, target: target.as_ref() })
    }
}

#[cfg(feature = "scheme")]
impl crate::scheme::Backend for Loader {
    fn load(
        &self,
        instance: &mut Instance,
        sources: &Sources,
        file: FileId,
        tree: Tree,
    ) -> Result<Value, Diagnostic> {
        if instance.guest.is_none() {
            self.admit_interpreter(instance)?;
        }
        let mut program = self.pipeline().convert(tree, file);
        program.tables.is_hosted = self.options.is_hosted;
        self.with_workshop(|workshop| workshop.add(instance, sources, program))
    }

    fn evaluate_at_once(
        &self,
        instance: &mut Instance,
        sources: &Sources,
        tree: &Tree,
        objects: Value,
    ) -> Option<Ending> {
        // An instance that is only interpreted is the oracle for this too.
        if self.options.interpret {
            return None;
        }
        evaluate_at_once(
            tree,
            Surroundings { instance, linker: &self.pipeline().linker, sources, objects },
        )
    }

    fn is_search_due(&self, instance: &mut Instance) -> bool {
        self.with_workshop(|workshop| workshop.is_search_due(instance))
    }

    fn search(&self, instance: &mut Instance, root: Value, front_end: &mut dyn FrontEnd) {
        self.with_workshop(|workshop| workshop.search(instance, root, front_end));
    }
}
