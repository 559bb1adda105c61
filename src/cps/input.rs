//! What is asked of a program that comes from outside the compiler, beyond the verifier's rules.
//!
//! - It has not been through closure conversion.
//! - `main` takes nothing, gives a value, and is not referred to.
//! - A function is made into one closure, or is used as it is, but not both.
//! - Neither a closure nor an optional or rest parameter is raw.
//! - No two globals, and no two shapes, have one sharing key.
//! - Nothing stores to an immutable field, except to fill a hole of a recursive group.
//! - Its live variables add up to no more than `Liveness::LIMIT`.
//!
//! A program is *checked* if it also passes `require_checked_operations` and
//! `require_checked_control`. Whatever a checked program does, it is memory-safe.

use cranelift_entity::EntitySet;
use pronk_runtime::{Safety, Types};
use rustc_hash::FxHashSet;

use super::group::Holes;
use super::ir::{
    Atom, Atoms, Closure, Continuation, Exit, Function, Operation, Program, Representation,
    Statement, Variable,
};
use super::liveness::{Liveness, TooMuchLive};
use super::primitive::Type;
use super::tables::Tables;
use super::verifier::{Violation, verify};
use super::walk::{Body, all_labels};

/// The rule that a step breaks, if it breaks one.
type Verdict = Result<(), String>;

/// A statement or an exit.
#[derive(Clone, Copy)]
enum Step<'program> {
    Statement(&'program Statement),
    ExitOf(&'program Continuation),
}

impl<'program> Step<'program> {
    fn atoms(self) -> Atoms {
        match self {
            Step::Statement(statement) => statement.atoms().collect(),
            Step::ExitOf(continuation) => continuation.exit.atoms().collect(),
        }
    }

    fn operation(self) -> Option<&'program Operation> {
        match self {
            Step::Statement(statement) => statement.operation(),
            Step::ExitOf(continuation) => continuation.exit.operation(),
        }
    }

    fn closures(self) -> &'program [Closure] {
        match self {
            Step::Statement(statement) => statement.closures(),
            Step::ExitOf(_) => &[],
        }
    }
}

/// Finds the first step that fails a check.
fn check_steps(
    program: &Program,
    bodies: &[Body],
    mut check: impl FnMut(Step) -> Verdict,
) -> Result<(), Violation> {
    for label in all_labels(bodies) {
        let continuation = &program.continuations[label];
        let statements = continuation.body.iter().map(Step::Statement);
        for (index, step) in statements.chain([Step::ExitOf(continuation)]).enumerate() {
            check(step).map_err(|rule| Violation { label, step: Some(index), rule })?;
        }
    }
    Ok(())
}

/// Checks a program that a person or another compiler wrote.
pub(crate) fn verify_input(program: &Program) -> Result<(), Violation> {
    let at_heading = |function: Function, rule: &str| Violation {
        label: program.functions[function].entry,
        step: None,
        rule: rule.into(),
    };
    let bodies = program.reachable();
    for &Body { function, .. } in &bodies {
        check_heading(program, function).map_err(|rule| at_heading(function, rule))?;
    }
    check_uses_of_functions(program, &bodies)?;
    let liveness = Liveness::within_limit(program, &bodies)
        .map_err(|TooMuchLive(function)| at_heading(function, TooMuchLive::MESSAGE))?;
    verify(program, &bodies, &liveness)?;
    check_immutable_fields(program, &bodies)?;
    check_closures_are_values(program, &bodies)
}

fn check_heading(program: &Program, function: Function) -> Result<(), &'static str> {
    let data = &program.functions[function];
    let takes_raw = data.bound().any(|variable| !program.holds_value(variable));
    let gives_raw = data.result != Representation::Value;
    if !data.is_fixed() && (takes_raw || gives_raw) {
        return Err("a function with optional or rest parameters cannot take or give raw numbers");
    }
    if data.captures.is_some_and(|captured| gives_raw || !program.holds_value(captured)) {
        return Err("a captured continuation is a value, and takes a value");
    }
    if function == program.main {
        if !data.parameters.is_empty() || gives_raw {
            return Err("`@main` takes no parameters, and gives a value");
        }
        if !has_distinct_sharing_keys(&program.tables) {
            return Err("two globals or two shapes of this program have one sharing key");
        }
    }
    Ok(())
}

fn check_immutable_fields(program: &Program, bodies: &[Body]) -> Result<(), Violation> {
    for label in all_labels(bodies) {
        let mut holes = Holes::default();
        for (step, statement) in program.continuations[label].body.iter().enumerate() {
            holes.pass(program, statement).map_err(|rule| Violation {
                label,
                step: Some(step),
                rule,
            })?;
        }
    }
    Ok(())
}

