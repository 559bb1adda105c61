//! Choosing how each function gets at its free variables.
//!
//! Functions that call each other form a group, which has one set of free variables and one way of
//! keeping them, the cheapest that will do:
//!
//! 1. With none, each function is closed, and its one closure is made when the unit is loaded.
//! 2. If every call is known and there are few, they are passed as extra arguments.
//! 3. Otherwise one flat object holds them: the closure of a member that escapes, or else a bundle.
//!
//! After Keep, Hearn and Dybvig, *Optimizing Closures in O(0) Time* (2012).

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use crate::cps::graph;
use crate::cps::{Closure, Exit, Function, Label, Liveness, Program, Representation, Variable};

/// Extra arguments are worth it while they stay in registers, and few enough that saving them
/// across a call costs about as much as saving a closure.
const MOST_EXTRA_ARGUMENTS: usize = 3;
const MOST_ARGUMENTS: usize = 5;

/// The object that holds the free variables of a group.
pub(super) struct Environment {
    pub(super) holder: Variable,
    pub(super) is_closure: bool,
    pub(super) contents: Vec<Variable>,
}

pub(super) struct Group {
    pub(super) members: Vec<Closure>,
    /// What a known call passes before its own arguments. It is empty for closed functions.
    pub(super) extra: Vec<Variable>,
    pub(super) environment: Option<Environment>,
}

#[derive(Default)]
pub(super) struct Plan {
    /// Outer groups come before inner ones, and each after those that it refers to.
    pub(super) groups: Vec<Group>,
    /// The function and the group of each variable that a `Closures` statement binds.
    pub(super) members: FxHashMap<Variable, (Function, usize)>,
    /// Those that are used as values, and those that are called with the right arguments.
    pub(super) escaping: EntitySet<Variable>,
    pub(super) called: EntitySet<Variable>,
}

impl Plan {
    pub(super) fn new(
        program: &mut Program,
        functions: &[(Function, Vec<Label>)],
        liveness: &Liveness,
    ) -> Plan {
        let labels = || functions.iter().flat_map(|(_, labels)| labels).copied();
        let closures = labels().flat_map(|label| program.continuations[label].closures());
        let members =
            closures.map(|closure| (closure.variable, (closure.function, usize::MAX))).collect();
        let mut plan = Plan { members, ..Plan::default() };
        labels().for_each(|label| plan.classify(program, label));
        for label in labels() {
            let body = program.continuations[label].body.iter();
            let statements: Vec<Vec<Closure>> =
                body.map(|it| it.closures().to_vec()).filter(|it| !it.is_empty()).collect();
            for closures in statements {
                let positions: FxHashMap<Variable, usize> =
                    closures.iter().map(|it| it.variable).zip(0..).collect();
                let mentions = |closure: &Closure| {
                    liveness
                        .free(closure.function)
                        .iter()
                        .filter_map(|it| positions.get(it).copied())
                        .collect()
                };
                for component in
                    graph::components(&closures.iter().map(mentions).collect::<Vec<_>>())
                {
                    plan.add_group(
                        program,
                        liveness,
                        component.iter().map(|&it| closures[it].clone()).collect(),
                    );
                }
            }
        }
        plan
    }

    fn classify(&mut self, program: &Program, label: Label) {
        let continuation = &program.continuations[label];
        let mut known_callee = None;
        if let Exit::Call(call) = &continuation.exit
            && let Some(callee) = call.callee.variable()
            && self.members.get(&callee).is_some_and(|it| program.functions[it.0].matches(call))
        {
            self.called.insert(callee);
            known_callee = Some(callee);
        }
        let operands = continuation.body.iter().flat_map(|statement| statement.atoms());
        let values =
            operands.chain(continuation.exit.atoms().skip(usize::from(known_callee.is_some())));
        values
            .filter_map(|atom| atom.variable())
            .for_each(|variable| _ = self.escaping.insert(variable));
    }

    fn add_group(&mut self, program: &mut Program, liveness: &Liveness, members: Vec<Closure>) {
        let number = self.groups.len();
        members
            .iter()
            .for_each(|member| _ = self.members.insert(member.variable, (member.function, number)));
        let free = members.iter().flat_map(|member| liveness.free(member.function));
        let outside =
            free.filter(|it| self.members.get(it).is_none_or(|member| member.1 != number));
        let free = self.needs_of(outside.copied());

        let mut escaping =
            members.iter().map(|it| it.variable).filter(|&it| self.escaping.contains(it));
        let widest = members.iter().map(|it| program.functions[it.function].parameters.len()).max();
        let is_few = free.len() <= MOST_EXTRA_ARGUMENTS
            && widest.unwrap_or(0) + free.len() <= MOST_ARGUMENTS;
        // A function that captures is most often an expression, which is entered once, at once.
        let is_expression =
            matches!(&members[..], [only] if program.functions[only.function].captures.is_some());
        let is_few = is_few || is_expression && free.len() <= 2 * MOST_ARGUMENTS;
        let (extra, environment) = match escaping.next() {
            _ if free.is_empty() => (free, None),
            None if is_few || free.len() == 1 => (free, None),
            first => {
                let holder = first.unwrap_or_else(|| {
                    program.variable(Some("environment".into()), Representation::Value)
                });
                let contents = free.into_iter().chain(escaping).collect();
                (vec![holder], Some(Environment { holder, is_closure: first.is_some(), contents }))
            }
        };
        self.groups.push(Group { members, extra, environment });
    }

    /// The variables that must be at hand at run time in order to use these ones, sorted.
    pub(super) fn needs_of(&self, variables: impl Iterator<Item = Variable>) -> Vec<Variable> {
        let mut needs = Vec::new();
        for variable in variables {
            match self.members.get(&variable).map(|member| &self.groups[member.1]) {
                None => needs.push(variable),
                Some(group) => {
                    needs.extend(&group.extra);
                    needs.extend(
                        (group.environment.is_some() && self.escaping.contains(variable))
                            .then_some(variable),
                    );
                }
            }
        }
        needs.sort();
        needs.dedup();
        needs
    }
}
