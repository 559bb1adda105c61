//! Compiling a program once, for any number of instances.

use std::sync::Arc;

use pronk_runtime::{NO_HEAP, SymbolTable};
use serde::{Deserialize, Serialize};

use super::core::Core;
use super::error::{Error, Result};
use super::instance::Instance;
use super::openness::Openness;
use super::options::Options;
use super::program::{Origin, Program};
use super::threading::Movable;
use crate::codegen::Compiled;
use crate::cps::link::Linker;
use crate::cps::units::{self, Exports};
#[cfg(feature = "scheme")]
use crate::engine::LazySession;
use crate::engine::{FirstUnit, Loader, Seal, Timings};
#[cfg(feature = "scheme")]
use crate::scheme::Dormant;

/// A program that has been compiled. An [`Instance`] of it takes microseconds to make.
///
/// Clones share one copy of the code, and threads can share a module.
///
/// ```
/// use pronk::{Module, Options, Program};
///
/// let program = Program::parse("sum.cps", "pronk-cps 1 fun @main() { return +(1, 2) }")?;
/// let module = Module::new(&program, &Options::new())?;
/// std::thread::scope(|scope| {
///     for _ in 0..4 {
///         scope.spawn(|| assert_eq!(module.instantiate().unwrap().run().unwrap(), 3.into()));
///     }
/// });
/// # Ok::<(), pronk::Error>(())
/// ```
#[derive(Clone)]
pub struct Module(Arc<Shared>);

struct Shared {
    options: Options,
    unit: FirstUnit,
    sequel: Sequel,
    /// Its `Saved`, as bytes. An interpreted module has none.
    contents: Option<Vec<u8>>,
}

/// What it takes to compile more for an instance.
#[derive(Serialize, Deserialize)]
struct Sequel {
    language: Language,
    /// As it was after it had numbered the program.
    linker: Linker,
}

#[derive(Serialize, Deserialize)]
enum Language {
    None,
    Ir(Arc<Exports>),
    #[cfg(feature = "scheme")]
    Scheme(Dormant),
}

impl Language {
    /// Whether the first call of the main function only sets up a standard library.
    fn has_setup(&self) -> bool {
        !matches!(self, Language::None | Language::Ir(_))
    }
}

#[derive(Serialize, Deserialize)]
struct Saved {
    compiled: Compiled,
    sequel: Sequel,
}

impl Module {
    /// Compiles a program. Every instance has these options.
    pub fn new(program: &Program, options: &Options) -> Result<Module> {
        program.require_fit_for(options.engine.confinement.is_sandboxed)?;
        let (Program { code, sources, .. }, language) = prepare(program, options)?;
        let rejected = |error| Error::rejected(&error, &sources);
        let loader = Loader::new(options.engine, Timings::default());
        let symbols = &mut SymbolTable::default();
        let sequel = || Sequel { language, linker: std::mem::take(&mut loader.pipeline().linker) };
        if options.engine.interpret {
            let unit = loader.link_for_interpreter(symbols, &sources, code).map_err(rejected)?;
            let shared =
                Shared { options: options.clone(), unit, sequel: sequel(), contents: None };
            return Ok(Module(Arc::new(shared)));
        }
        let compiled = loader.compile(symbols, &sources, code).map_err(rejected)?;
        let saved = Saved { compiled, sequel: sequel() };
        let contents = Seal::contents(&saved);
        Module::map(&loader, saved, contents, options)
    }

