//! Finding a small innermost loop, and making versions of it.
//!
//! Each version binds variables of its own. Those that are used after the loop are passed to a
//! *join* for that way out, which binds the original variables, so no later code has to change.

use rustc_hash::{FxHashMap, FxHashSet};

use super::proof::{Proof, Room, UNROLLED_TURNS};
use crate::cps::{
    Atom, Atoms, Continuation, Exit, FlowGraph, Label, Liveness, Node, Program, Statement, Variable,
};
use crate::opt::edit::copy::Renaming;

/// The size of the largest loop to copy, and of the largest dead end to copy with it.
const LARGEST: usize = 200;
const LARGEST_DEAD_END: usize = 12;
/// The size of the largest loop to unroll.
const LARGEST_UNROLLED: usize = 20;

pub(super) struct Loop {
    /// Its continuations, each after those that dominate it. The header is the first.
    pub(super) labels: Vec<Label>,
    /// The variables that they bind.
    pub(super) bound: FxHashSet<Variable>,
    /// Small continuations that it leaves for and that go no further, such as those that fail.
    dead_ends: Vec<Label>,
    ways_out: Vec<WayOut>,
}

struct WayOut {
    target: Label,
    /// The loop's variables that are live there.
    carried: Vec<Variable>,
}

/// The join for the target of each way out.
pub(super) struct Joins(FxHashMap<Label, Label>);

/// The copy of each continuation of a loop, and of each that it leaves for.
type Copies = FxHashMap<Label, Label>;

impl Loop {
    /// The loop of a header, if it is one that can be copied and is worth it.
    pub(super) fn at(
        program: &Program,
        graph: &FlowGraph,
        liveness: &Liveness,
        header: Node,
    ) -> Option<Loop> {
        let labels = members(program, graph, header)?;
        let bound = program.continuations_at(&labels).flat_map(Continuation::bound).collect();
        let mut found = Loop { labels, bound, dead_ends: Vec::new(), ways_out: Vec::new() };
        found.find_ways_out(program, liveness)?;
        Some(found)
    }

    pub(super) fn header(&self) -> Label {
        self.labels[0]
    }

    /// The continuations that a turn can reach before it has passed the exit of one of them, or
    /// `None` if it can go all the way round without.
    pub(super) fn before(&self, program: &Program, last: Label) -> Option<FxHashSet<Label>> {
        let mut reached = FxHashSet::from_iter([self.header()]);
        for &label in &self.labels {
            if label != last && reached.contains(&label) {
                let successors = program.continuations[label].exit.successors();
                if successors.contains(&self.header()) {
                    return None;
                }
                reached.extend(successors);
            }
        }
        Some(reached)
    }

    /// Gives `None` if a variable leaves by two ways, since only one join can bind it.
    fn find_ways_out(&mut self, program: &Program, liveness: &Liveness) -> Option<()> {
        let mut seen: FxHashSet<Label> = self.labels.iter().copied().collect();
        let mut all_carried = FxHashSet::default();
        for continuation in program.continuations_at(&self.labels) {
            for target in continuation.exit.successors() {
                if !seen.insert(target) {
                    continue;
                }
                if is_small_dead_end(&program.continuations[target]) {
                    self.dead_ends.push(target);
                    continue;
                }
                let mut carried = liveness.live(target).to_vec();
                carried.retain(|variable| self.bound.contains(variable));
                if !carried.iter().all(|&variable| all_carried.insert(variable)) {
                    return None;
                }
                self.ways_out.push(WayOut { target, carried });
            }
        }
        Some(())
    }

    /// A join takes what its target does, and then the variables that are carried there.
    pub(super) fn add_joins(&self, program: &mut Program) -> Joins {
        let mut joins = FxHashMap::default();
        for WayOut { target, carried } in &self.ways_out {
            let mut parameters = parameters_like(program, *target);
            let jump = Exit::Jump(*target, Atom::list(&parameters));
            parameters.extend(carried);
            joins.insert(*target, program.continuation(parameters, Vec::new(), jump));
        }
        Joins(joins)
    }

