//! Finding a small innermost loop, and making versions of it.
//!
//! Each version binds variables of its own. Those that are used after the loop are passed to a
//! *join* for that way out, which binds the original variables, so no later code has to change.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::cps::{
    Atom, Continuation, Exit, FlowGraph, Label, Liveness, Node, Operation, Program, Statement,
    Variable,
};
use crate::opt::edit::copy::Renaming;

/// The size of the largest loop to copy, and of the largest dead end to copy with it.
const LARGEST: usize = 200;
const LARGEST_DEAD_END: usize = 12;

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

    /// Makes a version, and gives its header. `change` sees each statement under its old names.
    pub(super) fn copy(
        &self,
        program: &mut Program,
        joins: &Joins,
        change: impl Fn(Variable, &mut Operation),
    ) -> Label {
        let copied = || self.labels.iter().chain(&self.dead_ends).copied();
        let mut copies = FxHashMap::default();
        for label in copied().chain(self.ways_out.iter().map(|way| way.target)) {
            copies.insert(label, program.label(Vec::new()));
        }
        let mut renaming = Renaming::default();
        for label in copied() {
            let mut copy = program.continuations[label].clone();
            for parameter in &mut copy.parameters {
                renaming.bind(program, parameter);
            }
            for statement in &mut copy.body {
                if let Statement::Let(result, operation) = statement {
                    change(*result, operation);
                }
                renaming.statement(program, statement);
            }
            copy.exit.for_each_atom(|atom| *atom = renaming.atom(*atom));
            copy.exit.for_each_successor(|successor| *successor = copies[successor]);
            program.continuations[copies[&label]] = copy;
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
        copies[&self.header()]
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
    let mut pending = graph.predecessors[header].clone();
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
