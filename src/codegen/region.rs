//! Grouping flat functions into regions, each of which is one Cranelift function.
//!
//! Within a region a jump is a branch between blocks, and Cranelift chooses the registers. A
//! Cranelift function has one entry, so a region is a *root* and the flat functions that can only be
//! reached through it. It may also hold copies of others: a small function that it jumps to, and
//! the return points of a recursion, so that a return is a comparison and a branch.

use std::collections::BTreeMap;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;

use crate::cps::{Name, Statement, graph};
use crate::flat::{Code, Entry, Flat, Instruction, Transfer};
use crate::opt::Level;

/// Regions stop growing at this size, since register allocation takes more than linear time.
const LARGEST: usize = 600;
/// A flat function is worth copying, to save a jump, up to this size with all that it dominates.
const SMALL: usize = 12;
/// The most that a recursive region may copy, and the most return points that it compares with.
const RECURSION_BUDGET: usize = 250;
const MOST_EXPECTED: usize = 4;

pub(super) struct Region {
    /// The root first.
    pub(super) members: Vec<Code>,
    /// The members that are return points of calls made within the region.
    pub(super) expected: Vec<Code>,
}

impl Region {
    pub(super) fn root(&self) -> Code {
        self.members[0]
    }

    /// The name of its symbol, given that of its root. Unless it is an entry, that begins with the
    /// procedure from which most of its work came, so that a profile sees through inlining.
    pub(super) fn name(&self, flat: &Flat, root_name: &str) -> String {
        let root = &flat.codes[self.root()];
        let own = flat.program.name(root.function);
        let is_entry = matches!(root.entry, Entry::Direct | Entry::Procedure { .. });
        match self.busiest_procedure(flat) {
            Some(busiest) if !is_entry && Some(busiest) != own => {
                format!("{busiest}/in/{root_name}")
            }
            _ => root_name.to_owned(),
        }
    }

    /// The procedure of the source that has most of the operations that are not cold.
    fn busiest_procedure<'flat>(&self, flat: &'flat Flat) -> Option<&'flat Name> {
        let mut counts: BTreeMap<Option<&Name>, usize> = BTreeMap::new();
        let blocks = self.members.iter().flat_map(|&member| &flat.codes[member].blocks);
        for block in blocks.map(|&block| &flat.blocks[block]).filter(|block| !block.is_cold) {
            for instruction in &block.body {
                if let Instruction::Do(Statement::Let(_, operation)) = instruction {
                    let procedure = flat.program.tables.sites[operation.site].procedure.as_ref();
                    *counts.entry(procedure).or_default() += 1;
                }
            }
        }
        let (procedure, _) = counts.into_iter().max_by_key(|&(_, count)| count)?;
        procedure
    }
}

/// The regions that a program needs, with those of one function together.
pub(super) fn form(flat: &Flat, level: Level) -> Vec<Region> {
    let tree = DominatorTree::new(flat);
    let mut pending: Vec<Code> = flat.procedures.values().copied().collect();
    let mut roots: EntitySet<Code> = EntitySet::new();
    roots.extend(pending.iter().copied());
    let mut regions = Vec::new();
    while let Some(root) = pending.pop() {
        let mut builder = RegionBuilder::new(flat, &tree, root);
        if level >= Level::O2 {
            builder.add_copies();
        }
        for needed in builder.roots_needed() {
            if roots.insert(needed) {
                pending.push(needed);
            }
        }
        regions.push(builder.region);
    }
    regions.sort_by_key(|region| (flat.codes[region.root()].function, region.root()));
    regions
}

#[derive(Clone, Copy)]
struct Jump {
    target: Code,
    /// The return point of the frame that it makes, if it is a call.
    frame: Option<Code>,
}

fn jumps(flat: &Flat, code: Code) -> impl Iterator<Item = Jump> {
    flat.transfers(code).filter_map(|transfer| match *transfer {
        Transfer::Jump { target, frame, .. } => Some(Jump { target, frame }),
        _ => None,
    })
}

/// The return points of the frames that a flat function makes.
fn return_points(flat: &Flat, code: Code) -> impl Iterator<Item = Code> {
    flat.transfers(code).filter_map(|transfer| match transfer {
        Transfer::Jump { frame, .. } | Transfer::Call { frame, .. } => *frame,
        _ => None,
    })
}

