//! The control-flow graph of one function, and its loops.
//!
//! Nodes are numbered in reverse postorder, so every cycle has an edge that leads back to its first
//! node, the *header*. The *loop* of a header is the nodes that reach it without passing through an
//! earlier one. That is the natural loop where there is one, and it has every cycle that the header
//! is the first node of, even in a graph that is not reducible.
//!
//! Loops overlap, and in a state machine each can have most of the nodes. So nothing here lists the
//! nodes of one loop: each question is answered for all loops at once.

use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::ir::{Label, Program};

/// The position of a continuation in `Program::labels`. The entry is node zero.
pub(crate) type Node = usize;

pub(crate) struct FlowGraph<'labels> {
    pub(crate) labels: &'labels [Label],
    nodes: FxHashMap<Label, Node>,
    /// These have an entry for each edge. Predecessors are sorted.
    pub(crate) successors: Vec<SmallVec<[Node; 2]>>,
    pub(crate) predecessors: Vec<SmallVec<[Node; 2]>>,
}

impl<'labels> FlowGraph<'labels> {
    pub(crate) fn new(program: &Program, labels: &'labels [Label]) -> Self {
        let nodes: FxHashMap<Label, Node> = labels.iter().copied().zip(0..).collect();
        let no_edges = || -> Vec<SmallVec<_>> { labels.iter().map(|_| SmallVec::new()).collect() };
        let (mut successors, mut predecessors) = (no_edges(), no_edges());
        for (node, &label) in labels.iter().enumerate() {
            for target in program.continuations[label].exit.successors() {
                let successor = nodes[&target];
                successors[node].push(successor);
                predecessors[successor].push(node);
            }
        }
        FlowGraph { labels, nodes, successors, predecessors }
    }

    pub(crate) fn nodes(&self) -> std::ops::Range<Node> {
        0..self.labels.len()
    }

    pub(crate) fn node(&self, label: Label) -> Node {
        self.nodes[&label]
    }

    pub(crate) fn is_header(&self, node: Node) -> bool {
        self.predecessors[node].last().is_some_and(|&last| last >= node)
    }

    pub(crate) fn headers(&self) -> impl Iterator<Item = Node> {
        self.nodes().filter(|&node| self.is_header(node))
    }

    /// Whether each node is in some loop.
    pub(crate) fn in_loops(&self) -> Vec<bool> {
        let mut in_loop = vec![false; self.labels.len()];
        for header in self.headers() {
            let mut pending = vec![header];
            while let Some(node) = pending.pop() {
                // The walk from an earlier header has already gone as far as this one could.
                if node >= header && !in_loop[node] {
                    in_loop[node] = true;
                    pending.extend(&self.predecessors[node]);
                }
            }
        }
        in_loop
    }

    /// Whether each node is a target, or leads to one without going back to a header.
    pub(crate) fn leading_to(&self, is_target: impl Fn(Node) -> bool) -> Vec<bool> {
        let mut leads = vec![false; self.labels.len()];
        for node in self.nodes().rev() {
            leads[node] = is_target(node) || self.successors[node].iter().any(|&next| leads[next]);
        }
        leads
    }

    /// The headers whose loops have any of some nodes. The search keeps to the nodes that
    /// `may_enter` allows, which must be all those of the loops that matter to the caller.
    pub(crate) fn loops_with(
        &self,
        members: impl IntoIterator<Item = Node>,
        may_enter: impl Fn(Node) -> bool,
    ) -> FxHashSet<Node> {
        /// A path from a member. The one whose earliest node is latest is the greatest.
        #[derive(PartialEq, Eq, PartialOrd, Ord)]
        struct Path {
            earliest: Node,
            end: Node,
        }

        // This is Dijkstra's search, so each node is first reached by its greatest path.
        let mut paths: BinaryHeap<Path> =
            members.into_iter().map(|node| Path { earliest: node, end: node }).collect();
        let mut reached = FxHashSet::default();
        let mut headers = FxHashSet::default();
        while let Some(Path { earliest, end }) = paths.pop() {
            if !reached.insert(end) {
                continue;
            }
            if earliest == end && self.is_header(end) {
                headers.insert(end);
            }
            for &next in &self.successors[end] {
                if may_enter(next) {
                    paths.push(Path { earliest: earliest.min(next), end: next });
                }
            }
        }
        headers
    }
}

#[cfg(test)]
mod tests {
    use cranelift_entity::EntityRef;

    use super::*;

    fn random_graph<'labels>(
        random: &mut fastrand::Rng,
        labels: &'labels [Label],
    ) -> FlowGraph<'labels> {
        let mut successors = vec![SmallVec::new(); labels.len()];
        let mut predecessors = successors.clone();
        for (node, successors) in successors.iter_mut().enumerate() {
            for _ in 0..random.usize(..3) {
                let successor = random.usize(..labels.len());
                successors.push(successor);
                predecessors[successor].push(node);
            }
        }
        FlowGraph { labels, nodes: FxHashMap::default(), successors, predecessors }
    }

    /// The nodes of a loop, straight from the definition.
    fn loop_of(graph: &FlowGraph, header: Node) -> FxHashSet<Node> {
        let (mut nodes, mut pending) = (FxHashSet::default(), vec![header]);
        while let Some(node) = pending.pop() {
            if node >= header && nodes.insert(node) {
                pending.extend(&graph.predecessors[node]);
            }
        }
        nodes
    }

    #[test]
    fn what_is_found_of_all_loops_at_once_is_true_of_each() {
        let labels: Vec<Label> = (0..16).map(Label::new).collect();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let graph = random_graph(&mut random, &labels);
            let members = [random.usize(..labels.len()), random.usize(..labels.len())];
            let (mut headers, mut in_loop) = (FxHashSet::default(), vec![false; labels.len()]);
            for header in graph.headers() {
                for node in loop_of(&graph, header) {
                    in_loop[node] = true;
                    headers.extend(members.contains(&node).then_some(header));
                }
            }
            assert_eq!(graph.loops_with(members, |_| true), headers);
            assert_eq!(graph.in_loops(), in_loop);
        }
    }
}
