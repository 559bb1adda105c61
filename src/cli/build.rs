//! `pronk build` and `pronk runtime`: the commands that write files.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use pronk_runtime::foreign::HEADER;
use serde::{Deserialize, Serialize};

use super::arguments::{Building, Compiling};
use super::cache::{self, Place};
use super::console::{REJECTED, Status, USAGE, refuse, reject};
use super::front::{self, Input};
use super::output_file::{self, Mode, is_same_file};
use crate::codegen::Target;
use crate::codegen::executable::{self, Extras, RUNTIME};
use crate::engine::Pipeline;
use crate::source::Diagnostic;

/// Writes an executable, or an object file.
pub(super) fn build(
    compiling: &Compiling,
    building: &Building,
    pipeline: &mut Pipeline,
) -> Result<(), Status> {
    let target = Target::portable(building.target.as_deref(), compiling.level)
        .map_err(|reason| refuse(&reason, USAGE))?;
    let object = object(compiling, building, &target, pipeline)?;
    if building.object_only {
        return output_file::write(&building.output, &object, Mode::Data);
    }
    let extras = Extras { inputs: building.libraries.for_linker(), debugging: building.debugging };
    let executable = pipeline.timings.time("cc", || executable::link(&object, &target, &extras));
    let executable = executable.map_err(|reason| refuse(&reason, REJECTED))?;
    output_file::write(&building.output, &executable, Mode::Executable)
}

/// What the cache has of a build. An executable also depends on files that only `cc` knows.
#[derive(Serialize, Deserialize)]
struct Built {
    object: Vec<u8>,
    source_paths: Vec<OsString>,
}

/// The bytes of a program's object file, from the cache if they are there.
fn object(
    compiling: &Compiling,
    building: &Building,
    target: &Target,
    pipeline: &mut Pipeline,
) -> Result<Vec<u8>, Status> {
    let opened = front::open(&building.file)?;
    let cache = cache::from_environment()?;
    let place = cache.as_ref().map(|cache| Place::of(cache, &opened, compiling, target));
    if let Some(place) = &place
        && let Some(Built { object, source_paths }) =
            pipeline.timings.time("cache", || place.fetch(&opened))
    {
        refuse_to_overwrite_input(building, &source_paths)?;
        return Ok(object);
    }

    let Input { sources, file, last_own_file, code, warnings, open } =
        front::accept(opened, compiling, &mut pipeline.timings)?;
    let rejected = |error: Diagnostic| reject(&[error], &sources);
    let source_paths: Vec<OsString> = sources.program_paths().map(OsString::from).collect();
    refuse_to_overwrite_input(building, &source_paths)?;
    if let Some(open) = open {
        let message =
            "an executable cannot use `eval` or `load`, as it does not carry the compiler";
        let error = Diagnostic::error(open.span, message);
        return Err(rejected(error.with_help("run this program with `pronk run`")));
    }
    if let Some(cache) = &cache {
        pipeline.reuse_libraries(cache.clone(), last_own_file);
    }
    let program = code.into_cps(file, pipeline);
    let object = pipeline.object(program, &sources, target).map_err(rejected)?;
    let built = Built { object, source_paths };
    if let Some(place) = place {
        pipeline.timings.time("cache", || place.store(&sources, &warnings, &built));
    }
    Ok(built.object)
}

fn refuse_to_overwrite_input(building: &Building, source_paths: &[OsString]) -> Result<(), Status> {
    let linked_files = building.libraries.files.iter().map(PathBuf::as_path);
    for input in source_paths.iter().map(Path::new).chain(linked_files) {
        if is_same_file(input, &building.output) {
            let message =
                format!("the output would overwrite the source file `{}`", input.display());
            return Err(refuse(&message, USAGE));
        }
    }
    Ok(())
}

/// Writes the runtime library and its header.
pub(super) fn write_runtime(folder: &Path) -> Result<(), Status> {
    std::fs::create_dir_all(folder).map_err(|error| {
        refuse(&format!("cannot make the folder `{}`: {error}", folder.display()), REJECTED)
    })?;
    output_file::write(&folder.join("libpronk_runtime.a"), RUNTIME, Mode::Data)?;
    output_file::write(&folder.join("pronk.h"), HEADER.as_bytes(), Mode::Data)
}
