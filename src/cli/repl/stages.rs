//! `,expand`, `,optimize` and `,asm`. Each compiles a form by itself, and runs nothing.

use pronk_runtime::SymbolTable;

use super::evaluator::{Evaluator, Step, say};
use crate::codegen::Target;
use crate::cps::printer::{self, Numbers};
use crate::cps::{Program, Site};
use crate::engine::{Flattened, Pipeline};
use crate::opt::Level;
use crate::scheme::{Depth, Preview};
use crate::source::{Diagnostic, Listing, Sources, Span};

/// The width of an expansion, if it does not go to a screen.
const USUAL_WIDTH: usize = 80;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Expanded,
    Optimized,
    Assembly,
}

/// Prints what the next form comes to.
pub(super) fn show(evaluator: &mut Evaluator, stage: Stage) -> Step {
    let depth = if stage == Stage::Expanded { Depth::Macros } else { Depth::Unit };
    let preview = evaluator.session.borrow_mut().preview_next(depth).expect("a form has been read");
    let preview = preview.map_err(|errors| evaluator.reject(&errors))?;
    if stage == Stage::Expanded {
        let width = evaluator.screen_width.unwrap_or(USUAL_WIDTH);
        return say(&format!("{:#width$}", preview.tree));
    }
    let text = compiled(preview, stage, evaluator.level, evaluator.session.borrow().sources());
    say(&text.map_err(|error| evaluator.reject(&[error]))?)
}

/// The user's part of a unit, at one of the later stages.
fn compiled(
    preview: Preview,
    stage: Stage,
    level: Level,
    sources: &Sources,
) -> Result<String, Diagnostic> {
    let shows_main = !preview.only_makes_procedures;
    let mut pipeline = Pipeline::new(level);
    let mut program = pipeline.convert(preview.tree, Span::NOWHERE.file);
    if stage == Stage::Optimized {
        pipeline.optimize(&mut program, sources)?;
        let listing = printer::listing(&program, &mut Numbers::default());
        return Ok(own_part(&listing, &program, shows_main));
    }
    let target = Target::portable(None, level).map_err(Diagnostic::unplaced)?;
    let Flattened { flat, linked } =
        pipeline.flatten(program, sources, &mut SymbolTable::default())?;
    let compiled = pipeline.generate(&flat, linked, &target)?;
    let listing = compiled.disassemble(&flat, &target).map_err(Diagnostic::unplaced)?;
    Ok(own_part(&listing, &flat.program, shows_main))
}

/// The functions of a listing that have any of the user's code in them.
fn own_part(listing: &Listing<Site>, program: &Program, shows_main: bool) -> String {
    let mut functions = Vec::new();
    for section in listing.sections() {
        let is_shown = match section.origin == Some(program.functions[program.main].site) {
            true => shows_main,
            false => section.origins().any(|site| !program.tables.is_hidden(site)),
        };
        if is_shown {
            functions.push(format!("{}\n", section.text.trim()));
        }
    }
    functions.join("\n")
}
