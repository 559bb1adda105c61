//! How a tree uses its variables: which are assigned, and when each definition is first needed.
//!
//! A `letrec*` need not cost a box and a check for each variable. Its procedures are made just
//! before the first expression that can reach them, and by then most other variables that they
//! mention have been defined. Only a variable that can be reached *early*, before its definition
//! has run, needs a place to be in the meantime. After Ghuloum and Dybvig, *Fixing Letrec
//! (reloaded)* (2009).

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{Definition, Expression, Form, Tree, Variable};

/// A `Letrec` expression, or `None` for the top level.
type Scope = Option<Expression>;

pub(super) struct Usage {
    pub(super) assigned: EntitySet<Variable>,
    /// For each definition of a scope, and last for its body, the definitions that it mentions.
    mentions: FxHashMap<Scope, Vec<Vec<u32>>>,
}

/// The order in which to run the definitions of one scope.
pub(super) struct Schedule {
    /// For each definition, and last for the body, the procedures to make just before it.
    pub(super) procedures_before: Vec<Vec<usize>>,
    /// For each definition, whether its variable can be reached before it has run.
    pub(super) is_early: Vec<bool>,
}

impl Usage {
    pub(super) fn of(tree: &Tree) -> Usage {
        enum Step {
            Visit(Expression),
            /// Moves on to the next definition of a scope.
            Advance(Scope),
        }
        let mut usage = Usage { assigned: EntitySet::new(), mentions: FxHashMap::default() };
        let mut homes: SecondaryMap<Variable, Option<(Scope, u32)>> = SecondaryMap::new();
        let mut steps = Vec::new();
        let open = |scope: Scope,
                    definitions: &[Definition],
                    body: Option<Expression>,
                    homes: &mut SecondaryMap<_, _>,
                    steps: &mut Vec<Step>| {
            steps.extend(body.map(Step::Visit));
            steps.push(Step::Advance(scope));
            for (index, &(variable, value)) in definitions.iter().enumerate().rev() {
                variable.into_iter().for_each(|it| homes[it] = Some((scope, index as u32)));
                steps.extend([Step::Visit(value), Step::Advance(scope)]);
            }
        };
        open(None, &tree.top_level, None, &mut homes, &mut steps);
        while let Some(step) = steps.pop() {
            let expression = match step {
                Step::Visit(expression) => expression,
                Step::Advance(scope) => {
                    usage.mentions.entry(scope).or_default().push(Vec::new());
                    continue;
                }
            };
            let form = &tree.expressions[expression];
            if let Form::Letrec(definitions, body) = form {
                open(Some(expression), definitions, Some(*body), &mut homes, &mut steps);
                continue;
            }
            if let Form::Assign(variable, _) = form {
                usage.assigned.insert(*variable);
            }
            if let Form::Variable(variable, _) | Form::Assign(variable, _) = form
                && let Some((scope, index)) = homes[*variable]
                && let Some(current) = usage.mentions.get_mut(&scope).and_then(|it| it.last_mut())
            {
                current.push(index);
            }
            form.for_each_part(|part| steps.push(Step::Visit(part)));
        }
        usage
    }

    /// The variable of a definition, if it holds the same `lambda` for good.
    pub(super) fn procedure(
        &self,
        tree: &Tree,
        &(variable, value): &Definition,
    ) -> Option<Variable> {
        variable.filter(|&it| {
            !self.assigned.contains(it) && matches!(tree.expressions[value], Form::Lambda(_))
        })
    }

    pub(super) fn schedule(
        &self,
        tree: &Tree,
        scope: Scope,
        definitions: &[Definition],
    ) -> Schedule {
        let mentions = &self.mentions[&scope];
        let is_procedure = |index: usize| {
            definitions.get(index).is_some_and(|it| self.procedure(tree, it).is_some())
        };
        let mut schedule = Schedule {
            procedures_before: vec![Vec::new(); mentions.len()],
            is_early: vec![false; mentions.len()],
        };
        let mut is_made = vec![false; mentions.len()];
        for now in (0..mentions.len()).filter(|&index| !is_procedure(index)) {
            let mut pending = vec![now];
            while let Some(reached) = pending.pop() {
                for mentioned in mentions[reached].iter().map(|&index| index as usize) {
                    if !is_procedure(mentioned) {
                        schedule.is_early[mentioned] |= mentioned >= now;
                    } else if !std::mem::replace(&mut is_made[mentioned], true) {
                        schedule.procedures_before[now].push(mentioned);
                        pending.push(mentioned);
                    }
                }
            }
            schedule.procedures_before[now].sort_unstable();
        }
        schedule
    }
}

impl Form {
    /// Visits the expressions directly inside this one, in the order of evaluation.
    pub(crate) fn for_each_part(&self, mut visit: impl FnMut(Expression)) {
        match self {
            Form::Constant(_) | Form::Variable(..) => {}
            Form::Assign(_, part) | Form::Capture(_, part, _) => visit(*part),
            Form::Lambda(lambda) => visit(lambda.body),
            Form::Call(call) => {
                [&call.callee].into_iter().chain(&call.arguments).copied().for_each(visit)
            }
            Form::Primitive(_, operands, _) => operands.iter().copied().for_each(visit),
            Form::If(test, then, otherwise) => {
                [*test, *then, *otherwise].into_iter().for_each(visit)
            }
            Form::Switch(key, arms, default) => {
                [*key]
                    .into_iter()
                    .chain(arms.iter().map(|arm| arm.1))
                    .chain([*default])
                    .for_each(visit);
            }
            Form::Sequence(effects, last) => effects.iter().copied().chain([*last]).for_each(visit),
            Form::Let(bindings, body) => {
                bindings.iter().map(|it| it.1).chain([*body]).for_each(visit)
            }
            Form::Letrec(definitions, body) => {
                definitions.iter().map(|it| it.1).chain([*body]).for_each(visit)
            }
            Form::Resume(frames, value, _) => [*frames, *value].into_iter().for_each(visit),
        }
    }
}
