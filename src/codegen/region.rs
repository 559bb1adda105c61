//! Grouping flat functions into regions, each of which is one Cranelift function.
//!
//! Within a region a jump is a branch between blocks, and Cranelift chooses the registers. A
//! Cranelift function has one entry, so a region is a *root* and the flat functions that can only be
//! reached through it. It may also hold copies of others: a small function that it jumps to, and
//! the return points of a recursion, so that a return is a comparison and a branch.

use cranelift_entity::{EntityRef, EntitySet};
use rustc_hash::FxHashSet;

use crate::cps::graph;
use crate::flat::{Code, Entry, Flat, Transfer};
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

fn jumps(flat: &Flat, code: Code) -> impl Iterator<Item = (Code, Option<Code>)> {
    flat.transfers(code).filter_map(|transfer| match transfer {
        Transfer::Jump { target, frame, .. } => Some((*target, *frame)),
        _ => None,
    })
}

fn frames(flat: &Flat, code: Code) -> impl Iterator<Item = Code> {
    flat.transfers(code).filter_map(|transfer| match transfer {
        Transfer::Jump { frame, .. } | Transfer::Call { frame, .. } => *frame,
        _ => None,
    })
}

/// The regions that a program needs, with those of one function together.
pub(super) fn form(flat: &Flat, level: Level) -> Vec<Region> {
    let former = Former::new(flat, level);
    let mut is_root = EntitySet::new();
    let mut pending: Vec<Code> = flat.procedures.values().copied().collect();
    pending.iter().for_each(|&root| _ = is_root.insert(root));
    let mut regions = Vec::new();
    while let Some(root) = pending.pop() {
        let region = former.grow(root);
        let inside: FxHashSet<Code> = region.members.iter().copied().collect();
        for &member in &region.members {
            let outside = jumps(flat, member).map(|jump| jump.0).filter(|it| !inside.contains(it));
            pending.extend(outside.chain(frames(flat, member)).filter(|&it| is_root.insert(it)));
        }
        regions.push(region);
    }
    regions.sort_by_key(|region| (flat.codes[region.members[0]].function, region.members[0]));
    regions
}

struct Former<'flat> {
    flat: &'flat Flat,
    level: Level,
    /// The flat functions that each one immediately dominates, in reverse postorder.
    dominated: Vec<Vec<Code>>,
    /// The size of each with all that it dominates.
    weights: Vec<usize>,
}

impl<'flat> Former<'flat> {
    fn new(flat: &'flat Flat, level: Level) -> Self {
        // Node zero stands for the outside, which can reach every closure's code and every frame's.
        let is_open = |code: &Code| {
            matches!(flat.codes[*code].entry, Entry::Procedure { .. } | Entry::Return { .. })
        };
        let mut successors = vec![
            flat.codes.keys().filter(is_open).map(|code| code.index() + 1).collect::<Vec<_>>(),
        ];
        successors.extend(
            flat.codes
                .keys()
                .map(|code| jumps(flat, code).map(|jump| jump.0.index() + 1).collect()),
        );
        let dominators = graph::dominators(&successors);
        let mut dominated = vec![Vec::new(); flat.codes.len()];
        let mut weights: Vec<usize> = flat.codes.values().map(|data| data.size).collect();
        for node in graph::reverse_postorder(&successors).into_iter().rev() {
            if let Some(parent) = dominators[node].and_then(|it| it.checked_sub(1)) {
                dominated[parent].push(Code::new(node - 1));
                weights[parent] += weights[node - 1];
            }
        }
        Former { flat, level, dominated, weights }
    }

    fn grow(&self, root: Code) -> Region {
        let mut growth =
            Growth { former: self, members: Vec::new(), inside: FxHashSet::default(), size: 0 };
        growth.add(root);
        let mut expected = Vec::new();
        if self.level < Level::O2 {
            return Region { members: growth.members, expected };
        }
        let (own, own_size) = (growth.members.len(), growth.size);
        let mut next = 0;
        while let Some(&member) = growth.members.get(next) {
            for (target, frame) in jumps(self.flat, member) {
                let is_recursive =
                    growth.inside.contains(&target) && !expected.is_empty() || target == root;
                let is_local = self.flat.codes[target].function == self.flat.codes[member].function;
                let fits = |code: Code| {
                    growth.size + self.weights[code.index()] <= own_size + RECURSION_BUDGET
                };
                match frame {
                    Some(frame)
                        if is_recursive
                            && !self.flat.is_cold(frame)
                            && fits(frame)
                            && expected.len() < MOST_EXPECTED =>
                    {
                        expected.push(frame);
                        growth.add(frame);
                    }
                    None if next >= own && is_local && !expected.is_empty() && fits(target) => {
                        growth.add(target)
                    }
                    None if next < own && is_local && self.weights[target.index()] <= SMALL => {
                        growth.add(target)
                    }
                    _ => {}
                }
            }
            next += 1;
        }
        Region { members: growth.members, expected }
    }
}

struct Growth<'former> {
    former: &'former Former<'former>,
    members: Vec<Code>,
    inside: FxHashSet<Code>,
    size: usize,
}

impl Growth<'_> {
    /// Adds a flat function, and what it dominates as long as there is room.
    fn add(&mut self, code: Code) {
        let mut pending = vec![code];
        while let Some(next) = pending.pop().filter(|&next| next == code || self.size < LARGEST) {
            if self.inside.insert(next) {
                self.members.push(next);
                self.size += self.former.flat.codes[next].size;
                pending.extend(&self.former.dominated[next.index()]);
            }
        }
    }
}
