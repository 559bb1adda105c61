//! Choosing how each function gets at its free variables.
//!
//! Functions that call each other form a group, which has one set of free variables and one way of
//! keeping them, the cheapest that will do:
//!
//! 1. With none, each function is closed, and its one closure is made when the unit is loaded.
//! 2. If every call is known and there are few, they are passed as extra arguments.
//! 3. Otherwise one flat object holds them: the closure of a member that escapes, or else a bundle.
//!
//! A closure with data holds that in its last slot, so a group in which one escapes is of the third
//! sort.
//!
//! After Keep, Hearn and Dybvig, *Optimizing Closures in O(0) Time* (2012).

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use crate::cps::{
    Atom, Body, Closure, Function, Label, Liveness, Program, Representation, Statement, Variable,
    all_labels, graph,
};

/// Extra arguments are worth it while they stay in registers, and few enough that saving them
/// across a call costs about as much as saving a closure.
const MOST_EXTRA_ARGUMENTS: usize = 3;
const MOST_ARGUMENTS: usize = 5;

/// The object that holds the free variables of a group.
pub(super) struct Environment {
    /// The variable that holds the object.
    pub(super) holder: Variable,
    /// Whether it is the closure of a member, and not a bundle.
    pub(super) is_closure: bool,
    pub(super) contents: Vec<Variable>,
    /// The index of each of the contents.
    pub(super) positions: FxHashMap<Variable, u32>,
}

pub(super) struct Group {
    pub(super) members: Vec<Closure>,
    /// What a known call passes before its own arguments. It is empty for closed functions.
    pub(super) extra: Vec<Variable>,
    pub(super) environment: Option<Environment>,
}

/// An index into `Plan::groups`.
pub(super) type GroupIndex = usize;

#[derive(Default)]
pub(super) struct Plan {
    /// Outer groups come before inner ones, and each after those that it refers to.
    pub(super) groups: Vec<Group>,
    /// The function of each variable that a `Closures` statement binds, and the group of each such
    /// function.
    functions: FxHashMap<Variable, Function>,
    group_indices: FxHashMap<Function, GroupIndex>,
    /// The variables that are used as values.
    escaping: EntitySet<Variable>,
    /// The closures that have a known call, and the continuations that end in one.
    called: EntitySet<Variable>,
    known_calls: EntitySet<Label>,
}

impl Plan {
    pub(super) fn new(program: &mut Program, bodies: &[Body], liveness: &Liveness) -> Plan {
        let mut plan = Plan::default();
        let mut statements: Vec<Vec<Closure>> = Vec::new();
        // A binding dominates its uses, so it is met before them.
        for label in all_labels(bodies) {
            for statement in &program.continuations[label].body {
                let Statement::Closures(closures) = statement else { continue };
                plan.functions
                    .extend(closures.iter().map(|closure| (closure.variable, closure.function)));
                statements.push(closures.clone());
            }
            plan.classify_uses(program, label);
        }
        for closures in statements {
            for members in recursive_groups(&closures, liveness) {
                plan.add_group(program, liveness, members);
            }
        }
        plan
    }

    fn classify_uses(&mut self, program: &Program, label: Label) {
        let continuation = &program.continuations[label];
        if let Some(call) = continuation.exit.call()
            && let Some(callee) = call.callee.variable()
            && let Some(function) = self.function(callee)
            && program.functions[function].matches(call)
        {
            self.called.insert(callee);
            self.known_calls.insert(label);
        }
        for variable in
            continuation.values(self.ends_in_known_call(label)).filter_map(Atom::variable)
        {
            self.escaping.insert(variable);
        }
    }

