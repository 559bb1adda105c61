//! Why a primitive gave no result.

use pronk_runtime::{Failure, Fault, Instance, Value};

use super::unit::value;

pub(super) enum Refusal {
    /// A check failed. The fault's operands are the primitive's, from the one with this index on.
    Fault {
        fault: Fault,
        first_operand: usize,
    },
    Failure(Failure),
}

/// The failure of code that has been promised something, or whose optimiser has proved it wrongly.
pub(super) fn broken_assumption(assumed: impl std::fmt::Display, found: Value) -> Failure {
    Failure::error(format_args!("the code assumes {assumed}, but has"), &[found])
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Refusal {
        Refusal::Fault { fault, first_operand: 0 }
    }
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Refusal {
        Refusal::Failure(failure)
    }
}

impl Refusal {
    /// What went wrong, given the operands of the primitive.
    pub(super) fn explain(self, instance: &mut Instance, words: &[u64]) -> Failure {
        match self {
            Refusal::Failure(failure) => failure,
            Refusal::Fault { fault, first_operand } => {
                let word = |index: usize| words.get(first_operand + index).copied().unwrap_or(0);
                fault.explain(instance, [0, 1, 2].map(word).map(value))
            }
        }
    }
}