fn has_distinct_sharing_keys(tables: &Tables) -> bool {
    let (mut of_globals, mut of_shapes) = (FxHashSet::default(), FxHashSet::default());
    tables.globals.values().filter_map(|global| global.shared).all(|key| of_globals.insert(key))
        && tables.shapes.values().filter_map(|shape| shape.shared).all(|key| of_shapes.insert(key))
}

/// A function is made into one closure, or else is named as an operand. `main` is neither.
fn check_uses_of_functions(program: &Program, bodies: &[Body]) -> Result<(), Violation> {
    const IS_MAIN: &str = "is only for starting the program";
    const IS_MADE_TWICE: &str = "is made into a closure in two places";
    const IS_BOTH: &str = "has a closure, so it can only be used through that variable";
    let refuse = |function: Function, rule: &str| {
        Err(format!("{} {rule}", program.describe(Atom::Function(function))))
    };
    let (mut made, mut named) = (EntitySet::new(), EntitySet::new());
    named.extend(program.interface.exported_atoms().filter_map(Atom::function));
    named.extend(program.search_constants(bodies).functions);
    if named.contains(program.main) {
        let label = program.functions[program.main].entry;
        return refuse(program.main, IS_MAIN).map_err(|rule| Violation { label, step: None, rule });
    }
    check_steps(program, bodies, |step| {
        for &Closure { function, .. } in step.closures() {
            if function == program.main {
                return refuse(function, IS_MAIN);
            } else if !made.insert(function) {
                return refuse(function, IS_MADE_TWICE);
            } else if named.contains(function) {
                return refuse(function, IS_BOTH);
            }
        }
        for function in step.atoms().into_iter().filter_map(Atom::function) {
            if function == program.main {
                return refuse(function, IS_MAIN);
            } else if made.contains(function) {
                return refuse(function, IS_BOTH);
            }
            named.insert(function);
        }
        Ok(())
    })
}

fn check_closures_are_values(program: &Program, bodies: &[Body]) -> Result<(), Violation> {
    check_steps(program, bodies, |step| {
        match step.closures().iter().find(|closure| !program.holds_value(closure.variable)) {
            Some(raw) => {
                let name = program.describe(Atom::Variable(raw.variable));
                Err(format!("a closure is a value, so {name} cannot be raw"))
            }
            None => Ok(()),
        }
    })
}

/// Refuses assumed types, `!`, and the primitives whose row says that they are unchecked.
pub(crate) fn require_checked_operations(program: &Program) -> Result<(), Violation> {
    check_steps(program, &program.reachable(), |step| {
        if let Step::ExitOf(continuation) = step
            && continuation.exit.call().is_some_and(|call| call.assumes_procedure)
        {
            return Err("this call is unchecked".into());
        }
        let Some(operation) = step.operation() else { return Ok(()) };
        let signature = operation.primitive.signature();
        let has_promise = operation.is_total || operation.assumed != [Types::ANY; 3];
        if has_promise || signature.safety != Safety::Checked {
            return Err(format!("this use of `{}` is unchecked", signature.name));
        }
        Ok(())
    })
}

/// Refuses an `unreachable` that may be reached, and a captured continuation that may be mistaken
/// for a procedure or the reverse. They have one tag, and generated code looks no further.
pub(crate) fn require_checked_control(program: &Program) -> Result<(), Violation> {
    const MAY_FALL_OFF: &str =
        "a continuation with no exit is unchecked, unless it uses `fail` or `exit`";
    const RESUMES_OTHER: &str =
        "resuming anything but a variable that `captures` binds is unchecked";
    const LETS_ESCAPE: &str =
        "using a captured continuation for anything but `resume` is unchecked";

    let bodies = program.reachable();
    let captured: FxHashSet<Variable> =
        bodies.iter().filter_map(|body| program.functions[body.function].captures).collect();
    let is_captured = |atom: Atom| atom.variable().is_some_and(|used| captured.contains(&used));
    let never_finishes =
        |operation: &Operation| operation.primitive.signature().result == Type::Value(Types::NONE);
    check_steps(program, &bodies, |step| {
        let mut values = step.atoms();
        if let Step::ExitOf(continuation) = step {
            match continuation.exit {
                Exit::Unreachable if !continuation.operations().any(never_finishes) => {
                    return Err(MAY_FALL_OFF.into());
                }
                Exit::Resume(frames, ..) if !is_captured(frames) => {
                    return Err(RESUMES_OTHER.into());
                }
                Exit::Resume(_, result, _) => values = Atoms::from_slice(&[result]),
                _ => {}
            }
        }
        if values.into_iter().any(is_captured) { Err(LETS_ESCAPE.into()) } else { Ok(()) }
    })
}
