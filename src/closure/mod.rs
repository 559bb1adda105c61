//! Closure conversion: afterwards no function has a free variable.
//!
//! ```text
//! fun adder(n) {                     fun adder(n) {
//!   add = closure @add        =>       add = closure @add[n]
//!   return add }                       return add }
//! fun add(x) { … n … }               fun add[self](x) { n = closure-ref[0](self) … n … }
//! ```
//!
//! `plan` chooses what each closure holds. A known call goes straight to its function, with what
//! that needs as extra arguments, and a function that also escapes gets a wrapper for unknown calls.

mod plan;

use rustc_hash::{FxHashMap, FxHashSet};

use self::plan::{Environment, Group, Plan};
use crate::cps::{
    Atom, Call, Closure, Exit, Function, FunctionData, Graph, Label, Liveness, Operation,
    Primitive, Program, Site, Statement, Variable,
};

/// Converts a program.
pub(crate) fn convert(program: &mut Program) {
    let functions = program.reachable();
    let liveness = Liveness::of(program, &functions);
    let plan = Plan::new(program, &functions, &liveness);

    let mut homes: FxHashMap<Function, (&Group, bool)> = FxHashMap::default();
    let mut entries: FxHashMap<Variable, Function> = FxHashMap::default();
    for group in &plan.groups {
        for member in &group.members {
            let holder = group.environment.as_ref().map(|it| it.holder);
            let is_entered_as_closure =
                holder == Some(member.variable) && !plan.called.contains(member.variable);
            homes.insert(member.function, (group, is_entered_as_closure));
            if is_entered_as_closure {
                entries.insert(member.variable, member.function);
            } else if holder.is_some() && plan.escaping.contains(member.variable) {
                entries.insert(
                    member.variable,
                    wrap(program, member.function, holder == Some(member.variable)),
                );
            }
        }
    }
    // Whether a call is known depends on its callee's parameters, which are about to change.
    let is_known = |&label: &Label| match &program.continuations[label].exit {
        Exit::Call(call) => call
            .callee
            .variable()
            .and_then(|it| plan.members.get(&it))
            .is_some_and(|it| program.functions[it.0].matches(call)),
        _ => false,
    };
    let known_calls = functions.iter().flat_map(|it| &it.1).copied().filter(is_known).collect();

    let context = Context { plan: &plan, liveness: &liveness, entries, known_calls };
    for (function, labels) in &functions {
        Rewriter::new(program, &context, *function, labels, homes.get(function).copied())
            .rewrite(labels);
    }
}

/// A function for unknown calls, which passes the group's environment on to `worker`.
fn wrap(program: &mut Program, worker: Function, is_holder: bool) -> Function {
    let data = program.functions[worker].clone();
    let parameters: Vec<Variable> =
        data.parameters.iter().map(|&it| program.variable_like(it)).collect();
    let (closure, mut body) = (program.temporary(), Vec::new());
    let holder = match is_holder {
        true => Atom::Variable(closure),
        false => program.bind(
            &mut body,
            Operation::new(Primitive::ClosureRef(0), [Atom::Variable(closure)], data.site)
                .unchecked(),
        ),
    };
    let arguments =
        [holder].into_iter().chain(parameters.iter().copied().map(Atom::Variable)).collect();
    let entry = program.label(Vec::new());
    program.continuations[entry].body = body;
    program.continuations[entry].exit = Exit::Call(Call {
        callee: Atom::Function(worker),
        arguments,
        spread: false,
        return_to: None,
        site: data.site,
    });
    (program.functions[worker].optional, program.functions[worker].rest) = (0, false);
    program.functions.push(FunctionData {
        parameters,
        closure: Some(closure),
        captures: None,
        entry,
        ..data
    })
}

struct Context<'plan> {
    plan: &'plan Plan,
    liveness: &'plan Liveness,
    /// The function that the closure in a variable leads to.
    entries: FxHashMap<Variable, Function>,
    /// The continuations that end in a known call of a local function.
    known_calls: FxHashSet<Label>,
}

/// Rewrites one function.
struct Rewriter<'plan> {
    program: &'plan mut Program,
    context: &'plan Context<'plan>,
    site: Site,
    environment: Option<&'plan Environment>,
    positions: FxHashMap<Variable, u32>,
    /// What stands for a free variable in the whole function, and in the current continuation.
    throughout: FxHashMap<Variable, Atom>,
    here: FxHashMap<Variable, Atom>,
    body: Vec<Statement>,
}

