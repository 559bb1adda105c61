//! Choosing what goes in which part.
//!
//! A function is *light* if all that it leads to is small. The program part has a copy of each light
//! function that it mentions. Among the other functions, one is made an *entry* of the library part
//! wherever a stretch of code has gone without one, and the program part copies only as far as those.
//! Entries are few, so the library part is still optimised well; and they depend on the library
//! alone, so an edit that calls another of its functions leaves them as they were.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::graph::{Graph, Mention, Node, Origin, Purpose};
use super::{LEAST_STATEMENTS, Policy};

/// How much the program part copies. The sizes are in statements.
#[derive(Clone, Copy)]
struct Rule {
    /// The most that a light function leads to.
    light: usize,
    /// The most that lies between one entry and the next.
    stretch: usize,
    /// Whether it copies light functions that a library only puts in data.
    copies_data: bool,
    /// The copies may come to this much, or to the whole program divided by `COPIES_DIVISOR`.
    affordable: usize,
}

/// The first that copies little enough is taken. They lie far apart, so that an edit seldom moves a
/// program from one to another. Hot code may pay for those after the second, so that affords more.
const RULES: [Rule; 5] = [
    Rule { light: 4_000, stretch: 250, copies_data: true, affordable: 3_000 },
    Rule { light: 4_000, stretch: 250, copies_data: false, affordable: 10_000 },
    Rule { light: 500, stretch: 250, copies_data: false, affordable: 3_000 },
    Rule { light: 100, stretch: 100, copies_data: false, affordable: 3_000 },
    Rule { light: 8, stretch: 8, copies_data: false, affordable: 10_000 },
];

const COPIES_DIVISOR: usize = 8;

/// Sharing one thing can call for sharing another. A program in which that goes on is left whole.
const MOST_ROUNDS: usize = 16;

pub(super) struct Plan {
    /// What the library part offers, in the order of the source.
    pub(super) exports: Vec<Node>,
    /// What the program part has the code of.
    pub(super) kept: EntitySet<Node>,
    entries: EntitySet<Node>,
    /// What the program part must take from the library part, wherever its identity matters.
    shared: EntitySet<Node>,
    library: EntitySet<Node>,
}

pub(super) fn choose(graph: &Graph, policy: Policy) -> Option<Plan> {
    if let Policy::Always { statements } = policy {
        let rule = Rule { light: statements, stretch: statements, ..RULES[0] };
        return Plan::by(rule, graph);
    }
    let size_of = |belongs: &dyn Fn(Node) -> bool| -> usize {
        graph.nodes.iter().filter(|&(node, _)| belongs(node)).map(|(_, data)| data.size).sum()
    };
    let share_of_whole = size_of(&|_| true) / COPIES_DIVISOR;
    for rule in RULES {
        let plan = Plan::by(rule, graph)?;
        let is_copy =
            |node| plan.kept.contains(node) && graph.nodes[node].origin != Origin::Program;
        if size_of(&is_copy) <= rule.affordable.max(share_of_whole) {
            let saved = size_of(&|node| plan.library.contains(node) && !plan.kept.contains(node));
            let kept = size_of(&|node| plan.kept.contains(node));
            return (saved >= LEAST_STATEMENTS.max(kept / 2)).then_some(plan);
        }
    }
    None
}

impl Plan {
    /// Whether the program part reads something from the library part, rather than use its own.
    pub(super) fn imports(&self, node: Node, is_seen: bool) -> bool {
        self.entries.contains(node) || (is_seen && self.shared.contains(node))
    }

    fn by(rule: Rule, graph: &Graph) -> Option<Plan> {
        let mut plan = Plan {
            exports: Vec::new(),
            kept: EntitySet::new(),
            entries: EntitySet::new(),
            shared: EntitySet::new(),
            library: EntitySet::new(),
        };
        for entry in entries(rule, graph) {
            plan.entries.insert(entry);
            plan.share(entry, graph);
        }
        for _ in 0..MOST_ROUNDS {
            if plan.settle(rule, graph) {
                return Some(plan);
            }
        }
        None
    }

