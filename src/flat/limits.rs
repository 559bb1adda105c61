//! The sizes that the runtime's layout leaves room for.

use pronk_runtime::Descriptor;
use pronk_runtime::layout::{ARGUMENT_LIMIT, UNCHECKED_BYTES};
use pronk_runtime::value::WORD;

use crate::cps::{Liveness, Program};
use crate::source::Diagnostic;

/// The most variables that a jump, a frame or a closure can hold.
const WIDEST: usize = 130_000;
const _: () = assert!(WIDEST + 8 < ARGUMENT_LIMIT && WIDEST + 8 < Descriptor::SIZE_LIMIT);

/// The most that the live variables of all continuations may add up to.
const MOST_LIVE: usize = 10_000_000;

/// Refuses a program that keeps so much live for so long that it would take minutes to compile.
pub(crate) fn check_liveness(program: &Program) -> Result<(), Diagnostic> {
    let is_possible = program.variables.len() * program.continuations.len() > MOST_LIVE;
    match is_possible.then(|| Liveness::exceeds(program, MOST_LIVE)).flatten() {
        None => Ok(()),
        Some(function) => Err(Diagnostic::error(
            program.tables.sites[program.functions[function].site].span,
            "this keeps thousands of local variables in use across thousands of calls or branches",
        )
        .with_help("put some of them in a vector, or define them at the top level")),
    }
}

/// Refuses a function that holds too much at once, or could allocate too much between two checks.
pub(crate) fn check_limits(program: &Program) -> Result<(), Diagnostic> {
    let functions = program.reachable();
    let liveness = (program.variables.len() > WIDEST).then(|| Liveness::of(program, &functions));
    for (function, labels) in &functions {
        let data = &program.functions[*function];
        let (mut widest, mut words) = (data.parameters.len(), 0);
        for &label in labels {
            let continuation = &program.continuations[label];
            let captured = continuation.closures().map(|closure| closure.captured.len());
            let live = liveness.as_ref().map_or(0, |liveness| liveness.live(label).len());
            let passed = [live + continuation.parameters.len(), continuation.exit.atoms().count()];
            widest = captured.chain(passed).fold(widest, usize::max);
            // No statement allocates more than a word for each operand and each result.
            words += continuation
                .body
                .iter()
                .map(|it| it.atoms().count() + it.bound().count())
                .sum::<usize>();
        }
        let span = program.tables.sites[data.site].span;
        if widest > WIDEST {
            let message = format!(
                "this needs {widest} arguments or variables at once, and the limit is {WIDEST}"
            );
            return Err(Diagnostic::error(span, message));
        }
        if words > UNCHECKED_BYTES / WORD {
            let message = format!(
                "this function has more than {} operands and results",
                UNCHECKED_BYTES / WORD
            );
            return Err(Diagnostic::error(span, message));
        }
    }
    Ok(())
}
