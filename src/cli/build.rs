//! `pronk build` and `pronk runtime`: the commands that write files.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use pronk_runtime::SymbolTable;
use pronk_runtime::foreign::HEADER;
use serde::{Deserialize, Serialize};

use super::arguments::{Building, Compiling};
use super::cache::{self, Place};
use super::carried::{self, OpenProgram};
use super::console::{REJECTED, Status, USAGE, refuse, reject};
use super::front::{self, Input};
use super::interrupts::macro_options;
use super::output_file::{self, Mode};
use crate::codegen::Target;
use crate::codegen::executable::{self, Extras, RUNTIME};
use crate::engine::{Pipeline, Resumption};
use crate::scheme::Dormant;
use crate::source::Diagnostic;

/// Writes an executable, or an object file.
pub(super) fn build(
    compiling: &Compiling,
    building: &Building,
    pipeline: &mut Pipeline,
) -> Result<(), Status> {
    let target = Target::portable(building.target.as_deref(), compiling.level)
        .map_err(|reason| refuse(&reason, USAGE))?;
    let object = match product(compiling, building, &target, pipeline)? {
        Product::Object(object) => object,
        Product::Open(program) => {
            let executable = carried::executable(*program, building, &target)?;
            return output_file::write(&building.output, &executable, Mode::Executable);
        }
    };
    if building.object_only {
        return output_file::write(&building.output, &object, Mode::Data);
    }
    let extras = Extras { inputs: building.libraries.for_linker(), debugging: building.debugging };
    let executable = pipeline.timings.time("cc", || executable::link(&object, &target, &extras));
    let executable = executable.map_err(|reason| refuse(&reason, REJECTED))?;
    output_file::write(&building.output, &executable, Mode::Executable)
}

/// A program that has been compiled.
#[derive(Serialize, Deserialize)]
enum Product {
    /// The bytes of an object file.
    Object(Vec<u8>),
    Open(Box<OpenProgram>),
}

/// What the cache has of a build. An executable also depends on files that only `cc` knows.
#[derive(Serialize, Deserialize)]
struct Built {
    product: Product,
    source_paths: Vec<OsString>,
}

/// Compiles a program, unless the cache has it.
fn product(
    compiling: &Compiling,
    building: &Building,
    target: &Target,
    pipeline: &mut Pipeline,
) -> Result<Product, Status> {
    let opened = front::open(&building.file)?;
    let cache = cache::from_environment()?;
    let place = cache.as_ref().map(|cache| Place::of(cache, &opened, compiling, target));
    let obstacle = carried::obstacle(building, target);
    if let Some(place) = &place
        && let Some(Built { product, source_paths }) =
            pipeline.timings.time("cache", || place.fetch(&opened))
        && (obstacle.is_none() || matches!(product, Product::Object(_)))
    {
        refuse_to_overwrite_input(building, &source_paths)?;
        return Ok(product);
    }

    let Input { mut sources, file, last_own_file, code, warnings, open } =
        front::accept(opened, compiling, &mut pipeline.timings)?;
    let rejected = |error: Diagnostic| reject(&[error], &sources);
    let source_paths: Vec<OsString> = sources.program_paths().map(OsString::from).collect();
    refuse_to_overwrite_input(building, &source_paths)?;
    if let (Some(open), Some(obstacle)) = (&open, obstacle) {
        return Err(rejected(Diagnostic { span: Some(open.span), ..obstacle }));
    }
    if let Some(cache) = &cache {
        pipeline.reuse_libraries(cache.clone(), last_own_file);
    }
    let program = code.into_cps(file, pipeline);
    let product = if open.is_some() {
        let compiled = pipeline.compile(program, &sources, &mut SymbolTable::default(), target);
        let compiled = compiled.map_err(rejected)?;
        let directories = &compiling.include_directories;
        let session = Dormant::for_executable(
            &mut sources,
            &building.file,
            file,
            directories,
            macro_options().maker(),
        );
        let resumption = Resumption { session, linker: std::mem::take(&mut pipeline.linker) };
        Product::Open(OpenProgram { compiled, resumption }.into())
    } else {
        Product::Object(pipeline.object(program, &sources, target).map_err(rejected)?)
    };
    let built = Built { product, source_paths };
    if let Some(place) = place {
        pipeline.timings.time("cache", || place.store(&sources, &warnings, &built));
    }
    Ok(built.product)
}

fn refuse_to_overwrite_input(building: &Building, source_paths: &[OsString]) -> Result<(), Status> {
    let linked_files = building.libraries.files.iter().map(PathBuf::as_path);
    let inputs = source_paths.iter().map(Path::new).chain(linked_files);
    output_file::spare_sources(&building.output, inputs)
}

/// Writes the runtime library and its header.
pub(super) fn write_runtime(folder: &Path) -> Result<(), Status> {
    std::fs::create_dir_all(folder).map_err(|error| {
        refuse(&format!("cannot make the folder `{}`: {error}", folder.display()), REJECTED)
    })?;
    output_file::write(&folder.join("libpronk_runtime.a"), RUNTIME, Mode::Data)?;
    output_file::write(&folder.join("pronk.h"), HEADER.as_bytes(), Mode::Data)
}
