//! Finding *detours*: the calls that are made only when a callee is not the one that was expected.
//!
//! ```text
//!   if eq?(callee, @point-x) then expected else detour
//! expected:      x = record-ref[point, 0](p)   jump next(x)
//! cold detour:   call callee(p) -> next
//! ```
//!
//! Where definitions can be replaced, nearly every call has one. It is an unknown call, so a pass that
//! took it for an ordinary one would know little of such a program.

use rustc_hash::FxHashSet;

use crate::cps::{Exit, Label, Primitive, Program};

/// Those of one function.
#[derive(Default)]
pub(crate) struct Detours {
    /// The continuations that end in one.
    labels: FxHashSet<Label>,
    /// Whether one comes back to the function, where it would otherwise have made no call.
    pub(crate) bypass_inlined_code: bool,
    /// Whether any comes back to the function.
    pub(crate) come_back: bool,
}

impl Detours {
    pub(crate) fn of(program: &Program, labels: &[Label]) -> Detours {
        let mut detours = Detours::default();
        for continuation in program.continuations_at(labels) {
            let Exit::Branch(test, expected, other) = &continuation.exit else { continue };
            let Some(call) = program.continuations[*other].exit.call() else { continue };
            let is_detour = test.primitive == Primitive::Eq
                && test.operands[0] == call.callee
                && program.continuations[*other].is_cold;
            if !is_detour {
                continue;
            }
            detours.labels.insert(*other);
            if call.return_to.is_some() {
                detours.come_back = true;
                detours.bypass_inlined_code |=
                    program.continuations[*expected].exit.call().is_none();
            }
        }
        detours
    }

    pub(crate) fn count(&self) -> usize {
        self.labels.len()
    }

    pub(crate) fn contains(&self, label: Label) -> bool {
        self.labels.contains(&label)
    }
}
