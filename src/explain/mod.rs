//! `pronk explain`: every stage of one compilation, on one page.
//!
//! The stages are those of the [`Pipeline`], and their text is that of `pronk emit`. This module
//! watches the one, turns the origins of the other into places in the source, and writes it all as
//! JSON into a page whose script draws it.
//!
//! | Files | Job |
//! |---|---|
//! | `data` | What the script is given |
//! | `places` | Spans and sites, as the script knows them |
//! | `history`, `passes` | What each pass changed, and what it is for |
//! | `tail_calls` | The calls that became jumps, and so left no site |
//! | `costs`, `marks` | What the optimiser could not remove, and where that is |
//! | `workbench` | The transformations and machines of a `.lam` file |
//! | `html`, `page/` | The page, its style and its script |

mod costs;
mod data;
mod history;
mod html;
mod marks;
mod passes;
mod places;
mod tail_calls;
mod workbench;

use std::sync::{Arc, Mutex};

use pronk_runtime::SymbolTable;

use self::data::{Code, Page};
use self::history::History;
use self::places::Places;
use crate::codegen::Target;
use crate::cps::{Program, Site};
use crate::engine::{Flattened, Pipeline};
use crate::lambda::Study;
use crate::source::{Diagnostic, FileId, Listing, Sources};

/// What a page is to be about.
pub(crate) struct Subject<'a> {
    /// As its front end made it.
    pub(crate) program: Program,
    pub(crate) sources: &'a Sources,
    pub(crate) file: FileId,
    /// `Some` if it is a term of the λ-calculus.
    pub(crate) study: Option<Study>,
}

/// Compiles a program, and gives the HTML that shows how.
pub(crate) fn page(
    Subject { program, sources, file, study }: Subject,
    pipeline: &mut Pipeline,
    target: &Target,
) -> Result<String, Diagnostic> {
    let history = History::new(Places::new(sources.clone(), file), &program);
    let (Flattened { flat, linked }, history) = flatten(program, sources, pipeline, history)?;
    let compiled = pipeline.generate(&flat, linked, target)?;
    let assembly = compiled.disassemble(&flat, target).map_err(Diagnostic::unplaced)?;

    let History { mut places, mut numbers, versions, tail_calls, .. } = history;
    let mut functions = |listing: Listing<Site>| -> Vec<Code> {
        listing.sections().map(|section| places.code(&section, &flat.program.tables)).collect()
    };
    let page = Page {
        options: format!("-{:?} · {}", target.level(), target.triple()),
        versions,
        flat: functions(flat.listing(&mut numbers)),
        assembly: functions(assembly),
        marks: marks::find(&flat, &mut places),
        removed_tail_calls: tail_calls.removed(),
        workbench: study.map(|study| workbench::describe(study, &mut places)),
        source: places.finish(),
    };
    Ok(html::render(&page))
}

/// Runs the pipeline as far as flat functions, and adds to a history after each pass.
fn flatten(
    program: Program,
    sources: &Sources,
    pipeline: &mut Pipeline,
    history: History,
) -> Result<(Flattened, History), Diagnostic> {
    const NO_PANIC: &str = "a panic would have ended the compilation";
    let history = Arc::new(Mutex::new(history));
    let watching = history.clone();
    pipeline.watcher = Some(Box::new(move |pass, program| {
        watching.lock().expect(NO_PANIC).add(pass, program);
    }));
    let flattened = pipeline.flatten(program, sources, &mut SymbolTable::default());
    pipeline.watcher = None;
    let history = Arc::into_inner(history).expect("the watcher has gone");
    Ok((flattened?, history.into_inner().expect(NO_PANIC)))
}
