//! Algorithms on graphs whose nodes are numbered from zero. None of them recurses.

/// The strongly connected components. Each comes after all those that it has an edge to.
pub(crate) fn components(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    if successors.len() == 1 {
        return vec![vec![0]];
    }
    let mut graph = petgraph::Graph::<(), ()>::with_capacity(successors.len(), 0);
    let nodes: Vec<_> = successors.iter().map(|_| graph.add_node(())).collect();
    for (&node, successors) in nodes.iter().zip(successors) {
        successors.iter().for_each(|&next| _ = graph.add_edge(node, nodes[next], ()));
    }
    let numbers = |component: Vec<petgraph::graph::NodeIndex>| {
        let mut numbers: Vec<usize> = component.into_iter().map(|node| node.index()).collect();
        numbers.sort_unstable();
        numbers
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(numbers).collect()
}

/// The nodes that node zero reaches, in reverse postorder.
pub(crate) fn reverse_postorder(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut seen = vec![false; successors.len()];
    seen[0] = true;
    let (mut path, mut order) = (vec![(0, successors[0].iter().rev())], Vec::new());
    while let Some((node, rest)) = path.last_mut() {
        match rest.find(|&&next| !std::mem::replace(&mut seen[next], true)) {
            Some(&next) => path.push((next, successors[next].iter().rev())),
            None => {
                order.push(*node);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// The immediate dominator of each node that node zero reaches, and zero for node zero itself.
/// After Cooper, Harvey and Kennedy, *A Simple, Fast Dominance Algorithm* (2001).
pub(crate) fn dominators(successors: &[Vec<usize>]) -> Vec<Option<usize>> {
    let order = reverse_postorder(successors);
    let mut rank = vec![0; successors.len()];
    let mut predecessors = vec![Vec::new(); successors.len()];
    for (position, &node) in order.iter().enumerate() {
        rank[node] = position;
        successors[node].iter().for_each(|&next| predecessors[next].push(node));
    }
    let mut dominators = vec![None; successors.len()];
    dominators[0] = Some(0);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &node in &order[1..] {
            let meet = |mut left: usize, mut right: usize| {
                while left != right && left != 0 {
                    let deeper = if rank[left] > rank[right] { &mut left } else { &mut right };
                    *deeper = dominators[*deeper].unwrap_or(0);
                }
                left
            };
            // Starting from the deepest makes a long chain of edges into one node linear.
            let known =
                predecessors[node].iter().rev().copied().filter(|&it| dominators[it].is_some());
            let dominator = known.reduce(meet);
            changed |= std::mem::replace(&mut dominators[node], dominator) != dominator;
        }
    }
    dominators
}
