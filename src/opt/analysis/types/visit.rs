//! Following facts through one continuation, from its entry to the edges that leave it.

use pronk_runtime::{Constant, Types};
use smallvec::{SmallVec, smallvec};

use super::cells::{Cell, Cells, Point};
use super::fact::Fact;
use super::known::{Current, Known};
use super::relations::{Passing, Relation, Relations};
use super::rules;
use crate::cps::{
    Atom, Body, Call, Exit, Function, Label, Liveness, Operation, Program, ShapeId, Statement,
    Variable,
};
use crate::opt::analysis::flow::{Flow, Given, Part, Place, Selection, Source, Usage};

/// More facts than this, besides those of parameters, are not carried along an edge.
const MOST_CARRIED: usize = 64;
/// A continuation with more parameters than this is given no relations of them.
const MOST_RELATED_PARAMETERS: usize = 16;
/// The characters of a literal with more bytes are not counted, since that is done for each use.
const LONGEST_COUNTED_STRING: usize = 256;

/// What all the visits of a program have in common.
pub(super) struct Shared<'flow> {
    flow: &'flow Flow,
    liveness: Liveness,
    pub(super) cells: Cells,
    pub(super) current: Current,
}

impl<'flow> Shared<'flow> {
    pub(super) fn new(program: &Program, bodies: &[Body], flow: &'flow Flow) -> Self {
        let mut cells = Cells::default();
        for &(place, given) in flow.given() {
            let fact = match given {
                Given::Literal(literal) => fact_of_literal(program, literal),
                Given::Any(types) => Fact::of(types),
            };
            cells.write(Cell::Place(place), fact);
        }
        Shared { flow, liveness: Liveness::of(program, bodies), cells, current: Current::new() }
    }
}

fn fact_of_literal(program: &Program, atom: Atom) -> Fact {
    let sequence = |length: usize| Fact::objects(program.types_of_atom(atom), length as i64, false);
    match program.constant(atom) {
        Some(&Constant::Fixnum(integer)) => Fact::integers(integer.into(), integer.into()),
        Some(&Constant::Record(shape, _)) => Fact::record(ShapeId::from_u32(shape)),
        Some(Constant::Vector(parts) | Constant::Block(_, parts)) => sequence(parts.len()),
        Some(Constant::Bytevector(bytes)) => sequence(bytes.len()),
        Some(Constant::String(text)) if text.len() <= LONGEST_COUNTED_STRING => {
            sequence(text.chars().count())
        }
        _ => Fact::of(program.types_of_atom(atom)),
    }
}

/// A way that an exit can go.
pub(crate) struct Edge {
    pub(crate) target: Label,
    /// What the target's parameters are given.
    arguments: SmallVec<[Fact; 2]>,
    /// What is known of the exit's operands because it goes this way.
    pub(super) narrowed: SmallVec<[(Atom, Fact); 2]>,
    pub(super) relation: Option<Relation>,
    /// The parameters whose values are those of variables, give or take a constant.
    passings: SmallVec<[Passing; 2]>,
}

impl Edge {
    fn to(target: Label) -> Edge {
        Edge {
            target,
            arguments: SmallVec::new(),
            narrowed: SmallVec::new(),
            relation: None,
            passings: SmallVec::new(),
        }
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
pub(crate) struct Visit<'visit, 'flow> {
    pub(crate) program: &'visit Program,
    pub(super) shared: &'visit mut Shared<'flow>,
    pub(super) function: Function,
    /// Where to come back to when a cell grows. With `None`, every cell is taken to hold anything.
    pub(super) reader: Option<Point>,
    pub(super) keeps_relations: bool,
}

impl<'flow> Visit<'_, 'flow> {
    pub(crate) fn flow(&self) -> &'flow Flow {
        self.shared.flow
    }

    pub(crate) fn fact(&self, atom: Atom) -> Fact {
        match atom {
            Atom::Variable(variable) => self.shared.current.fact(variable),
            Atom::Constant(_) | Atom::Function(_) => fact_of_literal(self.program, atom),
        }
    }

    pub(super) fn learn(&mut self, variable: Variable, fact: Fact) {
        self.shared.current.set(variable, fact);
    }

