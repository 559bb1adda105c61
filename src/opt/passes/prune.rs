//! Removes what nothing needs: statements, closures, parameters, captures, and writes to globals
//! that are never read.
//!
//! ```text
//! k(a, b): c = cons(a, b)  jump k(a, c)     =>     k: jump k()
//! ```
//!
//! Everything starts out dead, and comes alive when an effect, a failure or a result depends on it.
//! What goes round a loop with no way out is kept, so that a runaway program still fills the heap
//! and is stopped.

use cranelift_entity::EntitySet;
use pronk_runtime::Effect;

use crate::cps::{
    Atom, ConstantSearch, DataFlow, Exit, Function, Global, Label, Multimap, Operation, Program,
    Statement, Variable,
};
use crate::opt::analysis::census::Census;
use crate::opt::edit::remove;

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    let needed = Marker::new(program, &census).mark();
    let is_dead = |variable: Variable| !needed.variables.contains(variable);
    remove::parameters(program, &census, is_dead);
    for body in &census.bodies {
        program.functions[body.function].captures.take_if(|captured| is_dead(*captured));
        for &label in &body.labels {
            let continuation = &mut program.continuations[label];
            continuation.body.retain_mut(|statement| needed.trim(statement));
        }
    }
}

fn has_effect(operation: &Operation) -> bool {
    operation.can_fail() || operation.primitive.signature().effect == Effect::Writes
}

#[derive(Default)]
struct Needed {
    variables: EntitySet<Variable>,
    globals: EntitySet<Global>,
    functions: EntitySet<Function>,
}

impl Needed {
    /// Removes the closures of a statement that are not needed, and says whether any of it is.
    fn trim(&self, statement: &mut Statement) -> bool {
        match statement {
            Statement::Closures(closures) => {
                closures.retain(|closure| self.variables.contains(closure.variable));
                !closures.is_empty()
            }
            Statement::Let(result, _) if self.variables.contains(*result) => true,
            Statement::Let(_, operation) => match operation.primitive.signature().flow {
                DataFlow::WritesGlobal(global) => self.globals.contains(global),
                _ => has_effect(operation),
            },
        }
    }
}

/// Something that may be needed.
#[derive(Clone, Copy)]
enum Item {
    Atom(Atom),
    Global(Global),
}

fn items(atoms: &[Atom]) -> impl Iterator<Item = Item> {
    atoms.iter().copied().map(Item::Atom)
}

/// Finds what is needed. The code of a function is read only once the function is.
struct Marker<'program> {
    program: &'program Program,
    census: &'program Census,
    finishing: EntitySet<Label>,
    needed: Needed,
    constants: ConstantSearch,
    /// What each variable and each global needs in turn, until it is itself needed.
    needs_of_variable: Multimap<Variable, Item>,
    needs_of_global: Multimap<Global, Item>,
    /// What has been found to be needed, and has yet to be marked.
    pending: Vec<Item>,
}

impl<'program> Marker<'program> {
    fn new(program: &'program Program, census: &'program Census) -> Self {
        let mut pending = vec![Item::Atom(Atom::Function(program.main))];
        for (global, data) in &program.tables.globals {
            if data.shared.is_some() {
                pending.push(Item::Global(global));
            }
        }
        Marker {
            program,
            census,
            finishing: finishing(program, census),
            needed: Needed::default(),
            constants: ConstantSearch::default(),
            needs_of_variable: Multimap::default(),
            needs_of_global: Multimap::default(),
            pending,
        }
    }

    fn mark(mut self) -> Needed {
        let census = self.census;
        let positions = census.positions();
        while let Some(item) = self.pending.pop() {
            match item {
                Item::Atom(Atom::Variable(variable)) if self.needed.variables.insert(variable) => {
                    self.pending.extend(self.needs_of_variable.get(variable));
                }
                Item::Atom(Atom::Constant(constant)) => {
                    self.constants.add(&self.program.tables.constants, constant);
                    let held = self.constants.functions.drain(..);
                    self.pending.extend(held.map(Atom::Function).map(Item::Atom));
                }
                Item::Global(global) if self.needed.globals.insert(global) => {
                    self.pending.extend(self.needs_of_global.get(global));
                }
                Item::Atom(Atom::Function(function)) if self.needed.functions.insert(function) => {
                    for &label in &census.bodies[positions[function]].labels {
                        self.continuation(label);
                    }
                }
                _ => {}
            }
        }
        self.needed
    }