/// Which flat functions can be reached only through which.
struct DominatorTree {
    /// The flat functions that each one immediately dominates, in postorder.
    children: SecondaryMap<Code, Vec<Code>>,
    /// The size of each with all that it dominates.
    weights: SecondaryMap<Code, usize>,
}

impl DominatorTree {
    fn new(flat: &Flat) -> DominatorTree {
        // Node zero stands for the outside, which can reach every closure's code and every frame's.
        let node_of = |code: Code| code.index() + 1;
        let code_of = |node: usize| node.checked_sub(1).map(Code::new);
        let mut successors = vec![Vec::new()];
        let mut weights = SecondaryMap::new();
        for (code, data) in &flat.codes {
            if matches!(data.entry, Entry::Procedure { .. } | Entry::Return { .. }) {
                successors[0].push(node_of(code));
            }
            successors.push(jumps(flat, code).map(|jump| node_of(jump.target)).collect());
            weights[code] = data.size;
        }

        let dominators = graph::dominators(&successors);
        let mut children: SecondaryMap<Code, Vec<Code>> = SecondaryMap::new();
        for node in graph::reverse_postorder(&successors).into_iter().rev() {
            if let (Some(child), Some(parent)) = (code_of(node), dominators[node].and_then(code_of))
            {
                children[parent].push(child);
                weights[parent] += weights[child];
            }
        }
        DominatorTree { children, weights }
    }
}

struct RegionBuilder<'flat> {
    flat: &'flat Flat,
    tree: &'flat DominatorTree,
    region: Region,
    inside: FxHashSet<Code>,
    size: usize,
}

impl<'flat> RegionBuilder<'flat> {
    fn new(flat: &'flat Flat, tree: &'flat DominatorTree, root: Code) -> Self {
        let region = Region { members: Vec::new(), expected: Vec::new() };
        let mut builder =
            RegionBuilder { flat, tree, region, inside: FxHashSet::default(), size: 0 };
        builder.add(root);
        builder
    }

    /// Adds a flat function, and what it dominates as long as there is room.
    fn add(&mut self, code: Code) {
        let mut pending = vec![code];
        while let Some(next) = pending.pop() {
            if next != code && self.size >= LARGEST {
                break;
            }
            if self.inside.insert(next) {
                self.region.members.push(next);
                self.size += self.flat.codes[next].size;
                pending.extend(&self.tree.children[next]);
            }
        }
    }

    /// Looks at the jumps of each member, those that this adds included, for what is worth copying.
    fn add_copies(&mut self) {
        let original_count = self.region.members.len();
        let largest_size = self.size + RECURSION_BUDGET;
        let mut index = 0;
        while let Some(&member) = self.region.members.get(index) {
            let is_copy = index >= original_count;
            for Jump { target, frame } in jumps(self.flat, member) {
                let fits = |code: Code| self.size + self.tree.weights[code] <= largest_size;
                if let Some(return_point) = frame {
                    if self.is_recursion(target)
                        && self.may_expect(return_point)
                        && fits(return_point)
                    {
                        self.region.expected.push(return_point);
                        self.add(return_point);
                    }
                    continue;
                }
                let is_local = self.flat.codes[target].function == self.flat.codes[member].function;
                // A copied return point goes on into the rest of its recursion.
                let is_worthwhile = if is_copy {
                    !self.region.expected.is_empty() && fits(target)
                } else {
                    self.tree.weights[target] <= SMALL
                };
                if is_local && is_worthwhile {
                    self.add(target);
                }
            }
            index += 1;
        }
    }

    /// Whether a call of `target` goes round a recursion that this region holds.
    fn is_recursion(&self, target: Code) -> bool {
        let has_recursion = !self.region.expected.is_empty();
        target == self.region.root() || has_recursion && self.inside.contains(&target)
    }

    fn may_expect(&self, return_point: Code) -> bool {
        !self.flat.is_cold(return_point) && self.region.expected.len() < MOST_EXPECTED
    }

    /// The flat functions that the region jumps out to, and the return points of its frames. Even
    /// one that is a member needs a region of its own, for a return from outside to get in by.
    fn roots_needed(&self) -> Vec<Code> {
        let mut needed = Vec::new();
        for &member in &self.region.members {
            let targets = jumps(self.flat, member).map(|jump| jump.target);
            needed.extend(targets.filter(|target| !self.inside.contains(target)));
            needed.extend(return_points(self.flat, member));
        }
        needed
    }
}
