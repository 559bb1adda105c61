//! What each statement and exit asks of the solver.
//!
//! Code is read only once it is found to run. That is so for a function once it is called or lost,
//! and for an arm of a test of `procedure-arity` once a function with such an arity comes to it. So
//! a front end's general way to call, with too few arguments or too many, spoils nothing unless it
//! is needed.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use pronk_runtime::{Constant, Types};
use rustc_hash::FxHashMap;

use super::constants::Literals;
use super::graph::{Flow, MOST_PARTS, Place};
use super::solver::{Rule, Solver, Task};
use super::usage::{FOLLOWED, Selection, Source, Usage};
use crate::cps::{
    Atom, Call, Closure, Constants, Exit, Function, Global, Label, Operation, Primitive, Program,
    Statement, Type, Variable,
};

pub(super) fn analyse(solver: Solver) -> Flow {
    let program = solver.program;
    let mut reader = Reader {
        program,
        solver,
        literals: Literals::default(),
        owners: SecondaryMap::new(),
        arities: FxHashMap::default(),
        irritants: Some(Vec::new()),
    };
    reader.start();
    while let Some(task) = reader.solver.next_task() {
        match task {
            Task::Read(label, function) => reader.continuation(label, function),
            Task::Meet(label, callee) => reader.meet(label, callee),
        }
    }
    reader.solver.flow
}

/// An operand that a failure would hand to the handler, if it had one of some types.
struct Irritant {
    atom: Atom,
    types: Types,
}

struct Reader<'program> {
    program: &'program Program,
    solver: Solver<'program>,
    literals: Literals,
    /// The function of each continuation whose exit waits for procedures.
    owners: SecondaryMap<Label, PackedOption<Function>>,
    /// The procedure that each result of `procedure-arity` tells of.
    arities: FxHashMap<Variable, Atom>,
    /// They are lost if the program turns out to have a handler. After that this is `None`.
    irritants: Option<Vec<Irritant>>,
}

/// Operands.
impl Reader<'_> {
    fn place(&mut self, atom: Atom) -> Place {
        if let Atom::Variable(variable) = atom {
            return self.solver.variable(variable);
        }
        self.solver.flow.place(atom).unwrap_or_else(|| {
            let place = self.solver.new_place();
            self.solver.flow.literals.insert(atom, place);
            self.literals.put(&mut self.solver, atom, place);
            place
        })
    }

    fn pass(&mut self, atom: Atom, to: Place) {
        match atom {
            Atom::Variable(variable) => {
                let from = self.solver.variable(variable);
                self.solver.copy(from, to);
            }
            Atom::Constant(_) | Atom::Function(_) => self.literals.put(&mut self.solver, atom, to),
        }
    }

    fn pass_each(&mut self, arguments: &[Atom], parameters: &[Variable]) {
        for (&argument, &parameter) in arguments.iter().zip(parameters) {
            let place = self.solver.variable(parameter);
            self.pass(argument, place);
        }
    }

    /// Whether an operand may be an object that is followed, or lead to one.
    fn can_be_lost(&self, atom: Atom) -> bool {
        self.program.types_of_atom(atom).overlaps(FOLLOWED | Types::RECORD)
    }

    fn leak(&mut self, atoms: &[Atom]) {
        for &atom in atoms {
            if self.can_be_lost(atom) {
                let place = self.place(atom);
                self.solver.leak(place);
            }
        }
    }

    /// Notes that a failure can hand an operand to the handler, if it has one of some types.
    fn blame(&mut self, atom: Atom, types: Types) {
        if !types.overlaps(FOLLOWED | Types::RECORD) || !self.can_be_lost(atom) {
            return;
        }
        if let Some(irritants) = &mut self.irritants {
            return irritants.push(Irritant { atom, types });
        }
        let place = self.place(atom);
        self.solver.add_rule(place, Rule::Lose(types));
    }

    fn allow_for_handler(&mut self) {
        for Irritant { atom, types } in self.irritants.take().unwrap_or_default() {
            self.blame(atom, types);
        }
    }

    /// Allows for code that is not in view. It may have set a handler.
    fn surrender(&mut self) {
        self.solver.surrender();
        self.allow_for_handler();
    }
}

