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

use super::census::Census;
use super::copy::{self, Surroundings};
use crate::cps::graph;
use crate::cps::{Atom, Call, Exit, Function, Graph, Label, Program};

/// The largest function to inline where it runs once, where it may run often, in a recursion, in a
/// loop, and where it is given a function to call.
const TINY: usize = 5;
const SMALL: usize = 20;
const IN_RECURSION: usize = 40;
const IN_LOOP: usize = 50;
const HIGHER_ORDER: usize = 120;
/// The largest function to inline into itself.
const UNROLLED: usize = 24;
/// How much a program may grow in one round, besides an eighth of its size.
const LEAST_BUDGET: usize = 1200;

#[derive(Clone, Default)]
struct Facts {
    /// About how many instructions it has, with the functions inside it.
    size: usize,
    /// For each parameter, whether it is called, or handed to a function that calls it.
    calls_parameter: Vec<bool>,
    /// Whether it has a way to return. One that has none reports an error.
    returns: bool,
}

pub(super) fn run(program: &mut Program) {
    let census = Census::of(program);
    let mut nodes: SecondaryMap<Function, usize> = SecondaryMap::new();
    census.functions.iter().zip(0..).for_each(|((function, _), node)| nodes[*function] = node);
    let mentions = |(_, labels): &(Function, Vec<Label>)| -> Vec<usize> {
        let continuations = labels.iter().map(|&label| &program.continuations[label]);
        let callees =
            continuations.clone().filter_map(|it| census.callee(program, it.exit.call()?));
        let inner = continuations.flat_map(|it| it.closures()).map(|closure| closure.function);
        callees.chain(inner).map(|function| nodes[function]).collect()
    };
    let mentions: Vec<Vec<usize>> = census.functions.iter().map(mentions).collect();

    let mut inliner = Inliner {
        program,
        census: &census,
        facts: SecondaryMap::new(),
        recursive: EntitySet::new(),
    };
    // Inner functions come later in the census, and must be measured before those around them.
    let mut order = Vec::new();
    for component in graph::components(&mentions) {
        let is_recursive = component.len() > 1 || mentions[component[0]].contains(&component[0]);
        for (function, labels) in component.iter().rev().map(|&node| &census.functions[node]) {
            if is_recursive {
                inliner.recursive.insert(*function);
            }
            inliner.measure(*function);
            order.push((*function, labels, Graph::new(inliner.program, labels).in_loops()));
        }
    }

    // If everything that is small enough would overrun the budget, the limits shrink to fit.
    let size: usize =
        census.labels().map(|label| inliner.program.continuations[label].body.len() + 1).sum();
    let mut budget = LEAST_BUDGET + size / 8;
    let calls = order.iter().flat_map(|(caller, labels, in_loop)| {
        labels.iter().zip(in_loop).map(|(&label, &in_loop)| (*caller, label, in_loop))
    });
    let mut wishes: Vec<Wish> =
        calls.filter_map(|(caller, label, in_loop)| inliner.wish(caller, label, in_loop)).collect();
    wishes.sort_by_key(|wish| wish.percent_of_limit);
    let mut left = budget;
    let unaffordable = wishes
        .iter()
        .find(|wish| left.checked_sub(wish.growth).inspect(|&rest| left = rest).is_none());
    let cutoff = unaffordable.map_or(usize::MAX, |wish| wish.percent_of_limit);

    for (caller, labels, in_loop) in order {
        for (&label, in_loop) in labels.iter().zip(in_loop) {
            let wish = inliner.wish(caller, label, in_loop);
            if let Some(wish) = wish
                .filter(|it| it.growth == 0 || it.percent_of_limit <= cutoff && it.growth <= budget)
            {
                budget -= wish.growth;
                inliner.program.continuations[label].exit =
                    expansion(inliner.program, label, wish.callee);
            }
        }
        inliner.measure(caller);
    }
}

/// Inlines small recursive functions into themselves once, which halves their calls and leaves the
/// base case with none.
pub(super) fn unroll(program: &mut Program) {
    let census = Census::of(program);
    for &(function, ref labels) in &census.functions {
        let continuations = || labels.iter().map(|&label| &program.continuations[label]);
        let is_small = continuations().map(|it| it.body.len() + 1).sum::<usize>() <= UNROLLED;
        if !is_small
            || program.functions[function].captures.is_some()
            || continuations().any(|it| it.closures().next().is_some())
        {
            continue;
        }
        let own_calls = census.callers[function].iter().filter(|caller| caller.0 == function);
        let copies: Vec<(Label, Exit)> =
            own_calls.map(|&(_, label)| (label, expansion(program, label, function))).collect();
        copies.into_iter().for_each(|(label, exit)| program.continuations[label].exit = exit);
    }
}