    fn add_group(&mut self, program: &mut Program, liveness: &Liveness, members: Vec<Closure>) {
        let index = self.groups.len();
        self.group_indices.extend(members.iter().map(|member| (member.function, index)));
        let free = members.iter().flat_map(|member| liveness.free(member.function)).copied();
        let free =
            self.needs_of(free.filter(|&variable| self.group_index(variable) != Some(index)));

        let mut escaping =
            members.iter().map(|member| member.variable).filter(|&member| self.escapes(member));
        let first_escaping = escaping.next();
        let has_data =
            members.iter().any(|member| member.data.is_some() && self.escapes(member.variable));
        let needs_no_object = (free.is_empty() && !has_data)
            || (first_escaping.is_none() && fit_in_arguments(program, &members, free.len()));
        if needs_no_object {
            self.groups.push(Group { members, extra: free, environment: None });
            return;
        }
        // The closures of the other members that escape hold only the environment, and it holds them.
        let contents: Vec<Variable> = free.into_iter().chain(escaping).collect();
        let holder = first_escaping
            .unwrap_or_else(|| program.variable(Some("environment".into()), Representation::Value));
        let positions = contents.iter().copied().zip(0..).collect();
        let environment =
            Environment { holder, is_closure: first_escaping.is_some(), contents, positions };
        self.groups.push(Group { members, extra: vec![holder], environment: Some(environment) });
    }

    /// The function whose closure a variable is bound to.
    pub(super) fn function(&self, variable: Variable) -> Option<Function> {
        self.functions.get(&variable).copied()
    }

    /// The group of the closure that a variable is bound to.
    pub(super) fn group_index(&self, variable: Variable) -> Option<GroupIndex> {
        self.group_indices.get(&self.function(variable)?).copied()
    }

    /// The group of a function, unless it is used by name and has no closure.
    pub(super) fn group_of(&self, function: Function) -> Option<&Group> {
        Some(&self.groups[*self.group_indices.get(&function)?])
    }

    pub(super) fn escapes(&self, variable: Variable) -> bool {
        self.escaping.contains(variable)
    }

    pub(super) fn has_known_call(&self, variable: Variable) -> bool {
        self.called.contains(variable)
    }

    /// Whether a continuation, as it was before conversion, ends in a known call of a closure.
    pub(super) fn ends_in_known_call(&self, label: Label) -> bool {
        self.known_calls.contains(label)
    }

    /// The variables that must be at hand at run time in order to use these ones, sorted.
    pub(super) fn needs_of(&self, variables: impl Iterator<Item = Variable>) -> Vec<Variable> {
        let mut needs = Vec::new();
        for variable in variables {
            let Some(index) = self.group_index(variable) else {
                needs.push(variable);
                continue;
            };
            let group = &self.groups[index];
            needs.extend(&group.extra);
            if group.environment.is_some() && self.escapes(variable) {
                needs.push(variable);
            }
        }
        // The stable sort merges runs that are already sorted in linear time.
        needs.sort();
        needs.dedup();
        needs
    }
}

/// Splits the closures of one statement into those that refer to each other. Each group comes after
/// those that it refers to.
fn recursive_groups(closures: &[Closure], liveness: &Liveness) -> Vec<Vec<Closure>> {
    let positions: FxHashMap<Variable, usize> =
        closures.iter().map(|closure| closure.variable).zip(0..).collect();
    let mentions_of = |closure: &Closure| {
        let free = liveness.free(closure.function).iter();
        free.filter_map(|variable| positions.get(variable).copied()).collect()
    };
    let mentions: Vec<Vec<usize>> = closures.iter().map(mentions_of).collect();
    let members_of = |component: Vec<usize>| {
        component.into_iter().map(|position| closures[position].clone()).collect()
    };
    graph::components(&mentions).into_iter().map(members_of).collect()
}

/// Whether so many free variables are best passed as extra arguments to each of some functions.
fn fit_in_arguments(program: &Program, members: &[Closure], free_count: usize) -> bool {
    let definitions = members.iter().map(|member| &program.functions[member.function]);
    let widest = definitions.map(|data| data.parameters.len()).max().unwrap_or(0);
    // A function that captures is most often an expression, which is entered once, at once.
    let is_expression =
        matches!(members, [only] if program.functions[only.function].captures.is_some());
    // An environment would be one extra argument itself.
    free_count == 1
        || (free_count <= MOST_EXTRA_ARGUMENTS && widest + free_count <= MOST_ARGUMENTS)
        || (is_expression && free_count <= 2 * MOST_ARGUMENTS)
}