/// Statements.
impl Reader<'_> {
    fn start(&mut self) {
        let main = self.program.main;
        self.solver.call_blindly(main);
        let result = self.solver.result(main);
        self.solver.add_rule(result, Rule::Expose);
        if self.program.is_open() {
            self.surrender();
        }
        for &global in &self.program.tables.run_locals {
            self.initialize(global, Atom::Constant(Constants::NULL));
        }
        for (global, data) in &self.program.tables.globals {
            if let Some(initial) = data.initial {
                self.initialize(global, self.program.atom_of(initial));
            }
        }
    }

    fn initialize(&mut self, global: Global, literal: Atom) {
        let place = self.solver.global(global);
        self.solver.note_literal(place, literal);
        self.pass(literal, place);
    }

    fn continuation(&mut self, label: Label, function: Function) {
        let continuation = &self.program.continuations[label];
        if label == self.program.functions[function].entry {
            self.heading(function);
        }
        for statement in &continuation.body {
            match statement {
                Statement::Let(result, operation) => self.operation(*result, operation),
                Statement::Closures(closures) => self.closures(closures),
            }
        }
        self.exit(label, function);
    }

    fn heading(&mut self, function: Function) {
        let data = &self.program.functions[function];
        let result = self.solver.result(function);
        if let Some(closure) = data.closure {
            let origin =
                self.solver.flow.of_functions[function].expect("its closure has been made");
            let place = self.solver.variable(closure);
            self.solver.add_origin(place, origin);
        }
        if let Some(frames) = data.captures {
            let place = self.solver.variable(frames);
            self.solver.add_others(place, Types::PROCEDURE);
            // Whoever resumes the continuation chooses the result.
            self.solver.spoil(result);
        }
    }

    fn closures(&mut self, closures: &[Closure]) {
        for Closure { variable, function, captured, data } in closures {
            let origin = self.solver.function_origin(*function, captured.len());
            let place = self.solver.variable(*variable);
            self.solver.add_origin(place, origin);
            for (index, &atom) in captured.iter().enumerate() {
                self.pass(atom, self.solver.part(origin, index));
            }
            let data_slot = self.program.functions[*function].data_slot;
            let in_slot = data_slot.and_then(|slot| captured.get(slot as usize).copied());
            self.leak(data.or(in_slot).as_slice());
        }
    }

    fn operation(&mut self, result: Variable, operation: &Operation) {
        self.blame_operands(operation);
        let to = self.solver.variable(result);
        let usage = Usage::of(self.program, operation);
        if !self.give_objects(usage, operation, to) {
            self.take_objects(usage, operation);
            let types = match operation.primitive.signature().result {
                Type::Value(types) => types,
                Type::I64 | Type::F64 => Types::NONE,
            };
            self.solver.add_others(to, types);
        }
        if operation.primitive == Primitive::ProcedureArity {
            self.arities.insert(result, operation.operands[0]);
        }
    }

    /// A failure names an operand of the wrong type, or the first of a partial primitive, or any of
    /// a native.
    fn blame_operands(&mut self, operation: &Operation) {
        let signature = operation.primitive.signature();
        let is_native = operation.primitive.is_native();
        for (index, &atom) in operation.operands.iter().enumerate() {
            let may_be_at_fault = index == 0 && signature.is_partial && !operation.is_total;
            let accepted = match signature.operands.map(|kinds| kinds[index]) {
                _ if is_native || may_be_at_fault => Types::NONE,
                Some(Type::Value(types)) => types,
                Some(Type::I64 | Type::F64) | None => Types::ANY,
            };
            self.blame(atom, operation.assumed(index) & !accepted);
        }
    }

    /// Follows the result of an operation that makes or fetches one, and says whether this is such.
    fn give_objects(&mut self, usage: Usage, operation: &Operation, to: Place) -> bool {
        match usage {
            Usage::Makes { kind, parts, is_mutable } => {
                let length = parts.len() as u32;
                let origin = if kind == Types::VECTOR && length > MOST_PARTS {
                    self.solver.uniform_origin(kind, is_mutable)
                } else {
                    self.solver.new_origin(kind, length, is_mutable)
                };
                self.solver.add_origin(to, origin);
                for (index, &part) in parts.iter().enumerate() {
                    self.pass(part, self.solver.part(origin, index));
                }
            }
            Usage::Fills { kind, source } => {
                let origin = self.solver.uniform_origin(kind, true);
                self.solver.add_origin(to, origin);
                let from = self.source(source);
                self.solver.copy(from, self.solver.part(origin, 0));
            }
            Usage::Reads(selection) => self.read(selection, to),
            Usage::ReadsField(shape, field) => {
                // The fields of a literal are filled when it gets a place.
                self.place(operation.operands[0]);
                let from = self.solver.field(shape, field);
                self.solver.copy(from, to);
            }
            Usage::ReadsGlobal { global, is_set } => {
                let from = self.solver.global(global);
                self.solver.copy(from, to);
                if !is_set {
                    self.solver.add_others(to, Types::UNDEFINED);
                }
            }
            Usage::PassesOn(operand) => {
                let from = self.place(operand);
                self.solver.add_rule(from, Rule::Copy { types: !Types::UNDEFINED, to });
            }
            Usage::Picks(function, operand) => {
                let from = self.place(operand);
                self.solver.add_rule(from, Rule::Pick { function, to });
            }
            _ => return false,
        }
        true
    }

    /// Follows the operands of any other operation.
    fn take_objects(&mut self, usage: Usage, operation: &Operation) {
        let operands = &operation.operands;
        match usage {
            Usage::Writes(Selection { object, kind, part }, source) => {
                let (place, from) = (self.place(object), self.source(source));
                self.solver.add_rule(place, Rule::Write { kind, part, from });
            }
            Usage::MakesRecord(shape) => {
                for (&operand, field) in operands.iter().zip(0..) {
                    let place = self.solver.field(shape, field);
                    self.pass(operand, place);
                }
            }
            Usage::WritesField(shape, field, value) => {
                let place = self.solver.field(shape, field);
                self.pass(value, place);
            }
            Usage::WritesGlobal(global, value) => {
                let place = self.solver.global(global);
                self.pass(value, place);
            }
            Usage::Keeps => self.leak(operands),
            Usage::SetsHandler => {
                self.leak(operands);
                self.allow_for_handler();
            }
            Usage::Opens => {
                self.leak(operands);
                self.solver.expose_records();
            }
            Usage::Surrenders => {
                self.leak(operands);
                self.surrender();
            }
            _ => {}
        }
    }

    fn read(&mut self, Selection { object, kind, part }: Selection, to: Place) {
        let place = self.place(object);
        self.solver.add_rule(place, Rule::Read { kind, part, to });
    }

    fn source(&mut self, source: Source) -> Place {
        if let Source::Operand(atom) = source {
            return self.place(atom);
        }
        let place = self.solver.new_place();
        match source {
            Source::Operand(atom) | Source::Filling(atom) => {
                self.pass(atom, place);
                self.solver.add_others(place, Types::FIXNUM);
            }
            Source::Part(selection) => self.read(selection, place),
            Source::Anything => self.solver.add_others(place, Types::ANY),
        }
        place
    }
}