    /// The module as bytes, for [`from_bytes`](Self::from_bytes). They include the program's source.
    /// An [interpreted](Options::interpret) module has no code to save.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let Shared { options, contents, .. } = &*self.0;
        let contents = contents.as_ref().ok_or_else(interpreted)?;
        Ok(seal(&Loader::new(options.engine, Timings::default()), options)?.close(contents))
    }

    /// A module that was saved by this very executable, on this machine. Any other bytes are refused,
    /// as are damaged ones, and the host should then compile the program again.
    ///
    /// The limits of `options` may differ from those that the module had, but nothing that bears on
    /// its code. The bytes are machine code, and the check on them is against accidents: keep them
    /// where only those can write who could change the executable.
    ///
    /// ```
    /// use pronk::{Module, Options, Program};
    ///
    /// let program = Program::parse("sum.cps", "pronk-cps 1 fun @main() { return +(1, 2) }")?;
    /// let bytes = Module::new(&program, &Options::new())?.to_bytes()?;
    /// assert_eq!(Module::from_bytes(&bytes, &Options::new())?.instantiate()?.run()?, 3.into());
    /// assert!(Module::from_bytes(&bytes[..100], &Options::new()).is_err());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn from_bytes(bytes: &[u8], options: &Options) -> Result<Module> {
        if options.engine.interpret {
            return Err(interpreted());
        }
        let loader = Loader::new(options.engine, Timings::default());
        let (saved, contents) = seal(&loader, options)?.open(bytes).map_err(Error::unplaced)?;
        Module::map(&loader, saved, contents.to_vec(), options)
    }

    fn map(loader: &Loader, saved: Saved, contents: Vec<u8>, options: &Options) -> Result<Module> {
        let Saved { compiled, sequel } = saved;
        let unit = loader.map(compiled).map_err(|error| Error::unplaced(error.message))?;
        let shared = Shared { options: options.clone(), unit, sequel, contents: Some(contents) };
        Ok(Module(Arc::new(shared)))
    }

    /// A new instance, in which the program has not run yet.
    pub fn instantiate(&self) -> Result<Instance> {
        self.core(false).map(Instance::from_core)
    }

    /// The same, but the instance can move to another thread, and so holds only what is `Send`.
    ///
    /// ```
    /// use pronk::{Module, Options, Program};
    ///
    /// let program = Program::parse("sum.cps", "pronk-cps 1 fun @main() { return +(1, 2) }")?;
    /// let mut instance = Module::new(&program, &Options::new())?.instantiate_movable()?;
    /// assert_eq!(std::thread::spawn(move || instance.run()).join().unwrap()?, 3.into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn instantiate_movable(&self) -> Result<Instance<Movable>> {
        self.core(true).map(Instance::from_core)
    }

    fn core(&self, is_movable: bool) -> Result<Core> {
        let Shared { options, unit, sequel, .. } = &*self.0;
        let runtime = pronk_runtime::Instance::recycling(options.heap());
        let mut runtime = runtime.map_err(|_| Error::new(NO_HEAP))?;
        runtime.is_movable = is_movable;
        options.confine(&mut runtime);
        let loader = Loader::new(options.engine, Timings::default());
        loader.pipeline().linker = sequel.linker.copy();
        let main =
            loader.install(&mut runtime, unit).map_err(|error| Error::unplaced(error.message))?;
        let openness = match &sequel.language {
            Language::None => Openness::Closed,
            Language::Ir(exports) => Openness::Units(exports.clone()),
            #[cfg(feature = "scheme")]
            Language::Scheme(dormant) => {
                let macros = options.macros();
                Openness::Scheme(LazySession::attach(
                    dormant.clone(),
                    &loader,
                    macros,
                    &mut runtime,
                ))
            }
        };
        let mut core = Core::new(runtime, loader, main, openness);
        if sequel.language.has_setup() {
            core.enter(main, &[])?;
        }
        options.give_fuel(&core.runtime);
        Ok(core)
    }
}

impl std::fmt::Debug for Module {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Module").field("options", &self.0.options).finish_non_exhaustive()
    }
}

impl Instance {
    /// Compiles a program, without running it. To make several instances, use a [`Module`].
    pub fn new(program: &Program, options: &Options) -> Result<Instance> {
        Module::new(program, options)?.instantiate()
    }
}

/// The program as an instance is to have it, and the language in which it can be given more.
fn prepare(program: &Program, options: &Options) -> Result<(Program, Language)> {
    match &program.origin {
        #[cfg(feature = "scheme")]
        Origin::Scheme(script) if options.is_whole && script.use_of_compiler.is_none() => {
            Ok((program.closed(true)?, Language::None))
        }
        #[cfg(feature = "scheme")]
        Origin::Scheme(script) => Ok((program.clone(), Language::Scheme(script.dormant.clone()))),
        Origin::Ir { .. } if !options.is_whole => {
            let rejected = |error| Error::rejected(&error, &program.sources);
            let Program { mut code, sources, origin } = program.as_unit()?;
            if !code.interface.imports.is_empty() {
                code = units::link_and_export(vec![code]).map_err(rejected)?;
            }
            let mut exports = Exports::default();
            exports.admit(&mut code).map_err(rejected)?;
            Ok((Program { code, sources, origin }, Language::Ir(Arc::new(exports))))
        }
        _ => Ok((program.clone(), Language::None)),
    }
}

fn seal(loader: &Loader, options: &Options) -> Result<Seal> {
    let target = loader.target().map_err(|error| Error::unplaced(error.message))?;
    Seal::new(&target, &(options.engine, options.is_whole)).map_err(Error::unplaced)
}

fn interpreted() -> Error {
    Error::unplaced("an interpreted module has no machine code to save or to load")
}
