//! Which variable each name means, at the place that the parser has reached.

use rustc_hash::FxHashMap;

use crate::lambda::term::{Origin, Variable};

#[derive(Default)]
pub(super) struct Scopes<'text> {
    /// The variables in scope that have each name, with the innermost last.
    by_name: FxHashMap<&'text str, Vec<Variable>>,
    /// How many variables have been bound so far, which gives each its rank.
    binders: usize,
}

impl<'text> Scopes<'text> {
    /// Makes a variable, and opens its scope.
    pub fn bind(&mut self, name: &'text str) -> Variable {
        self.binders += 1;
        let variable = Variable::new(name.into(), Origin::Program, self.binders);
        self.by_name.entry(name).or_default().push(variable.clone());
        variable
    }

    /// Closes the scope of the innermost variable.
    pub fn unbind(&mut self, variable: &Variable) {
        self.by_name.get_mut(&*variable.name).expect("the variable was bound").pop();
    }

    /// The variable that a name means, which is a free one if nothing binds the name. A free `halt`
    /// is a constant, and gives `None`.
    pub fn resolve(&mut self, name: &'text str) -> Option<Variable> {
        let variables = self.by_name.entry(name).or_default();
        if variables.is_empty() && name != "halt" {
            variables.push(Variable::new(name.into(), Origin::Free, 0));
        }
        variables.last().cloned()
    }
}
