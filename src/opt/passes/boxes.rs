//! An assigned variable that no closure shares needs no box.
//!
//! ```text
//! b = box(0)  jump k()                       jump k(0)
//! k: n = unbox(b)  …  set-box!(b, m)    =>   k(n): …  jump k(m)
//!    jump k()
//! ```
//!
//! Its contents become a parameter of every continuation that it is live in, and `invariants` then
//! removes those that are not needed. A continuation that is resumed twice would see the contents
//! as they were when it was captured, so the box must not be live across a call that can capture.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::cps::{
    Atom, Body, Constants, DataFlow, Exit, Label, Liveness, Program, Statement, Variable,
};
use crate::opt::analysis::boxes::private_boxes;
use crate::opt::analysis::capturing::Capturing;
use crate::opt::analysis::census::Census;
use crate::opt::edit::substitution::Substitution;

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    let mut boxes = private_boxes(program, &census);
    if boxes.is_empty() {
        return;
    }
    let liveness = Liveness::of(program, &census.bodies);
    let capturing = Capturing::find(program, &census);
    for label in census.labels() {
        let continuation = &program.continuations[label];
        let in_closures =
            continuation.closures().flat_map(|closure| liveness.free(closure.function));
        let in_captured_frame = match continuation.exit.call() {
            Some(call) if capturing.includes(census.callee(program, call)) => {
                call.return_to.map_or(&[][..], |return_point| liveness.live(return_point))
            }
            _ => &[],
        };
        for variable in in_closures.chain(in_captured_frame) {
            boxes.remove(variable);
        }
    }

    let mut unboxer = Unboxer { liveness: &liveness, boxes, results: Substitution::default() };
    for body in &census.bodies {
        if unboxer.has_boxes(program, body) {
            unboxer.function(program, body);
        }
    }
    unboxer.results.apply(program, census.labels());
}

/// What each box holds at one point.
type Contents = FxHashMap<Variable, Atom>;

struct Unboxer<'liveness> {
    liveness: &'liveness Liveness,
    /// The boxes to remove.
    boxes: FxHashSet<Variable>,
    /// What stands for the result of each read and write that has been removed.
    results: Substitution,
}

impl Unboxer<'_> {
    fn has_boxes(&self, program: &Program, body: &Body) -> bool {
        let mut bound =
            program.continuations_at(&body.labels).flat_map(|continuation| continuation.bound());
        bound.any(|variable| self.boxes.contains(&variable))
    }

    fn live_boxes(&self, label: Label) -> impl Iterator<Item = Variable> {
        self.liveness.live(label).iter().copied().filter(|variable| self.boxes.contains(variable))
    }

    fn function(&mut self, program: &mut Program, body: &Body) {
        let original_parameters: FxHashMap<Label, Vec<Variable>> = (body.labels.iter())
            .map(|&label| (label, program.continuations[label].parameters.clone()))
            .collect();
        for &label in &body.labels {
            let mut continuation = std::mem::take(&mut program.continuations[label]);
            let mut contents = Contents::default();
            for variable in self.live_boxes(label) {
                let parameter = program.variable_like(variable);
                // A value that the box once held may be needed after it holds another.
                program.variables[parameter].is_written = false;
                continuation.parameters.push(parameter);
                contents.insert(variable, Atom::Variable(parameter));
            }
            continuation.body.retain(|statement| !self.simulate(statement, &mut contents));

            let passed_to =
                |target: Label| self.live_boxes(target).map(|variable| contents[&variable]);
            match &mut continuation.exit {
                Exit::Jump(target, arguments) => arguments.extend(passed_to(*target)),
                // Only a jump has arguments, so every other edge gets a continuation of its own.
                exit => exit.for_each_successor(|target| {
                    let parameters = program.variables_like(&original_parameters[target]);
                    let mut arguments = Atom::list(&parameters);
                    arguments.extend(passed_to(*target));
                    let jump = Exit::Jump(*target, arguments);
                    *target = program.continuation(parameters, Vec::new(), jump);
                }),
            }
            program.continuations[label] = continuation;
        }
    }

    /// If a statement is on a box that is being removed, does its work and gives true.
    fn simulate(&mut self, statement: &Statement, contents: &mut Contents) -> bool {
        let Statement::Let(result, operation) = statement else { return false };
        let is_removed = |variable: &Variable| self.boxes.contains(variable);
        match (operation.primitive.signature().flow, &operation.operands[..]) {
            (DataFlow::MakesBox, &[value]) if is_removed(result) => {
                contents.insert(*result, self.results.resolve(value));
            }
            (DataFlow::ReadsBox, &[Atom::Variable(variable)]) if is_removed(&variable) => {
                self.results.insert(*result, contents[&variable]);
            }
            (DataFlow::WritesBox, &[Atom::Variable(variable), value]) if is_removed(&variable) => {
                contents.insert(variable, self.results.resolve(value));
                self.results.insert(*result, Atom::Constant(Constants::UNSPECIFIED));
            }
            _ => return false,
        }
        true
    }
}