/// A jump to a new copy of the function that a continuation ends by calling.
fn expansion(program: &mut Program, label: Label, callee: Function) -> Exit {
    let Exit::Call(Call { arguments, return_to, site, .. }) =
        program.continuations[label].exit.clone()
    else {
        unreachable!("only calls are expanded");
    };
    Exit::Jump(
        copy::body(program, callee, Surroundings::new(return_to, return_to.map(|_| site))),
        arguments,
    )
}

/// A call that is worth inlining.
struct Wish {
    callee: Function,
    growth: usize,
    percent_of_limit: usize,
}

struct Inliner<'program> {
    program: &'program mut Program,
    census: &'program Census,
    facts: SecondaryMap<Function, Facts>,
    recursive: EntitySet<Function>,
}

impl Inliner<'_> {
    fn measure(&mut self, function: Function) {
        let program = &*self.program;
        let parameters = &program.functions[function].parameters;
        let mut facts =
            Facts { calls_parameter: vec![false; parameters.len()], ..Facts::default() };
        let mut pending = vec![function];
        while let Some(part) = pending.pop().filter(|_| facts.size <= HIGHER_ORDER) {
            for continuation in
                program.labels(part).into_iter().map(|label| &program.continuations[label])
            {
                pending.extend(continuation.closures().map(|closure| closure.function));
                facts.size += continuation.body.len() + continuation.exit.successors().len().max(1)
                    - usize::from(matches!(continuation.exit, Exit::Branch(..)));
                facts.returns |= part == function
                    && matches!(continuation.exit, Exit::Return(_) | Exit::Resume(..));
                let Some(call) = continuation.exit.call() else { continue };
                let callee = self.census.callee(program, call).map(|callee| &self.facts[callee]);
                facts.size += 1;
                facts.returns |= part == function
                    && call.return_to.is_none()
                    && callee.is_none_or(|it| it.returns || it.size == 0);
                let handed = callee
                    .into_iter()
                    .flat_map(|it| it.calls_parameter.iter().zip(&call.arguments))
                    .filter(|it| *it.0);
                for called in handed.map(|it| *it.1).chain([call.callee]).filter_map(Atom::variable)
                {
                    parameters
                        .iter()
                        .position(|&it| it == called)
                        .into_iter()
                        .for_each(|it| facts.calls_parameter[it] = true);
                }
            }
        }
        self.facts[function] = facts;
    }

    /// The call that a continuation ends in, if it is worth inlining.
    fn wish(&self, caller: Function, label: Label, in_loop: bool) -> Option<Wish> {
        let call = self.program.continuations[label].exit.call()?;
        let callee = self.census.callee(self.program, call).filter(|&it| it != caller)?;
        let facts = &self.facts[callee];
        let is_function =
            |(&is_called, &it): (&bool, &Atom)| is_called && self.census.function(it).is_some();
        let constants = call.arguments.iter().filter(|it| it.variable().is_none()).count();
        let limit = match () {
            () if !facts.returns || self.program.functions[callee].captures.is_some() => {
                return None;
            }
            () if self.recursive.contains(callee) && self.calls_itself(callee) => return None,
            () if facts.calls_parameter.iter().zip(&call.arguments).any(is_function) => {
                HIGHER_ORDER
            }
            () if self.recursive.contains(callee) => 2 * TINY,
            () if in_loop => IN_LOOP + TINY * constants,
            () if self.recursive.contains(caller) => IN_RECURSION + TINY * constants,
            () if caller == self.program.main => TINY,
            () => SMALL + TINY * constants,
        };
        let wish = Wish {
            callee,
            growth: facts.size.saturating_sub(TINY),
            percent_of_limit: 100 * facts.size / limit,
        };
        (facts.size <= limit).then_some(wish)
    }

    fn calls_itself(&self, function: Function) -> bool {
        self.census.callers[function].iter().any(|caller| caller.0 == function)
    }
}
