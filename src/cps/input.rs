//! What is asked of a program that comes from outside the compiler, beyond the verifier's rules.
//!
//! - It has not been through closure conversion.
//! - `main` takes nothing, gives a value, and is not referred to.
//! - A function is made into one closure, or is used as it is, but not both.
//! - A closure holds no raw number, and an optional or rest parameter is not raw.
//! - No two globals, and no two shapes, have one sharing key.
//!
//! A program is *checked* if it also passes `require_checked_operations` and
//! `require_checked_control`. Whatever a checked program does, it is memory-safe.

use cranelift_entity::EntitySet;
use pronk_runtime::Types;
use rustc_hash::FxHashSet;

use super::{
    Atom, Continuation, Exit, Function, Label, Liveness, Operation, Primitive, Program,
    Representation, Statement, Type, Variable, Violation, verify,
};

/// A statement or an exit.
struct Step<'program> {
    continuation: &'program Continuation,
    /// `None` for the exit.
    statement: Option<&'program Statement>,
}

impl Step<'_> {
    fn atoms(&self) -> Vec<Atom> {
        match self.statement {
            Some(statement) => statement.atoms().collect(),
            None => self.continuation.exit.atoms().collect(),
        }
    }

    fn operation(&self) -> Option<&Operation> {
        match (self.statement, &self.continuation.exit) {
            (Some(Statement::Let(_, operation)), _)
            | (None, Exit::Branch(operation, ..) | Exit::Try(operation, ..)) => Some(operation),
            _ => None,
        }
    }
}

/// Finds the first step for which `broken` gives a rule.
fn check_steps(
    program: &Program,
    functions: &[(Function, Vec<Label>)],
    mut broken: impl FnMut(Step) -> Option<String>,
) -> Result<(), Violation> {
    for &label in functions.iter().flat_map(|function| &function.1) {
        let continuation = &program.continuations[label];
        for step in 0..=continuation.body.len() {
            if let Some(rule) =
                broken(Step { continuation, statement: continuation.body.get(step) })
            {
                return Err(Violation { label, step: Some(step), rule });
            }
        }
    }
    Ok(())
}

/// Checks a program that a person or another compiler wrote.
pub(crate) fn verify_input(program: &Program) -> Result<(), Violation> {
    let functions = program.reachable();
    for (function, labels) in &functions {
        if let Some(rule) = broken_heading(program, *function) {
            return Err(Violation { label: labels[0], step: None, rule: rule.into() });
        }
    }
    let (mut closed_over, mut named) = (EntitySet::new(), EntitySet::new());
    check_steps(program, &functions, |step| {
        let made = step.statement.map_or(&[][..], Statement::closures).iter().map(|it| it.function);
        let used = step.atoms().into_iter().filter_map(|atom| match atom {
            Atom::Function(function) => Some(function),
            Atom::Variable(_) | Atom::Constant(_) => None,
        });
        let mut uses = made.map(|it| (it, true)).chain(used.map(|it| (it, false)));
        uses.find_map(|(function, is_made)| {
            let rule = match is_made {
                _ if function == program.main => "is only for starting the program",
                true if !closed_over.insert(function) => "is made into a closure in two places",
                true if !named.contains(function) => return None,
                false if !closed_over.contains(function) => {
                    named.insert(function);
                    return None;
                }
                _ => "has a closure, so it can only be used through that variable",
            };
            Some(format!("{} {rule}", program.describe(Atom::Function(function))))
        })
    })?;
    verify(program)?;

    let liveness = Liveness::of(program, &functions);
    check_steps(program, &functions, |step| {
        let closures = step.statement?.closures().iter();
        let held = closures.flat_map(|it| liveness.free(it.function).iter().chain([&it.variable]));
        let raw = held.copied().find(|&variable| !program.holds_value(variable))?;
        Some(format!(
            "a closure cannot hold the raw number {}",
            program.describe(Atom::Variable(raw))
        ))
    })
}

fn broken_heading(program: &Program, function: Function) -> Option<&'static str> {
    let data = &program.functions[function];
    let has_raw = data.bound().any(|it| !program.holds_value(it));
    let gives_raw = data.result != Representation::Value;
    if !data.is_fixed() && (has_raw || gives_raw) {
        return Some("a function with optional or rest parameters cannot take or give raw numbers");
    }
    if data.captures.is_some_and(|it| gives_raw || !program.holds_value(it)) {
        return Some("a captured continuation is a value, and takes a value");
    }
    if function != program.main {
        return None;
    }
    if !data.parameters.is_empty() || gives_raw {
        return Some("`@main` takes no parameters, and gives a value");
    }
    let tables = &program.tables;
    let globals = tables.globals.values().filter_map(|it| Some((true, it.shared?)));
    let shapes = tables.shapes.values().filter_map(|it| Some((false, it.shared?)));
    let mut keys = FxHashSet::default();
    let are_distinct = globals.chain(shapes).all(|key| keys.insert(key));
    (!are_distinct).then_some("two globals or two shapes of this program have one sharing key")
}

/// Refuses assumed types, `!`, and calls of C.
pub(crate) fn require_checked_operations(program: &Program) -> Result<(), Violation> {
    check_steps(program, &program.reachable(), |step| {
        let operation = step.operation()?;
        (operation.is_total
            || operation.primitive.is_foreign()
            || operation.assumed != [Types::ANY; 3])
            .then(|| format!("this use of `{}` is unchecked", operation.primitive.signature().name))
    })
}

/// Refuses an `unreachable` that may be reached, and a captured continuation that may be mistaken
/// for a procedure or the reverse. They have one tag, and generated code looks no further.
pub(crate) fn require_checked_control(program: &Program) -> Result<(), Violation> {
    let functions = program.reachable();
    let captured: FxHashSet<Variable> =
        functions.iter().filter_map(|it| program.functions[it.0].captures).collect();
    let is_captured = |atom: &Atom| atom.variable().is_some_and(|it| captured.contains(&it));
    let never_finishes =
        |primitive: Primitive| primitive.signature().result == Type::Value(Types::NONE);
    check_steps(program, &functions, |step| {
        let (atoms, continuation) = (step.atoms(), step.continuation);
        let rule = match (step.statement, &continuation.exit) {
            (None, Exit::Unreachable)
                if !continuation.operations().any(|it| never_finishes(it.primitive)) =>
            {
                "a continuation with no exit is unchecked, unless it uses `fail` or `exit`"
            }
            (None, Exit::Resume(frames, ..)) if !is_captured(frames) => {
                "resuming anything but a variable that `captures` binds is unchecked"
            }
            (None, Exit::Resume(_, result, _)) if !is_captured(result) => return None,
            _ if atoms.iter().any(is_captured) => {
                "using a captured continuation for anything but `resume` is unchecked"
            }
            _ => return None,
        };
        Some(rule.into())
    })
}
