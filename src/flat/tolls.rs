//! Making a flat program burn fuel.
//!
//! Each function's entry and each loop's header takes a *toll*. If there is no fuel for that, it saves
//! its parameters in a frame and leaves for the runtime. A return to that frame, its *resumption*,
//! tries again:
//!
//! ```text
//! join loop(i, x) [0: n] {         join loop(i, x) [0: n] {
//!   …                        =>      toll 1, or else save [1] = i, [2] = x for loop/again
//! }                                  … }
//!                                  return point loop/again(_) [0: n, 1: i, 2: x] {
//!                                    i = load [1]   x = load [2]   jump loop(i, x) }
//! ```
//!
//! The optimiser assumes nothing of mutable memory across those places, so the host may change
//! objects while a run is paused.

use cranelift_entity::{EntitySet, SecondaryMap};
use pronk_runtime::Descriptor;
use rustc_hash::FxHashSet;

use super::ir::{Block, Code, Entry, Flat, Instruction, Saved, Toll, Transfer};
use crate::cps::link::Links;
use crate::cps::{Atom, Site, Variable};

/// A toll is one unit, and one more for each so many instructions that can follow before the next.
const INSTRUCTIONS_PER_UNIT: usize = 64;

/// Gives every cycle a toll.
pub(crate) fn add_tolls(flat: &mut Flat, links: &Links) {
    let mut stops = entries_and_headers(flat);
    // A cycle can also go through a continuation, and no call at all.
    let resumes = isolate_resumes(flat);
    // Each return has been paid for by its call, unless a frame can be returned to many times.
    let charges_returns = !resumes.is_empty() || flat.program.tables.is_open;
    stops.extend(resumes);

    let lengths = longest_runs(flat, &stops);
    let pay_later = sure_to_pay(flat, &stops);
    for code in flat.codes.keys() {
        let units = 1 + (lengths[code] / INSTRUCTIONS_PER_UNIT) as u32;
        if stops.contains(code) {
            let resumption = add_resumption(flat, code, site_for(flat, links, code));
            flat.codes[code].toll = Some(Toll { units, resumption: Some(resumption) });
        } else if charges_returns
            && matches!(flat.codes[code].entry, Entry::Return { .. })
            && (units > 1 || !pay_later.contains(code))
        {
            flat.codes[code].toll = Some(Toll { units, resumption: None });
        }
    }
}

/// A function's joins are numbered in order, so every loop has a jump to one that is no later.
fn entries_and_headers(flat: &Flat) -> EntitySet<Code> {
    let mut stops = EntitySet::new();
    for (code, data) in &flat.codes {
        if matches!(data.entry, Entry::Direct) {
            stops.insert(code);
        }
        for transfer in flat.transfers(code) {
            if let Transfer::Jump { target, .. } = *transfer
                && target <= code
            {
                stops.insert(target);
            }
        }
    }
    stops
}

/// The flat functions that cannot return before they have come to a stop or made a call.
fn sure_to_pay(flat: &Flat, stops: &EntitySet<Code>) -> EntitySet<Code> {
    let mut paying = EntitySet::new();
    for code in flat.codes.keys().rev() {
        let may_return = |transfer: &Transfer| match *transfer {
            Transfer::Jump { target, .. } => !stops.contains(target) && !paying.contains(target),
            Transfer::Return(_) | Transfer::Resume(..) => true,
            Transfer::Branch(..)
            | Transfer::Try(..)
            | Transfer::Switch(..)
            | Transfer::Call { .. }
            | Transfer::Unreachable => false,
        };
        if !flat.transfers(code).any(may_return) {
            paying.insert(code);
        }
    }
    paying
}

/// Moves each `Resume` to a join of its own, and gives those.
fn isolate_resumes(flat: &mut Flat) -> Vec<Code> {
    let mut joins = Vec::new();
    for code in flat.codes.keys() {
        for block in flat.codes[code].blocks.clone() {
            if let Transfer::Resume(frames, result, _) = flat.blocks[block].transfer {
                let mut parameters: Vec<Variable> =
                    [frames, result].into_iter().filter_map(Atom::variable).collect();
                parameters.dedup();
                joins.push(move_transfer_to_join(flat, code, block, parameters));
            }
        }
    }
    joins
}

