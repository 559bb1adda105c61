//! Copy propagation: an instruction reads the original in place of a copy, which may then be dead.
//!
//! ```text
//! mov rbx, rdi              mov rbx, rdi
//! mov rax, [rbx + 8]   =>   mov rax, [rdi + 8]
//! mov rdi, rbx
//! ```

use iced_x86::{Instruction, OpKind, Register};

use super::registers::{self, HEAP_POINTER, Set, as_wide_as, number_of};
use super::routine::{Position, Routine, Step};

/// For each register by its number, the one that it is sure to be a copy of. That is itself if none is.
#[derive(Clone, Copy, PartialEq)]
struct Originals([u8; registers::COUNT]);

impl Originals {
    fn unknown() -> Originals {
        Originals(std::array::from_fn(|number| number as u8))
    }

    /// What holds on both of two paths.
    fn meet(mut self, other: Originals) -> Originals {
        for number in 0..registers::COUNT {
            if self.0[number] != other.0[number] {
                self.0[number] = number as u8;
            }
        }
        self
    }

    fn forget(&mut self, changed: Set) {
        if changed - Set::FLAGS == Set::NONE {
            return;
        }
        for (number, original) in self.0.iter_mut().enumerate() {
            if changed.overlaps(Set::numbered(number) | Set::numbered(usize::from(*original))) {
                *original = number as u8;
            }
        }
    }

    /// The same part of the register that one is a copy of.
    fn of(&self, register: Register) -> Register {
        match number_of(register) {
            Some(number) if as_wide_as(register, number) == register => {
                as_wide_as(register, self.0[number].into())
            }
            _ => register,
        }
    }

    /// The registers that are copies of others.
    fn copies(&self) -> Set {
        let mut copies = Set::NONE;
        for (number, &original) in self.0.iter().enumerate() {
            if usize::from(original) != number {
                copies |= Set::numbered(number);
            }
        }
        copies
    }

    fn are_equal(&self, one: Register, other: Register) -> bool {
        self.of(one) == self.of(other)
    }

    fn after(mut self, step: &Step) -> Originals {
        let Some((destination, source)) = step.as_copy() else {
            self.forget(step.effects.changes);
            return self;
        };
        if self.are_equal(destination, source) {
            return self;
        }
        self.forget(Set::of(destination));
        if destination == HEAP_POINTER {
            // The heap pointer outlives the register that it is computed in.
            self.forget(Set::of(source));
            self.0[source.number()] = destination.number() as u8;
        } else {
            self.0[destination.number()] = self.0[source.number()];
        }
        self
    }
}

pub(super) fn propagate(routine: &mut Routine) {
    let arriving = originals_before_each(routine);
    for (position, originals) in arriving.into_iter().enumerate() {
        if let Some(originals) = originals {
            use_originals(routine, position, &originals);
        }
    }
}

/// What holds before each step. Each is reached, unless the code is in a loop with no way in.
fn originals_before_each(routine: &Routine) -> Vec<Option<Originals>> {
    let mut before: Vec<Option<Originals>> = vec![None; routine.steps.len()];
    let mut is_stale = vec![false; routine.steps.len()];
    (before[0], is_stale[0]) = (Some(Originals::unknown()), true);
    while let Some(first) = is_stale.iter().position(|&is_stale| is_stale) {
        for (position, step) in routine.steps.iter().enumerate().skip(first) {
            let is_due = std::mem::take(&mut is_stale[position]);
            let Some(originals) = before[position].filter(|_| is_due) else { continue };
            let after = originals.after(step);
            let next = step.falls_through().then_some(position + 1);
            for successor in routine.targets(position).iter().copied().chain(next) {
                let met = Some(before[successor].map_or(after, |known| known.meet(after)));
                is_stale[successor] |= met != before[successor];
                before[successor] = met;
            }
        }
    }
    before
}

fn use_originals(routine: &mut Routine, position: Position, originals: &Originals) {
    let step = &routine.steps[position];
    if let Some((destination, source)) = step.as_copy()
        && originals.are_equal(destination, source)
    {
        return routine.remove(position);
    }
    let Some(old) = step.instruction else { return };
    if !step.effects.reads.overlaps(originals.copies()) {
        return;
    }
    let mut new: Instruction = old;
    for (operand, kind) in (0..).zip(old.op_kinds()) {
        if kind == OpKind::Memory {
            new.set_memory_base(originals.of(old.memory_base()));
            new.set_memory_index(originals.of(old.memory_index()));
        } else if kind == OpKind::Register {
            let original = originals.of(old.op_register(operand));
            if original != old.op_register(operand) && routine.only_reads(&old, operand) {
                new.set_op_register(operand, original);
            }
        }
    }
    if new != old {
        routine.try_replace(position, new);
    }
}
