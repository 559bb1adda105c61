//! Inlining: a call of a small function is replaced by a copy of its body.
//!
//! ```text
//! fun twice(f, x) { call f(x) -> k   k(y): call f(y) }
//! call twice(g, 1) -> done        =>        call g(1) -> k   k(y): call g(y) -> done
//! ```
//!
//! What counts as small depends on what there is to gain: more in a loop, and most where an argument
//! is a function that the callee calls, since that call then becomes known. That is how `map` and
//! the folds are specialised. Callees are done before their callers, and growth has a budget.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;

use crate::cps::{
    Atom, Body, Call, Continuation, Exit, FlowGraph, Function, Label, Primitive, Program,
    Statement, graph,
};
use crate::opt::analysis::census::Census;
use crate::opt::analysis::detours::Detours;
use crate::opt::edit::copy;

/// The largest function to inline where it runs once. That is about the size of a call.
const TINY: usize = 5;
/// About the size of a call that is waited for, with its frame and its return point. Both go if the
/// callee is inlined and makes no calls of its own.
const WAITED_CALL: usize = 16;
/// The largest where it may run often, in a recursion, and in a loop.
const SMALL: usize = 20;
const IN_RECURSION: usize = 40;
const IN_LOOP: usize = 50;
/// The largest where it is given a function to call.
const HIGHER_ORDER: usize = 120;
/// About the size of a detour, with the test before it and the join after it.
const DETOUR: usize = 6;
/// How much a program may grow in one round, besides an eighth of its size.
const LEAST_BUDGET: usize = 1200;

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    let mut inliner = Inliner {
        program,
        census: &census,
        summaries: SecondaryMap::new(),
        in_recursion: EntitySet::new(),
        calling_themselves: EntitySet::new(),
    };
    let callers = inliner.survey();
    let budget = inliner.budget();
    let cutoff = inliner.cutoff(&callers, budget);
    inliner.inline(&callers, budget, cutoff);
}

/// What decides whether a function is worth inlining.
#[derive(Clone, Default)]
struct Summary {
    /// About how many instructions it has, with the functions inside it. Zero until it is measured.
    size: usize,
    /// How many of those it would not have if its callees could not be replaced.
    size_of_detours: usize,
    /// For each parameter, whether it is called, or handed to a function that calls it.
    calls_parameter: Vec<bool>,
    /// Whether it has a way to return. One that has none reports an error.
    returns: bool,
    /// Whether it or a function inside it makes a call.
    makes_calls: bool,
}

impl Summary {
    /// The size that limits apply to. Detours take room, but make no call less worth saving.
    fn usual_size(&self) -> usize {
        self.size.saturating_sub(self.size_of_detours)
    }

    /// The arguments of a call of this function that it goes on to call.
    fn called_arguments(&self, call: &Call) -> impl Iterator<Item = Atom> {
        let arguments = call.arguments.iter().zip(&self.calls_parameter);
        arguments.filter_map(|(&argument, &is_called)| is_called.then_some(argument))
    }
}

/// A function, and the places in it where another might be inlined.
struct Caller {
    function: Function,
    calls: Vec<CallPlace>,
}

#[derive(Clone, Copy)]
struct CallPlace {
    /// The continuation that ends in the call.
    label: Label,
    is_in_loop: bool,
}

/// A call that is worth inlining.
struct InlineCandidate {
    callee: Function,
    growth: usize,
    /// The callee's size, against the most that is allowed at this call. The least is the best.
    percent_of_limit: usize,
}

struct Inliner<'program> {
    program: &'program mut Program,
    census: &'program Census,
    summaries: SecondaryMap<Function, Summary>,
    /// The functions that lead back to themselves, and those that do so in one call.
    in_recursion: EntitySet<Function>,
    calling_themselves: EntitySet<Function>,
}

