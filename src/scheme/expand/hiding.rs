//! Variables that take the place of imports.
//!
//! A top level runs in order, so a name stands for the import until the definition that hides it
//! has run. That matters only if a procedure that mentions the name is called early:
//!
//! ```scheme
//! (define (distance a b) (abs (- a b)))
//! (distance 2 9)            ; calls the standard `abs`
//! (define (abs x) 'mine)
//! (distance 2 9)            ; calls this one
//! ```
//!
//! Most programs define their procedures before they call any, and pay nothing for this.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Expander;
use super::parts::builder::Builder;
use super::parts::findings::Mention;
use super::parts::items::Hiding;
use super::parts::variables::Status;
use crate::scheme::syntax::{Binding, Entry, Identifier, Location, Module, Origin, Position};
use crate::tree::{Definition, Form, Variable};

/// What one form of a top level became.
pub(super) struct Step {
    /// Counts of the tree's expressions.
    pub expressions: Range<usize>,
    /// Indices of the top level's definitions.
    pub definitions: Range<usize>,
}

/// Follows a top level in order, to find the variables that it may use before it defines them.
struct Reachability<'a> {
    tree: &'a Builder,
    /// The variables that the code so far may have used.
    reached: FxHashSet<Variable>,
    /// The definition of each variable that has been defined and not reached.
    unreached: FxHashMap<Variable, &'a Step>,
}

impl<'a> Reachability<'a> {
    /// For each variable that may be used early, the count of the expressions that may do so. If
    /// the top level `is_shared` with `eval`, any code that runs may use any variable.
    fn early_uses(
        tree: &'a Builder,
        steps: &'a [Step],
        definitions: &[Definition],
        is_shared: bool,
    ) -> FxHashMap<Variable, usize> {
        let mut search =
            Reachability { tree, reached: FxHashSet::default(), unreached: FxHashMap::default() };
        let mut early = FxHashMap::default();
        let mut has_run_code = false;
        for step in steps {
            let definitions = &definitions[step.definitions.clone()];
            let runs_code = definitions.iter().any(|definition| tree.is_computed(definition.value));
            if runs_code {
                has_run_code = true;
                search.reach(step);
            }
            let early_count = if runs_code { step.expressions.end } else { step.expressions.start };
            for variable in definitions.iter().filter_map(|definition| definition.variable) {
                if search.reached.contains(&variable) || (is_shared && has_run_code) {
                    early.insert(variable, early_count);
                    search.reach(step);
                } else {
                    search.unreached.insert(variable, step);
                }
            }
        }
        early
    }

    fn reach(&mut self, step: &'a Step) {
        let mut pending = vec![step];
        while let Some(step) = pending.pop() {
            for expression in Builder::added(step.expressions.clone()) {
                if let Some(variable) = self.tree.mentioned_by(expression) {
                    self.reached.insert(variable);
                    pending.extend(self.unreached.remove(&variable));
                }
            }
        }
    }
}

/// A variable that starts as an import, and is assigned when the definition that hides that runs.
struct StandIn {
    /// It is the defined variable itself if that is assigned anyway. Otherwise only the early
    /// expressions use it, and the later ones call the new procedure directly.
    variable: Variable,
    /// The early expressions are those before this count of the tree's.
    early_count: usize,
}

/// By the variable that the definition defines.
type StandIns = FxHashMap<Variable, StandIn>;

impl Expander {
    /// Rewrites a top level so that code which runs before a definition gets the import.
    pub(super) fn keep_imports_until_hidden(
        &mut self,
        hidings: &[Hiding],
        steps: &[Step],
        definitions: Vec<Definition>,
    ) -> Vec<Definition> {
        let is_interactive = self.scopes.kind(self.scopes.module()).is_interactive();
        let is_shared =
            is_interactive || (self.unit.findings.share_top_level() && !self.is_in_library());
        let early_uses = Reachability::early_uses(&self.tree, steps, &definitions, is_shared);

        let mut rewritten = Vec::new();
        let mut stand_ins = StandIns::default();
        for hiding in hidings {
            let defined = self.variable(hiding.target.location);
            let early_count = early_uses.get(&defined).copied();
            let import = self.force(hiding.import.binding);
            self.note_hiding(hiding, import, early_count.is_some());
            if let (Some(Binding::Variable(import)), Some(early_count)) = (import, early_count)
                // An interpreter that defines its own `eval` must not come to need the compiler.
                && (is_interactive || !self.needs_compiler(import))
            {
                let variable = self.stand_in_for(hiding.target.location, is_shared);
                let value = self.reference(import, self.syntax.position(hiding.target.binder));
                rewritten.push(Definition::of(variable, value));
                stand_ins.insert(defined, StandIn { variable, early_count });
            }
        }
        if stand_ins.is_empty() {
            return definitions;
        }
        for step in steps {
            self.redirect_early_uses(step, &stand_ins);
        }
        for definition in definitions {
            self.define_and_update(definition, &stand_ins, &mut rewritten);
        }
        rewritten
    }

