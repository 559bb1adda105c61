//! Deciding when code that starts out interpreted is to become machine code.
//!
//! Most of what `eval` is given runs once or a few times, and to compile that costs far more than
//! to interpret it. So each function counts its calls and each loop its turns, and what goes on
//! being used is *hot*. Nothing may be left slow for good, so the interpreter does not begin on a
//! function from which it could not hand over:
//!
//! - one that makes closures, since those would outlast it with a layout of their own;
//! - one with a loop that cannot be made a function: see `can_be_cut_at`.

use std::any::Any;
use std::cell::Cell;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use pronk_runtime::Descriptor;
use rustc_hash::FxHashMap;

use crate::cps::{Atom, Body, Function, Label, Liveness, Program};

/// How many calls or turns are interpreted. They cost about as much as compiling would have.
const PATIENCE: u32 = 400;

/// The counts of one unit.
pub(crate) struct Heat {
    /// The code of the frame that goes on top of each of the unit's own.
    pub(super) landing: Descriptor,
    /// What the engine needs in order to compile the unit.
    pub(super) origin: Option<Box<dyn Any>>,
    /// By the number of the function.
    calls_left: Vec<Cell<u32>>,
    /// By the header of the loop.
    turns_left: FxHashMap<Label, Cell<u32>>,
}

impl Heat {
    /// The counts for a program, unless its `main` cannot be interpreted.
    pub(crate) fn new(
        program: &Program,
        bodies: &[Body],
        liveness: &Liveness,
        landing: Descriptor,
    ) -> Option<Heat> {
        let calls_left = vec![Cell::new(0); program.functions.len()];
        let mut heat = Heat { landing, origin: None, calls_left, turns_left: FxHashMap::default() };
        for body in bodies {
            let headers = headers(program, body);
            let mut continuations = program.continuations_at(&body.labels);
            let is_interpreted = continuations.all(|each| each.closures().next().is_none())
                && (headers.is_empty() || !is_named_by_others(program, bodies, body.function))
                && headers.iter().all(|&header| can_be_cut_at(program, liveness, header));
            if is_interpreted {
                heat.calls_left[body.function.index()].set(PATIENCE);
                heat.turns_left.extend(headers.into_iter().map(|header| (header, PATIENCE.into())));
            } else if body.function == program.main {
                return None;
            }
        }
        // Every call of `main` is to be interpreted, so its loops alone can grow hot.
        heat.calls_left[program.main.index()].set(u32::MAX);
        Some(heat)
    }

    /// Whether the program has more than a `main` with no loop.
    pub(crate) fn can_grow_hot(&self, bodies: &[Body]) -> bool {
        bodies.len() > 1 || !self.turns_left.is_empty()
    }

    /// Says what to show the engine when some of the unit is hot.
    pub(crate) fn set_origin(&mut self, origin: Box<dyn Any>) {
        self.origin = Some(origin);
    }

    /// Counts a call, and says whether the function is hot.
    pub(super) fn call(&self, function: Function) -> bool {
        count_down(&self.calls_left[function.index()])
    }

    /// Counts a turn if a continuation is the header of a loop, and says whether that is hot.
    pub(super) fn turn(&self, label: Label) -> bool {
        self.turns_left.get(&label).is_some_and(count_down)
    }
}

/// Whether a count has run out already.
fn count_down(count: &Cell<u32>) -> bool {
    count.replace(count.get().saturating_sub(1)) == 0
}

/// The continuations that an edge leads back to. Every cycle has one.
fn headers(program: &Program, body: &Body) -> Vec<Label> {
    let mut headers = Vec::new();
    let mut is_passed = SecondaryMap::<Label, bool>::new();
    for &label in &body.labels {
        is_passed[label] = true;
        for successor in program.continuations[label].exit.successors() {
            if is_passed[successor] && !headers.contains(&successor) {
                headers.push(successor);
            }
        }
    }
    headers
}

/// Whether any function but `main` names a function. It could then be reached from one of its own
/// loops, and a continuation cannot belong both to it and to the function that the loop is made.
fn is_named_by_others(program: &Program, bodies: &[Body], function: Function) -> bool {
    let others = bodies.iter().filter(|body| body.function != program.main);
    let continuations = others.flat_map(|body| program.continuations_at(&body.labels));
    continuations.flat_map(|each| each.atoms()).any(|atom| atom == Atom::Function(function))
}

/// Whether all that follows a header can be a function of the variables that are live there. They
/// must be values, and none may be bound again, as it would be by a loop around this one.
fn can_be_cut_at(program: &Program, liveness: &Liveness, header: Label) -> bool {
    let mut variables =
        liveness.live(header).iter().chain(&program.continuations[header].parameters);
    if !variables.all(|&variable| program.holds_value(variable)) {
        return false;
    }
    let mut seen = EntitySet::new();
    let mut pending = vec![header];
    while let Some(label) = pending.pop() {
        let continuation = &program.continuations[label];
        if continuation.bound().any(|variable| liveness.is_live(header, variable)) {
            return false;
        }
        pending
            .extend(continuation.exit.successors().into_iter().filter(|&next| seen.insert(next)));
    }
    true
}
