//! Where a frame has the variables that a backtrace shows.

use super::ir::{Atom, Program, Representation, Variable};
use super::tables::Name;

/// A variable of the user's, in a frame.
#[derive(Clone)]
pub(crate) struct HeldVariable {
    pub(crate) name: Name,
    /// Which of the words after the code word it is.
    pub(crate) word: usize,
    /// Whether that is a raw double, and not a value.
    pub(crate) is_double: bool,
}

impl Program {
    /// Lets a backtrace show an operand in the place of a variable whose value it has.
    pub(crate) fn show_in_place_of(&mut self, variable: Variable, operand: Atom) {
        if let (true, Atom::Variable(heir)) = (self.variables[variable].is_written, operand) {
            let name = self.variables[variable].name.clone();
            self.variables[heir].offer_name(name.as_ref(), true);
        }
    }

    /// Those that can be shown of a frame's variables, each of which is given with its word. A raw
    /// integer cannot, since the optimiser may have kept only some of its bits.
    pub(crate) fn held_variables(
        &self,
        variables: impl Iterator<Item = (usize, Variable)>,
    ) -> Vec<HeldVariable> {
        let mut held = Vec::new();
        for (word, variable) in variables {
            let data = &self.variables[variable];
            let is_double = data.representation == Representation::F64;
            if data.is_written
                && (is_double || self.holds_value(variable))
                && let Some(name) = &data.name
            {
                held.push(HeldVariable { name: name.clone(), word, is_double });
            }
        }
        held
    }
}
