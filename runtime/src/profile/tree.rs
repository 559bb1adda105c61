//! Counting stacks in a signal handler, which may not allocate.

/// One level of a stack.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Level {
    /// A call that is waiting or, as the last level, the code that was running.
    Site(u32),
    /// Code that has no site.
    Library,
    Native,
    Runtime,
    Collector,
    /// Calls that were not looked at, or could not be found.
    Gap,
}

/// The pages of those that are not used are never touched.
const MOST_NODES: usize = 1 << 20;

const ROOT: u32 = 0;
/// The root is nobody's child or sibling.
const NONE: u32 = ROOT;

struct Node {
    level: Level,
    parent: u32,
    first_child: u32,
    next_sibling: u32,
    /// That of the stacks that end here.
    weight: u64,
}

/// The stacks that have been seen, with their outer levels shared.
pub(super) struct Tree {
    nodes: Vec<Node>,
}

impl Tree {
    pub(super) fn new() -> Tree {
        let mut tree = Tree { nodes: Vec::with_capacity(MOST_NODES) };
        tree.clear();
        tree
    }

    pub(super) fn clear(&mut self) {
        self.nodes.clear();
        let level = Level::Gap;
        self.nodes.push(Node {
            level,
            parent: ROOT,
            first_child: NONE,
            next_sibling: NONE,
            weight: 0,
        });
    }

    /// Counts a stack, given its outermost level first. A tree that is full cuts it short.
    pub(super) fn add(&mut self, levels: &[Level], weight: u64) {
        let mut node = ROOT;
        for &level in levels {
            let Some(child) = self.child(node, level) else { break };
            node = child;
        }
        self.nodes[node as usize].weight += weight;
    }

    fn child(&mut self, parent: u32, level: Level) -> Option<u32> {
        let first_child = self.nodes[parent as usize].first_child;
        let mut child = first_child;
        while child != NONE {
            let node = &self.nodes[child as usize];
            if node.level == level {
                return Some(child);
            }
            child = node.next_sibling;
        }
        if self.nodes.len() == MOST_NODES {
            return None;
        }
        let child = self.nodes.len() as u32;
        self.nodes.push(Node {
            level,
            parent,
            first_child: NONE,
            next_sibling: first_child,
            weight: 0,
        });
        self.nodes[parent as usize].first_child = child;
        Some(child)
    }

    /// Calls `visit` on each stack, with its outermost level first, and on its weight.
    pub(super) fn for_each_stack(&self, mut visit: impl FnMut(&[Level], u64)) {
        let mut levels = Vec::new();
        for last in self.nodes.iter().filter(|node| node.weight > 0) {
            levels.clear();
            levels.push(last.level);
            let mut node = last;
            while node.parent != ROOT {
                node = &self.nodes[node.parent as usize];
                levels.push(node.level);
            }
            levels.reverse();
            visit(&levels, last.weight);
        }
    }
}
