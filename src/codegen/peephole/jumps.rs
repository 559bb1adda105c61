//! Taking fewer jumps. A processor follows only one or two in a cycle, however well it predicts them.

use super::routine::{Link, Position, Routine, Step};

/// How many jumps in a row are followed. They could go round in a circle.
const LONGEST_CHAIN: usize = 4;
/// The most steps that take the place of a jump, gaps included.
const LONGEST_COPY: usize = 40;

/// Removes the jumps that lead to jumps, over jumps, or to the next instruction. Most are left from
/// blocks whose moves have gone.
pub(super) fn straighten(routine: &mut Routine) {
    let ends: Vec<Position> =
        (0..routine.steps.len()).map(|start| end_of_chain(routine, start)).collect();
    routine.redirect(&ends);
    remove_unreachable(routine);
    let mut next = routine.steps.len();
    for position in (0..routine.steps.len()).rev() {
        if let Some(target) = routine.steps[position].as_jump() {
            let goes_on = (position + 1..=next).contains(&target);
            if goes_on || turn_branch_before(routine, position, next, target) {
                routine.remove(position);
            }
        }
        if routine.steps[position].instruction.is_some() {
            next = position;
        }
    }
}

fn end_of_chain(routine: &Routine, start: Position) -> Position {
    if !routine.steps[start].is_target {
        return start;
    }
    let mut position = routine.skip_gaps(start);
    for _ in 0..LONGEST_CHAIN {
        let Some(next) = routine.steps[position].as_jump() else { break };
        position = routine.skip_gaps(next);
    }
    position
}

fn remove_unreachable(routine: &mut Routine) {
    let mut is_reached = true;
    for position in 0..routine.steps.len() {
        if is_reached || routine.steps[position].is_target {
            is_reached = routine.steps[position].falls_through();
        } else {
            routine.remove(position);
        }
    }
}

/// If a conditional branch to `old_target` is the only way to a step, makes it go to `new_target` on
/// the opposite condition. Says whether it did.
fn turn_branch_before(
    routine: &mut Routine,
    position: Position,
    old_target: Position,
    new_target: Position,
) -> bool {
    let Some((before, mut branch)) = routine.previous(position) else { return false };
    if !branch.is_jcc_short_or_near() || routine.steps[before].link != Link::Branch(old_target) {
        return false;
    }
    branch.negate_condition_code();
    let has_turned = routine.try_replace(before, branch);
    if has_turned {
        routine.steps[before].link = Link::Branch(new_target);
    }
    has_turned
}

/// Moves the moves on an edge into cold code out of the way of the warm code. Cranelift leaves them in
/// line, so that the usual path has to branch over them.
pub(super) fn sink_cold_edges(routine: &mut Routine) {
    let mut sinks = vec![false; routine.steps.len()];
    for position in 0..routine.warm_count {
        let Link::Branch(after) = routine.steps[position].link else { continue };
        let edge = position + 1..after;
        if is_cold_edge(routine, edge.clone())
            && turn_branch_before(routine, edge.start, after, edge.start)
        {
            sinks[edge].fill(true);
        }
    }
    if !sinks.contains(&true) {
        return;
    }
    let (sunk, others): (Vec<Position>, Vec<Position>) =
        (0..routine.steps.len()).partition(|&position| sinks[position]);
    let mut steps = Vec::with_capacity(routine.steps.len());
    let mut new_positions = vec![0; routine.steps.len()];
    for &position in others.iter().chain(&sunk) {
        new_positions[position] = steps.len();
        steps.push(routine.steps[position]);
    }
    routine.rearrange(steps, routine.warm_count - sunk.len(), &new_positions);
}

/// Whether some warm steps have one way in, and no way out but a jump into cold code.
fn is_cold_edge(routine: &Routine, edge: std::ops::Range<Position>) -> bool {
    if edge.is_empty() || edge.len() > LONGEST_COPY || edge.end >= routine.warm_count {
        return false;
    }
    let steps = &routine.steps[edge];
    let Some(last) = steps.iter().rposition(|step| step.instruction.is_some()) else {
        return false;
    };
    steps[last].as_jump().is_some_and(|target| target >= routine.warm_count)
        && steps[..last].iter().all(|step| step.link == Link::None && step.falls_through())
        && steps.iter().all(|step| !step.is_target)
}

/// Tail duplication: a warm jump is replaced by a copy of the short run that it leads to.
///
/// That unrolls a small loop once, and begins the next level of a recursion in line. Each arm of an
/// interpreter gets a dispatch of its own, and so a prediction of its own.
pub(super) fn duplicate_tails(routine: &mut Routine) {
    let mut steps: Vec<Step> = Vec::with_capacity(routine.steps.len() + 2 * routine.warm_count);
    let mut new_positions = Vec::with_capacity(routine.steps.len() + 1);
    for (position, &step) in routine.steps.iter().enumerate() {
        new_positions.push(steps.len());
        match tail_for(routine, position) {
            Some(tail) => steps.extend(tail),
            None => steps.push(step),
        }
    }
    new_positions.push(steps.len());
    routine.rearrange(steps, new_positions[routine.warm_count], &new_positions);
}

fn tail_for(routine: &Routine, jump: Position) -> Option<&[Step]> {
    let start = routine.steps[jump].as_jump()?;
    let length = routine.run_from(start).take(LONGEST_COPY + 1).count();
    let is_warm = jump < routine.warm_count && start < routine.warm_count;
    (is_warm && length <= LONGEST_COPY).then(|| &routine.steps[start..start + length])
}
