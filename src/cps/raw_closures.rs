//! Letting closures use the raw variables around them.
//!
//! ```text
//! f = closure @f                       b = f64->flonum(x)   f = closure @f
//! fun @f() { … x … }             =>    fun @f() { y = flonum->f64(b)   … y … }
//! ```
//!
//! Afterwards every free variable holds a value, which all later stages rely on. The value keeps all
//! 64 bits, and is most often immediate. Where the function is inlined, the two conversions cancel.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::ir::{Atom, Function, Operation, Program, Statement, Variable};
use super::liveness::Liveness;
use super::representations::Conversions;
use super::walk::Body;

/// The variable of a function's own for each raw variable from outside it.
type Locals = FxHashMap<Variable, Atom>;

/// Makes values of the raw variables that closures hold.
pub(crate) fn box_free_raw_variables(program: &mut Program) {
    if program.variables.keys().all(|variable| program.holds_value(variable)) {
        return;
    }
    let bodies = program.reachable();
    if !has_free_raw_variable(program, &bodies) {
        return;
    }
    let liveness = Liveness::of(program, &bodies);
    // A function comes before those whose closures it makes, and so fills in their locals.
    let mut locals: SecondaryMap<Function, Locals> = SecondaryMap::new();
    for body in &bodies {
        let own = std::mem::take(&mut locals[body.function]);
        let local =
            |atom: Atom| atom.variable().and_then(|free| own.get(&free).copied()).unwrap_or(atom);
        for &label in &body.labels {
            let mut continuation = std::mem::take(&mut program.continuations[label]);
            let mut statements = Vec::new();
            for statement in std::mem::take(&mut continuation.body) {
                for closure in statement.closures() {
                    locals[closure.function] =
                        pass_in(program, &liveness, closure.function, &mut statements);
                }
                statements.push(statement);
            }
            continuation.body = statements;
            continuation.for_each_atom(|atom| *atom = local(*atom));
            program.continuations[label] = continuation;
        }
    }
}

/// Whether some raw variable is used outside the function that binds it.
fn has_free_raw_variable(program: &Program, bodies: &[Body]) -> bool {
    let mut owners: SecondaryMap<Variable, Option<Function>> = SecondaryMap::new();
    for body in bodies {
        let continuations = || program.continuations_at(&body.labels);
        let parameters = program.functions[body.function].bound();
        for variable in
            parameters.chain(continuations().flat_map(|continuation| continuation.bound()))
        {
            owners[variable] = Some(body.function);
        }
        let is_free_and_raw =
            |used| owners[used] != Some(body.function) && !program.holds_value(used);
        if continuations().flat_map(|continuation| continuation.used()).any(is_free_and_raw) {
            return true;
        }
    }
    false
}

/// Adds the statements that box a function's raw free variables, and makes it begin by unboxing them.
fn pass_in(
    program: &mut Program,
    liveness: &Liveness,
    function: Function,
    boxings: &mut Vec<Statement>,
) -> Locals {
    let (site, entry) = (program.functions[function].site, program.functions[function].entry);
    let (mut locals, mut unboxings) = (Locals::default(), Vec::new());
    for &free in liveness.free(function) {
        let conversions = program.variables[free].representation.conversions();
        let Some(Conversions { boxing, unboxing }) = conversions else { continue };
        let boxed = program.bind(boxings, Operation::new(boxing, [Atom::Variable(free)], site));
        let unboxed = Operation::new(unboxing, [boxed], site).unchecked();
        locals.insert(free, program.bind(&mut unboxings, unboxed));
    }
    program.continuations[entry].body.splice(..0, unboxings);
    locals
}
