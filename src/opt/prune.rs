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

use cranelift_entity::{EntitySet, SecondaryMap};
use pronk_runtime::Effect;
use smallvec::SmallVec;

use super::census::Census;
use super::copy;
use crate::cps::{
    Atom, Atoms, Constants, Exit, Function, Global, Label, Operation, Primitive, Program,
    Statement, Variable,
};

/// Something that may be needed.
#[derive(Clone, Copy)]
enum Item {
    Atom(Atom),
    Global(Global),
}

pub(super) fn run(program: &mut Program) {
    let census = Census::of(program);
    let needs = Needs::find(program, &census);
    let is_dead = |variable: Variable| !needs.variables.contains(variable);
    remove_parameters(program, &census, is_dead);
    for &(function, ref labels) in &census.functions {
        program.functions[function].captures.take_if(|it| is_dead(*it));
        for &label in labels {
            let continuation = &mut program.continuations[label];
            copy::unbind(continuation, |closure| is_dead(closure.variable));
            continuation.body.retain(|statement| match statement {
                Statement::Let(
                    result,
                    Operation { primitive: Primitive::GlobalSet(global), .. },
                ) => needs.globals.contains(*global) || !is_dead(*result),
                Statement::Let(result, operation) => has_effect(operation) || !is_dead(*result),
                Statement::Closures(_) => true,
            });
        }
    }
}

fn has_effect(operation: &Operation) -> bool {
    operation.can_fail() || operation.primitive.signature().effect == Effect::Writes
}

/// Removes parameters, and the arguments for them, wherever every use is known.
pub(super) fn remove_parameters(
    program: &mut Program,
    census: &Census,
    is_gone: impl Fn(Variable) -> bool,
) {
    let retain = |arguments: &mut Atoms, parameters: &[Variable]| {
        let mut parameters = parameters.iter();
        arguments.retain(|_| parameters.next().is_some_and(|&it| !is_gone(it)));
    };
    // These are given a result, so they must keep their parameter.
    let mut is_fixed: EntitySet<Label> = EntitySet::new();
    for exit in census.labels().map(|label| &program.continuations[label].exit) {
        if !matches!(exit, Exit::Jump(..)) {
            exit.successors().into_iter().for_each(|label| _ = is_fixed.insert(label));
        }
    }
    for label in census.labels() {
        let mut exit = std::mem::take(&mut program.continuations[label].exit);
        if let Exit::Jump(target, arguments) = &mut exit {
            let parameters = &program.continuations[*target].parameters;
            if !is_fixed.contains(*target) {
                retain(arguments, parameters);
            } else if parameters.first().is_some_and(|&it| is_gone(it) && program.holds_value(it)) {
                arguments[0] = Atom::Constant(Constants::UNSPECIFIED);
            }
        }
        program.continuations[label].exit = exit;
    }
    for label in census.labels().filter(|&label| !is_fixed.contains(label)) {
        program.continuations[label].parameters.retain(|&it| !is_gone(it));
    }
    for &(function, _) in census.functions.iter().filter(|it| !census.escaping.contains(it.0)) {
        for &(_, label) in &census.callers[function] {
            if let Exit::Call(call) = &mut program.continuations[label].exit {
                retain(&mut call.arguments, &program.functions[function].parameters);
            }
        }
        program.functions[function].parameters.retain(|&it| !is_gone(it));
    }
}

/// The continuations from which control can leave by some way other than a known tail call.
fn finishing(program: &Program, census: &Census) -> EntitySet<Label> {
    let mut sources: SecondaryMap<Label, SmallVec<[Label; 2]>> = SecondaryMap::new();
    let mut pending = Vec::new();
    for label in census.labels() {
        let exit = &program.continuations[label].exit;
        let mut targets = exit.successors();
        let callee = exit.call().and_then(|call| census.callee(program, call));
        targets.extend(callee.filter(|_| targets.is_empty()).map(|it| program.functions[it].entry));
        pending.extend(targets.is_empty().then_some(label));
        targets.into_iter().for_each(|target| sources[target].push(label));
    }
    let mut finishing = EntitySet::new();
    while let Some(label) = pending.pop() {
        if finishing.insert(label) {
            pending.extend(&sources[label]);
        }
    }
    finishing
}

