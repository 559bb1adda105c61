//! Which variables are still needed where.
//!
//! What is live at a return point is what its frame holds, and what is live on entry to a function
//! is what its closure holds. Keeping no more than that makes both safe for space.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::ir::{Atom, Function, Label, Program, Variable};

/// The live variables of a program. Each set is sorted.
#[derive(Default)]
pub struct Liveness {
    live: SecondaryMap<Label, Vec<Variable>>,
    free: SecondaryMap<Function, Vec<Variable>>,
    /// The sum of the sizes of the sets that have been computed, and the sum at which to give up.
    work: usize,
    budget: Option<usize>,
}

impl Liveness {
    /// Analyses the functions that `Program::reachable` gave.
    pub fn of(program: &Program, functions: &[(Function, Vec<Label>)]) -> Liveness {
        let mut liveness = Liveness::default();
        for (function, labels) in functions.iter().rev() {
            liveness.add(program, *function, labels);
        }
        liveness
    }

    /// The function, if any, at which the analysis would come to handle more than so many
    /// variables. The sets can add up to the square of a program's size.
    pub(crate) fn exceeds(program: &Program, budget: usize) -> Option<Function> {
        let mut liveness = Liveness { budget: Some(budget), ..Liveness::default() };
        let exceeds = |(function, labels): &(Function, Vec<Label>)| {
            liveness.add(program, *function, labels);
            liveness.work > budget
        };
        program.reachable().into_iter().rev().find(exceeds).map(|it| it.0)
    }

    /// Analyses one function, given the functions inside it.
    pub fn add(&mut self, program: &Program, function: Function, labels: &[Label]) {
        let mut done = FxHashSet::default();
        let mut has_loop = false;
        for &label in labels.iter().rev() {
            has_loop |=
                !program.continuations[label].exit.successors().iter().all(|it| done.contains(it));
            self.update(program, label);
            done.insert(label);
        }
        while has_loop {
            has_loop =
                labels.iter().rev().filter(|&&label| self.update(program, label)).count() > 0;
        }
        let data = &program.functions[function];
        let bound: FxHashSet<Variable> = data.bound().collect();
        self.free[function] =
            self.live[data.entry].iter().copied().filter(|it| !bound.contains(it)).collect();
    }

    /// Recomputes a continuation from its successors, and says whether it changed.
    fn update(&mut self, program: &Program, label: Label) -> bool {
        if self.budget.is_some_and(|budget| self.work > budget) {
            return false;
        }
        let continuation = &program.continuations[label];
        let mut bound: Vec<Variable> = continuation.body.iter().flat_map(|it| it.bound()).collect();
        bound.extend(&continuation.parameters);
        bound.sort_unstable();

        let mut live: Vec<Variable> = Vec::new();
        for successor in continuation.exit.successors() {
            live.extend(&self.live[successor]);
        }
        live.extend(continuation.atoms().filter_map(Atom::variable));
        live.extend(continuation.closures().flat_map(|closure| &self.free[closure.function]));
        live.retain(|variable| bound.binary_search(variable).is_err());
        // The stable sort merges runs that are already sorted in linear time.
        live.sort();
        live.dedup();
        let changed = live.len() != self.live[label].len();
        self.work += live.len();
        self.live[label] = live;
        changed
    }

    /// The variables that a continuation needs, besides its parameters.
    pub fn live(&self, label: Label) -> &[Variable] {
        &self.live[label]
    }

    /// Whether a variable is one of those.
    pub fn is_live(&self, label: Label, variable: Variable) -> bool {
        self.live[label].binary_search(&variable).is_ok()
    }

    /// The variables that a function needs from the functions around it.
    pub fn free(&self, function: Function) -> &[Variable] {
        &self.free[function]
    }
}
