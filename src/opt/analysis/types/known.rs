//! What is known of variables at one point.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::fact::Fact;
use super::relations::{Order, Relations};
use crate::cps::Variable;

/// What is known on entry to a continuation. A variable that is not listed can hold anything.
#[derive(Clone, Default)]
pub(super) struct Known {
    /// Sorted by variable.
    facts: Vec<(Variable, Fact)>,
    relations: Relations,
}

impl Known {
    /// Each variable must be listed once.
    pub(super) fn new(mut facts: Vec<(Variable, Fact)>, relations: Relations) -> Known {
        facts.sort_unstable_by_key(|&(variable, _)| variable);
        Known { facts, relations }
    }

    pub(super) fn fact(&self, variable: Variable) -> Fact {
        match self.facts.binary_search_by_key(&variable, |&(listed, _)| listed) {
            Ok(position) => self.facts[position].1,
            Err(_) => Fact::ANY,
        }
    }

    fn order(&self) -> Order<'_, impl Fn(Variable) -> Fact> {
        Order { relations: &self.relations, fact_of: |variable| self.fact(variable) }
    }

    /// Keeps only what also holds along another edge, and says whether that is less. At the header
    /// of a loop, bounds are widened, at first to the `limits` of their variables.
    pub(super) fn merge(
        &mut self,
        arriving: &Known,
        is_header: bool,
        limits: &FxHashMap<Variable, i64>,
    ) -> bool {
        let (relations, mut has_changed) = self.order().merged(&arriving.order(), is_header);
        self.relations = relations;
        self.facts.retain_mut(|(variable, fact)| {
            let other = arriving.fact(*variable);
            let grown = if is_header {
                fact.widened(other, limits.get(variable).copied())
            } else {
                fact.or(other)
            };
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
    pub(super) relations: Relations,
}

impl Current {
    pub(super) fn new() -> Current {
        Current {
            facts: SecondaryMap::with_default(Fact::ANY),
            listed: Vec::new(),
            relations: Relations::default(),
        }
    }

    pub(super) fn start_with(&mut self, known: &Known) {
        for variable in self.listed.drain(..) {
            self.facts[variable] = Fact::ANY;
        }
        for &(variable, fact) in &known.facts {
            self.set(variable, fact);
        }
        self.relations.copy_from(&known.relations);
    }

    pub(super) fn order(&self) -> Order<'_, impl Fn(Variable) -> Fact> {
        Order { relations: &self.relations, fact_of: |variable| self.fact(variable) }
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