    /// What is known or assumed of an operand. One that is not there can be anything.
    pub(crate) fn operand(&self, operation: &Operation, index: usize) -> Fact {
        match operation.operands.get(index) {
            Some(&atom) => self.fact(atom).only(operation.assumed(index)),
            None => Fact::ANY,
        }
    }

    /// Whether a call is only of functions that have no way to return.
    pub(crate) fn never_returns(&mut self, call: &Call) -> bool {
        self.result_of(call).is_empty()
    }

    fn read(&mut self, cell: Cell) -> Fact {
        self.reader.map_or(Fact::ANY, |reader| self.shared.cells.read(cell, reader))
    }

    /// What any of some places holds.
    fn read_all(&mut self, places: impl IntoIterator<Item = Place>) -> Fact {
        let mut union = Fact::default();
        for place in places {
            union = union.or(self.read(Cell::Place(place)));
            if union == Fact::ANY {
                break;
            }
        }
        union
    }

    fn write_all(&mut self, places: impl IntoIterator<Item = Place>, fact: Fact) {
        for place in places {
            self.shared.cells.write(Cell::Place(place), fact);
        }
    }

    /// Learns what the function is given, and says whether it is ever called.
    pub(super) fn enter_function(&mut self) -> bool {
        let (data, flow) = (&self.program.functions[self.function], self.flow());
        if !flow.is_reached(data.entry) {
            return false;
        }
        for &parameter in &data.parameters {
            let fact = self.read_all(flow.place(Atom::Variable(parameter)));
            if fact.is_empty() {
                return false;
            }
            self.learn(parameter, fact);
        }
        for variable in data.closure.into_iter().chain(data.captures) {
            self.learn(variable, Fact::of(Types::PROCEDURE));
        }
        for index in 0..self.shared.liveness.free(self.function).len() {
            let free = self.shared.liveness.free(self.function)[index];
            let fact = self.read(Cell::Free(free));
            if fact.is_empty() {
                return false;
            }
            self.learn(free, fact);
        }
        true
    }