/// Exits.
impl Reader<'_> {
    fn exit(&mut self, label: Label, function: Function) {
        let exit = &self.program.continuations[label].exit;
        self.owners[label] = function.into();
        if let Some(procedure) = self.chooses_by_arity(exit) {
            let place = self.place(procedure);
            return self.solver.add_rule(place, Rule::Notify(label));
        }
        match exit {
            Exit::Jump(target, arguments) => {
                self.pass_each(arguments, &self.program.continuations[*target].parameters);
            }
            Exit::Return(result) => {
                let place = self.solver.result(function);
                self.pass(*result, place);
            }
            Exit::Call(call) => self.call(label, call),
            Exit::Branch(test, ..) => {
                self.blame_operands(test);
                self.take_objects(Usage::of(self.program, test), test);
            }
            Exit::Try(operation, success, _) => {
                self.operation(self.program.continuations[*success].parameters[0], operation);
            }
            Exit::Resume(frames, result, _) => {
                self.blame(*frames, Types::ANY);
                self.leak(&[*result]);
            }
            Exit::Switch(..) | Exit::Unreachable => {}
        }
        for successor in exit.successors() {
            self.solver.reach(successor, function);
        }
    }

    fn call(&mut self, label: Label, call: &Call) {
        if let Some(callee) = self.program.direct_callee(call) {
            return self.meet(label, Some(callee));
        }
        if call.spread {
            self.leak(&[call.callee]);
            return self.meet(label, None);
        }
        self.blame(call.callee, !Types::PROCEDURE);
        let place = self.place(call.callee);
        self.solver.add_rule(place, Rule::Notify(label));
    }

    /// Lets a procedure come to an exit that calls it, or that chooses by its arity.
    fn meet(&mut self, label: Label, callee: Option<Function>) {
        let function = self.owners[label].expect("the continuation has been read");
        let exit = &self.program.continuations[label].exit;
        let Exit::Call(call) = exit else {
            let chosen =
                callee.map(|callee| self.arm_for(exit, self.program.functions[callee].arity()));
            for arm in chosen.map_or_else(|| exit.successors(), |arm| [arm].into_iter().collect()) {
                self.solver.reach(arm, function);
            }
            return;
        };
        let result = match call.return_to {
            Some(label) => self.solver.variable(self.program.continuations[label].parameters[0]),
            None => self.solver.result(function),
        };
        match callee {
            Some(callee) => self.enter(call, callee, result),
            None => {
                self.leak(&call.arguments);
                self.solver.add_others(result, Types::ANY);
            }
        }
    }

    fn enter(&mut self, call: &Call, callee: Function, result: Place) {
        let data = &self.program.functions[callee];
        if !data.accepts(call.arguments.len()) {
            return self.blame(call.callee, Types::PROCEDURE);
        }
        let named = &data.parameters[..data.required() + data.optional];
        self.pass_each(&call.arguments, named);
        for &parameter in named.iter().skip(call.arguments.len()) {
            let place = self.solver.variable(parameter);
            self.solver.give(place, Types::ABSENT);
        }
        if data.rest {
            let surplus = call.arguments.get(named.len()..).unwrap_or_default();
            self.leak(surplus);
            let list = self.solver.variable(data.parameters[named.len()]);
            self.solver.give(list, if surplus.is_empty() { Types::NULL } else { Types::PAIR });
        }
        let given = self.solver.result(callee);
        self.solver.copy(given, result);
        self.solver.enter(callee);
    }

    /// The procedure whose arity is all that an exit chooses by, if there is one.
    fn chooses_by_arity(&self, exit: &Exit) -> Option<Atom> {
        if self.arities.is_empty() {
            return None;
        }
        let key = match exit {
            Exit::Switch(key, ..) => *key,
            Exit::Branch(test, ..) => self.comparison(test)?.key,
            _ => return None,
        };
        self.arities.get(&key.variable()?).copied()
    }

    fn comparison(&self, test: &Operation) -> Option<Comparison> {
        if !matches!(test.primitive, Primitive::Eq | Primitive::Eqv | Primitive::Equal) {
            return None;
        }
        let with = |key, other| Some(Comparison { key, integer: self.program.fixnum(other)? });
        let (left, right) = (test.operands[0], test.operands[1]);
        with(left, right).or_else(|| with(right, left))
    }

    /// Where such an exit goes for an arity.
    fn arm_for(&self, exit: &Exit, arity: i32) -> Label {
        match exit {
            Exit::Switch(_, cases, default) => {
                let key = Constant::Fixnum(arity.into());
                let constants = &self.program.tables.constants;
                let chosen = cases.iter().find(|&&(case, _)| constants[case] == key);
                chosen.map_or(*default, |&(_, arm)| arm)
            }
            Exit::Branch(test, then, otherwise) => {
                let holds = self.comparison(test).is_some_and(|test| test.integer == arity.into());
                if holds { *then } else { *otherwise }
            }
            _ => unreachable!("only a switch or a branch chooses by an arity"),
        }
    }
}

/// A test of whether an operand is a certain fixnum.
struct Comparison {
    key: Atom,
    integer: i64,
}
