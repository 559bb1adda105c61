//! Grouping flat functions into regions, each of which is one Cranelift function.
//!
//! Within a region a jump is a branch between blocks, and Cranelift chooses the registers. A
//! Cranelift function has one entry, so a region is a *root* and the flat functions that can only be
//! reached through it. It may also hold copies of others, for the paths that are not cold:
//!
//! - a small flat function that it jumps to;
//! - the return points of a recursion, so that a return is a comparison and a branch;
//! - a small function that it calls in a loop, which returns in the same way.

use std::collections::BTreeMap;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;

use crate::cps::{Function, Name, Statement, graph};
use crate::flat::{Code, Entry, Flat, Instruction, Transfer};
use crate::opt::Level;

/// Regions stop growing at this size, since register allocation takes more than linear time.
const LARGEST: usize = 600;
/// How much a region may copy to save jumps: anywhere, on a cycle, and once it holds a whole one.
const JUMP_BUDGET: usize = 12;
const CYCLE_BUDGET: usize = 32;
const RECURSION_BUDGET: usize = 250;
/// The size of the largest function that a loop takes a copy of, for the sake of its early returns.
const LARGEST_CALLEE: usize = 40;
/// The most return points that a return compares with.
const MOST_EXPECTED: usize = 4;

pub(super) struct Region {
    /// The root first.
    pub(super) members: Vec<Code>,
    /// The members that are return points of calls made within the region.
    pub(super) expected: Vec<Expected>,
}

/// A return point that a region's copy of a function is likely to return to.
#[derive(Clone, Copy)]
pub(super) struct Expected {
    pub(super) callee: Function,
    pub(super) return_point: Code,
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
    let on_cycles = if level >= Level::O2 { on_cycles(flat) } else { EntitySet::new() };
    let mut pending: Vec<Code> = flat.procedures.values().copied().collect();
    let mut roots: EntitySet<Code> = EntitySet::new();
    roots.extend(pending.iter().copied());
    let mut regions = Vec::new();
    while let Some(root) = pending.pop() {
        let mut builder = RegionBuilder::new(flat, &tree, &on_cycles, root);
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
    is_cold: bool,
}

fn jumps(flat: &Flat, code: Code) -> impl Iterator<Item = Jump> {
    let blocks = flat.codes[code].blocks.iter().map(|&block| &flat.blocks[block]);
    blocks.filter_map(|block| match block.transfer {
        Transfer::Jump { target, frame, .. } => {
            Some(Jump { target, frame, is_cold: block.is_cold })
        }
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
            // A resumption must not take a loop out of its function's region. It leads to a copy.
            if matches!(data.entry, Entry::Procedure { .. } | Entry::Return { .. })
                && !data.is_resumption
            {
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

/// The flat functions that are in a loop, or on the way to a recursive call.
fn on_cycles(flat: &Flat) -> EntitySet<Code> {
    let successors_of = |code: Code| -> Vec<usize> {
        let targets = jumps(flat, code).map(|jump| jump.target);
        targets.chain(return_points(flat, code)).map(Code::index).collect()
    };
    let successors: Vec<Vec<usize>> = flat.codes.keys().map(successors_of).collect();
    let mut on_cycles = EntitySet::new();
    for nodes in graph::components(&successors) {
        if nodes.len() > 1 || successors[nodes[0]].contains(&nodes[0]) {
            on_cycles.extend(nodes.into_iter().map(Code::new));
        }
    }
    on_cycles
}

struct RegionBuilder<'flat> {
    flat: &'flat Flat,
    tree: &'flat DominatorTree,
    on_cycles: &'flat EntitySet<Code>,
    region: Region,
    inside: FxHashSet<Code>,
    size: usize,
    /// What the size was before anything was copied.
    own_size: usize,
}

impl<'flat> RegionBuilder<'flat> {
    fn new(
        flat: &'flat Flat,
        tree: &'flat DominatorTree,
        on_cycles: &'flat EntitySet<Code>,
        root: Code,
    ) -> Self {
        let region = Region { members: Vec::new(), expected: Vec::new() };
        let mut builder = RegionBuilder {
            flat,
            tree,
            on_cycles,
            region,
            inside: FxHashSet::default(),
            size: 0,
            own_size: 0,
        };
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
        self.own_size = self.size;
        let mut index = 0;
        while let Some(&member) = self.region.members.get(index) {
            for jump in jumps(self.flat, member).filter(|jump| !jump.is_cold) {
                match jump.frame {
                    Some(return_point) => self.consider_call(jump.target, return_point),
                    None => self.consider_jump(member, jump.target),
                }
            }
            index += 1;
        }
    }

    fn consider_jump(&mut self, source: Code, target: Code) {
        let is_local = self.flat.codes[target].function == self.flat.codes[source].function;
        let budget = if !is_local || self.flat.is_cold(target) {
            return;
        } else if !self.region.expected.is_empty() || self.leads_to_recursion(target) {
            // A copied return point goes on into the rest of its recursion.
            RECURSION_BUDGET
        } else if self.on_cycles.contains(target) {
            CYCLE_BUDGET
        } else {
            JUMP_BUDGET
        };
        if self.can_afford(&[target], budget) {
            self.add(target);
        }
    }

    /// Whether a flat function calls the root. A loop does not belong to its function's entry if
    /// the calls in it return to it, so only a copy can close such a recursion.
    fn leads_to_recursion(&self, code: Code) -> bool {
        jumps(self.flat, code)
            .any(|jump| jump.target == self.region.root() && jump.frame.is_some() && !jump.is_cold)
    }

    /// Takes in both ends of a call, if that closes a cycle through the root.
    fn consider_call(&mut self, target: Code, return_point: Code) {
        let Region { expected, .. } = &self.region;
        let callee = self.flat.codes[target].function;
        let is_recursion =
            target == self.region.root() || !expected.is_empty() && self.inside.contains(&target);
        let is_in_loop = return_point == self.region.root()
            && self.tree.weights[target] <= LARGEST_CALLEE
            && self.flat.transfers(target).any(|transfer| matches!(transfer, Transfer::Return(_)));
        if (is_recursion || is_in_loop)
            && !self.flat.is_cold(return_point)
            && expected.iter().filter(|other| other.callee == callee).count() < MOST_EXPECTED
            && self.can_afford(&[target, return_point], RECURSION_BUDGET)
        {
            self.region.expected.push(Expected { callee, return_point });
            self.add(target);
            self.add(return_point);
        }
    }

    /// Whether all the copies would still be within a budget, with some more.
    fn can_afford(&self, codes: &[Code], budget: usize) -> bool {
        let missing = codes.iter().filter(|code| !self.inside.contains(code));
        let cost: usize = missing.map(|&code| self.tree.weights[code]).sum();
        self.size + cost <= self.own_size + budget
    }

    /// The flat functions that the region jumps out to, and the return points of its frames. Even
    /// one that is a member needs a region of its own, for a return from outside to get in by.
    fn roots_needed(&self) -> Vec<Code> {
        let mut needed = Vec::new();
        for &member in &self.region.members {
            let targets = jumps(self.flat, member).map(|jump| jump.target);
            needed.extend(targets.filter(|target| !self.inside.contains(target)));
            needed.extend(return_points(self.flat, member));
            needed.extend(self.flat.codes[member].toll.and_then(|toll| toll.resumption));
        }
        needed
    }
}
