//! Contification: a function that always returns to the same continuation becomes a continuation.
//!
//! ```text
//! fun loop(i) { … call loop(j) … return x }         loop(i): … jump loop(j) … jump done(x)
//! call loop(0) -> done                         =>   jump loop(0)
//! ```
//!
//! This is what turns a named `let` into a machine loop, and it inlines every function that is
//! called once. After Fluet and Weeks, *Contification Using Dominators* (2001).

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::census::Census;
use super::copy::{self, Surroundings};
use crate::cps::graph;
use crate::cps::{Call, Exit, Function, Label, Program, Site};

/// The node of the graph for callers that are not known.
const ROOT: usize = 0;

/// Where the code of a function is going to be, and what becomes of its frame.
#[derive(Clone, Copy)]
enum Fate {
    Stays,
    /// It is only ever reached by tail calls from the function with this node.
    Joins(usize),
    /// It returns to a continuation of the function with this node, after the call at a site.
    ReturnsTo(usize, Label, Site),
}

pub(super) fn run(program: &mut Program) {
    let census = Census::of(program);
    let fates = decide(program, &census);
    let mut entries: SecondaryMap<Function, Option<Label>> = SecondaryMap::new();
    for ((function, labels), fate) in census.functions.iter().zip(&fates[1..]) {
        if !matches!(fate, Fate::Stays) {
            entries[*function] = Some(labels[0]);
            program.continuations[labels[0]].parameters =
                program.functions[*function].parameters.clone();
        }
    }

    // A function's surroundings depend on those of the function that it moves into.
    let mut guests = vec![Vec::new(); fates.len()];
    for (node, fate) in fates.iter().enumerate().skip(1) {
        guests[if let Fate::Joins(host) | Fate::ReturnsTo(host, ..) = fate { *host } else { ROOT }]
            .push(node);
    }
    let mut surroundings = vec![Surroundings::new(None, None)];
    let mut pending: Vec<(usize, usize)> = guests[ROOT].iter().map(|&node| (node, 0)).collect();
    while let Some((node, mut index)) = pending.pop() {
        if let Fate::ReturnsTo(_, label, site) = fates[node] {
            let caller = surroundings[index].site(&mut program.tables, site);
            index = surroundings.len();
            surroundings.push(Surroundings::new(Some(label), Some(caller)));
        }
        for &label in &census.functions[node - 1].1 {
            let mut continuation = std::mem::take(&mut program.continuations[label]);
            copy::unbind(&mut continuation, |closure| entries[closure.function].is_some());
            if let Exit::Call(call) = &mut continuation.exit
                && let Some(entry) = census.function(call.callee).and_then(|callee| entries[callee])
            {
                continuation.exit = Exit::Jump(entry, std::mem::take(&mut call.arguments));
            }
            surroundings[index].adapt(&mut program.tables, &mut continuation);
            program.continuations[label] = continuation;
        }
        pending.extend(guests[node].iter().map(|&guest| (guest, index)));
    }
}

/// The fate of the root, then of each function. An edge leads to a function from each continuation
/// that it may return to, so the outermost dominator of a function is where it always returns.
fn decide(program: &Program, census: &Census) -> Vec<Fate> {
    let mut nodes: SecondaryMap<Function, usize> = SecondaryMap::new();
    census.functions.iter().zip(1..).for_each(|((function, _), node)| nodes[*function] = node);
    let mut successors = vec![Vec::new(); 1 + census.functions.len()];
    let mut fates = vec![Fate::Stays; successors.len()];
    let mut return_points: FxHashMap<(Label, Site), usize> = FxHashMap::default();
    let mut call_count: FxHashMap<(Function, Label), usize> = FxHashMap::default();
    let call =
        |label: Label| program.continuations[label].exit.call().expect("the census lists calls");
    for &(function, _) in &census.functions {
        for return_to in
            census.callers[function].iter().filter_map(|&(_, label)| call(label).return_to)
        {
            *call_count.entry((function, return_to)).or_default() += 1;
        }
    }
    for &(function, _) in &census.functions {
        if census.escaping.contains(function) || program.functions[function].captures.is_some() {
            successors[ROOT].push(nodes[function]);
        }
        for &(caller, label) in &census.callers[function] {
            let &Call { return_to, site, .. } = call(label);
            let from = return_to.map_or(nodes[caller], |return_to| {
                // Errors must keep their place, so calls count as one only if they are from one place.
                let inlined_at = program.tables.sites[site]
                    .caller
                    .filter(|_| call_count[&(function, return_to)] > 1);
                let site = inlined_at.unwrap_or(site);
                *return_points.entry((return_to, site)).or_insert_with(|| {
                    successors[ROOT].push(fates.len());
                    successors.push(Vec::new());
                    fates.push(Fate::ReturnsTo(nodes[caller], return_to, site));
                    fates.len() - 1
                })
            });
            successors[from].push(nodes[function]);
        }
    }
    let functions = 1..=census.functions.len();
    let mut dominators = graph::dominators(&successors);
    if dominators.contains(&None) {
        // A function that is never called is still there, and so are its calls.
        successors[ROOT].extend(functions.clone().filter(|&node| dominators[node].is_none()));
        dominators = graph::dominators(&successors);
    }
    for node in functions.clone() {
        fates[node] = match dominators[node] {
            None | Some(ROOT) => Fate::Stays,
            Some(host) if functions.contains(&host) => Fate::Joins(host),
            Some(return_point) => fates[return_point],
        };
    }
    fates.truncate(1 + census.functions.len());
    // Functions that only call each other are dead, and must not move into each other.
    let mut is_live = vec![None; fates.len()];
    for start in functions {
        let (mut node, mut path) = (start, Vec::new());
        while is_live[node].is_none() {
            is_live[node] = Some(matches!(fates[node], Fate::Stays));
            path.push(node);
            if let Fate::Joins(host) | Fate::ReturnsTo(host, ..) = fates[node] {
                node = host;
            }
        }
        if is_live[node] == Some(false) {
            fates[node] = Fate::Stays;
        }
        path.into_iter().for_each(|node| is_live[node] = Some(true));
    }
    fates
}
