//! The numbers in printed names, which are given out in the order of printing.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::declarations::Declaration;
use crate::cps::{Function, Label, Variable};

/// The numbers that have been given out. If they are kept from one printing of a program to the
/// next, whatever the passes between have left alone keeps its name.
#[derive(Default)]
pub(crate) struct Numbers {
    /// Variables, labels and functions share one run of numbers. Zero stands for none yet.
    count: u32,
    variables: SecondaryMap<Variable, u32>,
    labels: SecondaryMap<Label, u32>,
    functions: SecondaryMap<Function, u32>,
    declarations: FxHashMap<Declaration, u32>,
}

/// The number in a slot, which is given the next one if it has none.
fn number(slot: &mut u32, count: &mut u32) -> u32 {
    if *slot == 0 {
        *count += 1;
        *slot = *count;
    }
    *slot
}

impl Numbers {
    pub(super) fn variable(&mut self, variable: Variable) -> u32 {
        number(&mut self.variables[variable], &mut self.count)
    }

    pub(super) fn label(&mut self, label: Label) -> u32 {
        number(&mut self.labels[label], &mut self.count)
    }

    pub(super) fn function(&mut self, function: Function) -> u32 {
        number(&mut self.functions[function], &mut self.count)
    }

    pub(super) fn declaration(&mut self, declaration: Declaration) -> u32 {
        let next = self.declarations.len() as u32 + 1;
        *self.declarations.entry(declaration).or_insert(next)
    }

    /// Follows a renumbering, which has made each `old` label into the `new` one at its position.
    pub(crate) fn move_labels(&mut self, old: &[Label], new: &[Label]) {
        let before = std::mem::take(&mut self.labels);
        for (&old, &new) in old.iter().zip(new) {
            self.labels[new] = before[old];
        }
    }
}
