//! Rewriting one function, so that it gets its free variables in the way that the plan says.

use rustc_hash::FxHashMap;

use super::entries::Entries;
use super::plan::{Environment, Group, GroupIndex, Plan};
use crate::cps::{
    Atom, Body, Call, Closure, Exit, FlowGraph, Function, Label, Liveness, Operation, Primitive,
    Program, Site, Statement, Variable,
};

pub(super) fn function(
    program: &mut Program,
    plan: &Plan,
    entries: &Entries,
    liveness: &Liveness,
    body: &Body,
) {
    let group = plan.group_of(body.function);
    let mut rewriter = Rewriter {
        site: program.functions[body.function].site,
        program,
        plan,
        entries,
        environment: group.and_then(|group| group.environment.as_ref()),
        in_function: FxHashMap::default(),
        in_continuation: FxHashMap::default(),
        statements: Vec::new(),
    };
    if let Some(group) = group {
        rewriter.add_extra_parameters(body.function, group);
    }
    for variable in rewriter.needed_on_entry(liveness, &body.labels) {
        let fetched = rewriter.atom(Atom::Variable(variable));
        rewriter.in_function.insert(variable, fetched);
    }
    for &label in &body.labels {
        rewriter.continuation(label);
    }
}

struct Rewriter<'plan> {
    program: &'plan mut Program,
    plan: &'plan Plan,
    entries: &'plan Entries,
    /// The function's own site, for operations that cannot fail.
    site: Site,
    environment: Option<&'plan Environment>,
    /// What stands for a free variable in the whole function, and in the current continuation.
    in_function: FxHashMap<Variable, Atom>,
    in_continuation: FxHashMap<Variable, Atom>,
    /// The new body of the current continuation.
    statements: Vec<Statement>,
}

impl Rewriter<'_> {
    fn add_extra_parameters(&mut self, function: Function, group: &Group) {
        let extra = self.program.variables_like(&group.extra);
        self.in_function.extend(group.extra.iter().copied().zip(Atom::list(&extra)));
        let data = &mut self.program.functions[function];
        if self.entries.takes_closure(function) {
            data.closure = Some(extra[0]);
        } else {
            data.parameters.splice(..0, extra);
        }
    }

    /// A free variable is fetched where it is used, unless that would keep the environment, and with
    /// it variables that are dead, alive through a call or a loop. Those are fetched on entry.
    fn needed_on_entry(&self, liveness: &Liveness, labels: &[Label]) -> Vec<Variable> {
        let Some(environment) = self.environment else { return Vec::new() };
        let graph = FlowGraph::new(self.program, labels);
        let ends_in_call =
            |&node: &usize| self.program.continuations[labels[node]].exit.call().is_some();
        let mut needed = Vec::new();
        for node in graph.nodes() {
            let is_return_point = graph.predecessors[node].iter().any(ends_in_call);
            if !is_return_point && !graph.is_header(node) {
                continue;
            }
            let mut live = self.plan.needs_of(liveness.live(labels[node]).iter().copied());
            let is_kept_anyway = live.contains(&environment.holder);
            live.retain(|variable| environment.positions.contains_key(variable));
            // One variable is no dearer to keep than the environment is.
            let is_all_live = live.len() > 1 && live.len() == environment.contents.len();
            if !is_kept_anyway && !is_all_live {
                needed.extend(live);
            }
        }
        needed.sort_unstable();
        needed.dedup();
        needed
    }

    fn continuation(&mut self, label: Label) {
        let mut continuation = std::mem::take(&mut self.program.continuations[label]);
        for mut statement in continuation.body {
            if let Statement::Closures(closures) = statement {
                self.make_environments(&closures);
            } else {
                statement.for_each_atom(|atom| *atom = self.atom(*atom));
                self.statements.push(statement);
            }
        }
        if let Exit::Call(call) = &mut continuation.exit
            && self.plan.ends_in_known_call(label)
        {
            self.make_direct(call);
        }
        continuation.exit.for_each_atom(|atom| *atom = self.atom(*atom));
        continuation.body = std::mem::take(&mut self.statements);
        self.program.continuations[label] = continuation;
        self.in_continuation.clear();
    }

    /// The function and the group of an operand that is bound to a closure.
    fn member(&self, atom: Atom) -> Option<(Function, &Group)> {
        let function = self.plan.function(atom.variable()?)?;
        Some((function, self.plan.group_of(function)?))
    }

    /// Makes a known call go straight to its function, with the extra arguments of its group.
    fn make_direct(&self, call: &mut Call) {
        let (function, group) = self.member(call.callee).expect("the callee is a closure");
        call.callee = Atom::Function(function);
        call.arguments.insert_many(0, Atom::list(&group.extra));
    }

    /// What an operand is called in this function, which may take a statement to fetch it.
    fn atom(&mut self, atom: Atom) -> Atom {
        let Atom::Variable(variable) = atom else { return atom };
        if let Some((function, group)) = self.member(atom)
            && group.extra.is_empty()
        {
            return Atom::Function(function);
        }
        if let Some(&fetched) =
            self.in_function.get(&variable).or_else(|| self.in_continuation.get(&variable))
        {
            return fetched;
        }
        match self.environment {
            Some(environment) if environment.positions.contains_key(&variable) => {
                self.fetch(environment, variable)
            }
            _ => atom,
        }
    }

    fn fetch(&mut self, environment: &Environment, variable: Variable) -> Atom {
        let holder = self.in_function[&environment.holder];
        let position = environment.positions[&variable];
        let operation = if environment.is_closure {
            Operation::new(Primitive::ClosureRef(position), [holder], self.site)
        } else {
            let index = Atom::Constant(self.program.tables.constants.fixnum(position.into()));
            Operation::new(Primitive::ValuesRef, [holder, index], self.site)
        };
        let local = self.program.variable_like(variable);
        self.statements.push(Statement::Let(local, operation.unchecked()));
        self.in_continuation.insert(variable, Atom::Variable(local));
        Atom::Variable(local)
    }

    /// Makes the environment of each group in a statement, and the closures that escape.
    fn make_environments(&mut self, closures: &[Closure]) {
        let plan = self.plan;
        let mut indices: Vec<GroupIndex> =
            closures.iter().filter_map(|closure| plan.group_index(closure.variable)).collect();
        indices.sort_unstable();
        indices.dedup();
        for Group { members, environment, .. } in
            indices.into_iter().map(|index| &plan.groups[index])
        {
            if let Some(environment) = environment {
                self.make_environment(environment, members);
            }
        }
    }

    fn make_environment(&mut self, environment: &Environment, members: &[Closure]) {
        let holder = environment.holder;
        let contents: Vec<Atom> = environment
            .contents
            .iter()
            .map(|&variable| self.atom(Atom::Variable(variable)))
            .collect();
        if !environment.is_closure {
            let bundle = Operation::new(Primitive::Values, contents, self.site);
            self.statements.push(Statement::Let(holder, bundle));
            return;
        }
        let mut closures = Vec::new();
        for &Closure { variable, data, .. } in members {
            let Some(function) = self.entries.of(variable) else { continue };
            let mut captured =
                if variable == holder { contents.clone() } else { vec![Atom::Variable(holder)] };
            if let Some(data) = data {
                self.program.functions[function].data_slot = Some(captured.len() as u32);
                captured.push(self.atom(data));
            }
            closures.push(Closure { captured, ..Closure::new(variable, function) });
        }
        self.statements.push(Statement::Closures(closures));
    }
}
