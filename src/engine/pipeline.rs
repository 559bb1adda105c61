//! The stages of the compiler, in order.
//!
//! ```text
//! tree ─ convert ─ cps ─ optimize ─ close ─┬─ flatten ─ compile ─ object ─ executable
//!                                          └─ link_for_interpreter
//! ```
//!
//! Every stage after `convert` takes a program as its front end made it, and begins by calling the
//! stage before. So a caller names only the last stage that it wants.

mod reuse;

use pronk_runtime::SymbolTable;

use self::reuse::Reuse;
use super::timings::Timings;
use crate::closure;
use crate::codegen::executable::{self, Extras};
use crate::codegen::{self, Compiled, StubCache, Target};
use crate::cps::link::{Confinement, Linked, Linker};
use crate::cps::{self, Program};
use crate::flat::{self, Flat};
use crate::opt::{self, Level, Pass};
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::tree::Tree;

/// What is shown a program after each pass, with the name of the pass.
type Watcher = Box<dyn FnMut(&'static str, &Program) + Send>;

/// Compiles the units of one instance, or the one unit of an object file.
#[derive(Default)]
pub(crate) struct Pipeline {
    level: Level,
    /// Whether every loop looks for an interrupt.
    polls: bool,
    /// The numbers that earlier units have taken.
    pub(crate) linker: Linker,
    stubs: StubCache,
    /// `Some` until the first unit has been compiled, if that may use the cache.
    reuse: Option<Reuse>,
    pub(crate) timings: Timings,
    pub(crate) watcher: Option<Watcher>,
}

/// A program as flat functions, with the numbers that its parts have in an instance.
pub(crate) struct Flattened {
    pub(crate) flat: Flat,
    pub(crate) linked: Linked,
}

impl Pipeline {
    /// What a watcher is told for the two steps that are not passes of the optimiser.
    pub(crate) const PREPARATION: &str = "preparation";
    pub(crate) const CLOSURE_CONVERSION: &str = "closure conversion";

    pub(crate) fn new(level: Level) -> Pipeline {
        Pipeline { level, ..Pipeline::default() }
    }

    /// The same pipeline, making code that can be interrupted if `polls` is set.
    pub(crate) fn polling(self, polls: bool) -> Pipeline {
        Pipeline { polls, ..self }
    }

    /// The same pipeline, making code that burns fuel or is fit for a sandbox.
    pub(crate) fn confining(mut self, confinement: Confinement) -> Pipeline {
        self.linker.confinement = confinement;
        self
    }

    /// Direct style to continuation-passing style.
    pub(crate) fn convert(&mut self, tree: Tree, file: FileId) -> Program {
        let program = self.timings.time("CPS conversion", || tree.into_cps(Span::start_of(file)));
        cps::verify_after("CPS conversion", &program);
        program
    }

    /// To better CPS.
    pub(crate) fn optimize(
        &mut self,
        program: &mut Program,
        sources: &Sources,
    ) -> Result<(), Diagnostic> {
        self.prepare(program)?;
        program.tables.library_files = sources.library_files().collect();
        self.run_passes(opt::higher_order(self.level), program);
        Ok(())
    }

    /// Expands what is only notation. A unit that has not been linked is taken for the whole program.
    fn prepare(&mut self, program: &mut Program) -> Result<(), Diagnostic> {
        if !program.interface.is_empty() {
            *program = cps::units::link(vec![program.clone()])?;
        }
        cps::expand_notation(program);
        flat::check_liveness(program)?;
        cps::box_free_raw_variables(program);
        self.show_watcher(Pipeline::PREPARATION, program);
        Ok(())
    }

    /// To optimised CPS that is numbered for the interpreter.
    pub(crate) fn link_for_interpreter(
        &mut self,
        program: &mut Program,
        sources: &Sources,
        symbols: &mut SymbolTable,
    ) -> Result<Linked, Diagnostic> {
        // At the highest level it runs what the late passes make, and so checks what they assume.
        if self.level == Level::O2 {
            self.close(program, sources)?;
        } else {
            self.optimize(program, sources)?;
        }
        self.link(program, sources, symbols)
    }

    /// To CPS with no free variables, specialised to the types that it meets.
    pub(crate) fn close(
        &mut self,
        program: &mut Program,
        sources: &Sources,
    ) -> Result<(), Diagnostic> {
        self.optimize(program, sources)?;
        self.run_pass(Pipeline::CLOSURE_CONVERSION, closure::convert, program);
        self.run_passes(opt::first_order(self.level), program);
        Ok(())
    }

    /// To flat functions, numbered for the instance that has `symbols`.
    pub(crate) fn flatten(
        &mut self,
        mut program: Program,
        sources: &Sources,
        symbols: &mut SymbolTable,
    ) -> Result<Flattened, Diagnostic> {
        self.close(&mut program, sources)?;
        let linked = self.link(&program, sources, symbols)?;
        // Code that burns fuel notices an interrupt whenever it comes for more.
        let polls = self.polls && !linked.links.burns_fuel;
        let mut flat = self.timings.time("hoisting", || flat::hoist(program, polls));
        if linked.links.burns_fuel {
            self.timings.time("tolls", || flat::add_tolls(&mut flat, &linked.links));
        }
        Ok(Flattened { flat, linked })
    }

    /// To machine code.
    pub(crate) fn compile(
        &mut self,
        program: Program,
        sources: &Sources,
        symbols: &mut SymbolTable,
        target: &Target,
    ) -> Result<Compiled, Diagnostic> {
        if let Some(reuse) = self.reuse.take() {
            return self.compile_reusing(reuse, program, sources, symbols, target);
        }
        self.linker.numbers_every_site = target.maps_code;
        let Flattened { flat, linked } = self.flatten(program, sources, symbols)?;
        self.generate(&flat, linked, target)
    }

    /// The last step of `compile`, for a caller that wants the flat functions too.
    pub(crate) fn generate(
        &mut self,
        flat: &Flat,
        linked: Linked,
        target: &Target,
    ) -> Result<Compiled, Diagnostic> {
        let generate = || codegen::compile(flat, linked, target, &mut self.stubs);
        self.timings.time("code generation", generate)
    }

    /// To the bytes of an object file.
    pub(crate) fn object(
        &mut self,
        program: Program,
        sources: &Sources,
        target: &Target,
    ) -> Result<Vec<u8>, Diagnostic> {
        let compiled = self.compile(program, sources, &mut SymbolTable::default(), target)?;
        codegen::object::write(compiled, target, sources)
            .map_err(|error| Diagnostic::unplaced(error.to_string()))
    }

    /// To the bytes of an executable.
    pub(crate) fn executable(
        &mut self,
        program: Program,
        sources: &Sources,
        target: &Target,
        extras: &Extras,
    ) -> Result<Vec<u8>, Diagnostic> {
        let object = self.object(program, sources, target)?;
        let linked = self.timings.time("cc", || executable::link(&object, target, extras));
        linked.map_err(Diagnostic::unplaced)
    }

    /// As little as it takes to show a program's loops, and which of its functions are closed.
    pub(crate) fn tidy(&mut self, program: &mut Program) {
        for pass in opt::TIDYING {
            self.run_pass(pass.name, pass.run, program);
        }
    }

    fn link(
        &mut self,
        program: &Program,
        sources: &Sources,
        symbols: &mut SymbolTable,
    ) -> Result<Linked, Diagnostic> {
        flat::check_limits(program)?;
        self.timings.time("linking", || self.linker.link(program, sources, symbols))
    }

    /// Runs the passes that `PRONK_SKIP_PASSES` does not name.
    fn run_passes(&mut self, passes: impl Iterator<Item = &'static Pass>, program: &mut Program) {
        let skipped = std::env::var("PRONK_SKIP_PASSES").unwrap_or_default();
        for pass in passes {
            if !skipped.split(',').any(|name| pass.is_called(name)) {
                self.run_pass(pass.name, pass.run, program);
            }
        }
    }

    fn run_pass(&mut self, name: &'static str, run: fn(&mut Program), program: &mut Program) {
        self.timings.time(name, || run(program));
        cps::verify_after(name, program);
        self.show_watcher(name, program);
    }

    fn show_watcher(&mut self, step: &'static str, program: &Program) {
        if let Some(watcher) = &mut self.watcher {
            watcher(step, program);
        }
    }
}
