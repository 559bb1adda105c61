//! What hoisting needs to know beforehand: the slot of each variable that lives across a call, and
//! what loops, callees and operations can do to the nursery.

use pronk_runtime::Effect;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Slot;
use crate::cps::{
    Atom, Call, Exit, Function, Graph, Label, Liveness, Operation, Primitive, Program, Statement,
    Variable,
};

/// The slot of each variable that needs one. Two variables share a slot only if they are never
/// live at the end of the same continuation, which is where variables are saved. Bindings are met
/// before their uses, so the first free slot is as good as any (Hack, Grund and Goos, 2006).
pub(super) fn assign(
    program: &Program,
    liveness: &Liveness,
    function: Function,
    graph: &Graph,
) -> FxHashMap<Variable, Slot> {
    let mut crossing: FxHashSet<Variable> = FxHashSet::default();
    for &label in graph.labels {
        if let Exit::Call(Call { return_to: Some(return_point), .. }) =
            program.continuations[label].exit
        {
            crossing.extend(liveness.live(return_point));
        }
    }
    let mut slots = FxHashMap::default();
    for (node, &label) in graph.labels.iter().enumerate() {
        let continuation = &program.continuations[label];
        let on_entry = program.functions[function].bound().filter(|_| node == 0);
        let bound = on_entry
            .chain(continuation.parameters.iter().copied())
            .chain(continuation.body.iter().flat_map(Statement::bound));
        let mut bound = bound.filter(|variable| crossing.contains(variable)).peekable();
        if bound.peek().is_some() {
            let live =
                graph.successors[node].iter().flat_map(|&next| liveness.live(graph.labels[next]));
            let taken: FxHashSet<Slot> =
                live.filter_map(|variable| slots.get(variable).copied()).collect();
            slots.extend(bound.zip((0..).filter(|slot| !taken.contains(slot))));
        }
    }
    slots
}

/// The functions whose calls, however far they are followed, are all known and never recursive, and
/// whose frames are few enough to fit in the slack together.
pub(super) fn leaves(
    program: &Program,
    functions: &[(Function, Vec<Label>)],
) -> FxHashSet<Function> {
    /// The longest chain of such calls.
    const DEEPEST: usize = 3;
    let mut leaves = FxHashSet::default();
    for _ in 0..DEEPEST {
        let calls_leaves = |&label: &Label| match &program.continuations[label].exit {
            Exit::Call(call) => {
                program.direct_callee(call).is_some_and(|callee| leaves.contains(&callee))
            }
            _ => true,
        };
        leaves =
            functions.iter().filter(|it| it.1.iter().all(calls_leaves)).map(|it| it.0).collect();
    }
    leaves
}

/// What happens inside one loop.
#[derive(Default)]
pub(super) struct Loop {
    pub(super) calls: bool,
    pub(super) allocates: bool,
    pub(super) used: FxHashSet<Variable>,
}

impl Loop {
    pub(super) fn at(program: &Program, graph: &Graph, header: usize) -> Loop {
        let mut facts = Loop::default();
        for node in graph.loop_body(header) {
            let continuation = &program.continuations[graph.labels[node]];
            facts.calls |= matches!(continuation.exit, Exit::Call(_));
            facts.allocates |= continuation.closures().next().is_some()
                || continuation.operations().any(|it| allocates(program, it));
            facts.used.extend(continuation.atoms().filter_map(Atom::variable));
        }
        facts
    }
}

/// Whether an operation can use up any of the nursery. The write barrier does.
pub(super) fn allocates(program: &Program, operation: &Operation) -> bool {
    use Primitive::{Equal, Eqv, Less, LessOrEqual, RecordSet, SetBox, SetCar, SetCdr, VectorSet};
    match operation.primitive {
        SetCar | SetCdr | SetBox | VectorSet | RecordSet(..) => program.stores_pointer(operation),
        Eqv | Equal | Less | LessOrEqual => false,
        Primitive::Native(_) | Primitive::F64ToFlonum => true,
        primitive if primitive.general_case().is_some() => !program.stays_fixnum(operation),
        primitive => primitive.signature().effect == Effect::Allocates,
    }
}
