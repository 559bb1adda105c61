//! Which variables are still needed where.
//!
//! What is live at a return point is what its frame holds, and what is live on entry to a function
//! is what its closure holds. Keeping no more than that makes both safe for space.
//!
//! A variable is bound once, so it is live on every path back from a use to that binding. Walking
//! those paths for one variable after another costs no more than the sets that it makes, however the
//! loops are tangled. After Brandner and others, *Computing Liveness Sets for SSA-Form Programs*
//! (2011).

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::ir::{Function, Label, Program, Variable};
use super::walk::Body;

/// The live variables of a program. Each set is sorted.
#[derive(Default)]
pub struct Liveness {
    live: SecondaryMap<Label, Vec<Variable>>,
    free: SecondaryMap<Function, Vec<Variable>>,
    predecessors: SecondaryMap<Label, SmallVec<[Label; 2]>>,
    /// The continuation that binds each variable, unless a function's heading does.
    binders: SecondaryMap<Variable, PackedOption<Label>>,
    /// The sum of the sizes of the sets in `live`.
    total: usize,
}

/// The function at which a program's live variables add up to more than `Liveness::LIMIT`.
pub(crate) struct TooMuchLive(pub(crate) Function);

impl TooMuchLive {
    pub(crate) const MESSAGE: &str =
        "this keeps thousands of local variables in use across thousands of calls or branches";
}

/// A continuation that needs a variable from before it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Use {
    variable: Variable,
    label: Label,
}

impl Liveness {
    /// The most that the sets of a program may add up to. That can be the square of its size, and
    /// every stage of the compiler takes time in proportion to it.
    pub(crate) const LIMIT: usize = 10_000_000;

    /// Analyses the functions that `Program::reachable` gave.
    pub fn of(program: &Program, bodies: &[Body]) -> Liveness {
        let mut liveness = Liveness::default();
        for body in bodies.iter().rev() {
            liveness.add(program, body);
        }
        liveness
    }

    /// The same, but gives up as soon as the sets add up to more than `LIMIT`.
    pub(crate) fn within_limit(
        program: &Program,
        bodies: &[Body],
    ) -> Result<Liveness, TooMuchLive> {
        let mut liveness = Liveness::default();
        for body in bodies.iter().rev() {
            liveness.add_up_to(program, body, Liveness::LIMIT);
            if liveness.total > Liveness::LIMIT {
                return Err(TooMuchLive(body.function));
            }
        }
        Ok(liveness)
    }

    /// Analyses one function. The functions whose closures it makes must have been added.
    pub fn add(&mut self, program: &Program, body: &Body) {
        self.add_up_to(program, body, usize::MAX);
    }

    fn add_up_to(&mut self, program: &Program, body: &Body, limit: usize) {
        let mut uses = Vec::new();
        for &label in &body.labels {
            self.survey(program, label, &mut uses);
        }

        // Taking the variables in order leaves every set sorted.
        uses.sort_unstable();
        let mut pending = Vec::new();
        for Use { variable, label } in uses {
            pending.push(label);
            while let Some(label) = pending.pop() {
                if !self.binds(label, variable) && self.live[label].last() != Some(&variable) {
                    self.live[label].push(variable);
                    self.total += 1;
                    pending.extend_from_slice(&self.predecessors[label]);
                }
            }
            if self.total > limit {
                return;
            }
        }

        let data = &program.functions[body.function];
        let bound: FxHashSet<Variable> = data.bound().collect();
        let on_entry = self.live[data.entry].iter().copied();
        self.free[body.function] = on_entry.filter(|variable| !bound.contains(variable)).collect();
    }

    /// Notes what a continuation binds, what else it uses, and where it leads.
    fn survey(&mut self, program: &Program, label: Label, uses: &mut Vec<Use>) {
        let continuation = &program.continuations[label];
        for variable in continuation.bound() {
            self.binders[variable] = label.into();
        }
        let captured = continuation.closures().flat_map(|closure| self.free(closure.function));
        for variable in continuation.used().chain(captured.copied()) {
            if !self.binds(label, variable) {
                uses.push(Use { variable, label });
            }
        }
        for successor in continuation.exit.successors() {
            if self.predecessors[successor].last() != Some(&label) {
                self.predecessors[successor].push(label);
            }
        }
    }

    fn binds(&self, label: Label, variable: Variable) -> bool {
        self.binders[variable] == label.into()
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