    /// Goes past a statement, and says whether it can finish.
    pub(crate) fn statement(&mut self, statement: &Statement) -> bool {
        match statement {
            Statement::Let(result, operation) => {
                if !self.pass_checks(operation) {
                    return false;
                }
                let fact = self.perform(*result, operation);
                self.learn(*result, fact);
                self.note_success(*result, operation);
                !fact.is_empty()
            }
            Statement::Closures(closures) => {
                for closure in closures {
                    self.learn(closure.variable, Fact::of(Types::PROCEDURE));
                }
                for closure in closures {
                    let Shared { liveness, cells, current, .. } = &mut *self.shared;
                    for &free in liveness.free(closure.function) {
                        cells.write(Cell::Free(free), current.fact(free));
                    }
                    self.fill(closure.variable, &closure.captured);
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
                self.learn(variable, after);
            }
            if after.is_empty() {
                return false;
            }
        }
        true
    }

    /// Writes the cells that an operation stores to, and gives its result.
    fn perform(&mut self, result: Variable, operation: &Operation) -> Fact {
        let flow = self.flow();
        match Usage::of(self.program, operation) {
            Usage::Reads(selection) => return self.select(selection),
            Usage::ReadsField(shape, field) => return self.read_all(flow.field(shape, field)),
            Usage::ReadsGlobal { global, is_set: true } => {
                return self.read_all(flow.global(global));
            }
            Usage::ReadsGlobal { global, is_set: false } => {
                return self.read_all(flow.global(global)).or(Fact::of(Types::UNDEFINED));
            }
            Usage::Makes { kind, parts, .. } => {
                self.fill(result, parts);
                return Fact::objects(kind, parts.len() as i64, true);
            }
            Usage::Fills { source, .. } => {
                let (fact, origin) = (self.source(source), flow.made_for(result));
                self.write_all(origin.into_iter().flat_map(|made| made.places(Part::Any)), fact);
            }
            Usage::Writes(selection, source) => {
                let fact = self.source(source);
                self.write_all(flow.stored_to(selection), fact);
            }
            Usage::MakesRecord(shape) => {
                for (&operand, field) in operation.operands.iter().zip(0..) {
                    self.write_all(flow.field(shape, field), self.fact(operand));
                }
            }
            Usage::WritesField(shape, field, value) => {
                self.write_all(flow.field(shape, field), self.fact(value));
            }
            Usage::WritesGlobal(global, value) => {
                self.write_all(flow.global(global), self.fact(value));
            }
            Usage::PassesOn(_)
            | Usage::Picks(..)
            | Usage::Looks
            | Usage::Keeps
            | Usage::SetsHandler
            | Usage::Opens
            | Usage::Surrenders => {}
        }
        let (left, right) = (self.operand(operation, 0), self.operand(operation, 1));
        rules::result(operation.primitive, left, right)
    }

    /// Writes the cells of the object that a variable has just been bound to.
    fn fill(&mut self, object: Variable, parts: &[Atom]) {
        let Some(origin) = self.flow().made_for(object) else { return };
        for (&part, index) in parts.iter().zip(0..) {
            self.write_all(origin.places(Part::At(index)), self.fact(part));
        }
    }

    fn select(&mut self, selection: Selection) -> Fact {
        self.flow().selected(selection).map_or(Fact::ANY, |places| self.read_all(places))
    }

    fn source(&mut self, source: Source) -> Fact {
        match source {
            Source::Filling(atom) if self.fact(atom).types.overlaps(Types::ABSENT) => {
                self.fact(atom).or(Fact::integers(0, 0))
            }
            Source::Operand(atom) | Source::Filling(atom) => self.fact(atom),
            Source::Part(selection) => self.select(selection),
            Source::Anything => Fact::ANY,
        }
    }

    /// Goes through an exit, and gives the edges that it can take.
    pub(crate) fn exit(&mut self, exit: &Exit) -> Edges {
        let mut edges = match exit {
            Exit::Jump(target, arguments) => {
                smallvec![self.jump(*target, arguments)]
            }
            Exit::Return(result) => {
                self.write_all(self.flow().result(self.function), self.fact(*result));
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
        edges.retain(|edge| edge.is_possible() && self.flow().is_reached(edge.target));
        edges
    }

    fn jump(&self, target: Label, arguments: &[Atom]) -> Edge {
        let mut edge = Edge::to(target).giving(arguments.iter().map(|&atom| self.fact(atom)));
        if self.keeps_relations && arguments.len() <= MOST_RELATED_PARAMETERS {
            for (&parameter, &atom) in
                self.program.continuations[target].parameters.iter().zip(arguments)
            {
                let is_fixnum = self.fact(atom).is_fixnum();
                let passing = |argument| Passing { parameter, argument, offset: 0, is_fixnum };
                edge.passings.extend(atom.variable().map(passing));
            }
        }
        edge
    }

    /// The functions that a call can enter, unless some are unknown. All of those are lost, so they
    /// expect anything.
    fn callees(&self, call: &Call) -> Option<SmallVec<[Function; 4]>> {
        if let Some(callee) = self.program.direct_callee(call) {
            return Some(smallvec![callee]);
        }
        let functions = self.flow().functions(call.callee).filter(|_| !call.spread)?;
        let count = call.arguments.len();
        Some(functions.filter(|&callee| self.program.functions[callee].accepts(count)).collect())
    }

    fn result_of(&mut self, call: &Call) -> Fact {
        let (flow, Some(callees)) = (self.flow(), self.callees(call)) else { return Fact::ANY };
        self.read_all(callees.into_iter().filter_map(|callee| flow.result(callee)))
    }

    fn call(&mut self, call: &Call) -> Edges {
        let (flow, procedure) = (self.flow(), self.fact(call.callee).only(Types::PROCEDURE));
        if procedure.is_empty() {
            return Edges::new();
        }
        for callee in self.callees(call).unwrap_or_default() {
            let data = &self.program.functions[callee];
            let named = &data.parameters[..data.required() + data.optional];
            for (&parameter, &argument) in named.iter().zip(&call.arguments) {
                self.write_all(flow.place(Atom::Variable(parameter)), self.fact(argument));
            }
        }
        let result = self.result_of(call);
        let Some(return_point) = call.return_to else {
            self.write_all(flow.result(self.function), result);
            return Edges::new();
        };
        smallvec![Edge::to(return_point).giving([result]).narrowing(&[call.callee], [procedure])]
    }

    fn branch(&mut self, test: &Operation, then: Label, otherwise: Label) -> Edges {
        if !self.pass_checks(test) {
            return Edges::new();
        }
        let (left, right) = (self.operand(test, 0), self.operand(test, 1));
        let edge = |target: Label, outcome: bool| {
            let facts = rules::tested(test.primitive, outcome, left, right);
            let mut edge = Edge::to(target).narrowing(&test.operands, facts);
            self.relate_compared(test, outcome, &mut edge);
            edge
        };
        smallvec![edge(then, true), edge(otherwise, false)]
    }

    /// The edges of a test of whether a procedure is a closure of some function.
    fn pick(&self, function: Function, operand: Atom, success: Label, failure: Label) -> Edges {
        let can_be = |is_it: bool| {
            let functions = self.flow().functions(operand);
            functions
                .is_none_or(|mut functions| functions.any(|other| (other == function) == is_it))
        };
        let mut edges = Edges::new();
        edges.extend(can_be(true).then(|| Edge::to(success).giving([Fact::of(Types::PROCEDURE)])));
        edges.extend(can_be(false).then(|| Edge::to(failure)));
        edges
    }

    fn attempt(&self, operation: &Operation, success: Label, failure: Label) -> Edges {
        if let Usage::Picks(function, operand) = Usage::of(self.program, operation) {
            return self.pick(function, operand, success, failure);
        }
        let given = [0, 1].map(|index| self.operand(operation, index));
        let accepted =
            [0, 1].map(|index| given[index].and(rules::required(operation.primitive, index)));
        let exact = rules::exact(operation.primitive, accepted[0], accepted[1]);
        let result =
            exact.unwrap_or(Fact::ANY).and(rules::declared(operation.primitive.signature().result));
        let mut edges: Edges =
            smallvec![Edge::to(success).giving([result]).narrowing(&operation.operands, accepted)];

        edges[0].passings.extend(self.passing_of(operation, success));

        let may_have_wrong_type = (0..2).any(|index| accepted[index].types != given[index].types);
        let may_overflow = exact.is_some_and(|exact| !exact.is_fixnum());
        if may_have_wrong_type || may_overflow {
            edges.push(Edge::to(failure));
        }
        edges
    }

    /// What is known at the far end of an edge that `exit` gave.
    pub(super) fn known_after(&self, edge: &Edge) -> Known {
        let Shared { liveness, current, .. } = &*self.shared;
        let is_live = |variable: Variable| liveness.is_live(edge.target, variable);
        let live = liveness.live(edge.target);
        // Go through the smaller set, since a switch can have an edge for each member of the larger.
        let mut carried: SmallVec<[Variable; 16]> = if live.len() <= current.listed().len() {
            live.iter().copied().filter(|&variable| current.fact(variable) != Fact::ANY).collect()
        } else {
            current.listed().iter().copied().filter(|&variable| is_live(variable)).collect()
        };
        if carried.len() > MOST_CARRIED {
            // The variables that were made last are the likeliest to be used soon.
            carried.sort_unstable_by_key(|&variable| std::cmp::Reverse(variable));
            carried.truncate(MOST_CARRIED);
        }
        let narrowed = edge.narrowed.iter().filter_map(|(atom, _)| atom.variable());
        carried.extend(narrowed.filter(|&variable| is_live(variable)));
        carried.sort_unstable();
        carried.dedup();

        let fact_of = |variable: Variable| {
            let narrowed = edge.narrowed.iter().find(|(atom, _)| *atom == Atom::Variable(variable));
            (variable, narrowed.map_or(current.fact(variable), |&(_, fact)| fact))
        };
        let parameters = &self.program.continuations[edge.target].parameters;
        let given = parameters.iter().copied().zip(edge.arguments.iter().copied());
        let facts = carried.into_iter().map(fact_of).chain(given).collect();
        if !self.keeps_relations {
            return Known::new(facts, Relations::default());
        }
        let mut relations = current.relations.clone();
        if let Some(relation) = edge.relation {
            relations.add(relation);
        }
        Known::new(facts, relations.carried(is_live, &edge.passings))
    }
}
