//! Replacing variables with other operands.

use cranelift_entity::SecondaryMap;

use crate::cps::{Atom, Label, Program, Variable};

/// What stands for some variables. What replaces one is not replaced in turn.
#[derive(Default)]
pub(crate) struct Substitution(SecondaryMap<Variable, Option<Atom>>);

impl Substitution {
    pub(crate) fn insert(&mut self, variable: Variable, replacement: Atom) {
        self.0[variable] = Some(replacement);
    }

    pub(crate) fn remove(&mut self, variable: Variable) {
        self.0[variable] = None;
    }

    pub(crate) fn replaces(&self, variable: Variable) -> bool {
        self.0[variable].is_some()
    }

    /// What stands for an operand, which may be the operand itself.
    pub(crate) fn resolve(&self, atom: Atom) -> Atom {
        atom.variable().and_then(|variable| self.0[variable]).unwrap_or(atom)
    }

    /// Replaces the operands of some continuations.
    pub(crate) fn apply(&self, program: &mut Program, labels: impl IntoIterator<Item = Label>) {
        for label in labels {
            program.continuations[label].for_each_atom(|atom| *atom = self.resolve(*atom));
        }
    }
}
