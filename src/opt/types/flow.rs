//! The flow of facts through one function.

use pronk_runtime::Types;
use rustc_hash::FxHashMap;

use super::fact::{self, Fact};
use super::{Cell, Inference};
use crate::cps::{
    Atom, Call, Exit, Function, Graph, Label, Operation, Primitive, Program, Statement, Variable,
};

/// What is known of variables at one point. The others can hold anything.
type Known = FxHashMap<Variable, Fact>;

/// More facts than this are not carried from one continuation to the next.
const MOST_KNOWN: usize = 64;

pub(super) struct Flow<'labels> {
    pub(super) function: Function,
    pub(super) graph: Graph<'labels>,
    /// What is known on entry to each continuation that has been reached.
    pub(super) entries: Vec<Option<Known>>,
    pending: Vec<bool>,
}

/// One visit of a continuation.
pub(super) struct Visit<'visit, 'census, 'labels> {
    pub(super) program: &'visit Program,
    pub(super) inference: &'visit mut Inference<'census>,
    flow: &'visit mut Flow<'labels>,
    known: Known,
    /// The successors that the exit can lead to.
    pub(super) taken: Vec<Label>,
}

impl<'labels> Flow<'labels> {
    pub(super) fn new(program: &Program, function: Function, labels: &'labels [Label]) -> Self {
        Flow {
            function,
            graph: Graph::new(program, labels),
            entries: Vec::new(),
            pending: Vec::new(),
        }
    }

    pub(super) fn analyse(&mut self, program: &Program, inference: &mut Inference) {
        let (function, count) = (self.function, self.graph.labels.len());
        let data = &program.functions[function];
        let mut known = Known::default();
        for (index, &parameter) in data.parameters.iter().enumerate() {
            known.insert(
                parameter,
                match inference.census.escaping.contains(function) {
                    true if data.rest && index + 1 == data.parameters.len() => {
                        Fact::of(Types::LIST)
                    }
                    true => Fact::ANY,
                    false => inference.read(Cell::Parameter(parameter), function),
                },
            );
        }
        known.extend(
            data.closure
                .into_iter()
                .chain(data.captures)
                .map(|it| (it, Fact::of(Types::PROCEDURE))),
        );
        for free in inference.liveness.free(function).to_vec() {
            known.insert(free, inference.read(Cell::Free(free), function));
        }
        if data.captures.is_some() {
            inference.write(Cell::Result(function), Fact::ANY);
        }
        (self.entries, self.pending) = (vec![None; count], vec![false; count]);
        if known.values().any(|fact| fact.is_empty()) {
            return;
        }
        (self.entries[0], self.pending[0]) = (Some(known), true);
        while self.pending.contains(&true) {
            for node in 0..count {
                if std::mem::take(&mut self.pending[node]) {
                    let continuation = &program.continuations[self.graph.labels[node]];
                    let mut visit = self.visit(program, inference, node);
                    if continuation.body.iter().all(|statement| visit.statement(statement)) {
                        visit.exit(&continuation.exit);
                    }
                }
            }
        }
    }

    pub(super) fn visit<'visit, 'census>(
        &'visit mut self,
        program: &'visit Program,
        inference: &'visit mut Inference<'census>,
        node: usize,
    ) -> Visit<'visit, 'census, 'labels> {
        Visit {
            known: self.entries[node].clone().unwrap_or_default(),
            program,
            inference,
            flow: self,
            taken: Vec::new(),
        }
    }
}

