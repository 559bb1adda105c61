//! `pronk explain`: writing the page of every stage.

use super::arguments::{Compiling, Explaining};
use super::console::{Status, USAGE, refuse, reject};
use super::front::{self, Input};
use super::output_file::{self, Mode};
use crate::codegen::Target;
use crate::engine::Pipeline;
use crate::explain::{self, Subject};
use crate::lambda;

pub(super) fn explain(
    compiling: &Compiling,
    Explaining { file: path, output, target }: &Explaining,
    pipeline: &mut Pipeline,
) -> Result<(), Status> {
    let target = Target::portable(target.as_deref(), compiling.level)
        .map_err(|reason| refuse(&reason, USAGE))?;
    let Input { sources, file, code, .. } = front::read(path, compiling, &mut pipeline.timings)?;
    output_file::spare_sources(output, sources.program_paths())?;

    let study = front::has_extension(path, "lam").then(|| lambda::study(&sources, file));
    let study = study.transpose().map_err(|errors| reject(&errors, &sources))?;
    let subject =
        Subject { program: code.into_cps(file, pipeline), sources: &sources, file, study };
    let page = explain::page(subject, pipeline, &target);
    let page = page.map_err(|error| reject(&[error], &sources))?;
    output_file::write(output, page.as_bytes(), Mode::Data)
}
