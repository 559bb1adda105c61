//! Finding the variables that hold tuples which go nowhere else.
//!
//! A *web* is a set of variables and results of functions that are passed to each other. Its tuples
//! need not be made if all that comes into it is new tuples of one layout, and all that is done with
//! them is to read their parts. Nothing can then change one, or ask about its identity.

use cranelift_entity::EntityRef;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::{Layout, Selection};
use crate::cps::{
    Atom, Body, Call, Closure, Exit, Function, Operation, Primitive, Program, Statement, Variable,
};
use crate::opt::analysis::census::Census;
use crate::opt::analysis::flow::Flow;

/// The most parts of any tuple, and of one that is returned.
const WIDEST: usize = 8;
const WIDEST_RESULT: usize = 4;
/// A function is not given more parameters than there are registers for.
const MOST_PARAMETERS: usize = 5;

/// A variable or the result of a function. That of a web is one of its members'.
pub(super) type Member = usize;

pub(super) struct Webs {
    variable_count: usize,
    sets: UnionFind<Member>,
    /// The webs whose tuples need not be made.
    layouts: FxHashMap<Member, Layout>,
}

impl Webs {
    pub(super) fn of(program: &Program, census: &Census) -> Webs {
        let variable_count = program.variables.len();
        let member_count = variable_count + program.functions.len();
        let returns_values =
            |body: &Body| census.escapes(body.function) && returns_values(program, body);
        let mut survey = Survey {
            program,
            flow: census.bodies.iter().any(returns_values).then(|| Flow::of(program)),
            finishing: census
                .bodies
                .iter()
                .filter(|body| can_return(program, body))
                .map(|body| body.function)
                .collect(),
            webs: Webs {
                variable_count,
                sets: UnionFind::new(member_count),
                layouts: FxHashMap::default(),
            },
            made: Vec::new(),
            demands: Vec::new(),
        };
        for body in &census.bodies {
            survey.heading(body.function, census.escapes(body.function));
            for continuation in program.continuations_at(&body.labels) {
                for statement in &continuation.body {
                    survey.statement(statement);
                }
                survey.exit(body.function, &continuation.exit);
            }
        }
        survey.conclude()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.layouts.is_empty()
    }

    /// The web of a variable and its layout, if its tuples need not be made.
    pub(super) fn of_variable(&self, variable: Variable) -> Option<(Member, Layout)> {
        let web =
            (variable.index() < self.variable_count).then(|| self.sets.find(variable.index()))?;
        Some((web, *self.layouts.get(&web)?))
    }

    fn result(&self, function: Function) -> Member {
        self.variable_count + function.index()
    }
}

/// Whether a function makes a bundle of values just before it returns. Only then is it worth finding
/// out where the results of unknown calls go.
fn returns_values(program: &Program, body: &Body) -> bool {
    program.continuations_at(&body.labels).any(|continuation| {
        let last = continuation.body.last().and_then(Statement::operation);
        matches!(continuation.exit, Exit::Return(_))
            && last.is_some_and(|operation| operation.primitive == Primitive::Values)
    })
}

/// A function that only reports an error cannot, and it must not tie together all that call it.
fn can_return(program: &Program, body: &Body) -> bool {
    let returns =
        |exit: &Exit| matches!(exit, Exit::Return(_) | Exit::Call(Call { return_to: None, .. }));
    program.functions[body.function].captures.is_some()
        || program.continuations_at(&body.labels).any(|continuation| returns(&continuation.exit))
}

/// What must be true of a web's layout.
#[derive(Clone, Copy)]
enum Demand {
    /// Its tuples must be made, whatever it is.
    Whole,
    Allows(Selection),
    AtMostWide(usize),
    ClosureOf(Function),
}

struct Survey<'program> {
    program: &'program Program,
    flow: Option<Flow>,
    finishing: FxHashSet<Function>,
    webs: Webs,
    made: Vec<(Member, Layout)>,
    demands: Vec<(Member, Demand)>,
}

