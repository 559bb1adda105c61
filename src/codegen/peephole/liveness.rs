//! Which registers and flags have values that are still to be used.

use super::registers::Set;
use super::routine::{Position, Routine};

/// What is live before each step. It stays true, though perhaps too much, as steps are removed.
pub(super) struct Liveness(Vec<Set>);

impl Liveness {
    pub(super) fn of(routine: &Routine) -> Liveness {
        let mut liveness = Liveness(vec![Set::NONE; routine.steps.len() + 1]);
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for position in (0..routine.steps.len()).rev() {
                let before = liveness.0[position];
                liveness.update(routine, position);
                has_changed |= routine.steps[position].is_target && liveness.0[position] != before;
            }
        }
        liveness
    }

    pub(super) fn after(&self, routine: &Routine, position: Position) -> Set {
        let step = &routine.steps[position];
        let mut live = Set::reserved();
        if step.falls_through() {
            live |= self.0[position + 1];
        }
        for &target in routine.targets(position) {
            live |= self.0[target];
        }
        live
    }

    /// Works out what is live before a step from what is live after it.
    pub(super) fn update(&mut self, routine: &Routine, position: Position) {
        let step = &routine.steps[position];
        let passing = self.after(routine, position) - step.effects.replaces;
        self.0[position] = passing | step.effects.reads | step.observed;
    }
}
