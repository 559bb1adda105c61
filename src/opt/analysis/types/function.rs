//! The flow of facts through one function, up to a fixed point.
//!
//! A fact can need a visit for each link of a chain that it travels along, as when a procedure
//! copies a thousand globals each to the next. Two limits keep the work in proportion to the size
//! of the program. Neither is reached by ordinary code, and both cost only precision.

use rustc_hash::FxHashMap;

use super::cells::Point;
use super::known::Known;
use super::rules;
use super::visit::{Shared, Visit};
use crate::cps::{
    Body, Continuation, Exit, FlowGraph, Function, Node, Primitive, Program, Variable,
};
use crate::opt::analysis::worklist::Worklist;

/// When a cell that a function has read grows, a function with loops is analysed afresh, so that
/// they are not widened for a change that came from outside them. After this many times, or with no
/// loop, only the continuations that read the cell are visited again.
const MOST_FRESH_STARTS: u32 = 24;

/// After this many visits since a fresh start, a continuation is *given up*: it gets one more visit,
/// in which nothing is known of its variables or of any cell, and so never needs another.
const MOST_VISITS: u32 = 48;

const ENTRY: Node = 0;

pub(super) struct FunctionFlow<'labels> {
    function: Function,
    /// Its position among the bodies.
    position: usize,
    graph: FlowGraph<'labels>,
    states: Vec<NodeState>,
    pending: Worklist,
    has_loop: bool,
    /// Whether it uses an index or a length, without which relations are not worth keeping.
    uses_sequences: bool,
    /// A constant that each variable is compared with for equality, as a counter is with its end.
    limits: FxHashMap<Variable, i64>,
    fresh_starts: u32,
}

#[derive(Clone, Default)]
struct NodeState {
    /// What is known on entry to the continuation, once it has been reached.
    known: Option<Known>,
    visits: u32,
}

impl NodeState {
    fn is_given_up(&self) -> bool {
        self.visits > MOST_VISITS
    }
}

impl<'labels> FunctionFlow<'labels> {
    pub(super) fn new(program: &Program, body: &'labels Body, position: usize) -> Self {
        let graph = FlowGraph::new(program, &body.labels);
        let has_loop = graph.headers().next().is_some();
        let mut operations =
            program.continuations_at(&body.labels).flat_map(Continuation::operations);
        let uses_sequences = operations.any(rules::uses_sequence);
        let limits =
            if has_loop && uses_sequences { limits(program, body) } else { FxHashMap::default() };
        FunctionFlow {
            function: body.function,
            position,
            graph,
            has_loop,
            uses_sequences,
            limits,
            states: vec![NodeState::default(); body.labels.len()],
            pending: Worklist::default(),
            fresh_starts: 0,
        }
    }

    /// Notes that a cell that a continuation has read has grown, and says whether that matters.
    pub(super) fn outdate(&mut self, node: Node) -> bool {
        let matters = !self.states[node].is_given_up();
        if matters {
            self.pending.insert(node);
        }
        matters
    }

    /// Brings what is known up to date with the cells as they are.
    pub(super) fn analyse(&mut self, program: &Program, shared: &mut Shared) {
        // A fresh start would only give up on the same continuations again.
        if self.fresh_starts < MOST_FRESH_STARTS && self.states.iter().any(NodeState::is_given_up) {
            self.fresh_starts = MOST_FRESH_STARTS;
        }
        if self.fresh_starts < MOST_FRESH_STARTS {
            self.start_afresh();
        }
        while let Some(node) = self.pending.pop() {
            self.update(program, shared, node);
        }
    }

    fn start_afresh(&mut self) {
        if self.has_loop || self.fresh_starts == 0 {
            self.states.fill(NodeState::default());
            self.pending = Worklist::default();
            self.pending.insert(ENTRY);
        }
        for state in &mut self.states {
            state.visits = 0;
        }
        self.fresh_starts += 1;
    }

    /// Visits a continuation, and passes what is then known to its successors.
    fn update(&mut self, program: &Program, shared: &mut Shared, node: Node) {
        let state = &mut self.states[node];
        if node != ENTRY && state.known.is_none() {
            return;
        }
        state.visits += 1;
        if node == ENTRY || state.is_given_up() {
            state.known = Some(Known::default());
        }
        let Some(mut visit) = self.visit(program, shared, node) else { return };
        let continuation = &program.continuations[self.graph.labels[node]];
        if !continuation.body.iter().all(|statement| visit.statement(statement)) {
            return;
        }
        for edge in visit.exit(&continuation.exit) {
            self.merge(self.graph.node(edge.target), visit.known_after(&edge));
        }
    }

    /// Starts to go through a continuation with what is known there, unless it is not reached.
    pub(super) fn visit<'visit, 'flow>(
        &self,
        program: &'visit Program,
        shared: &'visit mut Shared<'flow>,
        node: Node,
    ) -> Option<Visit<'visit, 'flow>> {
        let state = &self.states[node];
        shared.current.start_with(state.known.as_ref()?);
        let reader = (!state.is_given_up()).then_some(Point { function: self.position, node });
        let mut visit = Visit {
            program,
            shared,
            function: self.function,
            reader,
            keeps_relations: self.uses_sequences,
        };
        (node != ENTRY || visit.enter_function()).then_some(visit)
    }

    /// Joins what arrives along one edge with what has arrived before.
    fn merge(&mut self, node: Node, arriving: Known) {
        let Some(known) = &mut self.states[node].known else {
            self.states[node].known = Some(arriving);
            self.pending.insert(node);
            return;
        };
        if known.merge(&arriving, self.graph.is_header(node), &self.limits) {
            self.pending.insert(node);
        }
    }
}

fn limits(program: &Program, body: &Body) -> FxHashMap<Variable, i64> {
    let mut limits = FxHashMap::default();
    for continuation in program.continuations_at(&body.labels) {
        if let Exit::Branch(test, ..) = &continuation.exit
            && matches!(test.primitive, Primitive::Equal | Primitive::Eq | Primitive::Eqv)
        {
            limits.extend(test.operands[0].variable().zip(program.fixnum(test.operands[1])));
        }
    }
    limits
}