impl<'plan> Rewriter<'plan> {
    fn new(
        program: &'plan mut Program,
        context: &'plan Context,
        function: Function,
        labels: &[Label],
        home: Option<(&'plan Group, bool)>,
    ) -> Self {
        let site = program.functions[function].site;
        let (positions, throughout, here, body) = Default::default();
        let mut this = Rewriter {
            program,
            context,
            site,
            environment: None,
            positions,
            throughout,
            here,
            body,
        };
        let Some((group, is_entered_as_closure)) = home else { return this };

        let extra: Vec<Variable> =
            group.extra.iter().map(|&it| this.program.variable_like(it)).collect();
        this.throughout
            .extend(group.extra.iter().copied().zip(extra.iter().copied().map(Atom::Variable)));
        let data = &mut this.program.functions[function];
        match is_entered_as_closure {
            true => data.closure = Some(extra[0]),
            false => _ = data.parameters.splice(..0, extra),
        }
        if let Some(environment) = &group.environment {
            this.environment = Some(environment);
            this.positions = environment.contents.iter().copied().zip(0..).collect();
            for variable in this.needed_early(environment, labels) {
                let value = this.atom(Atom::Variable(variable));
                this.throughout.insert(variable, value);
            }
        }
        this
    }

    /// A free variable is fetched where it is used, unless that would keep the environment, and with
    /// it variables that are dead, alive through a call or a loop. Those are fetched on entry.
    fn needed_early(&self, environment: &Environment, labels: &[Label]) -> Vec<Variable> {
        let graph = Graph::new(self.program, labels);
        let mut early = Vec::new();
        for (node, &label) in labels.iter().enumerate() {
            let ends_in_call =
                |&it: &usize| matches!(self.program.continuations[labels[it]].exit, Exit::Call(_));
            if graph.is_header(node) || graph.predecessors[node].iter().any(ends_in_call) {
                let mut live =
                    self.context.plan.needs_of(self.context.liveness.live(label).iter().copied());
                let needs_holder = live.contains(&environment.holder);
                live.retain(|variable| self.positions.contains_key(variable));
                if !needs_holder && live.len() < environment.contents.len().max(2) {
                    early.extend(live);
                }
            }
        }
        early.sort_unstable();
        early.dedup();
        early
    }

    fn rewrite(mut self, labels: &[Label]) {
        for &label in labels {
            let mut continuation = std::mem::take(&mut self.program.continuations[label]);
            for statement in std::mem::take(&mut continuation.body) {
                match statement {
                    Statement::Closures(closures) => self.close(&closures),
                    mut statement => {
                        statement.for_each_atom(|atom| *atom = self.atom(*atom));
                        self.body.push(statement);
                    }
                }
            }
            if let Exit::Call(call) = &mut continuation.exit
                && let Some(callee) =
                    call.callee.variable().filter(|_| self.context.known_calls.contains(&label))
            {
                let (function, group) = self.context.plan.members[&callee];
                call.callee = Atom::Function(function);
                call.arguments.insert_many(
                    0,
                    self.context.plan.groups[group].extra.iter().copied().map(Atom::Variable),
                );
            }
            continuation.exit.for_each_atom(|atom| *atom = self.atom(*atom));
            continuation.body = std::mem::take(&mut self.body);
            self.program.continuations[label] = continuation;
            self.here.clear();
        }
    }

    /// What an operand is called in this function, which may take a statement to fetch it.
    fn atom(&mut self, atom: Atom) -> Atom {
        let Atom::Variable(variable) = atom else { return atom };
        let plan = self.context.plan;
        if let Some(&(function, _)) =
            plan.members.get(&variable).filter(|it| plan.groups[it.1].extra.is_empty())
        {
            return Atom::Function(function);
        }
        if let Some(&known) = self.throughout.get(&variable).or_else(|| self.here.get(&variable)) {
            return known;
        }
        let (Some(environment), Some(&position)) =
            (self.environment, self.positions.get(&variable))
        else {
            return atom;
        };
        let holder = self.throughout[&environment.holder];
        let fetch = if environment.is_closure {
            Operation::new(Primitive::ClosureRef(position), [holder], self.site)
        } else {
            let index = Atom::Constant(self.program.tables.constants.fixnum(position.into()));
            Operation::new(Primitive::ValuesRef, [holder, index], self.site)
        };
        let local = self.program.variable_like(variable);
        self.body.push(Statement::Let(local, fetch.unchecked()));
        self.here.insert(variable, Atom::Variable(local));
        Atom::Variable(local)
    }

    /// Makes the environment of each group in a statement, and the closures that escape.
    fn close(&mut self, closures: &[Closure]) {
        let Context { plan, entries, .. } = self.context;
        let mut groups: Vec<usize> =
            closures.iter().map(|it| plan.members[&it.variable].1).collect();
        groups.sort_unstable();
        groups.dedup();
        for group in groups.into_iter().map(|number| &plan.groups[number]) {
            let Some(Environment { holder, is_closure, contents }) = &group.environment else {
                continue;
            };
            let contents: Vec<Atom> =
                contents.iter().map(|&it| self.atom(Atom::Variable(it))).collect();
            let closure = |&Closure { variable, .. }: &Closure| {
                let captured = if variable == *holder {
                    contents.clone()
                } else {
                    vec![Atom::Variable(*holder)]
                };
                Some(Closure { variable, function: *entries.get(&variable)?, captured })
            };
            self.body.push(match is_closure {
                true => Statement::Closures(group.members.iter().filter_map(closure).collect()),
                false => {
                    Statement::Let(*holder, Operation::new(Primitive::Values, contents, self.site))
                }
            });
        }
    }
}
