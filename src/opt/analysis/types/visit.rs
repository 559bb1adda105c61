//! Following facts through one continuation, from its entry to the edges that leave it.

use pronk_runtime::{Constant, Types};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::cells::{Cell, Cells, Point};
use super::fact::Fact;
use super::rules;
use crate::cps::{
    Atom, Call, DataFlow, Exit, Function, Label, Liveness, Operation, Program, ShapeId, Statement,
    Variable,
};
use crate::opt::analysis::boxes::private_boxes;
use crate::opt::analysis::census::Census;

/// What is known of variables at one point. The others can hold anything.
pub(super) type Known = FxHashMap<Variable, Fact>;

/// More facts than this, besides those of parameters, are not carried along an edge.
const MOST_CARRIED: usize = 64;

/// What all the visits of a program have in common.
pub(super) struct Shared<'census> {
    census: &'census Census,
    liveness: Liveness,
    private_boxes: FxHashSet<Variable>,
    pub(super) cells: Cells,
}

impl<'census> Shared<'census> {
    pub(super) fn new(program: &Program, census: &'census Census) -> Self {
        Shared {
            census,
            liveness: Liveness::of(program, &census.bodies),
            private_boxes: private_boxes(program, census),
            cells: fields_of_constants(program, census),
        }
    }
}

fn fact_of_literal(program: &Program, atom: Atom) -> Fact {
    match program.constant(atom) {
        Some(&Constant::Fixnum(integer)) => Fact::integers(integer.into(), integer.into()),
        Some(&Constant::Record(shape, _)) => Fact::record(ShapeId::from_u32(shape)),
        _ => Fact::of(program.types_of_atom(atom)),
    }
}

/// What the fields of records hold before any code has run.
fn fields_of_constants(program: &Program, census: &Census) -> Cells {
    let mut cells = Cells::default();
    for record in program.search_constants(&census.bodies).records {
        let Constant::Record(shape, parts) = &program.tables.constants[record] else { continue };
        for (&part, field) in parts.iter().zip(0..) {
            let cell = Cell::Field(ShapeId::from_u32(*shape), field);
            cells.write(cell, fact_of_literal(program, program.atom_of(part)));
        }
    }
    cells
}

/// A way that an exit can go.
pub(crate) struct Edge {
    pub(crate) target: Label,
    /// What the target's parameters are given.
    arguments: SmallVec<[Fact; 2]>,
    /// What is known of the exit's operands because it goes this way.
    narrowed: SmallVec<[(Atom, Fact); 2]>,
}

impl Edge {
    fn to(target: Label) -> Edge {
        Edge { target, arguments: SmallVec::new(), narrowed: SmallVec::new() }
    }

    fn giving(self, arguments: impl IntoIterator<Item = Fact>) -> Edge {
        Edge { arguments: arguments.into_iter().collect(), ..self }
    }

    fn narrowing(self, operands: &[Atom], facts: impl IntoIterator<Item = Fact>) -> Edge {
        Edge { narrowed: operands.iter().copied().zip(facts).collect(), ..self }
    }

    fn is_possible(&self) -> bool {
        !self.arguments.iter().any(|fact| fact.is_empty())
            && !self.narrowed.iter().any(|(_, fact)| fact.is_empty())
    }
}

type Edges = SmallVec<[Edge; 2]>;

/// One visit of a continuation.
pub(crate) struct Visit<'visit, 'census> {
    pub(crate) program: &'visit Program,
    pub(super) shared: &'visit mut Shared<'census>,
    pub(super) function: Function,
    /// Where to come back to when a cell grows. With `None`, every cell is taken to hold anything.
    pub(super) reader: Option<Point>,
    pub(super) known: Known,
}

impl Visit<'_, '_> {
    pub(crate) fn fact(&self, atom: Atom) -> Fact {
        match atom {
            Atom::Variable(variable) => self.known.get(&variable).copied().unwrap_or(Fact::ANY),
            Atom::Constant(_) | Atom::Function(_) => fact_of_literal(self.program, atom),
        }
    }

    /// What is known or assumed of an operand. One that is not there can be anything.
    pub(crate) fn operand(&self, operation: &Operation, index: usize) -> Fact {
        match operation.operands.get(index) {
            Some(&atom) => self.fact(atom).only(operation.assumed(index)),
            None => Fact::ANY,
        }
    }

    /// Whether a call is of a known function that has no way to return.
    pub(crate) fn never_returns(&mut self, call: &Call) -> bool {
        let callee = self.shared.census.callee(self.program, call);
        callee.is_some_and(|callee| self.read(Cell::Result(callee)).is_empty())
    }

    fn read(&mut self, cell: Cell) -> Fact {
        self.reader.map_or(Fact::ANY, |reader| self.shared.cells.read(cell, reader))
    }