impl Visit<'_, '_, '_> {
    pub(super) fn fact(&self, atom: Atom) -> Fact {
        match (atom, self.program.fixnum(atom)) {
            (Atom::Variable(variable), _) => {
                self.known.get(&variable).copied().unwrap_or(Fact::ANY)
            }
            (_, Some(integer)) => Fact::integers(integer.into(), integer.into()),
            (_, None) => Fact::of(self.program.types_of_atom(atom)),
        }
    }

    pub(super) fn operand(&self, operation: &Operation, index: usize) -> Fact {
        operation
            .operands
            .get(index)
            .map_or(Fact::ANY, |&atom| self.fact(atom).and(Fact::of(operation.assumed(index))))
    }

    /// Narrows what is known of an operand, and says whether anything is left.
    fn narrow(&mut self, atom: Atom, fact: Fact) -> bool {
        let (wide, narrow) = (self.fact(atom), self.fact(atom).and(fact));
        self.known
            .extend(atom.variable().filter(|_| narrow != wide).map(|variable| (variable, narrow)));
        !narrow.is_empty()
    }

    fn define(&mut self, variable: Variable, fact: Fact) -> bool {
        self.known.insert(variable, fact);
        !fact.is_empty()
    }

    pub(super) fn read(&mut self, cell: Cell) -> Fact {
        self.inference.read(cell, self.flow.function)
    }

    /// Passes the checks of an operation, and says whether that is possible.
    fn check(&mut self, operation: &Operation) -> bool {
        let mut operands = operation.operands.iter().take(3).enumerate();
        operands.all(|(index, &atom)| {
            self.narrow(
                atom,
                fact::required(operation.primitive, index).and(Fact::of(operation.assumed(index))),
            )
        })
    }

    /// Says whether the statement can finish.
    pub(super) fn statement(&mut self, statement: &Statement) -> bool {
        let Statement::Let(result, operation) = statement else {
            statement
                .bound()
                .for_each(|variable| _ = self.define(variable, Fact::of(Types::PROCEDURE)));
            for closure in statement.closures() {
                for free in self.inference.liveness.free(closure.function).to_vec() {
                    self.inference.write(Cell::Free(free), self.fact(Atom::Variable(free)));
                }
            }
            return true;
        };
        if !self.check(operation) {
            return false;
        }
        let (tables, operands) = (&self.program.tables, &operation.operands);
        let private_box = |atom: Atom| {
            atom.variable().filter(|&it| self.inference.boxes.contains(&it)).map(Cell::Box)
        };
        let cell = match operation.primitive {
            Primitive::GlobalRef(global) | Primitive::GlobalSet(global) => {
                tables.globals[global].shared.is_none().then_some(Cell::Global(global))
            }
            Primitive::RecordRef(shape, field) | Primitive::RecordSet(shape, field) => {
                tables.shapes[shape].shared.is_none().then_some(Cell::Field(shape, field))
            }
            Primitive::Unbox | Primitive::SetBox => private_box(operands[0]),
            Primitive::Box => private_box(Atom::Variable(*result)),
            _ => None,
        };
        let mut fact = fact::result(
            operation.primitive,
            self.operand(operation, 0),
            self.operand(operation, 1),
        );
        match (operation.primitive, cell) {
            (Primitive::GlobalRef(_), Some(cell)) if !operation.is_total => {
                fact = self.read(cell).or(Fact::of(Types::UNDEFINED))
            }
            (Primitive::GlobalRef(_) | Primitive::RecordRef(..) | Primitive::Unbox, Some(cell)) => {
                fact = self.read(cell)
            }
            (_, Some(cell)) => self.inference.write(cell, self.fact(operands[operands.len() - 1])),
            (Primitive::Record(shape), _) => {
                operands.iter().zip(0..).for_each(|(&value, field)| {
                    self.inference.write(Cell::Field(shape, field), self.fact(value))
                });
            }
            _ => {}
        }
        self.define(*result, fact)
    }

    pub(super) fn exit(&mut self, exit: &Exit) {
        match exit {
            Exit::Jump(label, arguments) => {
                self.edge(*label, arguments.iter().map(|&it| self.fact(it)).collect(), &[])
            }
            Exit::Return(result) => {
                self.inference.write(Cell::Result(self.flow.function), self.fact(*result))
            }
            Exit::Call(call) => self.call(call),
            Exit::Branch(test, then, otherwise) if self.check(test) => {
                for (label, outcome) in [(*then, true), (*otherwise, false)] {
                    let (left, right) = fact::tested(
                        test.primitive,
                        outcome,
                        self.operand(test, 0),
                        self.operand(test, 1),
                    );
                    self.edge(
                        label,
                        Vec::new(),
                        &test.operands.iter().copied().zip([left, right]).collect::<Vec<_>>(),
                    );
                }
            }
            Exit::Try(operation, success, failure) => {
                let narrowed = |index: usize| {
                    self.operand(operation, index).and(fact::required(operation.primitive, index))
                };
                let exact = fact::exact(operation.primitive, narrowed(0), narrowed(1));
                let facts: Vec<(Atom, Fact)> =
                    operation.operands.iter().copied().zip([narrowed(0), narrowed(1)]).collect();
                let are_right = (0..facts.len())
                    .all(|index| facts[index].1.types == self.operand(operation, index).types);
                self.edge(
                    *success,
                    vec![exact.map_or(Fact::ANY, |it| it.and(Fact::of(Types::FIXNUM)))],
                    &facts,
                );
                if !are_right || exact.is_some_and(|it| !it.is_fixnum()) {
                    self.edge(*failure, Vec::new(), &[]);
                }
            }
            Exit::Switch(key, cases, default) => {
                for &(case, label) in cases {
                    self.edge(
                        label,
                        Vec::new(),
                        &[(*key, self.fact(*key).and(self.fact(Atom::Constant(case))))],
                    );
                }
                self.edge(*default, Vec::new(), &[]);
            }
            Exit::Branch(..) | Exit::Resume(..) | Exit::Unreachable => {}
        }
    }

    fn call(&mut self, call: &Call) {
        let census = self.inference.census;
        let result = match census.callee(self.program, call) {
            None => Fact::ANY,
            Some(callee) => {
                for (&parameter, &argument) in
                    self.program.functions[callee].parameters.iter().zip(&call.arguments)
                {
                    self.inference.write(Cell::Parameter(parameter), self.fact(argument));
                }
                self.read(Cell::Result(callee))
            }
        };
        match call.return_to {
            Some(label) => self.edge(label, vec![result], &[]),
            None => self.inference.write(Cell::Result(self.flow.function), result),
        }
    }

    /// Follows an edge that gives some arguments, and on which some operands are known better.
    fn edge(&mut self, label: Label, arguments: Vec<Fact>, narrowed: &[(Atom, Fact)]) {
        if arguments.iter().chain(narrowed.iter().map(|it| &it.1)).any(|fact| fact.is_empty()) {
            return;
        }
        self.taken.push(label);
        let (node, inference) = (self.flow.graph.position(label), &*self.inference);
        let narrowed = narrowed.iter().filter_map(|&(atom, fact)| Some((atom.variable()?, fact)));
        let facts = narrowed.chain(self.known.iter().map(|(&variable, &fact)| (variable, fact)));
        let mut arriving = Known::default();
        for (variable, fact) in
            facts.filter(|it| it.1 != Fact::ANY && inference.liveness.is_live(label, it.0))
        {
            if arriving.len() < MOST_KNOWN {
                arriving.entry(variable).or_insert(fact);
            }
        }
        let parameters = &self.program.continuations[label].parameters;
        arriving.extend(parameters.iter().copied().zip(arguments));

        let is_header = self.flow.graph.is_header(node);
        let mut changed = self.flow.entries[node].is_none();
        let entry = self.flow.entries[node].get_or_insert_with(|| arriving.clone());
        entry.retain(|variable, fact| {
            let grown = arriving
                .get(variable)
                .map(|&other| if is_header { fact.widened(other) } else { fact.or(other) });
            changed |= grown != Some(*fact);
            grown.inspect(|&grown| *fact = grown).is_some()
        });
        self.flow.pending[node] |= changed;
    }
}
