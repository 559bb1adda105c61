//! Guessing which variables hold flonums or complex numbers, so that code knows what to try first.
//!
//! Evidence starts at the constants and primitives of each sort, and follows values forwards: through
//! arithmetic, calls, globals and fields, and less surely through lists, vectors and unknown calls.
//! A wrong guess costs time and nothing else.

use pronk_runtime::{Constant, Effect, Types};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cps::{
    Atom, Body, Call, DataFlow, Exit, Function, Global, Hint, Label, Operation, Primitive, Program,
    ShapeId, Statement, Type, Variable,
};
use crate::opt::analysis::census::Census;
use crate::opt::analysis::detours::Detours;

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    let mut survey = Survey {
        program,
        census: &census,
        edges: Edges::default(),
        flonums: Clues::default(),
        complexes: Clues::default(),
    };
    for body in &census.bodies {
        survey.function(body);
    }
    survey.literals();

    // Arithmetic on a flonum and a complex number is evidence of both, and the second is right.
    let Survey { edges, flonums, complexes, .. } = survey;
    for (clues, hint) in [(flonums, Hint::Flonum), (complexes, Hint::Complex)] {
        for variable in clues.likely_variables(&edges) {
            program.variables[variable].hint = hint;
        }
    }
}

/// A reason to think that something is, or holds, one sort of number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Evidence {
    Sure,
    Maybe,
    /// It may be a list or a vector of them, or if `depth` is two, of such containers, and so on.
    Inside {
        depth: u8,
    },
}

impl Evidence {
    /// Numbers that lie deeper in containers are not followed.
    const DEEPEST: u8 = 3;

    fn is_of_number(self) -> bool {
        matches!(self, Evidence::Sure | Evidence::Maybe)
    }

    /// What is left of it at the far end of an edge.
    fn after(self, step: Step) -> Option<Evidence> {
        use Evidence::{Inside, Maybe, Sure};
        match (step, self) {
            (Step::Same, _) => Some(self),
            (Step::Number, _) => self.is_of_number().then_some(self),
            (Step::Container, _) => (!self.is_of_number()).then_some(self),
            (Step::Doubtful, Sure) => Some(Maybe),
            (Step::Doubtful, _) => Some(self),
            (Step::Into, Sure | Maybe) => Some(Inside { depth: 1 }),
            (Step::Into, Inside { depth }) => {
                (depth < Evidence::DEEPEST).then_some(Inside { depth: depth + 1 })
            }
            (Step::OutOf, Sure | Maybe) => None,
            (Step::OutOf, Inside { depth: 1 }) => Some(Maybe),
            (Step::OutOf, Inside { depth }) => Some(Inside { depth: depth - 1 }),
        }
    }
}

/// Something that there can be evidence about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Atom(Atom),
    Result(Function),
    Global(Global),
    Field(ShapeId, u32),
    /// One argument of all the unknown calls that have so many.
    UnknownArgument {
        count: usize,
        position: usize,
    },
    UnknownResult,
}

impl From<Atom> for Node {
    fn from(atom: Atom) -> Node {
        Node::Atom(atom)
    }
}

impl From<Variable> for Node {
    fn from(variable: Variable) -> Node {
        Node::Atom(Atom::Variable(variable))
    }
}

/// How evidence changes along an edge.
#[derive(Clone, Copy)]
enum Step {
    Same,
    /// Only evidence of a number passes, or only evidence of a container.
    Number,
    Container,
    /// What was sure is no longer.
    Doubtful,
    /// The source is an element of the target, or the target of the source.
    Into,
    OutOf,
}

struct Edge {
    target: Node,
    step: Step,
}

/// The edges that leave each node.
#[derive(Default)]
struct Edges(FxHashMap<Node, Vec<Edge>>);

impl Edges {
    fn add(&mut self, source: impl Into<Node>, target: impl Into<Node>, step: Step) {
        self.0.entry(source.into()).or_default().push(Edge { target: target.into(), step });
    }

    fn add_from_each(&mut self, sources: &[Atom], target: Variable, step: Step) {
        for &source in sources {
            self.add(source, target, step);
        }
    }

