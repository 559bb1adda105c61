//! The commands that compile a program without running it: `emit` and `build`.

use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;

use pronk_runtime::SymbolTable;

use super::arguments::{Building, Compiling, Stage};
use super::front::{self, Code, Input};
use super::{REJECTED, Status, USAGE, print, refuse, reject};
use crate::codegen::executable::Extras;
use crate::codegen::{self, Target};
use crate::cps::printer::Text;
use crate::engine::{Flattened, Pipeline};
use crate::source::Diagnostic;

/// Runs a command's work, and then says how long it took if that was asked for.
pub(super) fn timed(
    compiling: &Compiling,
    work: impl FnOnce(&mut Pipeline) -> Result<(), Status>,
) -> Result<(), Status> {
    let mut pipeline = Pipeline::new(compiling.level);
    work(&mut pipeline)?;
    if compiling.stats {
        _ = write!(std::io::stderr(), "{}", pipeline.timings);
    }
    Ok(())
}

fn target(triple: Option<&str>, compiling: &Compiling) -> Result<Target, Status> {
    Target::portable(triple, compiling.level).map_err(|reason| refuse(&reason, USAGE))
}

pub(super) fn emit(
    compiling: &Compiling,
    (stage, has_positions): (Stage, bool),
    path: &Path,
    triple: Option<&str>,
    pipeline: &mut Pipeline,
) -> Result<(), Status> {
    let target = target(triple, compiling)?;
    let Input { sources, file, code, .. } = front::read(path, compiling, &mut pipeline.timings)?;
    let rejected = |error: Diagnostic| reject(&[error], &sources);
    if stage == Stage::Tree {
        let Code::Tree(tree) = code else {
            return Err(refuse("a `.cps` file has no tree; its first stage is `cps`", USAGE));
        };
        return print(&tree);
    }
    let mut program = code.into_cps(file, pipeline);
    let symbols = &mut SymbolTable::default();
    match stage {
        Stage::Tree | Stage::Cps => {}
        Stage::Optimized => pipeline.optimize(&mut program).map_err(rejected)?,
        Stage::Closures => pipeline.close(&mut program).map_err(rejected)?,
        Stage::Flat => {
            return print(&pipeline.flatten(program, &sources, symbols).map_err(rejected)?.flat);
        }
        Stage::Clif => {
            let Flattened { flat, linked } =
                pipeline.flatten(program, &sources, symbols).map_err(rejected)?;
            return print(&codegen::clif(&flat, &linked.links, &target));
        }
        Stage::Asm => {
            let compiled =
                pipeline.compile(program, &sources, symbols, &target).map_err(rejected)?;
            let listing = compiled.disassemble(&target);
            return print(&listing.map_err(|reason| refuse(&reason, REJECTED))?);
        }
    }
    print(&Text(&program, has_positions.then_some(&sources)))
}

pub(super) fn build(
    compiling: &Compiling,
    building: &Building,
    pipeline: &mut Pipeline,
) -> Result<(), Status> {
    let Building { file: path, output, object_only, libraries, .. } = building;
    let target = target(building.target.as_deref(), compiling)?;
    let Input { sources, file, code, open } = front::read(path, compiling, &mut pipeline.timings)?;
    let rejected = |error: Diagnostic| reject(&[error], &sources);
    let linked = libraries.files.iter().map(|file| file.as_path());
    let inputs = sources.program_files().map(Path::new).chain([path.as_path()]).chain(linked);
    if let Some(source) = { inputs }.find(|input| is_same_file(input, output)) {
        let message = format!("the output would overwrite the source file `{}`", source.display());
        return Err(refuse(&message, USAGE));
    }
    if let Some(open) = open {
        let error = Diagnostic::error(
            open.span,
            "an executable cannot use `eval` or `load`, as it does not carry the compiler",
        );
        return Err(rejected(error.with_help("run this program with `pronk run`")));
    }

    let program = code.into_cps(file, pipeline);
    let built = if *object_only {
        pipeline.object(program, &sources, &target)
    } else {
        let extras = Extras { inputs: libraries.for_linker(), debugging: building.debugging };
        pipeline.executable(program, &sources, &target, &extras)
    };
    let bytes = built.map_err(rejected)?;
    write_whole(output, &bytes, !object_only)
}

fn is_same_file(first: &Path, second: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|it| (it.dev(), it.ino()));
    identity(first).is_some_and(|first| Some(first) == identity(second))
}

/// Writes a file so that it is either whole or as it was.
pub(super) fn write_whole(path: &Path, bytes: &[u8], is_executable: bool) -> Result<(), Status> {
    let write = || -> std::io::Result<()> {
        // A device or a pipe cannot be replaced, and a symbolic link should stay one.
        if path.metadata().is_ok_and(|it| !it.is_file()) {
            return std::fs::write(path, bytes);
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder =
            path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
        folder.metadata()?;
        let permissions =
            std::fs::Permissions::from_mode(if is_executable { 0o777 } else { 0o666 });
        let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
        file.as_file_mut().write_all(bytes)?;
        file.persist(&path).map(drop).map_err(|error| error.error)
    };
    write()
        .map_err(|error| refuse(&format!("cannot write `{}`: {error}", path.display()), REJECTED))
}