    fn stand_in_for(&mut self, location: Location, is_shared: bool) -> Variable {
        let data = &mut self.variables[location];
        data.is_assigned |= is_shared;
        match data.is_assigned {
            true => self.variable(location),
            false => self.tree.variable(data.name.clone()),
        }
    }

    /// Adds a definition to a top level, with the assignment of its stand-in if it has one.
    fn define_and_update(
        &mut self,
        Definition { variable, mut value }: Definition,
        stand_ins: &StandIns,
        top_level: &mut Vec<Definition>,
    ) {
        let Some((&defined, stand_in)) = variable.and_then(|key| stand_ins.get_key_value(&key))
        else {
            return top_level.push(Definition { variable, value });
        };
        if stand_in.variable != defined {
            top_level.push(Definition { variable, value });
            value = self.tree.value_of(defined);
        }
        top_level.push(Definition::effect(self.tree.assign(stand_in.variable, value)));
    }

    /// Records that a definition of the unit's own top level hides an import.
    fn note_hiding(&mut self, hiding: &Hiding, import: Option<Binding>, is_used_early: bool) {
        let Identifier::Symbol(name) = hiding.name else { return };
        if self.is_in_library() {
            return;
        }
        // Early code cannot be meant to use a macro that its author has never asked for.
        let is_known_macro = !matches!(import, Some(Binding::Variable(_)))
            && hiding.import.origin != Origin::Extension;
        let findings = &mut self.unit.findings;
        if is_known_macro && is_used_early {
            findings.macros_hidden_late.push(name);
        } else {
            let span = self.syntax.span(hiding.target.binder);
            findings.hidden_imports.push(Mention { name, span });
        }
    }

    fn redirect_early_uses(&mut self, step: &Step, stand_ins: &StandIns) {
        for expression in Builder::added(step.expressions.clone()) {
            if let Form::Variable(variable, site) = self.tree[expression]
                && let Some(stand_in) = stand_ins.get(&variable)
                && step.expressions.start < stand_in.early_count
            {
                let replacement = self.tree.add(Form::Variable(stand_in.variable, site));
                self.tree.replace(expression, replacement);
            }
        }
    }
}

/// Making the variable before its definition or assignment has been seen.
impl Expander {
    /// Gives a module a variable of its own in the place of an import, with the import's value.
    pub(super) fn adopt(&mut self, module: Module, mention: Mention, import: Location) -> Location {
        let location = self.new_top_level_variable(module, mention, Status::Defined);
        self.variables[location].is_assigned = true;
        let value = self.reference(import, Position { span: mention.span, macro_use: None });
        let variable = self.variable(location);
        self.tree.add_to_top_level([Definition::of(variable, value)]);
        self.bind_in_module(module, mention.name, Binding::Variable(location));
        location
    }

    /// Adopts the imports that an earlier attempt at the unit found it to assign.
    pub(super) fn adopt_assigned_imports(&mut self) {
        for mention in self.unit.findings.assigned_imports.clone() {
            self.foresee_variable(mention);
        }
    }

    /// The import that a name of the current module stands for.
    pub fn import_named(&self, name: impl Into<Identifier>) -> Option<Entry> {
        self.scopes.lookup(&self.syntax, name.into()).entry.filter(|entry| entry.is_import())
    }

    /// Makes the variable by which a later form will hide an import, so that the procedures before
    /// that form are not tied to the import.
    pub fn foresee_variable(&mut self, mention: Mention) {
        let Some(import) = self.import_named(mention.name) else { return };
        let module = self.scopes.module();
        if let Some(Binding::Variable(import)) = self.force(import.binding) {
            self.adopt(module, mention, import);
        } else {
            let status = Status::Awaited(import.binding);
            let location = self.new_top_level_variable(module, mention, status);
            self.bind_in_module(module, mention.name, Binding::Variable(location));
        }
    }
}