    /// Notes that a variable, if it is needed, needs some things.
    fn depend(&mut self, variable: Variable, needs: impl IntoIterator<Item = Item>) {
        if self.needed.variables.contains(variable) {
            self.pending.extend(needs);
        } else {
            for need in needs {
                self.needs_of_variable.insert(variable, need);
            }
        }
    }

    fn continuation(&mut self, label: Label) {
        let continuation = &self.program.continuations[label];
        for statement in &continuation.body {
            match statement {
                Statement::Let(result, operation) => self.operation(*result, operation),
                Statement::Closures(closures) => {
                    for closure in closures {
                        let code = Item::Atom(Atom::Function(closure.function));
                        self.depend(
                            closure.variable,
                            closure.atoms().map(Item::Atom).chain([code]),
                        );
                    }
                }
            }
        }
        self.keep_raw_results(&continuation.exit);
        if self.finishing.contains(label) {
            self.exit(&continuation.exit);
        } else {
            self.pending.extend(continuation.exit.atoms().map(Item::Atom));
        }
    }

    fn operation(&mut self, result: Variable, operation: &Operation) {
        let operands = || items(&operation.operands);
        match operation.primitive.signature().flow {
            DataFlow::ReadsGlobal(global) => self.depend(result, [Item::Global(global)]),
            DataFlow::WritesGlobal(global) if !self.needed.globals.contains(global) => {
                for operand in operands() {
                    self.needs_of_global.insert(global, operand);
                }
                self.depend(result, operands());
            }
            _ if has_effect(operation) => self.pending.extend(operands()),
            _ => self.depend(result, operands()),
        }
    }

    /// A continuation that is given a result keeps its parameter. If that is raw, no constant can
    /// stand in for what jumps pass to it.
    fn keep_raw_results(&mut self, exit: &Exit) {
        if matches!(exit, Exit::Jump(..)) {
            return;
        }
        for successor in exit.successors() {
            for &result in &self.program.continuations[successor].parameters {
                if !self.program.holds_value(result) {
                    self.pending.push(Item::Atom(Atom::Variable(result)));
                }
            }
        }
    }

    fn exit(&mut self, exit: &Exit) {
        let program = self.program;
        match exit {
            Exit::Jump(target, arguments) => {
                self.pass(arguments, &program.continuations[*target].parameters);
            }
            Exit::Call(call)
                if let Some(callee) = self.census.callee(program, call)
                    && !self.census.escapes(callee) =>
            {
                self.pending.push(Item::Atom(call.callee));
                self.pass(&call.arguments, &program.functions[callee].parameters);
            }
            _ => self.pending.extend(exit.atoms().map(Item::Atom)),
        }
    }

    fn pass(&mut self, arguments: &[Atom], parameters: &[Variable]) {
        for (&parameter, &argument) in parameters.iter().zip(arguments) {
            self.depend(parameter, [Item::Atom(argument)]);
        }
    }
}

/// The continuations from which control can leave by some way other than a known tail call.
fn finishing(program: &Program, census: &Census) -> EntitySet<Label> {
    let mut predecessors: Multimap<Label, Label> = Multimap::default();
    let mut pending = Vec::new();
    for label in census.labels() {
        let mut successors = program.continuations[label].exit.successors();
        if successors.is_empty() {
            match census.callee_at(program, label) {
                Some(callee) => successors.push(program.functions[callee].entry),
                None => pending.push(label),
            }
        }
        for successor in successors {
            predecessors.insert(successor, label);
        }
    }
    let mut finishing = EntitySet::new();
    while let Some(label) = pending.pop() {
        if finishing.insert(label) {
            pending.extend(predecessors.get(label));
        }
    }
    finishing
}