    /// Makes the version that keeps every check, and gives its header.
    pub(super) fn slow_version(&self, program: &mut Program, joins: &Joins) -> Label {
        let copies = self.copy(program, joins, &Proof::default(), &self.labels);
        for label in &self.labels {
            program.continuations[copies[label]].is_cold = true;
        }
        copies[&self.header()]
    }

    /// Makes the version that follows a guard, and gives its start.
    pub(super) fn fast_version(
        &self,
        program: &mut Program,
        joins: &Joins,
        proof: &Proof,
    ) -> Label {
        let Some(body) = self.after_bare_test(program, proof) else {
            return self.copy(program, joins, proof, &self.labels)[&self.header()];
        };
        // With the test at the end, each turn takes one branch and no jump.
        let turn = program.label(Vec::new());
        let test = self.copy_test(program, joins, proof, body, turn);
        let copy = self.copy_turn(program, joins, proof, body, test);
        program.continuations[turn] = self.forwarding(program, copy);
        let Some(room) = &proof.room else { return turn };

        // While there is room for several turns, they follow one another with no test between them.
        let (start, again) = (program.label(Vec::new()), program.label(Vec::new()));
        let mut turns = again;
        for _ in 0..UNROLLED_TURNS {
            turns = self.copy_turn(program, joins, proof, body, turns);
        }
        program.continuations[start] = self.choosing(program, room, turns, turn);
        program.continuations[again] = self.choosing(program, room, turns, test);
        start
    }

    /// Whether it is so small that its test and its branch are much of its time.
    pub(super) fn is_worth_unrolling(&self, program: &Program) -> bool {
        program.continuations_at(&self.labels).map(Continuation::size).sum::<usize>()
            <= LARGEST_UNROLLED
    }

    /// A copy of one turn, without the test in its header, that ends with a jump to `next`.
    fn copy_turn(
        &self,
        program: &mut Program,
        joins: &Joins,
        proof: &Proof,
        body: Label,
        next: Label,
    ) -> Label {
        let copies = self.copy(program, joins, proof, &self.labels);
        let header = copies[&self.header()];
        program.continuations[header].exit = Exit::Jump(copies[&body], Atoms::new());
        for label in &self.labels {
            program.continuations[copies[label]].exit.for_each_successor(|successor| {
                if *successor == header {
                    *successor = next;
                }
            });
        }
        header
    }

    /// A continuation that takes what the header does, and passes it on.
    fn forwarding(&self, program: &mut Program, next: Label) -> Continuation {
        let parameters = parameters_like(program, self.header());
        let exit = Exit::Jump(next, Atom::list(&parameters));
        Continuation { parameters, exit, ..Continuation::default() }
    }

    /// The same, but it passes it to `then` only if there is room for the unrolled turns.
    fn choosing(
        &self,
        program: &mut Program,
        room: &Room,
        then: Label,
        otherwise: Label,
    ) -> Continuation {
        let parameters = parameters_like(program, self.header());
        let [then, otherwise] = [then, otherwise].map(|next| {
            program.continuation(Vec::new(), Vec::new(), Exit::Jump(next, Atom::list(&parameters)))
        });
        let mut test = room.test.clone();
        test.operands[room.counter_operand] = Atom::Variable(parameters[room.counter_position]);
        Continuation {
            parameters,
            exit: Exit::Branch(test, then, otherwise),
            ..Continuation::default()
        }
    }

    /// Makes the header lead to a guard. If it can, a loop that makes no turn goes round that.
    pub(super) fn enter_by(
        &self,
        program: &mut Program,
        joins: &Joins,
        proof: &Proof,
        guard: Label,
    ) {
        let entry = match self.after_bare_test(program, proof) {
            Some(body) => self.copy_test(program, joins, &Proof::default(), body, guard),
            None => guard,
        };
        let is_cold = program.continuations[self.header()].is_cold;
        program.continuations[self.header()] =
            Continuation { is_cold, ..self.forwarding(program, entry) };
    }

    /// Where the loop goes on, if the header is only a test that the first turn is sure to pass.
    fn after_bare_test(&self, program: &Program, proof: &Proof) -> Option<Label> {
        let header = &program.continuations[self.header()];
        let mut results = header.body.iter().flat_map(Statement::bound);
        let is_bare = results.all(|result| proof.hoisted.contains_key(&result));
        let body = header.exit.successors().into_iter().find(|next| self.labels.contains(next))?;
        (is_bare && proof.first_turn_passes == Some(self.header())).then_some(body)
    }

