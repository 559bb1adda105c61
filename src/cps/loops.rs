//! The shape of one function's graph of continuations: predecessors, dominators and loops.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ir::{Label, Program};

/// A function's continuations, numbered by their position in `Program::labels`.
pub(crate) struct Graph<'labels> {
    pub(crate) labels: &'labels [Label],
    positions: FxHashMap<Label, usize>,
    /// Each has an entry for each edge.
    pub(crate) successors: Vec<Vec<usize>>,
    pub(crate) predecessors: Vec<Vec<usize>>,
}

impl<'labels> Graph<'labels> {
    pub(crate) fn new(program: &Program, labels: &'labels [Label]) -> Self {
        let positions: FxHashMap<Label, usize> = labels.iter().copied().zip(0..).collect();
        let edges = |&label: &Label| {
            program.continuations[label].exit.successors().iter().map(|it| positions[it]).collect()
        };
        let successors: Vec<Vec<usize>> = labels.iter().map(edges).collect();
        let mut predecessors = vec![Vec::new(); labels.len()];
        for (node, successors) in successors.iter().enumerate() {
            successors.iter().for_each(|&next| predecessors[next].push(node));
        }
        Graph { labels, positions, successors, predecessors }
    }

    pub(crate) fn position(&self, label: Label) -> usize {
        self.positions[&label]
    }

    /// Whether an edge leads back to the node. Every cycle has such a node.
    pub(crate) fn is_header(&self, node: usize) -> bool {
        self.predecessors[node].last().is_some_and(|&last| last >= node)
    }

    /// Whether each node is part of a cycle.
    pub(crate) fn in_loops(&self) -> Vec<bool> {
        let mut in_loop = vec![false; self.labels.len()];
        for header in (0..in_loop.len()).filter(|&node| self.is_header(node)) {
            if !in_loop[header] {
                self.loop_body(header).into_iter().for_each(|node| in_loop[node] = true);
            }
        }
        in_loop
    }

    /// The nodes of the loop that a header begins, itself among them.
    pub(crate) fn loop_body(&self, header: usize) -> Vec<usize> {
        let (mut body, mut seen) = (vec![header], FxHashSet::from_iter([header]));
        let mut next = 0;
        while let Some(&node) = body.get(next) {
            body.extend(
                self.predecessors[node].iter().filter(|&&it| it > header && seen.insert(it)),
            );
            next += 1;
        }
        body
    }
}