impl Survey<'_> {
    fn keep_whole(&mut self, atoms: impl IntoIterator<Item = Atom>) {
        let variables = atoms.into_iter().filter_map(Atom::variable);
        self.demands.extend(variables.map(|variable| (variable.index(), Demand::Whole)));
    }

    fn pass(&mut self, atom: Atom, to: Member) {
        match atom {
            Atom::Variable(variable) => _ = self.webs.sets.union(variable.index(), to),
            Atom::Constant(_) | Atom::Function(_) => self.demands.push((to, Demand::Whole)),
        }
    }

    fn pass_each(&mut self, arguments: &[Atom], parameters: &[Variable]) {
        for (&argument, parameter) in arguments.iter().zip(parameters) {
            self.pass(argument, parameter.index());
        }
    }

    fn make(&mut self, variable: Variable, layout: Option<Layout>) {
        match layout {
            Some(layout) => self.made.push((variable.index(), layout)),
            None => self.demands.push((variable.index(), Demand::Whole)),
        }
    }

    fn heading(&mut self, function: Function, escapes: bool) {
        let data = &self.program.functions[function];
        let room = (MOST_PARAMETERS + 1).saturating_sub(data.parameters.len()).max(1);
        let demand = if escapes { Demand::Whole } else { Demand::AtMostWide(room) };
        self.demands.extend(data.parameters.iter().map(|parameter| (parameter.index(), demand)));
        self.keep_whole(data.captures.map(Atom::Variable));

        let has_unseen_caller =
            escapes && self.flow.as_ref().is_none_or(|flow| flow.is_lost(function));
        let is_whole = has_unseen_caller || data.captures.is_some();
        let demand = if is_whole { Demand::Whole } else { Demand::AtMostWide(WIDEST_RESULT) };
        self.demands.push((self.webs.result(function), demand));
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let(result, operation) => self.operation(*result, operation),
            Statement::Closures(closures) => {
                for closure in closures {
                    self.closure(closure);
                }
            }
        }
    }

    /// A closure that need not be made is never called, but the code that it would lead to may have
    /// a say in that, since it shares a worker with the direct calls.
    fn closure(&mut self, closure: &Closure) {
        self.make(closure.variable, Layout::of_closure(closure));
        self.keep_whole(closure.atoms());
        if let Some(own) = self.program.functions[closure.function].closure {
            self.pass(Atom::Variable(closure.variable), own.index());
        }
    }

    fn operation(&mut self, result: Variable, operation: &Operation) {
        let whole = operation.operands.first().and_then(|atom| atom.variable());
        if let (Primitive::AsClosureOf(number), Some(whole)) = (operation.primitive, whole) {
            self.pass(Atom::Variable(whole), result.index());
            self.demands.push((whole.index(), Demand::ClosureOf(Function::from_u32(number))));
            return;
        }
        self.make(result, Layout::made_by(self.program, operation));
        match whole.zip(Selection::of(self.program, operation)) {
            Some((whole, selection)) => {
                self.demands.push((whole.index(), Demand::Allows(selection)))
            }
            None => self.keep_whole(operation.operands.iter().copied()),
        }
    }

    fn exit(&mut self, function: Function, exit: &Exit) {
        let continuations = &self.program.continuations;
        match exit {
            Exit::Jump(target, arguments) => {
                self.pass_each(arguments, &continuations[*target].parameters)
            }
            Exit::Return(result) => self.pass(*result, self.webs.result(function)),
            Exit::Call(call) => self.call(function, call),
            Exit::Try(_, success, _) => {
                self.keep_whole(
                    exit.atoms().chain(Atom::list(&continuations[*success].parameters)),
                );
            }
            _ => self.keep_whole(exit.atoms()),
        }
    }

    fn call(&mut self, caller: Function, call: &Call) {
        let receiver = match call.return_to {
            Some(label) => self.program.continuations[label].parameters[0].index(),
            None => self.webs.result(caller),
        };
        let callees: Option<Vec<Function>> = if let Some(callee) = self.program.direct_callee(call)
        {
            self.pass_each(&call.arguments, &self.program.functions[callee].parameters);
            Some(vec![callee])
        } else {
            self.keep_whole(call.arguments.iter().copied().chain([call.callee]));
            self.flow.as_ref().and_then(|flow| Some(flow.functions(call.callee)?.collect()))
        };
        let Some(callees) = callees else { return self.demands.push((receiver, Demand::Whole)) };
        for callee in callees.into_iter().filter(|callee| self.finishing.contains(callee)) {
            self.webs.sets.union(self.webs.result(callee), receiver);
        }
    }

    fn conclude(self) -> Webs {
        let Survey { mut webs, made, demands, .. } = self;
        let mut mixed = Vec::new();
        for (member, layout) in made {
            let web = webs.sets.find_mut(member);
            if *webs.layouts.entry(web).or_insert(layout) != layout || layout.width > WIDEST {
                mixed.push((web, Demand::Whole));
            }
        }
        for (member, demand) in mixed.into_iter().chain(demands) {
            let web = webs.sets.find_mut(member);
            let Some(&layout) = webs.layouts.get(&web) else { continue };
            let is_met = match demand {
                Demand::Whole => false,
                Demand::Allows(selection) => layout.allows(selection),
                Demand::AtMostWide(most) => layout.width <= most,
                Demand::ClosureOf(function) => layout.is_closure_of(function),
            };
            if !is_met {
                webs.layouts.remove(&web);
            }
        }
        webs
    }
}
