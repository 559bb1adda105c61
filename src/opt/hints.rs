//! Guessing which variables hold flonums, so that `specialize` knows what to try first.
//!
//! Evidence starts at flonum constants and primitives, and follows values forwards: through
//! arithmetic, calls, globals and fields, and less surely through lists, vectors and unknown calls.
//! A wrong guess costs time and nothing else.

use pronk_runtime::{Constant, Types};
use rustc_hash::{FxHashMap, FxHashSet};

use super::census::Census;
use crate::cps::{
    Atom, Call, Exit, Function, Global, Label, Operation, Primitive, Program, ShapeId, Statement,
    Type, Variable,
};

/// A set of bits: a flonum, maybe a flonum, then containers of flonums, each one level deeper.
type Evidence = u8;
const SURE: Evidence = 1;
const MAYBE: Evidence = 2;
const NUMBER: Evidence = SURE | MAYBE;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Atom(Atom),
    Result(Function),
    Global(Global),
    Field(ShapeId, u32),
    /// An argument of unknown calls, by their count and its position, and their results.
    UnknownArgument(usize, usize),
    UnknownResult,
}

/// How evidence changes along an edge.
#[derive(Clone, Copy)]
enum Step {
    Same,
    Number,
    Container,
    Doubtful,
    Into,
    OutOf,
}

impl Step {
    fn apply(self, evidence: Evidence) -> Evidence {
        let doubtful = evidence & !SURE | if evidence & SURE == 0 { 0 } else { MAYBE };
        match self {
            Step::Same => evidence,
            Step::Number => evidence & NUMBER,
            Step::Container => evidence & !NUMBER,
            Step::Doubtful => doubtful,
            Step::Into => doubtful << 1 & 0b1_1111,
            Step::OutOf => (evidence & !NUMBER) >> 1,
        }
    }
}

#[derive(Default)]
struct Flow {
    edges: FxHashMap<Node, Vec<(Node, Step)>>,
    seeds: Vec<(Node, Evidence)>,
    /// The evidence that each variable's uses speak against.
    refuted: FxHashMap<Node, Evidence>,
}

fn variable(variable: Variable) -> Node {
    Node::Atom(Atom::Variable(variable))
}

pub(super) fn run(program: &mut Program) {
    let census = Census::of(program);
    let mut flow = Flow::default();
    let mut constants = FxHashSet::default();
    for &(function, ref labels) in &census.functions {
        let parameters = &program.functions[function].parameters;
        if census.escaping.contains(function) {
            flow.edge(Node::Result(function), Node::UnknownResult, Step::Doubtful);
            for (position, &parameter) in parameters.iter().enumerate() {
                flow.edge(
                    Node::UnknownArgument(parameters.len(), position),
                    variable(parameter),
                    Step::Same,
                );
            }
        }
        // What code does once it has found a variable to be a flonum is no evidence that it is one.
        let mut premises: FxHashMap<Label, Option<Atom>> = FxHashMap::default();
        for &label in labels {
            let (continuation, premise) =
                (&program.continuations[label], premises.get(&label).copied().flatten());
            for successor in continuation.exit.successors() {
                let found = match &continuation.exit {
                    Exit::Branch(test, then, _)
                        if test.primitive == Primitive::Is(Types::FLONUM) && *then == successor =>
                    {
                        Some(test.operands[0])
                    }
                    _ => premise,
                };
                premises
                    .entry(successor)
                    .and_modify(|other| *other = other.and(found))
                    .or_insert(found);
            }
            constants
                .extend(continuation.atoms().filter(|&atom| matches!(atom, Atom::Constant(_))));
            if premise.is_none() {
                continuation.operations().for_each(|operation| flow.refute(program, operation));
            }
            for statement in &continuation.body {
                match (statement, premise) {
                    (Statement::Let(result, _), Some(premise)) => {
                        flow.edge(Node::Atom(premise), variable(*result), Step::Number)
                    }
                    (Statement::Let(result, operation), None) => {
                        flow.operation(program, variable(*result), operation)
                    }
                    (Statement::Closures(_), _) => {}
                }
            }
            match &continuation.exit {
                Exit::Jump(target, arguments) => {
                    flow.pass(arguments, &program.continuations[*target].parameters)
                }
                Exit::Return(result) => {
                    flow.edge(Node::Atom(*result), Node::Result(function), Step::Same)
                }
                Exit::Call(call) => flow.call(program, &census, function, call),
                _ => {}
            }
        }
    }
    flow.seeds.extend(constants.into_iter().map(|atom| (Node::Atom(atom), literal(program, atom))));

    let mut found: FxHashMap<Node, Evidence> = FxHashMap::default();
    while let Some((node, evidence)) = flow.seeds.pop() {
        let known = found.entry(node).or_default();
        let new = evidence & !*known & !flow.refuted.get(&node).copied().unwrap_or(0);
        *known |= new;
        let edges = flow.edges.get(&node).filter(|_| new != 0).into_iter().flatten();
        flow.seeds.extend(edges.map(|&(next, step)| (next, step.apply(new))));
    }
    for (node, evidence) in found {
        if let Node::Atom(Atom::Variable(variable)) = node {
            program.variables[variable].is_likely_flonum = evidence & NUMBER != 0;
        }
    }
}