    /// Finds both parts for what is shared so far, and says whether nothing more must be.
    fn settle(&mut self, rule: Rule, graph: &Graph) -> bool {
        let mut imports = EntitySet::new();
        self.kept = reach(graph, [graph.main], |Mention { target, purpose }| {
            let is_imported = self.imports(target, purpose != Purpose::Call)
                || (purpose == Purpose::Data
                    && !rule.copies_data
                    && graph.nodes[target].origin == Origin::Library);
            if is_imported {
                imports.insert(target);
            }
            !is_imported
        });
        let mut values = EntitySet::new();
        self.library = reach(graph, imports.iter(), |Mention { target, purpose }| {
            if purpose != Purpose::Call {
                values.insert(target);
            }
            true
        });

        // Any edit may come to need the language's functions, so they are offered in advance.
        let is_exported = |node: Node| {
            imports.contains(node)
                || (self.entries.contains(node) && self.library.contains(node))
                || (values.contains(node) && graph.nodes[node].origin == Origin::Language)
        };
        self.exports = graph.in_source_order.clone();
        self.exports.retain(|&node| is_exported(node));

        let mut is_settled = true;
        for node in imports.iter().chain(values.iter()) {
            is_settled &= self.shared.contains(node);
            self.share(node, graph);
        }
        is_settled
    }

    /// A literal cannot hold what is read from a global, so it is shared with its part.
    fn share(&mut self, node: Node, graph: &Graph) {
        let mut pending = vec![node];
        while let Some(next) = pending.pop() {
            if self.shared.insert(next) {
                pending.extend(&graph.nodes[next].holders);
            }
        }
    }
}

/// Some nodes, and what they lead to by the mentions that are to be followed.
fn reach(
    graph: &Graph,
    starts: impl IntoIterator<Item = Node>,
    mut follows: impl FnMut(Mention) -> bool,
) -> EntitySet<Node> {
    let mut reached = EntitySet::new();
    let mut pending: Vec<Node> = starts.into_iter().collect();
    while let Some(node) = pending.pop() {
        if reached.insert(node) {
            let followed = graph.nodes[node].mentions.iter().filter(|&&mention| follows(mention));
            pending.extend(followed.map(|mention| mention.target));
        }
    }
    reached
}

/// Goes up from callees to callers, adding up the code since the last entry.
fn entries(rule: Rule, graph: &Graph) -> Vec<Node> {
    let mut heavy = EntitySet::new();
    let mut stretches: SecondaryMap<Node, usize> = SecondaryMap::new();
    let mut visitors = SecondaryMap::new();
    let mut entries = Vec::new();
    for node in postorder(graph) {
        let data = &graph.nodes[node];
        let targets = || data.mentions.iter().map(|mention| mention.target);
        if !targets().any(|target| heavy.contains(target))
            && leads_to_at_most(rule.light, node, graph, &mut visitors)
        {
            continue;
        }
        heavy.insert(node);
        let stretch =
            targets().map(|target| stretches[target]).fold(data.size, usize::saturating_add);
        let may_be_entry = data.origin != Origin::Program && data.can_be_value;
        if stretch > rule.stretch && may_be_entry {
            entries.push(node);
        } else {
            stretches[node] = stretch;
        }
    }
    entries
}

/// `visitors` has, for each node, the last start from which it was reached.
fn leads_to_at_most(
    limit: usize,
    start: Node,
    graph: &Graph,
    visitors: &mut SecondaryMap<Node, Option<Node>>,
) -> bool {
    let mut size = 0;
    let mut pending = vec![start];
    while let Some(node) = pending.pop() {
        if visitors[node].replace(start) != Some(start) {
            size += graph.nodes[node].size;
            if size > limit {
                return false;
            }
            pending.extend(graph.nodes[node].mentions.iter().map(|mention| mention.target));
        }
    }
    true
}

/// The nodes that libraries lead to, each after its targets except in a cycle.
fn postorder(graph: &Graph) -> Vec<Node> {
    let mut order = Vec::new();
    let mut seen = EntitySet::new();
    for &start in &graph.in_source_order {
        if graph.nodes[start].origin == Origin::Program || !seen.insert(start) {
            continue;
        }
        let mut path = vec![(start, graph.nodes[start].mentions.iter())];
        while let Some((node, mentions)) = path.last_mut() {
            match mentions.next() {
                Some(&Mention { target, .. }) if seen.insert(target) => {
                    path.push((target, graph.nodes[target].mentions.iter()));
                }
                Some(_) => {}
                None => {
                    order.push(*node);
                    path.pop();
                }
            }
        }
    }
    order
}
