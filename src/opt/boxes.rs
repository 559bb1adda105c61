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

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::census::Census;
use super::copy;
use crate::cps::{
    Atom, Constants, Exit, Function, Label, Liveness, Primitive, Program, Statement, Variable,
};

pub(super) fn run(program: &mut Program) {
    let census = Census::of(program);
    let liveness = Liveness::of(program, &census.functions);
    let may_capture = may_capture(program, &census);
    let mut values: SecondaryMap<Variable, Option<Atom>> = SecondaryMap::new();
    for (_, labels) in &census.functions {
        let mut boxes = FxHashSet::default();
        for continuation in labels.iter().map(|&label| &program.continuations[label]) {
            for statement in &continuation.body {
                let mut operands = statement.atoms().filter_map(Atom::variable).peekable();
                match statement {
                    Statement::Let(result, operation) if operation.primitive == Primitive::Box => {
                        _ = boxes.insert(*result)
                    }
                    Statement::Let(_, operation)
                        if matches!(operation.primitive, Primitive::Unbox | Primitive::SetBox) =>
                    {
                        operands.next_if(|&it| operation.operands[0] == Atom::Variable(it));
                    }
                    _ => {}
                }
                let free =
                    statement.closures().iter().flat_map(|it| liveness.free(it.function)).copied();
                operands.chain(free).for_each(|variable| _ = boxes.remove(&variable));
            }
            continuation
                .exit
                .atoms()
                .filter_map(Atom::variable)
                .for_each(|variable| _ = boxes.remove(&variable));
            if let Some(call) =
                continuation.exit.call().filter(|call| may_capture(census.callee(program, call)))
            {
                call.return_to
                    .iter()
                    .flat_map(|&it| liveness.live(it))
                    .for_each(|variable| _ = boxes.remove(variable));
            }
        }
        if !boxes.is_empty() {
            let live = |label: Label| {
                liveness.live(label).iter().copied().filter(|it| boxes.contains(it)).collect()
            };
            unbox(program, labels, &live, &|it| boxes.contains(&it), &mut values);
        }
    }
    copy::substitute(program, census.labels(), &values);
}

/// Whether a call of a known function, or of an unknown one, can capture its continuation and then
/// return. A primitive that fails can capture, but never returns.
fn may_capture(program: &Program, census: &Census) -> impl Fn(Option<Function>) -> bool + use<> {
    let captures = |function: Function| program.functions[function].captures.is_some();
    let is_possible = program.is_open() || census.functions.iter().any(|it| captures(it.0));
    let calls_unknown = |&label: &Label| {
        program.continuations[label]
            .exit
            .call()
            .is_some_and(|call| census.callee(program, call).is_none())
    };
    let sources = census
        .functions
        .iter()
        .filter(|(function, labels)| captures(*function) || labels.iter().any(calls_unknown));
    let mut pending: Vec<Function> = sources.map(|it| it.0).collect();
    let mut capturing = EntitySet::new();
    while let Some(function) = pending.pop() {
        if capturing.insert(function) {
            pending.extend(census.callers[function].iter().map(|caller| caller.0));
        }
    }
    move |callee| is_possible && callee.is_none_or(|function| capturing.contains(function))
}

fn unbox(
    program: &mut Program,
    labels: &[Label],
    live: &dyn Fn(Label) -> Vec<Variable>,
    is_box: &dyn Fn(Variable) -> bool,
    values: &mut SecondaryMap<Variable, Option<Atom>>,
) {
    let own: FxHashMap<Label, Vec<Variable>> =
        labels.iter().map(|&it| (it, program.continuations[it].parameters.clone())).collect();
    for &label in labels {
        let mut continuation = std::mem::take(&mut program.continuations[label]);
        let mut contents: FxHashMap<Variable, Atom> = FxHashMap::default();
        for cell in live(label) {
            continuation.parameters.push(program.variable_like(cell));
            contents.extend(continuation.parameters.last().map(|&it| (cell, Atom::Variable(it))));
        }
        continuation.body.retain(|statement| {
            let Statement::Let(result, operation) = statement else { return true };
            let cell = if operation.primitive == Primitive::Box {
                Some(*result)
            } else {
                operation.operands.first().and_then(|it| it.variable())
            };
            let Some(cell) = cell.filter(|&it| is_box(it)) else { return true };
            let last = operation.operands[operation.operands.len() - 1];
            match operation.primitive {
                Primitive::Unbox => values[*result] = Some(contents[&cell]),
                _ => {
                    _ = contents
                        .insert(cell, last.variable().and_then(|it| values[it]).unwrap_or(last))
                }
            }
            if operation.primitive == Primitive::SetBox {
                values[*result] = Some(Atom::Constant(Constants::UNSPECIFIED));
            }
            false
        });
        let passed = |target: Label| live(target).into_iter().map(|cell| contents[&cell]);
        match &mut continuation.exit {
            Exit::Jump(target, arguments) => arguments.extend(passed(*target)),
            exit => exit.for_each_successor(|target| {
                let parameters: Vec<Variable> =
                    own[target].iter().map(|&it| program.variable_like(it)).collect();
                let arguments =
                    parameters.iter().copied().map(Atom::Variable).chain(passed(*target)).collect();
                let edge = program.label(parameters);
                program.continuations[edge].exit =
                    Exit::Jump(std::mem::replace(target, edge), arguments);
            }),
        }
        program.continuations[label] = continuation;
    }
}
