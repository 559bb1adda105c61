//! `pronk build` and `pronk runtime`: the commands that write files.

use std::path::{Path, PathBuf};

use pronk_runtime::foreign::HEADER;

use super::arguments::{Building, Compiling};
use super::console::{REJECTED, Status, USAGE, refuse, reject};
use super::front::{self, Input};
use super::output_file::{self, Mode, is_same_file};
use crate::codegen::Target;
use crate::codegen::executable::{Extras, RUNTIME};
use crate::engine::Pipeline;
use crate::source::{Diagnostic, Sources};

/// Writes an executable, or an object file.
pub(super) fn build(
    compiling: &Compiling,
    building: &Building,
    pipeline: &mut Pipeline,
) -> Result<(), Status> {
    let target = Target::portable(building.target.as_deref(), compiling.level)
        .map_err(|reason| refuse(&reason, USAGE))?;
    let Input { sources, file, code, open } =
        front::read(&building.file, compiling, &mut pipeline.timings)?;
    let rejected = |error: Diagnostic| reject(&[error], &sources);
    refuse_to_overwrite_input(building, &sources)?;
    if let Some(open) = open {
        let message =
            "an executable cannot use `eval` or `load`, as it does not carry the compiler";
        let error = Diagnostic::error(open.span, message);
        return Err(rejected(error.with_help("run this program with `pronk run`")));
    }

    let program = code.into_cps(file, pipeline);
    if building.object_only {
        let object = pipeline.object(program, &sources, &target).map_err(rejected)?;
        return output_file::write(&building.output, &object, Mode::Data);
    }
    let extras = Extras { inputs: building.libraries.for_linker(), debugging: building.debugging };
    let executable = pipeline.executable(program, &sources, &target, &extras).map_err(rejected)?;
    output_file::write(&building.output, &executable, Mode::Executable)
}

fn refuse_to_overwrite_input(building: &Building, sources: &Sources) -> Result<(), Status> {
    let linked_files = building.libraries.files.iter().map(PathBuf::as_path);
    for input in sources.program_paths().chain(linked_files) {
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
