//! What a guard proves about a loop.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::cps::{Label, Operation, Primitive, Statement, Variable};

/// How many turns an unrolled loop makes between tests.
pub(super) const UNROLLED_TURNS: i64 = 4;

/// What one version of a loop may rely on. The default, for the slow version, is nothing.
#[derive(Default)]
pub(super) struct Proof {
    /// The results of the statements that can neither fail nor overflow.
    pub(super) safe: FxHashSet<Variable>,
    /// The invariants that the guard has computed, and its variable for each.
    pub(super) hoisted: FxHashMap<Variable, Variable>,
    /// A continuation whose branch stays in the loop on the first turn.
    pub(super) first_turn_passes: Option<Label>,
    /// For a loop that is to be unrolled.
    pub(super) room: Option<Room>,
}

/// A test of whether the next `UNROLLED_TURNS` turns will all pass the loop's own test.
pub(super) struct Room {
    pub(super) test: Operation,
    /// Which of its operands is to be the counter, and which of the header's parameters that is.
    pub(super) counter_operand: usize,
    pub(super) counter_position: usize,
}

impl Proof {
    /// Takes the needless checks out of a statement, and says whether it is still needed.
    pub(super) fn simplify(&self, statement: &mut Statement) -> bool {
        let Statement::Let(result, operation) = statement else { return true };
        if self.safe.contains(result) {
            let primitive = on_fixnums(operation.primitive).unwrap_or(operation.primitive);
            *operation = Operation { primitive, ..operation.clone() }.unchecked();
        }
        !self.hoisted.contains_key(result)
    }
}

/// The primitive on fixnums for a sum, a difference or a product, generic or not.
pub(super) fn on_fixnums(primitive: Primitive) -> Option<Primitive> {
    use Primitive::{FixnumAdd, FixnumMultiply, FixnumSubtract};
    let is_already = matches!(primitive, FixnumAdd | FixnumSubtract | FixnumMultiply);
    if is_already { Some(primitive) } else { primitive.on_fixnums() }
}