/// The evidence in a constant, going by its first elements.
fn literal(program: &Program, mut atom: Atom) -> Evidence {
    for evidence in [SURE, MAYBE << 1, MAYBE << 2, MAYBE << 3] {
        atom = match program.constant(atom) {
            Some(Constant::Flonum(_)) => return evidence,
            Some(Constant::Pair(first, _)) => Atom::Constant(*first),
            Some(Constant::Vector(elements)) if !elements.is_empty() => Atom::Constant(elements[0]),
            _ => break,
        };
    }
    0
}

impl Flow {
    fn edge(&mut self, from: Node, to: Node, step: Step) {
        self.edges.entry(from).or_default().push((to, step));
    }

    fn pass(&mut self, arguments: &[Atom], parameters: &[Variable]) {
        for (&argument, &parameter) in arguments.iter().zip(parameters) {
            self.edge(Node::Atom(argument), variable(parameter), Step::Same);
        }
    }

    fn call(&mut self, program: &Program, census: &Census, caller: Function, call: &Call) {
        let result = match census.callee(program, call) {
            Some(callee) => {
                self.pass(&call.arguments, &program.functions[callee].parameters);
                Node::Result(callee)
            }
            None => {
                for (position, &argument) in call.arguments.iter().enumerate() {
                    self.edge(
                        Node::Atom(argument),
                        Node::UnknownArgument(call.arguments.len(), position),
                        Step::Doubtful,
                    );
                }
                Node::UnknownResult
            }
        };
        let receiver = call.return_to.map_or(Node::Result(caller), |label| {
            variable(program.continuations[label].parameters[0])
        });
        self.edge(result, receiver, Step::Same);
    }

    /// An index is no flonum, and what is counted up or down by one seldom is.
    fn refute(&mut self, program: &Program, operation: &Operation) {
        let (primitive, operands) = (operation.primitive, &operation.operands);
        let counts = matches!(primitive, Primitive::Add | Primitive::Subtract)
            && program.fixnum(operands[1]) == Some(1);
        let divides =
            matches!(primitive, Primitive::Quotient | Primitive::Remainder | Primitive::Modulo);
        for (&operand, kind) in
            operands.iter().zip(primitive.signature().operands.unwrap_or_default())
        {
            let is_never =
                divides || matches!(kind, Type::Value(types) if !types.overlaps(Types::FLONUM));
            let against = if is_never {
                NUMBER
            } else if counts {
                MAYBE
            } else {
                0
            };
            if against != 0 && operand.variable().is_some() {
                *self.refuted.entry(Node::Atom(operand)).or_default() |= against;
            }
        }
    }

    fn operation(&mut self, program: &Program, result: Node, operation: &Operation) {
        let operands: Vec<Node> = operation.operands.iter().copied().map(Node::Atom).collect();
        let signature = operation.primitive.signature();
        let mut all = |step: Step| {
            operands
                .iter()
                .for_each(|&operand| self.edges.entry(operand).or_default().push((result, step)))
        };
        match operation.primitive {
            Primitive::Add | Primitive::Subtract | Primitive::Multiply => all(Step::Number),
            Primitive::Divide => {
                all(Step::Number);
                // Halving is as often done to integers. Other quotients are seldom meant to be ratios.
                self.seeds.extend(
                    program.fixnum(operation.operands[1]).is_none().then_some((result, MAYBE)),
                );
            }
            Primitive::RealPart | Primitive::ImaginaryPart => self.seeds.push((result, MAYBE)),
            Primitive::Box | Primitive::Unbox | Primitive::Defined => all(Step::Same),
            Primitive::Vector | Primitive::Values => all(Step::Into),
            Primitive::Car | Primitive::VectorRef | Primitive::Receive(..) => all(Step::OutOf),
            Primitive::Cdr => all(Step::Container),
            Primitive::Cons => {
                self.edge(operands[0], result, Step::Into);
                self.edge(operands[1], result, Step::Container);
            }
            Primitive::SetBox => self.edge(operands[1], operands[0], Step::Same),
            Primitive::SetCar | Primitive::VectorSet => {
                self.edge(operands[operands.len() - 1], operands[0], Step::Into)
            }
            Primitive::GlobalRef(global) => {
                self.edge(Node::Global(global), result, Step::Same);
                self.edge(result, Node::Global(global), Step::Container);
            }
            Primitive::GlobalSet(global) => {
                self.edge(operands[0], Node::Global(global), Step::Same)
            }
            Primitive::Record(shape) => operands.iter().zip(0..).for_each(|(&value, field)| {
                self.edge(value, Node::Field(shape, field), Step::Same)
            }),
            Primitive::RecordRef(shape, field) => {
                self.edge(Node::Field(shape, field), result, Step::Same)
            }
            Primitive::RecordSet(shape, field) => {
                self.edge(operands[1], Node::Field(shape, field), Step::Same)
            }
            _ => match signature.result {
                Type::Value(types)
                    if types.overlaps(Types::FLONUM)
                        && types.within(Types::FLONUM | Types::COMPLEX) =>
                {
                    self.seeds.push((result, SURE))
                }
                Type::Value(types)
                    if types.overlaps(Types::FLONUM)
                        && types.within(Types::NUMBER)
                        && matches!(operation.primitive, Primitive::Native(_)) =>
                {
                    all(Step::Number)
                }
                // A native that makes a vector fills it from its operands.
                Type::Value(Types::VECTOR) => {
                    all(if signature.effect == pronk_runtime::Effect::Allocates {
                        Step::Into
                    } else {
                        Step::Container
                    })
                }
                _ => {}
            },
        }
    }
}