    fn write(&mut self, cell: Cell, atom: Atom) {
        let fact = self.fact(atom);
        self.shared.cells.write(cell, fact);
    }

    /// Learns what the function is given, and says whether it is ever called.
    pub(super) fn enter_function(&mut self) -> bool {
        let data = &self.program.functions[self.function];
        let escapes = self.shared.census.escapes(self.function);
        for (index, &parameter) in data.parameters.iter().enumerate() {
            let is_rest = data.rest && index + 1 == data.parameters.len();
            let fact = match (escapes, is_rest) {
                (false, _) => self.read(Cell::Parameter(parameter)),
                (true, false) => Fact::ANY,
                (true, true) => Fact::of(Types::LIST),
            };
            self.known.insert(parameter, fact);
        }
        for variable in data.closure.into_iter().chain(data.captures) {
            self.known.insert(variable, Fact::of(Types::PROCEDURE));
        }
        for free in self.shared.liveness.free(self.function).to_vec() {
            let fact = self.read(Cell::Free(free));
            self.known.insert(free, fact);
        }
        if data.captures.is_some() {
            // Whoever resumes the continuation chooses the result.
            self.shared.cells.write(Cell::Result(self.function), Fact::ANY);
        }
        !self.known.values().any(|fact| fact.is_empty())
    }

    /// Goes past a statement, and says whether it can finish.
    pub(crate) fn statement(&mut self, statement: &Statement) -> bool {
        match statement {
            Statement::Let(result, operation) => {
                if !self.pass_checks(operation) {
                    return false;
                }
                let fact = self.perform(*result, operation);
                self.known.insert(*result, fact);
                !fact.is_empty()
            }
            Statement::Closures(closures) => {
                for closure in closures {
                    self.known.insert(closure.variable, Fact::of(Types::PROCEDURE));
                }
                for closure in closures {
                    for free in self.shared.liveness.free(closure.function).to_vec() {
                        self.write(Cell::Free(free), Atom::Variable(free));
                    }
                }
                true
            }
        }
    }

    /// Narrows operands to what passes the checks of an operation, and says whether anything does.
    fn pass_checks(&mut self, operation: &Operation) -> bool {
        for (index, (&atom, assumed)) in
            operation.operands.iter().zip(operation.assumed).enumerate()
        {
            let before = self.fact(atom);
            let after = before.and(rules::required(operation.primitive, index).only(assumed));
            if let Atom::Variable(variable) = atom
                && after != before
            {
                self.known.insert(variable, after);
            }
            if after.is_empty() {
                return false;
            }
        }
        true
    }

    /// Writes the cells that an operation stores to, and gives its result.
    fn perform(&mut self, result: Variable, operation: &Operation) -> Fact {
        let operands = &operation.operands;
        let flow = operation.primitive.signature().flow;
        match (flow, self.cell(flow, result, operands)) {
            (DataFlow::ReadsGlobal(_), Some(cell)) if !operation.is_total => {
                return self.read(cell).or(Fact::of(Types::UNDEFINED));
            }
            (
                DataFlow::ReadsGlobal(_) | DataFlow::ReadsField(..) | DataFlow::ReadsBox,
                Some(cell),
            ) => {
                return self.read(cell);
            }
            (_, Some(cell)) => self.write(cell, operands[operands.len() - 1]),
            (DataFlow::MakesRecord(shape), None) => {
                for (&operand, field) in operands.iter().zip(0..) {
                    self.write(Cell::Field(shape, field), operand);
                }
            }
            (_, None) => {}
        }
        rules::result(operation.primitive, self.operand(operation, 0), self.operand(operation, 1))
    }

    /// The one cell that an operation reads or writes, if every write of it is in view.
    fn cell(&self, flow: DataFlow, result: Variable, operands: &[Atom]) -> Option<Cell> {
        let tables = &self.program.tables;
        let contents_of = |variable: Variable| {
            self.shared.private_boxes.contains(&variable).then_some(Cell::Box(variable))
        };
        match flow {
            DataFlow::ReadsGlobal(global) | DataFlow::WritesGlobal(global) => {
                tables.globals[global].shared.is_none().then_some(Cell::Global(global))
            }
            DataFlow::ReadsField(shape, field) | DataFlow::WritesField(shape, field) => {
                tables.shapes[shape].shared.is_none().then_some(Cell::Field(shape, field))
            }
            DataFlow::ReadsBox | DataFlow::WritesBox => contents_of(operands[0].variable()?),
            DataFlow::MakesBox => contents_of(result),
            DataFlow::MakesRecord(_)
            | DataFlow::Opaque
            | DataFlow::Identity
            | DataFlow::Arithmetic
            | DataFlow::Division
            | DataFlow::IntegerDivision
            | DataFlow::ComplexPart
            | DataFlow::MakesSequence
            | DataFlow::ReadsElement
            | DataFlow::WritesElement
            | DataFlow::Prepends
            | DataFlow::ReadsTail => None,
        }
    }