    /// A copy of the header that passes its parameters to `next`, where it would go on to `body`.
    fn copy_test(
        &self,
        program: &mut Program,
        joins: &Joins,
        proof: &Proof,
        body: Label,
        next: Label,
    ) -> Label {
        let copies = self.copy(program, joins, proof, &self.labels[..1]);
        let test = copies[&self.header()];
        let arguments = Atom::list(&program.continuations[test].parameters);
        program.continuations[copies[&body]].exit = Exit::Jump(next, arguments);
        test
    }

    /// Copies some of the loop, and the ways out. The rest of the loop gets empty continuations.
    fn copy(&self, program: &mut Program, joins: &Joins, proof: &Proof, part: &[Label]) -> Copies {
        let targets = self.ways_out.iter().map(|way| &way.target);
        let mut copies = Copies::default();
        for &label in self.labels.iter().chain(&self.dead_ends).chain(targets) {
            copies.insert(label, program.label(Vec::new()));
        }
        let mut renaming = Renaming::default();
        for (&variable, &earlier) in &proof.hoisted {
            renaming.alias(variable, earlier);
        }
        for label in part.iter().chain(&self.dead_ends) {
            let mut copy = program.continuations[*label].clone();
            for parameter in &mut copy.parameters {
                renaming.bind(program, parameter);
            }
            copy.body.retain_mut(|statement| proof.simplify(statement));
            for statement in &mut copy.body {
                renaming.statement(program, statement);
            }
            copy.exit.for_each_atom(|atom| *atom = renaming.atom(*atom));
            copy.exit.for_each_successor(|successor| *successor = copies[successor]);
            program.continuations[copies[label]] = copy;
        }
        for WayOut { target, carried } in &self.ways_out {
            let parameters = parameters_like(program, *target);
            let mut arguments = Atom::list(&parameters);
            arguments.extend(Atom::list(carried).into_iter().map(|atom| renaming.atom(atom)));
            let exit = Exit::Jump(joins.0[target], arguments);
            let is_cold = program.continuations[*target].is_cold;
            program.continuations[copies[target]] =
                Continuation { parameters, body: Vec::new(), exit, is_cold };
        }
        copies
    }
}

/// New variables like the parameters of a continuation.
pub(super) fn parameters_like(program: &mut Program, label: Label) -> Vec<Variable> {
    let models = program.continuations[label].parameters.clone();
    program.variables_like(&models)
}

/// The continuations of a loop, if it is small, has one entry, and has no other loop inside it.
fn members(program: &Program, graph: &FlowGraph, header: Node) -> Option<Vec<Label>> {
    let mut nodes = FxHashSet::from_iter([header]);
    let mut pending = graph.predecessors[header].to_vec();
    pending.retain(|&node| node >= header);
    let mut size = program.continuations[graph.labels[header]].size();
    while let Some(node) = pending.pop() {
        if nodes.insert(node) {
            size += program.continuations[graph.labels[node]].size();
            if node < header || graph.is_header(node) || size > LARGEST {
                return None;
            }
            pending.extend(&graph.predecessors[node]);
        }
    }
    let mut nodes: Vec<Node> = nodes.into_iter().collect();
    nodes.sort_unstable();
    let labels: Vec<Label> = nodes.into_iter().map(|node| graph.labels[node]).collect();

    // Beside a call, checks cost next to nothing.
    let is_plain = |continuation: &Continuation| {
        !makes_closure(continuation) && (continuation.is_cold || continuation.exit.call().is_none())
    };
    let is_worthwhile = size <= LARGEST && program.continuations_at(&labels).all(is_plain);
    is_worthwhile.then_some(labels)
}

fn makes_closure(continuation: &Continuation) -> bool {
    continuation.closures().next().is_some()
}

fn is_small_dead_end(continuation: &Continuation) -> bool {
    continuation.size() <= LARGEST_DEAD_END
        && continuation.exit.successors().is_empty()
        && !makes_closure(continuation)
}
