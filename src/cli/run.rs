//! `pronk run`, and the instance that every command which runs code sets up.

use std::ffi::OsString;
use std::path::Path;

use pronk_runtime::profile::{Destination, Measure, Request};
use pronk_runtime::{HeapOptions, Instance, NO_HEAP, Value, os_text};
use serde::{Deserialize, Serialize};

use super::arguments::{Compiling, Profiling, Running};
use super::cache::{self, Place};
use super::console::{FAILED, Status, USAGE, print_error, refuse, reject};
use super::front::{self, Input, Opened};
use super::interrupts::macro_options;
use super::output_file::spare_sources;
use crate::codegen::Compiled;
use crate::engine::cache::Cache;
use crate::engine::{Loader, Options, Resumption, Timings, attach};
use crate::scheme::{Dormant, Session};

/// A profile never replaces a file whose name ends in one of these.
const SOURCE_EXTENSIONS: [&str; 7] = ["scm", "sld", "sls", "sps", "ss", "lam", "cps"];

/// Runs the program that is the first of `words`. All of them are its command line.
pub(super) fn run(
    compiling: &Compiling,
    running: &Running,
    profiling: &Profiling,
    words: &[OsString],
) -> Result<(), Status> {
    let profile = request(profiling, Path::new(&words[0]))?;
    let mut instance = new_instance(running)?;
    instance.command_line = words.iter().map(|word| os_text::decode(word)).collect();
    let opened = front::open(Path::new(&words[0]))?;
    let options =
        Options { level: compiling.level, interpret: running.interpret, ..Options::default() };
    let loader = Loader::new(options, Timings::default());
    if profile.is_some() {
        loader.prepare_for_profiles().map_err(|error| reject(&[error], &opened.sources))?;
    }
    let cache = if running.interpret { None } else { cache::from_environment()? };
    let main = load(&mut instance, &loader, opened, compiling, cache.as_ref())?;
    execute(instance, &loader, main, compiling.stats, profile)
}

/// The profile that is asked for, if it has somewhere to go.
fn request(profiling: &Profiling, program: &Path) -> Result<Option<Request>, Status> {
    let (measure, path) = match profiling {
        Profiling { time: Some(path), .. } => (Measure::Time, path),
        Profiling { allocation: Some(path), .. } => (Measure::Allocation, path),
        _ => return Ok(None),
    };
    // The program's other files are not known yet, so they are told by their names.
    let is_source = SOURCE_EXTENSIONS.iter().any(|extension| front::has_extension(path, extension));
    spare_sources(path, std::iter::once(program).chain(is_source.then_some(path.as_path())))?;
    let destination = Destination::new(path).map_err(|reason| refuse(&reason, USAGE))?;
    Ok(Some(Request { measure, destination }))
}

/// What the cache has of a run.
#[derive(Serialize, Deserialize)]
struct Cached {
    compiled: Compiled,
    /// `Some` if the program is open.
    resumption: Option<Resumption>,
}

/// Puts a program in an instance, from the cache if it is there, and gives the closure that runs it.
fn load(
    instance: &mut Instance,
    loader: &Loader,
    opened: Opened,
    compiling: &Compiling,
    cache: Option<&Cache>,
) -> Result<Value, Status> {
    let mut place = None;
    if let Some(cache) = cache {
        let rejected = |error| reject(&[error], &opened.sources);
        let target = loader.target().map_err(rejected)?;
        let place = place.insert(Place::of(cache, &opened, compiling, &target));
        let found = loader.pipeline().timings.time("cache", || place.fetch(&opened));
        if let Some(Cached { compiled, resumption }) = found {
            if let Some(resumption) = resumption {
                resumption.attach(loader, macro_options(), instance);
            }
            return loader.load_compiled(instance, compiled).map_err(rejected);
        }
    }

    let path = opened.path;
    let Input { sources, file, last_own_file, code, warnings, open } =
        front::accept(opened, compiling, &mut loader.pipeline().timings)?;
    let rejected = |error| reject(&[error], &sources);
    if let Some(cache) = cache {
        loader.pipeline().reuse_libraries(cache.clone(), last_own_file);
    }
    let program = code.into_cps(file, &mut loader.pipeline());
    let main = match place {
        Some(place) => {
            let compiled =
                loader.compile(&mut instance.symbols, &sources, program).map_err(rejected)?;
            let resumption = open.is_some().then(|| Resumption {
                session: Dormant::new(&sources, path, &compiling.include_directories),
                linker: loader.pipeline().linker.copy(),
            });
            let cached = Cached { compiled, resumption };
            loader.pipeline().timings.time("cache", || place.store(&sources, &warnings, &cached));
            loader.load_compiled(instance, cached.compiled)
        }
        None => loader.load_program(instance, &sources, program),
    };
    let main = main.map_err(rejected)?;
    if let Some(open) = open {
        attach(Session::new(open, sources, Box::new(loader.clone())), instance);
    }
    Ok(main)
}

/// Runs the closure of a program that has been loaded, and exits as it does.
pub(super) fn execute(
    mut instance: Instance,
    loader: &Loader,
    main: Value,
    stats: bool,
    profile: Option<Request>,
) -> Result<(), Status> {
    instance.own_standard_streams();
    // SAFETY: the instance stays here until the process exits.
    let _guard = unsafe { instance.save_output_on_signals() };
    let status = instance.run_to_end(profile, stats, |instance| instance.run(main, &[]));
    if stats {
        print_error(&loader.timings().to_string());
    }
    // The system frees everything faster than dropping it would.
    std::process::exit(status)
}

/// An instance with the heap that was asked for, in a process that has the program's C libraries.
pub(super) fn new_instance(running: &Running) -> Result<Instance, Status> {
    running.libraries.load()?;
    let options = heap_options(running.heap_limit)?;
    Instance::new(options).map_err(|_| refuse(NO_HEAP, FAILED))
}

/// The environment's options. A limit from the command line overrides the environment's.
pub(super) fn heap_options(limit_in_bytes: Option<usize>) -> Result<HeapOptions, Status> {
    let mut options = HeapOptions::from_environment().map_err(|reason| refuse(&reason, USAGE))?;
    options.limit_in_bytes = limit_in_bytes.or(options.limit_in_bytes);
    Ok(options)
}
