//! What hoisting needs to know of the code that lies ahead: what callees and loops can do.

use rustc_hash::FxHashSet;

use super::predict;
use super::slots::{self, Slots};
use crate::cps::{
    Body, Continuation, FlowGraph, Function, Liveness, LoopUses, Node, Program, Statement,
};

/// The longest chain of calls whose frames are sure to fit in the gap of the nursery together.
const DEEPEST_UNCHECKED_CALL: usize = 3;

/// The functions whose calls, however far they are followed, are all known and never recursive, and
/// few enough that their frames need no heap check.
pub(super) fn shallow_functions(program: &Program, bodies: &[Body]) -> FxHashSet<Function> {
    let mut shallow = FxHashSet::default();
    for _ in 0..DEEPEST_UNCHECKED_CALL {
        let calls_only_shallow = |body: &&Body| {
            (program.continuations_at(&body.labels))
                .filter_map(|continuation| continuation.exit.call())
                .all(|call| {
                    program.direct_callee(call).is_some_and(|callee| shallow.contains(&callee))
                })
        };
        shallow = bodies.iter().filter(calls_only_shallow).map(|body| body.function).collect();
    }
    shallow
}

/// Whether a statement can use up any of the nursery.
pub(super) fn uses_heap(program: &Program, statement: &Statement) -> bool {
    match statement {
        Statement::Let(_, operation) => program.uses_heap(operation),
        Statement::Closures(_) => true,
    }
}

/// What is known of one function.
pub(super) struct Survey<'labels> {
    pub(super) graph: FlowGraph<'labels>,
    pub(super) slots: Slots,
    /// Whether each continuation is in a loop.
    pub(super) in_loop: Vec<bool>,
    /// Whether each continuation ends in a branch that is likely to take its first arm.
    pub(super) takes_first_arm: Vec<bool>,
    /// Whether each continuation leads on to a call that makes a frame.
    pub(super) reaches_frame: Vec<bool>,
    /// The headers of the loops that make a call, and of those that use the nursery.
    pub(super) calling_loops: FxHashSet<Node>,
    pub(super) allocating_loops: FxHashSet<Node>,
    /// The variables with a slot that each loop uses.
    pub(super) loop_uses: LoopUses,
}

impl<'labels> Survey<'labels> {
    pub(super) fn of(program: &Program, liveness: &Liveness, body: &'labels Body) -> Self {
        let graph = FlowGraph::new(program, &body.labels);
        let slots = slots::assign(program, liveness, body);
        let at = |node: Node| &program.continuations[body.labels[node]];
        let makes_frame =
            |node: Node| at(node).exit.call().is_some_and(|call| call.return_to.is_some());

        let in_loop = graph.in_loops();
        let loops_where = |holds: &dyn Fn(Node) -> bool| {
            let members = graph.nodes().filter(|&node| in_loop[node] && holds(node));
            graph.loops_with(members, |node| in_loop[node])
        };
        Survey {
            takes_first_arm: predict::first_arms(program, &graph),
            reaches_frame: graph.leading_to(makes_frame),
            calling_loops: loops_where(&makes_frame),
            allocating_loops: loops_where(&|node| allocates(program, at(node))),
            loop_uses: LoopUses::find(&graph, liveness, |node| {
                at(node).used().filter(|variable| slots.contains_key(variable))
            }),
            graph,
            slots,
            in_loop,
        }
    }
}

fn allocates(program: &Program, continuation: &Continuation) -> bool {
    continuation.body.iter().any(|statement| uses_heap(program, statement))
        || continuation.exit.operation().is_some_and(|operation| program.uses_heap(operation))
}
