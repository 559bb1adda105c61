//! The sizes that the runtime's layout leaves room for.

use pronk_runtime::Descriptor;
use pronk_runtime::layout::{ARGUMENT_LIMIT, LARGEST_OBJECT_IN_LINE, UNCHECKED_BYTES};
use pronk_runtime::value::WORD;

use crate::cps::{Body, Function, Liveness, Primitive, Program, TooMuchLive};
use crate::source::Diagnostic;

/// The most variables that a jump, a frame or a closure can hold.
const WIDEST: usize = 130_000;
const _: () = assert!(WIDEST + 8 < ARGUMENT_LIMIT && WIDEST + 8 < Descriptor::SIZE_LIMIT);

/// The most that a function may allocate between two checks.
const MOST_UNCHECKED_WORDS: usize = UNCHECKED_BYTES / WORD;

/// Refuses a program that keeps so much live for so long that it would take minutes to compile.
pub(crate) fn check_liveness(program: &Program) -> Result<(), Diagnostic> {
    let is_possible = program.variables.len() * program.continuations.len() > Liveness::LIMIT;
    if is_possible
        && let Err(TooMuchLive(function)) = Liveness::within_limit(program, &program.reachable())
    {
        return Err(error_at(program, function, TooMuchLive::MESSAGE.into())
            .with_help("put some of them in a vector, or define them at the top level"));
    }
    Ok(())
}

/// Refuses a function that holds too much at once, or could allocate too much between two checks.
pub(crate) fn check_limits(program: &Program) -> Result<(), Diagnostic> {
    let bodies = program.reachable();
    // With few variables in all, it does not matter which are live.
    let liveness = if program.variables.len() > WIDEST {
        Liveness::of(program, &bodies)
    } else {
        Liveness::default()
    };
    for body in &bodies {
        let width = width(program, &liveness, body);
        if width > WIDEST {
            let message = format!(
                "this needs {width} arguments or variables at once, and the limit is {WIDEST}"
            );
            return Err(error_at(program, body.function, message));
        }
        if most_allocated_words(program, body) > MOST_UNCHECKED_WORDS {
            let message =
                format!("this function has more than {MOST_UNCHECKED_WORDS} operands and results");
            return Err(error_at(program, body.function, message));
        }
    }
    Ok(())
}

fn error_at(program: &Program, function: Function, message: String) -> Diagnostic {
    Diagnostic::error(program.tables.sites[program.functions[function].site].span, message)
}

/// The most that any jump, call, frame or closure of a function holds.
fn width(program: &Program, liveness: &Liveness, body: &Body) -> usize {
    let mut widest = program.functions[body.function].parameters.len();
    for &label in &body.labels {
        let continuation = &program.continuations[label];
        widest = widest.max(liveness.live(label).len() + continuation.parameters.len());
        widest = widest.max(continuation.exit.atoms().count());
        for closure in continuation.closures() {
            widest = widest.max(closure.captured.len());
        }
    }
    widest
}

/// No statement allocates more than a word for each operand and each result, but `make-block` and
/// the natives that make a small object in line.
fn most_allocated_words(program: &Program, body: &Body) -> usize {
    (program.continuations_at(&body.labels))
        .flat_map(|continuation| &continuation.body)
        .map(|statement| match statement.operation().map(|operation| operation.primitive) {
            Some(Primitive::MakeBlock) => 1 + LARGEST_OBJECT_IN_LINE,
            Some(Primitive::Native(native))
                if matches!(
                    native.get().name,
                    "make-vector" | "make-string" | "symbol->string"
                ) =>
            {
                1 + LARGEST_OBJECT_IN_LINE
            }
            _ => statement.atoms().count() + statement.bound().count(),
        })
        .sum()
}
