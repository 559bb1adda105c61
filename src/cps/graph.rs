//! Algorithms on graphs whose nodes are numbered from zero. None of them recurses.
//!
//! Components come from `petgraph`. Its dominators are quadratic on deep graphs that programs do
//! have: on a chain of 20,000 nodes that share one exit they take 640 ms, and those here take 3.

use petgraph::graph::NodeIndex;

fn to_petgraph(successors: &[Vec<usize>]) -> petgraph::Graph<(), ()> {
    let mut graph = petgraph::Graph::with_capacity(successors.len(), 0);
    for _ in successors {
        graph.add_node(());
    }
    for (node, successors) in successors.iter().enumerate() {
        for &successor in successors {
            graph.add_edge(NodeIndex::new(node), NodeIndex::new(successor), ());
        }
    }
    graph
}

/// The strongly connected components, each sorted. Each comes after all that it has an edge to.
pub(crate) fn components(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    if successors.len() == 1 {
        return vec![vec![0]];
    }
    let mut components = Vec::new();
    for component in petgraph::algo::kosaraju_scc(&to_petgraph(successors)) {
        let mut nodes: Vec<usize> = component.into_iter().map(NodeIndex::index).collect();
        nodes.sort_unstable();
        components.push(nodes);
    }
    components
}

/// The nodes that node zero reaches, in reverse postorder.
pub(crate) fn reverse_postorder(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut is_seen = vec![false; successors.len()];
    is_seen[0] = true;
    let mut path = vec![(0, successors[0].iter().rev())];
    let mut postorder = Vec::new();
    while let Some((node, unexplored)) = path.last_mut() {
        if let Some(&next) = unexplored.find(|&&next| !is_seen[next]) {
            is_seen[next] = true;
            path.push((next, successors[next].iter().rev()));
        } else {
            postorder.push(*node);
            path.pop();
        }
    }
    postorder.reverse();
    postorder
}

/// The immediate dominator of each node that node zero reaches, and zero for node zero itself.
/// After Lengauer and Tarjan, *A Fast Algorithm for Finding Dominators in a Flowgraph* (1979).
pub(crate) fn dominators(successors: &[Vec<usize>]) -> Vec<Option<usize>> {
    let tree = SpanningTree::of(successors);
    let count = tree.nodes.len();

    // Find each semidominator, and from it the dominator or an ancestor that has the same one.
    let mut forest = Forest::new(count);
    let mut semidominated: Vec<Vec<Rank>> = vec![Vec::new(); count];
    let mut dominators: Vec<Rank> = vec![0; count];
    for rank in (1..count).rev() {
        for &predecessor in &tree.predecessors[rank] {
            let lowest = forest.lowest_above(predecessor);
            forest.semidominators[rank] =
                forest.semidominators[rank].min(forest.semidominators[lowest]);
        }
        semidominated[forest.semidominators[rank]].push(rank);
        let parent = tree.parents[rank];
        forest.ancestors[rank] = Some(parent);
        for waiting in std::mem::take(&mut semidominated[parent]) {
            let lowest = forest.lowest_above(waiting);
            let is_bypassed = forest.semidominators[lowest] < parent;
            dominators[waiting] = if is_bypassed { lowest } else { parent };
        }
    }

    // Ancestors come first, so each of those is settled before it is looked at.
    let mut by_node = vec![None; successors.len()];
    for rank in 0..count {
        if dominators[rank] != forest.semidominators[rank] {
            dominators[rank] = dominators[dominators[rank]];
        }
        by_node[tree.nodes[rank]] = Some(tree.nodes[dominators[rank]]);
    }
    by_node
}

/// The position of a node in the preorder of a depth-first search.
type Rank = usize;

/// What a depth-first search from node zero finds, by rank.
#[derive(Default)]
struct SpanningTree {
    nodes: Vec<usize>,
    parents: Vec<Rank>,
    predecessors: Vec<Vec<Rank>>,
}

impl SpanningTree {
    fn of(successors: &[Vec<usize>]) -> SpanningTree {
        let mut tree = SpanningTree::default();
        let mut ranks: Vec<Option<Rank>> = vec![None; successors.len()];
        let mut edges = vec![(0, 0)];
        while let Some((source, node)) = edges.pop() {
            if let Some(rank) = ranks[node] {
                tree.predecessors[rank].push(source);
                continue;
            }
            let rank = tree.nodes.len();
            ranks[node] = Some(rank);
            tree.nodes.push(node);
            tree.parents.push(source);
            tree.predecessors.push(vec![source]);
            edges.extend(successors[node].iter().map(|&successor| (rank, successor)));
        }
        tree
    }
}

/// The part of a spanning tree that has been processed, with its paths compressed.
struct Forest {
    semidominators: Vec<Rank>,
    /// `None` for a root.
    ancestors: Vec<Option<Rank>>,
    /// The node with the least semidominator on the path from each up to, but without, its ancestor.
    lowest: Vec<Rank>,
}

impl Forest {
    fn new(count: usize) -> Forest {
        Forest {
            semidominators: (0..count).collect(),
            ancestors: vec![None; count],
            lowest: (0..count).collect(),
        }
    }

    /// The node with the least semidominator on the path from `start` up to, but without, its root.
    fn lowest_above(&mut self, start: Rank) -> Rank {
        let mut path = Vec::new();
        let mut rank = start;
        while let Some(ancestor) = self.ancestors[rank]
            && self.ancestors[ancestor].is_some()
        {
            path.push((rank, ancestor));
            rank = ancestor;
        }
        for (rank, ancestor) in path.into_iter().rev() {
            if self.semidominators[self.lowest[ancestor]] < self.semidominators[self.lowest[rank]] {
                self.lowest[rank] = self.lowest[ancestor];
            }
            self.ancestors[rank] = self.ancestors[ancestor];
        }
        self.lowest[start]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dominators_agree_with_petgraph() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let count = random.usize(1..30);
            let successors: Vec<Vec<usize>> = (0..count)
                .map(|_| (0..random.usize(..4)).map(|_| random.usize(..count)).collect())
                .collect();
            let graph = to_petgraph(&successors);
            let oracle = petgraph::algo::dominators::simple_fast(&graph, NodeIndex::new(0));
            let mut expected: Vec<Option<usize>> = (graph.node_indices())
                .map(|node| oracle.immediate_dominator(node).map(NodeIndex::index))
                .collect();
            expected[0] = Some(0);
            assert_eq!(dominators(&successors), expected, "{successors:?}");
        }
    }

    #[test]
    fn a_very_deep_graph_needs_no_stack() {
        let last = 300_000;
        let successors: Vec<Vec<usize>> = (0..=last)
            .map(|node: usize| vec![node.saturating_sub(1), last.min(node + 1), 1])
            .collect();
        let expected = (0..=last).map(|node| Some(node.saturating_sub(1)));
        assert!(dominators(&successors).into_iter().eq(expected));
    }
}