    /// Goes through an exit, and gives the edges that it can take.
    pub(crate) fn exit(&mut self, exit: &Exit) -> Edges {
        let mut edges = match exit {
            Exit::Jump(target, arguments) => {
                smallvec![Edge::to(*target).giving(arguments.iter().map(|&atom| self.fact(atom)))]
            }
            Exit::Return(result) => {
                self.write(Cell::Result(self.function), *result);
                Edges::new()
            }
            Exit::Call(call) => self.call(call),
            Exit::Branch(test, then, otherwise) => self.branch(test, *then, *otherwise),
            Exit::Try(operation, success, failure) => self.attempt(operation, *success, *failure),
            Exit::Switch(key, cases, default) => {
                let of_cases = cases.iter().map(|&(case, target)| {
                    let matched = self.fact(*key).and(self.fact(Atom::Constant(case)));
                    Edge::to(target).narrowing(&[*key], [matched])
                });
                of_cases.chain([Edge::to(*default)]).collect()
            }
            Exit::Resume(..) | Exit::Unreachable => Edges::new(),
        };
        edges.retain(|edge| edge.is_possible());
        edges
    }

    fn call(&mut self, call: &Call) -> Edges {
        let mut result = Fact::ANY;
        if let Some(callee) = self.shared.census.callee(self.program, call) {
            let parameters = &self.program.functions[callee].parameters;
            for (&parameter, &argument) in parameters.iter().zip(&call.arguments) {
                self.write(Cell::Parameter(parameter), argument);
            }
            result = self.read(Cell::Result(callee));
        }
        let Some(return_point) = call.return_to else {
            self.shared.cells.write(Cell::Result(self.function), result);
            return Edges::new();
        };
        smallvec![Edge::to(return_point).giving([result])]
    }

    fn branch(&mut self, test: &Operation, then: Label, otherwise: Label) -> Edges {
        if !self.pass_checks(test) {
            return Edges::new();
        }
        let (left, right) = (self.operand(test, 0), self.operand(test, 1));
        let edge = |target: Label, outcome: bool| {
            let facts = rules::tested(test.primitive, outcome, left, right);
            Edge::to(target).narrowing(&test.operands, facts)
        };
        smallvec![edge(then, true), edge(otherwise, false)]
    }

    fn attempt(&self, operation: &Operation, success: Label, failure: Label) -> Edges {
        let given = [0, 1].map(|index| self.operand(operation, index));
        let accepted =
            [0, 1].map(|index| given[index].and(rules::required(operation.primitive, index)));
        let exact = rules::exact(operation.primitive, accepted[0], accepted[1]);
        let result = exact.map_or(Fact::ANY, |exact| exact.only(Types::FIXNUM));
        let mut edges: Edges =
            smallvec![Edge::to(success).giving([result]).narrowing(&operation.operands, accepted)];

        let may_have_wrong_type = (0..2).any(|index| accepted[index].types != given[index].types);
        let may_overflow = exact.is_some_and(|exact| !exact.is_fixnum());
        if may_have_wrong_type || may_overflow {
            edges.push(Edge::to(failure));
        }
        edges
    }

    /// What is known at the far end of an edge that `exit` gave.
    pub(super) fn known_after(&self, edge: &Edge) -> Known {
        let liveness = &self.shared.liveness;
        let live = liveness.live(edge.target);
        // Go through the smaller set, since a switch can have an edge for each member of the larger.
        let mut carried: SmallVec<[Variable; 16]> = if live.len() <= self.known.len() {
            live.iter().copied().filter(|variable| self.known.contains_key(variable)).collect()
        } else {
            let known = self.known.keys().copied();
            known.filter(|&variable| liveness.is_live(edge.target, variable)).collect()
        };
        if carried.len() > MOST_CARRIED {
            // The variables that were made last are the likeliest to be used soon.
            carried.sort_unstable_by_key(|&variable| std::cmp::Reverse(variable));
        }

        let narrowed = edge.narrowed.iter().filter_map(|&(atom, fact)| {
            let variable = atom.variable()?;
            liveness.is_live(edge.target, variable).then_some((variable, fact))
        });
        let unchanged = carried.into_iter().map(|variable| (variable, self.known[&variable]));
        let mut known = Known::default();
        for (variable, fact) in narrowed.chain(unchanged) {
            if fact != Fact::ANY && known.len() < MOST_CARRIED {
                known.entry(variable).or_insert(fact);
            }
        }
        let parameters = &self.program.continuations[edge.target].parameters;
        known.extend(parameters.iter().copied().zip(edge.arguments.iter().copied()));
        known
    }
}
