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

use super::ir::{Function, Label, Program, Statement, Variable};
use super::multimap::Multimap;
use super::walk::Body;

/// The live variables of a program. Each set is sorted.
#[derive(Default)]
pub struct Liveness {
    /// The members of all the sets, one set after another.
    members: Vec<Variable>,
    live: SecondaryMap<Label, Set>,
    free: SecondaryMap<Function, Set>,
    predecessors: Multimap<Label, Label>,
    binders: SecondaryMap<Variable, Binder>,
    /// The variable that was last found to be live at each continuation.
    last_found: SecondaryMap<Label, PackedOption<Variable>>,
    /// The sum of the sizes of the sets in `live`.
    total: usize,
}

/// A part of `Liveness::members`.
#[derive(Clone, Copy, Default)]
struct Set {
    start: u32,
    length: u32,
}

impl Set {
    fn indices(self) -> std::ops::Range<usize> {
        self.start as usize..(self.start + self.length) as usize
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Binder {
    #[default]
    Unknown,
    Heading(Function),
    Continuation(Label),
}

/// The function at which a program's live variables add up to more than `Liveness::LIMIT`.
pub(crate) struct TooMuchLive(pub(crate) Function);

impl TooMuchLive {
    pub(crate) const MESSAGE: &str =
        "this keeps thousands of local variables in use across thousands of calls or branches";
}

/// A continuation that needs a variable from before it.
#[derive(Clone, Copy)]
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
        uses.sort_unstable_by_key(|used| used.variable);
        let mut needs = Vec::with_capacity(2 * uses.len());
        let mut pending = Vec::new();
        for Use { variable, label } in uses {
            pending.push(label);
            while let Some(label) = pending.pop() {
                if !self.binds(label, variable) && self.last_found[label] != variable.into() {
                    self.last_found[label] = variable.into();
                    self.live[label].length += 1;
                    self.total += 1;
                    needs.push(Use { variable, label });
                    pending.extend(self.predecessors.get(label));
                }
            }
            if self.total > limit {
                return;
            }
        }
        self.fill_sets(body, &needs);
        self.find_free(program, body.function);
    }

    /// Notes what a continuation binds, what else it uses, and where it leads.
    fn survey(&mut self, program: &Program, label: Label, uses: &mut Vec<Use>) {
        let continuation = &program.continuations[label];
        self.live[label] = Set::default();
        self.last_found[label] = None.into();
        for &parameter in &continuation.parameters {
            self.binders[parameter] = Binder::Continuation(label);
        }
        for variable in continuation.body.iter().flat_map(Statement::bound) {
            self.binders[variable] = Binder::Continuation(label);
        }
        let mut note = |variable: Variable| {
            if !self.binds(label, variable) {
                uses.push(Use { variable, label });
            }
        };
        continuation.used().for_each(&mut note);
        for closure in continuation.closures() {
            self.free(closure.function).iter().copied().for_each(&mut note);
        }
        for successor in continuation.exit.successors() {
            if self.predecessors.get(successor).next() != Some(label) {
                self.predecessors.insert(successor, label);
            }
        }
    }

    /// Makes room for the sets of a function, whose lengths are known, and puts their members there.
    fn fill_sets(&mut self, body: &Body, needs: &[Use]) {
        let mut start = self.members.len() as u32;
        for &label in &body.labels {
            let length = std::mem::replace(&mut self.live[label], Set { start, length: 0 }).length;
            start += length;
        }
        self.members.extend(needs.iter().map(|need| need.variable));
        for &Use { variable, label } in needs {
            let set = &mut self.live[label];
            self.members[(set.start + set.length) as usize] = variable;
            set.length += 1;
        }
    }

    fn find_free(&mut self, program: &Program, function: Function) {
        let data = &program.functions[function];
        for variable in data.bound() {
            self.binders[variable] = Binder::Heading(function);
        }
        let start = self.members.len() as u32;
        for index in self.live[data.entry].indices() {
            let variable = self.members[index];
            if self.binders[variable] != Binder::Heading(function) {
                self.members.push(variable);
            }
        }
        self.free[function] = Set { start, length: self.members.len() as u32 - start };
    }

    fn binds(&self, label: Label, variable: Variable) -> bool {
        self.binders[variable] == Binder::Continuation(label)
    }

    /// The variables that a continuation needs, besides its parameters.
    pub fn live(&self, label: Label) -> &[Variable] {
        &self.members[self.live[label].indices()]
    }

    /// Whether a variable is one of those.
    pub fn is_live(&self, label: Label, variable: Variable) -> bool {
        self.live(label).binary_search(&variable).is_ok()
    }

    /// The variables that a function needs from the functions around it.
    pub fn free(&self, function: Function) -> &[Variable] {
        &self.members[self.free[function].indices()]
    }
}
