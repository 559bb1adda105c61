//! Which of the variables that are live around a loop are used inside it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow_graph::{FlowGraph, Node};
use super::ir::Variable;
use super::liveness::Liveness;

/// For each variable, the headers of the loops that use it.
pub(crate) struct LoopUses(FxHashMap<Variable, FxHashSet<Node>>);

impl LoopUses {
    /// Finds the loops that have the uses that `uses_at` lists for each node.
    pub(crate) fn find<Uses: Iterator<Item = Variable>>(
        graph: &FlowGraph,
        liveness: &Liveness,
        uses_at: impl Fn(Node) -> Uses,
    ) -> LoopUses {
        let in_loop = graph.in_loops();
        let mut users: FxHashMap<Variable, Vec<Node>> = FxHashMap::default();
        for node in graph.nodes().filter(|&node| in_loop[node]) {
            for variable in uses_at(node) {
                if liveness.is_live(graph.labels[node], variable) {
                    users.entry(variable).or_default().push(node);
                }
            }
        }
        let mut loops = FxHashMap::default();
        for (variable, users) in users {
            // What is live at a header is live throughout its loop.
            let may_enter =
                |node: Node| in_loop[node] && liveness.is_live(graph.labels[node], variable);
            loops.insert(variable, graph.loops_with(users, may_enter));
        }
        LoopUses(loops)
    }

    /// Whether the loop of a header uses a variable, which must be live there.
    pub(crate) fn contains(&self, header: Node, variable: Variable) -> bool {
        self.0.get(&variable).is_some_and(|headers| headers.contains(&header))
    }
}
