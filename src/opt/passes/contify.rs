//! Contification: a function that always returns to the same continuation becomes a continuation.
//!
//! ```text
//! fun loop(i) { … call loop(j) … return x }         loop(i): … jump loop(j) … jump done(x)
//! call loop(0) -> done                         =>   jump loop(0)
//! ```
//!
//! This is what turns a named `let` into a machine loop, and it inlines every function that is
//! called once. After Fluet and Weeks, *Contification Using Dominators* (2001).

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::cps::{Body, Call, Exit, Function, Label, Program, Site, graph};
use crate::opt::analysis::census::Census;
use crate::opt::edit::copy::Surroundings;
use crate::opt::edit::remove;

/// Where the code of a function is going to be.
#[derive(Clone, Copy, Default)]
enum Fate {
    #[default]
    Stays,
    /// It is only ever reached by tail calls from this function, and so becomes a part of that.
    Joins(Function),
    /// It always returns to one continuation, and so becomes a part of the function that has that.
    ReturnsTo(ReturnPoint),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ReturnPoint {
    function: Function,
    label: Label,
    /// The call that returns there.
    site: Site,
}

impl Fate {
    /// The function that the code moves into.
    fn host(self) -> Option<Function> {
        match self {
            Fate::Stays => None,
            Fate::Joins(function) | Fate::ReturnsTo(ReturnPoint { function, .. }) => Some(function),
        }
    }
}

type Fates = SecondaryMap<Function, Fate>;

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    let mut fates = ReturnGraph::of(program, &census).fates(&census);
    break_cycles(&census, &mut fates);
    move_functions(program, &census, &fates);
}

/// A graph with an edge to each function from each continuation that it may return to. A function
/// stands for its own continuation, so a tail call is an edge from the caller. The outermost
/// dominator of a function is then where it always returns.
///
/// The nodes are the root, then the functions in the order of the census, then the return points.
struct ReturnGraph {
    successors: Vec<Vec<usize>>,
    /// The fate of a function whose immediate dominator is each node.
    fates_below: Vec<Fate>,
}

/// The node for the callers that are not known.
const ROOT: usize = 0;

impl ReturnGraph {
    fn of(program: &Program, census: &Census) -> ReturnGraph {
        let mut graph = ReturnGraph { successors: Vec::new(), fates_below: Vec::new() };
        graph.add_node(Fate::Stays);
        let mut nodes: SecondaryMap<Function, usize> = SecondaryMap::new();
        for body in &census.bodies {
            nodes[body.function] = graph.add_node(Fate::Joins(body.function));
        }

        let mut return_points: FxHashMap<ReturnPoint, usize> = FxHashMap::default();
        for &Body { function, .. } in &census.bodies {
            if census.escapes(function) || program.functions[function].captures.is_some() {
                graph.successors[ROOT].push(nodes[function]);
            }
            for fate in fates_by_call(program, census, function) {
                let source = match fate {
                    Fate::Stays => ROOT,
                    Fate::Joins(caller) => nodes[caller],
                    Fate::ReturnsTo(point) => *return_points.entry(point).or_insert_with(|| {
                        let node = graph.add_node(fate);
                        graph.successors[ROOT].push(node);
                        node
                    }),
                };
                graph.successors[source].push(nodes[function]);
            }
        }
        graph
    }

    fn add_node(&mut self, fate_below: Fate) -> usize {
        self.successors.push(Vec::new());
        self.fates_below.push(fate_below);
        self.successors.len() - 1
    }

    fn fates(mut self, census: &Census) -> Fates {
        let mut dominators = graph::dominators(&self.successors);
        if dominators.contains(&None) {
            // A function that is never called is still there, and so are its calls.
            let uncalled = (0..dominators.len()).filter(|&node| dominators[node].is_none());
            self.successors[ROOT].extend(uncalled);
            dominators = graph::dominators(&self.successors);
        }
        let mut fates = Fates::new();
        for (body, dominator) in census.bodies.iter().zip(&dominators[ROOT + 1..]) {
            fates[body.function] = self.fates_below[dominator.unwrap_or(ROOT)];
        }
        fates
    }
}

/// For each known call of a function, the fate that it would have if that were the only one.
fn fates_by_call(program: &Program, census: &Census, function: Function) -> Vec<Fate> {
    let calls = census.calls_of(function);
    let mut counts: FxHashMap<Label, usize> = FxHashMap::default();
    for label in calls.iter().filter_map(|call| call.get(program).return_to) {
        *counts.entry(label).or_default() += 1;
    }
    let mut fates = Vec::new();
    for known in calls {
        let &Call { return_to, site, .. } = known.get(program);
        let Some(label) = return_to else {
            fates.push(Fate::Joins(known.caller));
            continue;
        };
        // Errors must keep their place, so several calls count as one only if they come from one
        // place: the tail calls of a function that has been inlined there.
        let site = match program.tables.sites[site].caller {
            Some(inlined_at) if counts[&label] > 1 => inlined_at,
            _ => site,
        };
        fates.push(Fate::ReturnsTo(ReturnPoint { function: known.caller, label, site }));
    }
    fates
}

/// Functions that only call each other are dead, and must not all move into each other.
fn break_cycles(census: &Census, fates: &mut Fates) {
    // The function from which each was first reached, going from guests to hosts.
    let mut reached_from: SecondaryMap<Function, Option<Function>> = SecondaryMap::new();
    for &Body { function: start, .. } in &census.bodies {
        let mut next = Some(start);
        while let Some(function) = next {
            if let Some(earlier_start) = reached_from[function] {
                if earlier_start == start {
                    fates[function] = Fate::Stays;
                }
                break;
            }
            reached_from[function] = Some(start);
            next = fates[function].host();
        }
    }
}

/// A function whose code has yet to be rewritten.
struct Unmoved<'census> {
    body: &'census Body,
    /// The index of the surroundings of its host.
    surroundings: usize,
}

fn move_functions(program: &mut Program, census: &Census, fates: &Fates) {
    let mut moving = EntitySet::new();
    let mut guests: SecondaryMap<Function, Vec<&Body>> = SecondaryMap::new();
    let mut pending = Vec::new();
    for body in &census.bodies {
        if let Some(host) = fates[body.function].host() {
            let data = &program.functions[body.function];
            program.continuations[data.entry].parameters = data.parameters.clone();
            moving.insert(body.function);
            guests[host].push(body);
        } else {
            pending.push(Unmoved { body, surroundings: 0 });
        }
    }

    // Hosts come first, since a guest's surroundings depend on theirs.
    let mut all_surroundings = vec![Surroundings::default()];
    while let Some(Unmoved { body, mut surroundings }) = pending.pop() {
        if let Fate::ReturnsTo(ReturnPoint { label, site, .. }) = fates[body.function] {
            let call = all_surroundings[surroundings].site(&mut program.tables, site);
            surroundings = all_surroundings.len();
            all_surroundings.push(Surroundings::returning_to(label, call));
        }
        for &label in &body.labels {
            let continuation = &mut program.continuations[label];
            remove::closures(continuation, |closure| moving.contains(closure.function));
            if let Exit::Call(call) = &mut continuation.exit
                && let Some(callee) = census.function(call.callee)
                && moving.contains(callee)
            {
                let arguments = std::mem::take(&mut call.arguments);
                continuation.exit = Exit::Jump(program.functions[callee].entry, arguments);
            }
            all_surroundings[surroundings].adapt(&mut program.tables, continuation);
        }
        pending.extend(guests[body.function].iter().map(|&body| Unmoved { body, surroundings }));
    }
}
