//! Guessing which variables hold flonums or complex numbers, so that code knows what to try first.
//!
//! Evidence starts at the constants and primitives of each sort, and follows values forwards: through
//! arithmetic, calls, globals and fields, and less surely through lists, vectors and unknown calls.
//! A wrong guess costs time and nothing else.

use pronk_runtime::{Constant, Types};
use rustc_hash::{FxHashMap, FxHashSet};

use super::census::Census;
use crate::cps::{
    Atom, Call, Exit, Function, Global, Hint, Label, Operation, Primitive, Program, ShapeId,
    Statement, Type, Variable,
};

/// A set of bits, for one sort of number: it is one, it may be one, then containers of them, each
/// one level deeper.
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

/// Where the evidence for one sort of number starts, and where it stops.
#[derive(Default)]
struct Clues {
    seeds: Vec<(Node, Evidence)>,
    /// The evidence that each variable's definition and uses speak against.
    refuted: FxHashMap<Node, Evidence>,
}

#[derive(Default)]
struct Flow {
    edges: FxHashMap<Node, Vec<(Node, Step)>>,
    flonums: Clues,
    complexes: Clues,
}

fn variable(variable: Variable) -> Node {
    Node::Atom(Atom::Variable(variable))
}

pub(super) fn run(program: &mut Program) {
    let census = Census::of(program);
    let mut flow = Flow::default();
    for (function, labels) in &census.functions {
        flow.function(program, &census, *function, labels);
    }
    let atoms = census.labels().flat_map(|label| program.continuations[label].atoms());
    let constants: FxHashSet<Atom> = atoms.filter(|it| matches!(it, Atom::Constant(_))).collect();
    constants.into_iter().for_each(|constant| flow.literal(program, constant));

    // Arithmetic on a flonum and a complex number is evidence of both, and the second is right.
    for (clues, hint) in [(flow.flonums, Hint::Flonum), (flow.complexes, Hint::Complex)] {
        for (node, evidence) in clues.spread(&flow.edges) {
            if let Node::Atom(Atom::Variable(variable)) = node
                && evidence & NUMBER != 0
            {
                program.variables[variable].hint = hint;
            }
        }
    }
}

impl Clues {
    fn refute(&mut self, node: Node, evidence: Evidence) {
        *self.refuted.entry(node).or_default() |= evidence;
    }

    fn spread(mut self, edges: &FxHashMap<Node, Vec<(Node, Step)>>) -> FxHashMap<Node, Evidence> {
        let mut found: FxHashMap<Node, Evidence> = FxHashMap::default();
        while let Some((node, evidence)) = self.seeds.pop() {
            let known = found.entry(node).or_default();
            let new = evidence & !*known & !self.refuted.get(&node).copied().unwrap_or(0);
            *known |= new;
            let edges = edges.get(&node).filter(|_| new != 0).into_iter().flatten();
            self.seeds.extend(edges.map(|&(next, step)| (next, step.apply(new))));
        }
        found
    }
}

/// For each continuation, the operand that has been found to be a flonum on every way to it. What
/// code does once it has found that is no evidence that it is one.
fn premises(program: &Program, labels: &[Label]) -> FxHashMap<Label, Option<Atom>> {
    let mut premises = FxHashMap::from_iter([(labels[0], None)]);
    for &label in labels {
        let (exit, premise) = (&program.continuations[label].exit, premises[&label]);
        for successor in exit.successors() {
            let found = match exit {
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
    }
    premises
}

impl Flow {
    fn function(
        &mut self,
        program: &Program,
        census: &Census,
        function: Function,
        labels: &[Label],
    ) {
        let parameters = &program.functions[function].parameters;
        if census.escaping.contains(function) {
            self.edge(Node::Result(function), Node::UnknownResult, Step::Doubtful);
            for (position, &parameter) in parameters.iter().enumerate() {
                let argument = Node::UnknownArgument(parameters.len(), position);
                self.edge(argument, variable(parameter), Step::Same);
            }
        }
        let premises = premises(program, labels);
        for label in labels {
            let (continuation, premise) = (&program.continuations[*label], premises[label]);
            if premise.is_none() {
                continuation.operations().for_each(|operation| self.refute(program, operation));
            }
            for statement in &continuation.body {
                let Statement::Let(result, operation) = statement else { continue };
                self.complex_result(program, variable(*result), operation);
                match premise {
                    Some(premise) => {
                        self.edge(Node::Atom(premise), variable(*result), Step::Number)
                    }
                    None => self.operation(program, variable(*result), operation),
                }
            }
            match &continuation.exit {
                Exit::Jump(target, arguments) => {
                    self.pass(arguments, &program.continuations[*target].parameters)
                }
                Exit::Return(result) => {
                    self.edge(Node::Atom(*result), Node::Result(function), Step::Same)
                }
                Exit::Call(call) => self.call(program, census, function, call),
                _ => {}
            }
        }
    }

    /// The evidence in a constant, going by its first elements.
    fn literal(&mut self, program: &Program, constant: Atom) {
        let (node, mut part) = (Node::Atom(constant), constant);
        for evidence in [SURE, MAYBE << 1, MAYBE << 2, MAYBE << 3] {
            part = Atom::Constant(match program.constant(part) {
                Some(Constant::Flonum(_)) => return self.flonums.seeds.push((node, evidence)),
                Some(Constant::Number(text)) if text.ends_with('i') => {
                    return self.complexes.seeds.push((node, evidence));
                }
                Some(Constant::Pair(first, _)) => *first,
                Some(Constant::Vector(elements)) if !elements.is_empty() => elements[0],
                _ => return,
            });
        }
    }

    /// Notes an operation that is there to make a complex number, or that cannot make one.
    fn complex_result(&mut self, program: &Program, result: Node, operation: &Operation) {
        let signature = operation.primitive.signature();
        let is_real =
            |operand: usize| !program.types_of(operation, operand).overlaps(Types::COMPLEX);
        if matches!(signature.name, "make-rectangular" | "make-polar") {
            self.complexes.seeds.push((result, SURE));
        } else if !matches!(signature.result, Type::Value(it) if it.overlaps(Types::COMPLEX))
            || operation.primitive.general_case().is_some() && (0..2).all(is_real)
        {
            self.complexes.refute(result, NUMBER);
        }
    }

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
                self.flonums.refute(Node::Atom(operand), against);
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
                self.flonums.seeds.extend(
                    program.fixnum(operation.operands[1]).is_none().then_some((result, MAYBE)),
                );
            }
            Primitive::RealPart | Primitive::ImaginaryPart => {
                self.flonums.seeds.push((result, MAYBE))
            }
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
                    self.flonums.seeds.push((result, SURE))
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
