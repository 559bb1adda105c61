//! Leaving out of a closed program what only its transformers use.
//!
//! A procedure that nothing reaches never becomes code. But the standard library's definitions that
//! it mentions would still be run, and a mention of `eval` would bring the compiler. And a library's
//! body runs for its effects, so all that the body reaches would stay. This drops each of those.

use std::ops::Range;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::builder::Builder;
use crate::scheme::syntax::{Location, Module};
use crate::tree::{Definition, Expression, Form, Variable};

/// The definitions of the unit's top level that are the body of one library.
pub struct LibraryBody {
    pub module: Module,
    pub definitions: Range<usize>,
}

/// What the definitions of a top level mention.
struct Mentions<'a> {
    tree: &'a Builder,
    /// The position of each variable's definition.
    positions: SecondaryMap<Variable, Option<usize>>,
    /// The definition of a record type will come to mention its parent.
    parents: FxHashMap<Expression, Variable>,
}

impl Mentions<'_> {
    fn is_procedure(&self, definition: Definition) -> bool {
        definition.variable.is_some() && matches!(self.tree[definition.value], Form::Lambda(_))
    }

    /// The variables that may be used when the definitions at some positions run.
    fn reached_from(&self, positions: impl Iterator<Item = usize>) -> EntitySet<Variable> {
        let top_level = self.tree.top_level();
        let running =
            positions.map(|position| top_level[position]).filter(|&each| !self.is_procedure(each));
        let mut pending: Vec<_> = running.map(|definition| definition.value).collect();
        let mut reached = EntitySet::new();
        while let Some(expression) = pending.pop() {
            self.tree[expression].for_each_part(|part| pending.push(part));
            let mentioned = self
                .tree
                .mentioned_by(expression)
                .or_else(|| self.parents.get(&expression).copied());
            if let Some(variable) = mentioned.filter(|&variable| reached.insert(variable)) {
                pending.extend(self.positions[variable].map(|position| top_level[position].value));
            }
        }
        reached
    }
}

/// What is left of a top level.
struct Pruning {
    /// For each definition, whether it is in a library that is left out.
    is_dropped: Vec<bool>,
    reached: EntitySet<Variable>,
}

impl Expander {
    /// Prunes the first unit, unless the program itself needs the compiler.
    pub fn drop_what_only_macros_use(&mut self) {
        if !self.macro_instance.is_wanted || self.unit.findings.share_top_level() {
            return;
        }
        let mut variables = Vec::new();
        for location in self.variables.top_level().to_vec() {
            variables.push((location, self.variables.in_tree(&mut self.tree, location)));
        }
        let Pruning { is_dropped, reached } = self.pruning(&variables);
        variables.retain(|&(_, variable)| reached.contains(variable));
        if variables.iter().any(|&(location, _)| self.needs_compiler(location)) {
            return;
        }

        self.unit.findings.use_of_compiler = None;
        self.unit.reached = Default::default();
        for (location, _) in variables {
            self.variable(location);
        }
        let mut dropped_values = EntitySet::new();
        for (definition, is_dropped) in self.tree.take_top_level().into_iter().zip(is_dropped) {
            let is_unused = matches!(self.tree[definition.value], Form::Lambda(_))
                && definition.variable.is_some_and(|variable| !reached.contains(variable));
            if is_dropped || is_unused {
                dropped_values.insert(definition.value);
            } else {
                self.tree.add_to_top_level([definition]);
            }
        }
        self.unit.records.definitions.retain(|record| !dropped_values.contains(record.identity));
    }

    /// A library that transformers use is left out, unless the rest of the program uses one of its
    /// variables, or its body may change the state of another library that stays.
    fn pruning(&mut self, variables: &[(Location, Variable)]) -> Pruning {
        let mut parents = FxHashMap::default();
        for record in &self.unit.records.definitions {
            parents.extend(
                record.parent.map(|parent| {
                    (record.identity, self.variables.in_tree(&mut self.tree, parent))
                }),
            );
        }
        let top_level = self.tree.top_level();
        let mut mentions = Mentions { tree: &self.tree, positions: SecondaryMap::new(), parents };
        for (position, definition) in top_level.iter().enumerate() {
            if let Some(variable) = definition.variable {
                mentions.positions[variable] = Some(position);
            }
        }
        let is_state = |location: Location, position: usize| {
            self.variables[location].is_assigned || self.tree.is_computed(top_level[position].value)
        };
        let defined = || {
            variables.iter().filter_map(|&(location, variable)| {
                Some((location, variable, mentions.positions[variable]?))
            })
        };

        let bodies = self
            .unit
            .library_bodies
            .iter()
            .filter(|body| self.macro_instance.libraries.contains(body.module));
        let mut dropped: Vec<_> = bodies
            .map(|body| (&body.definitions, mentions.reached_from(body.definitions.clone())))
            .collect();
        loop {
            let mut is_dropped = vec![false; top_level.len()];
            for (definitions, _) in &dropped {
                is_dropped[(*definitions).clone()].fill(true);
            }
            let reached = mentions
                .reached_from((0..top_level.len()).filter(|&position| !is_dropped[position]));
            let count_before = dropped.len();
            dropped.retain(|(definitions, reached_by_body)| {
                !defined().any(|(location, variable, position)| {
                    match definitions.contains(&position) {
                        true => reached.contains(variable),
                        false => {
                            !is_dropped[position]
                                && reached_by_body.contains(variable)
                                && is_state(location, position)
                        }
                    }
                })
            });
            if dropped.len() == count_before {
                return Pruning { is_dropped, reached };
            }
        }
    }
}