fn move_transfer_to_join(
    flat: &mut Flat,
    code: Code,
    block: Block,
    parameters: Vec<Variable>,
) -> Code {
    let join = flat.add_code(flat.codes[code].function, Entry::Join { saved: Vec::new() });
    flat.codes[join].runs_seldom = flat.codes[code].runs_seldom;
    let jump = Transfer::Jump {
        target: join,
        arguments: Atom::list(&parameters),
        frame: None,
        call: None,
    };
    let moved = flat.add_block(join, parameters);
    flat.blocks[moved].transfer = std::mem::replace(&mut flat.blocks[block].transfer, jump);
    flat.blocks[moved].checks = std::mem::take(&mut flat.blocks[block].checks);
    flat.blocks[moved].is_cold = flat.blocks[block].is_cold;
    join
}

/// The most instructions that can run from each flat function before a stop. The
/// instructions after a call count as if it took no time.
fn longest_runs(flat: &Flat, stops: &EntitySet<Code>) -> SecondaryMap<Code, usize> {
    let mut from_code: SecondaryMap<Code, usize> = SecondaryMap::new();
    let mut from_block: SecondaryMap<Block, usize> = SecondaryMap::new();
    for (code, data) in flat.codes.iter().rev() {
        for &block in data.blocks.iter().rev() {
            let after = |code: Code| if stops.contains(code) { 0 } else { from_code[code] };
            let rest = match flat.blocks[block].transfer {
                Transfer::Branch(_, first, second) | Transfer::Try(_, first, second) => {
                    from_block[first].max(from_block[second])
                }
                Transfer::Switch(_, ref cases, default) => cases
                    .iter()
                    .map(|&(_, arm)| from_block[arm])
                    .fold(from_block[default], Ord::max),
                Transfer::Jump { target, frame, .. } => after(frame.unwrap_or(target)),
                Transfer::Call { frame, .. } => frame.map_or(0, after),
                Transfer::Return(_) | Transfer::Resume(..) | Transfer::Unreachable => 0,
            };
            from_block[block] = flat.blocks[block].body.len() + 1 + rest;
        }
        from_code[code] = from_block[data.blocks[0]];
    }
    from_code
}

/// Where a run is said to be when it stops at a flat function: at the first of its operations that
/// has a place, or else at its function.
fn site_for(flat: &Flat, links: &Links, code: Code) -> Site {
    let data = &flat.codes[code];
    let mut sites = Vec::new();
    for block in data.blocks.iter().map(|&block| &flat.blocks[block]) {
        for instruction in &block.body {
            if let Instruction::Do(statement) = instruction {
                sites.extend(statement.operation().map(|operation| operation.site));
            }
        }
        match &block.transfer {
            Transfer::Branch(operation, ..) | Transfer::Try(operation, ..) => {
                sites.push(operation.site);
            }
            Transfer::Call { call, .. } => sites.push(call.site),
            _ => {}
        }
    }
    let placed = sites.into_iter().find(|&site| links.site(site) != Descriptor::NO_SITE);
    placed.unwrap_or(flat.program.functions[data.function].site)
}

/// Adds a return point that jumps to a flat function, with the arguments that its frame holds.
fn add_resumption(flat: &mut Flat, target: Code, site: Site) -> Code {
    let parameters = flat.parameters(target).to_vec();
    let saved = with_slots_for(flat.codes[target].entry.saved(), &parameters);
    let is_parameter: FxHashSet<Variable> = parameters.iter().copied().collect();
    let loads = (saved.iter())
        .filter(|saved| is_parameter.contains(&saved.variable))
        .map(|saved| Instruction::Load(saved.variable, saved.slot))
        .collect();

    let resumption = flat.add_code(flat.codes[target].function, Entry::Return { saved, site });
    flat.codes[resumption].runs_seldom = true;
    flat.codes[resumption].is_resumption = true;
    let ignored = flat.program.temporary();
    let block = flat.add_block(resumption, vec![ignored]);
    let block = &mut flat.blocks[block];
    block.body = loads;
    block.transfer =
        Transfer::Jump { target, arguments: Atom::list(&parameters), frame: None, call: None };
    block.is_cold = true;
    resumption
}

/// The variables that are in slots already, and then the other parameters in the lowest free slots.
fn with_slots_for(already: &[Saved], parameters: &[Variable]) -> Vec<Saved> {
    let taken_slots: FxHashSet<_> = already.iter().map(|saved| saved.slot).collect();
    let has_slot: FxHashSet<_> = already.iter().map(|saved| saved.variable).collect();
    let free_slots = (0..).filter(|slot| !taken_slots.contains(slot));
    let unsaved = parameters.iter().copied().filter(|variable| !has_slot.contains(variable));
    let added = unsaved.zip(free_slots).map(|(variable, slot)| Saved { slot, variable });
    already.iter().copied().chain(added).collect()
}
