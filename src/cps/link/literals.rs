//! The constants that a unit uses, with their parts, renumbered from zero.

use pronk_runtime::{Constant, ConstantId, Value};
use rustc_hash::FxHashMap;

use crate::cps::Constants;

/// How code gets at a constant.
#[derive(Clone, Copy)]
pub(crate) enum Literal {
    Immediate(Value),
    Slot(u32),
}

pub(super) struct Literals<'program> {
    constants: &'program Constants,
    /// At each old number, the new one.
    numbers: Vec<Option<ConstantId>>,
    /// At each new number, the old one.
    originals: Vec<ConstantId>,
    /// At each new number, the constant with its parts renumbered.
    table: Vec<Constant>,
    /// Those that the instance has already, by their old numbers.
    inherited: FxHashMap<ConstantId, Literal>,
}

impl<'program> Literals<'program> {
    pub(super) fn new(constants: &'program Constants) -> Self {
        let numbers = vec![None; constants.count()];
        let inherited = FxHashMap::default();
        Literals { constants, numbers, originals: Vec::new(), table: Vec::new(), inherited }
    }

    pub(super) fn inheriting(self, inherited: FxHashMap<ConstantId, Literal>) -> Self {
        Literals { inherited, ..self }
    }

    /// The slot in which the instance already has the constant with a new number, if it does.
    pub(super) fn inherited_slot(&self, number: usize) -> Option<u32> {
        match self.inherited.get(&self.originals[number])? {
            Literal::Slot(slot) => Some(*slot),
            Literal::Immediate(_) => None,
        }
    }

    /// The old number of each constant.
    pub(super) fn originals(&self) -> &[ConstantId] {
        &self.originals
    }

    /// Adds a constant and all that it leads to, and gives its new number.
    pub(super) fn add(&mut self, id: ConstantId) -> ConstantId {
        let number = self.number(id);
        // Those with a number and no entry are a queue, so deep or cyclic data needs no recursion.
        while let Some(&next) = self.originals.get(self.table.len()) {
            let constants = self.constants;
            let entry = constants[next].map_parts(|part| self.number(part));
            self.table.push(entry);
        }
        number
    }

    fn number(&mut self, id: ConstantId) -> ConstantId {
        *self.numbers[id.0 as usize].get_or_insert_with(|| {
            self.originals.push(id);
            ConstantId(self.originals.len() as u32 - 1)
        })
    }

    pub(super) fn table(&self) -> &[Constant] {
        &self.table
    }

    pub(super) fn take_table(&mut self) -> Vec<Constant> {
        std::mem::take(&mut self.table)
    }
}
