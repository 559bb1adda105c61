//! Giving a slot of the frame to each variable that lives across a call.
//!
//! Two variables share a slot only if they are never live at the end of the same continuation, which
//! is where variables are saved. Bindings are met before their uses, so the first free slot is as
//! good as any (Hack, Grund and Goos, 2006).

use rustc_hash::{FxHashMap, FxHashSet};

use super::ir::Slot;
use crate::cps::{Body, Liveness, Program, Variable};

pub(super) type Slots = FxHashMap<Variable, Slot>;

pub(super) fn assign(program: &Program, liveness: &Liveness, body: &Body) -> Slots {
    let return_points = (program.continuations_at(&body.labels))
        .filter_map(|continuation| continuation.exit.call()?.return_to);
    let crossing_calls: FxHashSet<Variable> =
        return_points.flat_map(|label| liveness.live(label)).copied().collect();

    let mut slots = Slots::default();
    let mut on_entry = Some(program.functions[body.function].bound());
    for continuation in program.continuations_at(&body.labels) {
        let bound = on_entry.take().into_iter().flatten().chain(continuation.bound());
        let needing: Vec<Variable> =
            bound.filter(|variable| crossing_calls.contains(variable)).collect();
        if needing.is_empty() {
            continue;
        }
        let live_at_end =
            continuation.exit.successors().into_iter().flat_map(|next| liveness.live(next));
        let taken: FxHashSet<Slot> =
            live_at_end.filter_map(|variable| slots.get(variable).copied()).collect();
        let free = (0..).filter(|slot| !taken.contains(slot));
        slots.extend(needing.into_iter().zip(free));
    }
    slots
}