impl Inliner<'_> {
    /// Summarises every function, and gives them with callees before their callers.
    fn survey(&mut self) -> Vec<Caller> {
        let census = self.census;
        let mentions = self.mentions();
        let mut callers = Vec::new();
        for component in graph::components(&mentions) {
            let is_recursive =
                component.len() > 1 || mentions[component[0]].contains(&component[0]);
            // Inner functions come later in the census, and are measured before those around them.
            for body in component.iter().rev().map(|&position| &census.bodies[position]) {
                if is_recursive {
                    self.in_recursion.insert(body.function);
                }
                if census.recursive_calls(body.function).next().is_some() {
                    self.calling_themselves.insert(body.function);
                }
                self.summaries[body.function] = self.summarise(body.function);
                callers.push(Caller { function: body.function, calls: self.call_places(body) });
            }
        }
        callers
    }

    /// The functions that each one calls or makes a closure of, by their positions in the census.
    fn mentions(&self) -> Vec<Vec<usize>> {
        let positions = self.census.positions();
        let mentions_of = |body: &Body| {
            let callees =
                body.labels.iter().filter_map(|&label| self.census.callee_at(self.program, label));
            let closures =
                self.program.continuations_at(&body.labels).flat_map(Continuation::closures);
            let inner = closures.map(|closure| closure.function);
            callees.chain(inner).map(|function| positions[function]).collect()
        };
        self.census.bodies.iter().map(mentions_of).collect()
    }

    fn call_places(&self, body: &Body) -> Vec<CallPlace> {
        let in_loop = FlowGraph::new(self.program, &body.labels).in_loops();
        (body.labels.iter().zip(in_loop))
            .map(|(&label, is_in_loop)| CallPlace { label, is_in_loop })
            .filter(|place| self.program.continuations[place.label].exit.call().is_some())
            .collect()
    }

    fn budget(&self) -> usize {
        let sizes = self.census.labels().map(|label| self.program.continuations[label].size());
        LEAST_BUDGET + sizes.sum::<usize>() / 8
    }

    /// The greatest `percent_of_limit` to accept. If all the candidates together would overrun the
    /// budget, the limits shrink to fit, so that the best are not crowded out by the first.
    fn cutoff(&self, callers: &[Caller], mut budget: usize) -> usize {
        let mut candidates = Vec::new();
        for caller in callers {
            candidates.extend(
                caller.calls.iter().filter_map(|&place| self.candidate(caller.function, place)),
            );
        }
        candidates.sort_by_key(|candidate| candidate.percent_of_limit);
        for candidate in candidates {
            if candidate.growth > budget {
                return candidate.percent_of_limit;
            }
            budget -= candidate.growth;
        }
        usize::MAX
    }

    fn inline(&mut self, callers: &[Caller], mut budget: usize, cutoff: usize) {
        for caller in callers {
            for &place in &caller.calls {
                // The callee may have grown since the cutoff was chosen.
                let Some(candidate) = self.candidate(caller.function, place) else { continue };
                let is_affordable =
                    candidate.percent_of_limit <= cutoff && candidate.growth <= budget;
                if candidate.growth == 0 || is_affordable {
                    budget -= candidate.growth;
                    let call = self.call_at(place).clone();
                    let jump = copy::in_place_of(self.program, call, candidate.callee);
                    self.program.continuations[place.label].exit = jump;
                }
            }
            self.summaries[caller.function] = self.summarise(caller.function);
        }
    }

    fn call_at(&self, place: CallPlace) -> &Call {
        self.program.continuations[place.label].exit.call().expect("a place ends in a call")
    }

    fn summarise(&self, function: Function) -> Summary {
        let program = &*self.program;
        let mut summary = Summary::default();
        let mut called: FxHashSet<Atom> = FxHashSet::default();
        let mut parts = vec![function];
        // What is too large for any limit need be measured no further.
        while summary.usual_size() <= HIGHER_ORDER
            && let Some(part) = parts.pop()
        {
            let labels = program.labels(part);
            summary.size_of_detours += DETOUR * Detours::of(program, &labels).count();
            for continuation in program.continuations_at(&labels) {
                parts.extend(continuation.closures().map(|closure| closure.function));
                summary.size += continuation.body.iter().filter(|step| !is_cast(step)).count();
                summary.size += size_of_exit(&continuation.exit);
                summary.returns |= part == function && self.can_return(&continuation.exit);
                if let Some(call) = continuation.exit.call() {
                    summary.makes_calls = true;
                    called.insert(call.callee);
                    if let Some(callee) = self.census.callee(program, call) {
                        called.extend(self.summaries[callee].called_arguments(call));
                    }
                }
            }
        }
        let parameters = program.functions[function].parameters.iter();
        summary.calls_parameter =
            parameters.map(|&parameter| called.contains(&Atom::Variable(parameter))).collect();
        summary
    }

    /// Whether an exit can give its function's result.
    fn can_return(&self, exit: &Exit) -> bool {
        match exit {
            Exit::Return(_) | Exit::Resume(..) => true,
            Exit::Call(call @ Call { return_to: None, .. }) => {
                let callee = self.census.callee(self.program, call);
                let summary = callee.map(|callee| &self.summaries[callee]);
                summary.is_none_or(|summary| summary.returns || summary.size == 0)
            }
            _ => false,
        }
    }

    fn candidate(&self, caller: Function, place: CallPlace) -> Option<InlineCandidate> {
        let callee = self.census.callee(self.program, self.call_at(place))?;
        let Summary { size, returns, makes_calls, .. } = self.summaries[callee];
        let captures = self.program.functions[callee].captures.is_some();
        if callee == caller || !returns || captures || self.calling_themselves.contains(callee) {
            return None;
        }
        let limit = self.size_limit(caller, place, callee);
        let is_waited_for = self.call_at(place).return_to.is_some();
        let saving = if is_waited_for && !makes_calls { WAITED_CALL } else { TINY };
        let usual_size = self.summaries[callee].usual_size();
        (usual_size <= limit).then(|| InlineCandidate {
            callee,
            growth: size.saturating_sub(saving),
            percent_of_limit: 100 * usual_size / limit,
        })
    }

    fn size_limit(&self, caller: Function, place: CallPlace, callee: Function) -> usize {
        let call = self.call_at(place);
        let mut called_arguments = self.summaries[callee].called_arguments(call);
        // Each constant argument is likely to fold some of the copy away.
        let constants = call.arguments.iter().filter(|atom| atom.variable().is_none()).count();
        let is_seldom_entered =
            |function: Function| self.program.functions[function].is_seldom_entered;
        let runs_often = |function: Function| !is_seldom_entered(function);
        if called_arguments.any(|argument| self.census.function(argument).is_some_and(runs_often)) {
            HIGHER_ORDER
        } else if is_seldom_entered(caller) && !place.is_in_loop {
            // The one gain is to have a return point fewer to compile.
            if self.summaries[callee].makes_calls { 1 } else { TINY }
        } else if self.in_recursion.contains(callee) {
            2 * TINY
        } else if place.is_in_loop {
            IN_LOOP + TINY * constants
        } else if self.in_recursion.contains(caller) {
            IN_RECURSION + TINY * constants
        } else if caller == self.program.main {
            TINY
        } else {
            SMALL + TINY * constants
        }
    }
}

/// Whether a statement only tags or untags an integer, which often cancels with its neighbour.
fn is_cast(statement: &Statement) -> bool {
    let Statement::Let(_, operation) = statement else { return false };
    matches!(operation.primitive, Primitive::FixnumToI64 | Primitive::I64ToFixnum)
}

/// About how many instructions an exit takes.
fn size_of_exit(exit: &Exit) -> usize {
    match exit {
        Exit::Jump(..)
        | Exit::Return(_)
        | Exit::Branch(..)
        | Exit::Resume(..)
        | Exit::Unreachable => 1,
        Exit::Call(_) | Exit::Try(..) => 2,
        Exit::Switch(_, cases, _) => cases.len() + 1,
    }
}
