//! `pronk emit`: printing a stage of the compilation.

use pronk_runtime::SymbolTable;

use super::arguments::{Compiling, Emitting, Stage};
use super::console::{REJECTED, Status, USAGE, print, refuse, reject};
use super::front::{self, Code, Input};
use crate::codegen::{self, Target};
use crate::cps::printer::{Numbers, Text};
use crate::engine::{Flattened, Pipeline};
use crate::source::Diagnostic;

pub(super) fn emit(
    compiling: &Compiling,
    emitting: &Emitting,
    pipeline: &mut Pipeline,
) -> Result<(), Status> {
    let target = Target::portable(emitting.target.as_deref(), compiling.level)
        .map_err(|reason| refuse(&reason, USAGE))?;
    let Input { sources, file, code, .. } =
        front::read(&emitting.file, compiling, &mut pipeline.timings)?;
    if emitting.stage == Stage::Tree {
        let Code::Tree(tree) = code else {
            return Err(refuse("a `.cps` file has no tree; its first stage is `cps`", USAGE));
        };
        return print(&tree);
    }

    let rejected = |error: Diagnostic| reject(&[error], &sources);
    let mut program = code.into_cps(file, pipeline);
    let symbols = &mut SymbolTable::default();
    match emitting.stage {
        Stage::Tree | Stage::Cps => {}
        Stage::Optimized => pipeline.optimize(&mut program, &sources).map_err(rejected)?,
        Stage::Closures => pipeline.close(&mut program, &sources).map_err(rejected)?,
        Stage::Flat => {
            let flat = pipeline.flatten(program, &sources, symbols).map_err(rejected)?.flat;
            return print(&flat.listing(&mut Numbers::default()));
        }
        Stage::Clif => {
            let Flattened { flat, linked } =
                pipeline.flatten(program, &sources, symbols).map_err(rejected)?;
            return print(&codegen::clif(&flat, &linked.links, &target));
        }
        Stage::Asm => {
            let Flattened { flat, linked } =
                pipeline.flatten(program, &sources, symbols).map_err(rejected)?;
            let compiled = pipeline.generate(&flat, linked, &target).map_err(rejected)?;
            let listing = compiled.disassemble(&flat, &target);
            return print(&listing.map_err(|reason| refuse(&reason, REJECTED))?);
        }
    }
    let positions = if emitting.no_positions { None } else { Some(&sources) };
    print(&Text(&program, positions))
}