#[derive(Default)]
struct Needs {
    finishing: EntitySet<Label>,
    variables: EntitySet<Variable>,
    globals: EntitySet<Global>,
    functions: EntitySet<Function>,
    /// What each variable and each global needs in turn, until it is itself needed.
    of_variable: SecondaryMap<Variable, SmallVec<[Item; 2]>>,
    of_global: SecondaryMap<Global, Vec<Item>>,
    pending: Vec<Item>,
}

impl Needs {
    fn find(program: &Program, census: &Census) -> Needs {
        let mut labels: SecondaryMap<Function, &[Label]> = SecondaryMap::new();
        census.functions.iter().for_each(|(function, own)| labels[*function] = own);
        let mut needs = Needs {
            finishing: finishing(program, census),
            pending: vec![Item::Atom(Atom::Function(program.main))],
            ..Needs::default()
        };
        for (global, _) in program.tables.globals.iter().filter(|it| it.1.shared.is_some()) {
            needs.globals.insert(global);
        }
        while let Some(item) = needs.pending.pop() {
            match item {
                Item::Atom(Atom::Variable(variable)) if needs.variables.insert(variable) => {
                    needs.pending.extend(std::mem::take(&mut needs.of_variable[variable]));
                }
                Item::Global(global) if needs.globals.insert(global) => {
                    needs.pending.append(&mut needs.of_global[global])
                }
                Item::Atom(Atom::Function(function)) if needs.functions.insert(function) => {
                    labels[function]
                        .iter()
                        .for_each(|&label| needs.continuation(program, census, label));
                }
                _ => {}
            }
        }
        needs
    }

    /// Notes that a variable, if it is needed, needs some things.
    fn depend(&mut self, variable: Variable, items: impl IntoIterator<Item = Item>) {
        if self.variables.contains(variable) {
            self.pending.extend(items)
        } else {
            self.of_variable[variable].extend(items)
        }
    }

    fn continuation(&mut self, program: &Program, census: &Census, label: Label) {
        let continuation = &program.continuations[label];
        for statement in &continuation.body {
            for closure in statement.closures() {
                self.depend(
                    closure.variable,
                    closure
                        .captured
                        .iter()
                        .copied()
                        .chain([Atom::Function(closure.function)])
                        .map(Item::Atom),
                );
            }
            let Statement::Let(result, operation) = statement else { continue };
            let operands = || operation.operands.iter().copied().map(Item::Atom);
            match operation.primitive {
                Primitive::GlobalRef(global) => self.depend(*result, [Item::Global(global)]),
                Primitive::GlobalSet(global) if !self.globals.contains(global) => {
                    self.of_global[global].extend(operands());
                    self.depend(*result, operands());
                }
                _ if has_effect(operation) => self.pending.extend(operands()),
                _ => self.depend(*result, operands()),
            }
        }
        if !matches!(continuation.exit, Exit::Jump(..)) {
            // These keep their parameter, and no constant can stand in for a raw one that is dead.
            let successors = continuation.exit.successors().into_iter();
            let given = successors.flat_map(|it| &program.continuations[it].parameters).copied();
            let raw = given.filter(|&it| !program.holds_value(it));
            self.pending.extend(raw.map(|it| Item::Atom(Atom::Variable(it))));
        }
        let (parameters, arguments) = match &continuation.exit {
            exit if !self.finishing.contains(label) => {
                return self.pending.extend(exit.atoms().map(Item::Atom));
            }
            Exit::Jump(target, arguments) => {
                (&program.continuations[*target].parameters, arguments)
            }
            Exit::Call(call)
                if let Some(callee) =
                    census.callee(program, call).filter(|&it| !census.escaping.contains(it)) =>
            {
                self.pending.push(Item::Atom(call.callee));
                (&program.functions[callee].parameters, &call.arguments)
            }
            exit => return self.pending.extend(exit.atoms().map(Item::Atom)),
        };
        parameters
            .iter()
            .zip(arguments)
            .for_each(|(&parameter, &argument)| self.depend(parameter, [Item::Atom(argument)]));
    }
}
