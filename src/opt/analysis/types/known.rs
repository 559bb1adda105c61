//! What is known of variables at one point.

use cranelift_entity::SecondaryMap;

use super::fact::Fact;
use crate::cps::Variable;

/// What is known on entry to a continuation. A variable that is not listed can hold anything.
#[derive(Clone, Default)]
pub(super) struct Known {
    /// Sorted by variable.
    facts: Vec<(Variable, Fact)>,
}

impl Known {
    /// Each variable must be listed once.
    pub(super) fn new(mut facts: Vec<(Variable, Fact)>) -> Known {
        facts.sort_unstable_by_key(|&(variable, _)| variable);
        Known { facts }
    }

    pub(super) fn fact(&self, variable: Variable) -> Fact {
        match self.facts.binary_search_by_key(&variable, |&(listed, _)| listed) {
            Ok(position) => self.facts[position].1,
            Err(_) => Fact::ANY,
        }
    }

    /// Keeps only what also holds along another edge, and says whether that is less. At the header
    /// of a loop, bounds are widened.
    pub(super) fn merge(&mut self, arriving: &Known, is_header: bool) -> bool {
        let mut has_changed = false;
        self.facts.retain_mut(|(variable, fact)| {
            let other = arriving.fact(*variable);
            let grown = if is_header { fact.widened(other) } else { fact.or(other) };
            has_changed |= grown != *fact;
            *fact = grown;
            grown != Fact::ANY
        });
        has_changed
    }
}

/// What is known part of the way through a continuation. One of these serves every visit in turn.
pub(super) struct Current {
    facts: SecondaryMap<Variable, Fact>,
    /// Every variable that something is known of, and perhaps others. One may be listed twice.
    listed: Vec<Variable>,
}

impl Current {
    pub(super) fn new() -> Current {
        Current { facts: SecondaryMap::with_default(Fact::ANY), listed: Vec::new() }
    }

    pub(super) fn start_with(&mut self, known: &Known) {
        for variable in self.listed.drain(..) {
            self.facts[variable] = Fact::ANY;
        }
        for &(variable, fact) in &known.facts {
            self.set(variable, fact);
        }
    }

    pub(super) fn fact(&self, variable: Variable) -> Fact {
        self.facts[variable]
    }

    pub(super) fn set(&mut self, variable: Variable, fact: Fact) {
        let old = std::mem::replace(&mut self.facts[variable], fact);
        if old == Fact::ANY && fact != Fact::ANY {
            self.listed.push(variable);
        }
    }

    pub(super) fn listed(&self) -> &[Variable] {
        &self.listed
    }
}