    fn pass(&mut self, arguments: &[Atom], parameters: &[Variable]) {
        for (&argument, &parameter) in arguments.iter().zip(parameters) {
            self.add(argument, parameter, Step::Same);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Claim {
    node: Node,
    evidence: Evidence,
}

/// Where the evidence for one sort of number starts, and where it stops.
#[derive(Default)]
struct Clues {
    seeds: Vec<Claim>,
    /// What the definition and the uses of a variable speak against.
    refuted: FxHashSet<Claim>,
}

impl Clues {
    fn seed(&mut self, node: impl Into<Node>, evidence: Evidence) {
        self.seeds.push(Claim { node: node.into(), evidence });
    }

    fn refute(&mut self, variable: Variable, evidence: Evidence) {
        self.refuted.insert(Claim { node: variable.into(), evidence });
    }

    fn rule_out(&mut self, variable: Variable) {
        self.refute(variable, Evidence::Sure);
        self.refute(variable, Evidence::Maybe);
    }

    /// Spreads the evidence, and gives the variables that are likely to be such numbers.
    fn likely_variables(self, edges: &Edges) -> Vec<Variable> {
        let Clues { seeds: mut pending, refuted: mut settled } = self;
        let mut likely = Vec::new();
        while let Some(claim) = pending.pop() {
            if !settled.insert(claim) {
                continue;
            }
            if let Node::Atom(Atom::Variable(variable)) = claim.node
                && claim.evidence.is_of_number()
            {
                likely.push(variable);
            }
            for edge in edges.0.get(&claim.node).into_iter().flatten() {
                if let Some(evidence) = claim.evidence.after(edge.step) {
                    pending.push(Claim { node: edge.target, evidence });
                }
            }
        }
        likely
    }
}

/// Gathers the edges and the clues of a program.
struct Survey<'program> {
    program: &'program Program,
    census: &'program Census,
    edges: Edges,
    flonums: Clues,
    complexes: Clues,
}

impl Survey<'_> {
    fn function(&mut self, body: &Body) {
        let program = self.program;
        if self.census.escapes(body.function) {
            self.edges.add(Node::Result(body.function), Node::UnknownResult, Step::Doubtful);
            let parameters = &program.functions[body.function].parameters;
            for (position, &parameter) in parameters.iter().enumerate() {
                let argument = Node::UnknownArgument { count: parameters.len(), position };
                self.edges.add(argument, parameter, Step::Same);
            }
        }
        let premises = premises(program, &body.labels);
        let detours = Detours::of(program, &body.labels);
        for &label in &body.labels {
            self.operations(label, premises[&label]);
            // The expected call is better evidence. Unknown calls all share theirs.
            if !detours.contains(label) {
                self.exit(body.function, &program.continuations[label].exit);
            }
        }
    }

    /// What code does once it has found `premise` to be a flonum is no evidence that it is one.
    fn operations(&mut self, label: Label, premise: Option<Atom>) {
        let continuation = &self.program.continuations[label];
        if premise.is_none() {
            for operation in continuation.operations() {
                self.refute_flonum_operands(operation);
            }
        }
        for statement in &continuation.body {
            let Statement::Let(result, operation) = statement else { continue };
            self.judge_complex_result(*result, operation);
            match premise {
                Some(premise) => self.edges.add(premise, *result, Step::Number),
                None => self.follow(*result, operation),
            }
        }
    }

    fn exit(&mut self, function: Function, exit: &Exit) {
        match exit {
            Exit::Jump(target, arguments) => {
                self.edges.pass(arguments, &self.program.continuations[*target].parameters);
            }
            Exit::Return(result) => self.edges.add(*result, Node::Result(function), Step::Same),
            Exit::Call(call) => self.call(function, call),
            Exit::Branch(..)
            | Exit::Try(..)
            | Exit::Switch(..)
            | Exit::Resume(..)
            | Exit::Unreachable => {}
        }
    }

    fn call(&mut self, caller: Function, call: &Call) {
        let result = if let Some(callee) = self.census.callee(self.program, call) {
            self.edges.pass(&call.arguments, &self.program.functions[callee].parameters);
            Node::Result(callee)
        } else {
            let count = call.arguments.len();
            for (position, &argument) in call.arguments.iter().enumerate() {
                self.edges.add(argument, Node::UnknownArgument { count, position }, Step::Doubtful);
            }
            Node::UnknownResult
        };
        let receiver = match call.return_to {
            Some(label) => self.program.continuations[label].parameters[0].into(),
            None => Node::Result(caller),
        };
        self.edges.add(result, receiver, Step::Same);
    }

    fn literals(&mut self) {
        let program = self.program;
        let atoms = self.census.labels().flat_map(|label| program.continuations[label].atoms());
        let literals: FxHashSet<Atom> =
            atoms.filter(|&atom| program.constant(atom).is_some()).collect();
        for literal in literals {
            self.literal(literal);
        }
    }

    /// Notes the evidence in a constant, going by its first elements.
    fn literal(&mut self, literal: Atom) {
        let mut part = literal;
        let mut next_evidence = Some(Evidence::Sure);
        while let Some(evidence) = next_evidence {
            part = Atom::Constant(match self.program.constant(part) {
                Some(Constant::Flonum(_)) => return self.flonums.seed(literal, evidence),
                Some(Constant::Number(text)) if text.ends_with('i') => {
                    return self.complexes.seed(literal, evidence);
                }
                Some(Constant::Pair(first, _)) => *first,
                Some(Constant::Vector(elements)) if !elements.is_empty() => elements[0],
                _ => return,
            });
            next_evidence = evidence.after(Step::Into);
        }
    }

    /// Notes an operation that is there to make a complex number, or that cannot make one.
    fn judge_complex_result(&mut self, result: Variable, operation: &Operation) {
        let signature = operation.primitive.signature();
        let may_be_complex =
            |operand: usize| self.program.types_of(operation, operand).overlaps(Types::COMPLEX);
        let can_give_complex =
            matches!(signature.result, Type::Value(types) if types.overlaps(Types::COMPLEX));
        let is_on_reals = operation.primitive.is_generic() && !(0..2).any(may_be_complex);
        if signature.makes_complex {
            self.complexes.seed(result, Evidence::Sure);
        } else if !can_give_complex || is_on_reals {
            self.complexes.rule_out(result);
        }
    }

    /// An index is no flonum, and what is counted up or down by one seldom is.
    fn refute_flonum_operands(&mut self, operation: &Operation) {
        let signature = operation.primitive.signature();
        let is_counting = matches!(operation.primitive, Primitive::Add | Primitive::Subtract)
            && self.program.fixnum(operation.operands[1]) == Some(1);
        for (operand, kind) in operation.operands.iter().zip(signature.operands.unwrap_or_default())
        {
            let Some(variable) = operand.variable() else { continue };
            let refuses_flonum =
                matches!(kind, Type::Value(types) if !types.overlaps(Types::FLONUM));
            if refuses_flonum || signature.flow == DataFlow::IntegerDivision {
                self.flonums.rule_out(variable);
            } else if is_counting {
                self.flonums.refute(variable, Evidence::Maybe);
            }
        }
    }

    /// Adds the edges along which an operation moves values.
    fn follow(&mut self, result: Variable, operation: &Operation) {
        let operands = &operation.operands[..];
        let edges = &mut self.edges;
        match operation.primitive.signature().flow {
            DataFlow::Opaque => self.follow_by_type(result, operation),
            DataFlow::Arithmetic => edges.add_from_each(operands, result, Step::Number),
            DataFlow::Division => {
                edges.add_from_each(operands, result, Step::Number);
                // Halving is as often done to integers. Other quotients are seldom meant as ratios.
                if self.program.fixnum(operands[1]).is_none() {
                    self.flonums.seed(result, Evidence::Maybe);
                }
            }
            DataFlow::IntegerDivision => {}
            DataFlow::ComplexPart => self.flonums.seed(result, Evidence::Maybe),

            // A box stands for what it holds.
            DataFlow::Identity | DataFlow::MakesBox | DataFlow::ReadsBox => {
                edges.add(operands[0], result, Step::Same);
            }
            DataFlow::WritesBox => edges.add(operands[1], operands[0], Step::Same),

            DataFlow::MakesSequence => edges.add_from_each(operands, result, Step::Into),
            DataFlow::ReadsElement => edges.add_from_each(operands, result, Step::OutOf),
            DataFlow::WritesElement => {
                edges.add(operands[operands.len() - 1], operands[0], Step::Into)
            }
            DataFlow::ReadsTail => edges.add(operands[0], result, Step::Container),
            DataFlow::Prepends => {
                edges.add(operands[0], result, Step::Into);
                edges.add(operands[1], result, Step::Container);
            }

            DataFlow::ReadsGlobal(global) => {
                edges.add(Node::Global(global), result, Step::Same);
                // What is stored into the result is then in the global's container too.
                edges.add(result, Node::Global(global), Step::Container);
            }
            DataFlow::WritesGlobal(global) => {
                edges.add(operands[0], Node::Global(global), Step::Same)
            }

            DataFlow::MakesRecord(shape) => {
                for (&operand, field) in operands.iter().zip(0..) {
                    edges.add(operand, Node::Field(shape, field), Step::Same);
                }
            }
            DataFlow::ReadsField(shape, field) => {
                edges.add(Node::Field(shape, field), result, Step::Same)
            }
            DataFlow::WritesField(shape, field) => {
                edges.add(operands[1], Node::Field(shape, field), Step::Same);
            }
        }
    }

    /// The same, going only by the type of the result.
    fn follow_by_type(&mut self, result: Variable, operation: &Operation) {
        let signature = operation.primitive.signature();
        let Type::Value(types) = signature.result else { return };
        let may_be_flonum = types.overlaps(Types::FLONUM);
        if may_be_flonum && types.within(Types::FLONUM | Types::COMPLEX) {
            self.flonums.seed(result, Evidence::Sure);
        } else if may_be_flonum && types.within(Types::NUMBER) {
            self.edges.add_from_each(&operation.operands, result, Step::Number);
        } else if types == Types::VECTOR {
            // A native fills a vector with its operands, unless it reads elements from them.
            let step =
                if signature.effect == Effect::Allocates { Step::Into } else { Step::Container };
            self.edges.add_from_each(&operation.operands, result, step);
        }
    }
}

/// For each continuation, an operand that has been found to be a flonum, if one has on every way
/// to it.
fn premises(program: &Program, labels: &[Label]) -> FxHashMap<Label, Option<Atom>> {
    let mut premises = FxHashMap::from_iter([(labels[0], None)]);
    for &label in labels {
        let exit = &program.continuations[label].exit;
        let inherited = premises[&label];
        for successor in exit.successors() {
            let found = match exit {
                Exit::Branch(test, then, _)
                    if test.primitive == Primitive::Is(Types::FLONUM) && *then == successor =>
                {
                    Some(test.operands[0])
                }
                _ => inherited,
            };
            let premise = premises.entry(successor).or_insert(found);
            *premise = premise.and(found);
        }
    }
    premises
}
