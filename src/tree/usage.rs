//! How a tree uses its variables: which are assigned, and when each definition is first needed.
//!
//! A `letrec*` need not cost a box and a check for each variable. Its procedures are made just
//! before the first expression that can reach them, and by then most other variables that they
//! mention have been defined. Only a variable that can be reached *early*, before its definition
//! has run, needs a place to be in the meantime. After Ghuloum and Dybvig, *Fixing Letrec
//! (reloaded)* (2009).

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::forms::{Definition, Expression, Form, Lambda, Tree, Variable};

/// Where a list of definitions stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Scope {
    TopLevel,
    Letrec(Expression),
}

/// A scope's *steps* are its definitions in order, and last its body.
pub(super) struct Usage {
    pub(super) assigned: EntitySet<Variable>,
    /// For each step of a scope, the definitions of that scope that it mentions.
    mentions: FxHashMap<Scope, Vec<Vec<u32>>>,
}

/// A variable that holds the same `lambda` for good.
pub(super) struct Procedure<'tree> {
    pub(super) variable: Variable,
    pub(super) lambda: &'tree Lambda,
}

/// The order in which to run the definitions of one scope.
pub(super) struct Schedule {
    /// For each step, the definitions of the procedures to make just before it.
    pub(super) procedures_before: Vec<Vec<usize>>,
    /// For each definition, whether its variable can be reached before it has run.
    pub(super) is_early: Vec<bool>,
}

impl Usage {
    pub(super) fn of(tree: &Tree) -> Usage {
        let usage = Usage { assigned: EntitySet::new(), mentions: FxHashMap::default() };
        let mut walk = Walk { usage, homes: SecondaryMap::new(), tasks: Vec::new() };
        walk.open(Scope::TopLevel, &tree.top_level, None);
        while let Some(task) = walk.tasks.pop() {
            match task {
                Task::Visit(expression) => walk.visit(expression, &tree.expressions[expression]),
                Task::BeginStep(scope) => {
                    walk.usage.mentions.entry(scope).or_default().push(Vec::new());
                }
            }
        }
        walk.usage
    }

    /// The procedure that a definition makes, if it is of a `lambda` and is never assigned.
    pub(super) fn procedure<'tree>(
        &self,
        tree: &'tree Tree,
        &Definition { variable, value }: &Definition,
    ) -> Option<Procedure<'tree>> {
        match (variable, &tree.expressions[value]) {
            (Some(variable), Form::Lambda(lambda)) if !self.assigned.contains(variable) => {
                Some(Procedure { variable, lambda })
            }
            _ => None,
        }
    }

    /// Takes the steps that run code in order, and follows each through the procedures that it
    /// mentions. A procedure that no step reaches is never made.
    pub(super) fn schedule(
        &self,
        tree: &Tree,
        scope: Scope,
        definitions: &[Definition],
    ) -> Schedule {
        let mentions = &self.mentions[&scope];
        let step_count = mentions.len();
        let is_procedure = |step: usize| {
            step < definitions.len() && self.procedure(tree, &definitions[step]).is_some()
        };
        let mut procedures_before = vec![Vec::new(); step_count];
        let mut is_early = vec![false; step_count];
        let mut is_made = vec![false; step_count];
        for running in (0..step_count).filter(|&step| !is_procedure(step)) {
            let mut pending = vec![running];
            while let Some(reached) = pending.pop() {
                for &mentioned in &mentions[reached] {
                    let mentioned = mentioned as usize;
                    if !is_procedure(mentioned) {
                        is_early[mentioned] |= mentioned >= running;
                    } else if !is_made[mentioned] {
                        is_made[mentioned] = true;
                        procedures_before[running].push(mentioned);
                        pending.push(mentioned);
                    }
                }
            }
            procedures_before[running].sort_unstable();
        }
        Schedule { procedures_before, is_early }
    }
}

/// One pass over a tree, on a stack of its own, since a tree may be very deep.
struct Walk {
    usage: Usage,
    homes: SecondaryMap<Variable, Option<Home>>,
    /// What is left to do, with the next task last.
    tasks: Vec<Task>,
}

/// The definition that binds a variable.
#[derive(Clone, Copy)]
struct Home {
    scope: Scope,
    index: u32,
}

enum Task {
    Visit(Expression),
    /// Mentions of a scope's variables belong to its next step from here on.
    BeginStep(Scope),
}

impl Walk {
    fn open(&mut self, scope: Scope, definitions: &[Definition], body: Option<Expression>) {
        self.tasks.extend(body.map(Task::Visit));
        self.tasks.push(Task::BeginStep(scope));
        for (index, &Definition { variable, value }) in definitions.iter().enumerate().rev() {
            if let Some(variable) = variable {
                self.homes[variable] = Some(Home { scope, index: index as u32 });
            }
            self.tasks.extend([Task::Visit(value), Task::BeginStep(scope)]);
        }
    }

    fn visit(&mut self, expression: Expression, form: &Form) {
        match form {
            Form::Letrec(definitions, body) => {
                return self.open(Scope::Letrec(expression), definitions, Some(*body));
            }
            Form::Assign(variable, _) => {
                self.usage.assigned.insert(*variable);
                self.mention(*variable);
            }
            Form::Variable(variable, _) => self.mention(*variable),
            _ => {}
        }
        form.for_each_part(|part| self.tasks.push(Task::Visit(part)));
    }

    fn mention(&mut self, variable: Variable) {
        if let Some(Home { scope, index }) = self.homes[variable]
            && let Some(steps) = self.usage.mentions.get_mut(&scope)
            && let Some(current_step) = steps.last_mut()
        {
            current_step.push(index);
        }
    }
}
