//! Finding the boxes that have no alias.

use rustc_hash::FxHashSet;

use super::census::Census;
use crate::cps::{Atom, DataFlow, Program, Statement, Variable};

/// The variables that are bound to a new box, and used only to read or to write that box.
pub(crate) fn private_boxes(program: &Program, census: &Census) -> FxHashSet<Variable> {
    // A binding is met before its uses.
    let mut boxes = FxHashSet::default();
    for label in census.labels() {
        let continuation = &program.continuations[label];
        for statement in &continuation.body {
            let mut values = statement.atoms();
            if let Statement::Let(result, operation) = statement {
                let flow = operation.primitive.signature().flow;
                if flow == DataFlow::MakesBox {
                    boxes.insert(*result);
                } else if matches!(flow, DataFlow::ReadsBox | DataFlow::WritesBox) {
                    values.next();
                }
            }
            for variable in values.filter_map(Atom::variable) {
                boxes.remove(&variable);
            }
        }
        for variable in continuation.exit.atoms().filter_map(Atom::variable) {
            boxes.remove(&variable);
        }
    }
    boxes
}
