//! Who calls each function, and which functions are used as values.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::cps::{Atom, Call, Exit, Function, Label, Program, Variable};

pub(super) struct Census {
    /// As `Program::reachable` gives them.
    pub(super) functions: Vec<(Function, Vec<Label>)>,
    bound: SecondaryMap<Variable, Option<Function>>,
    /// The functions that can be called in some way that `callers` does not list.
    pub(super) escaping: EntitySet<Function>,
    /// The calls of each function whose arguments match it: the caller, and what ends in the call.
    pub(super) callers: SecondaryMap<Function, Vec<(Function, Label)>>,
}

impl Census {
    pub(super) fn of(program: &Program) -> Census {
        let (bound, escaping, callers) = Default::default();
        let mut census = Census { functions: Vec::new(), bound, escaping, callers };
        let functions = program.reachable();
        census.escaping.insert(program.main);
        // A binding dominates its uses, so it is met before them.
        for (function, labels) in &functions {
            for &label in labels {
                let continuation = &program.continuations[label];
                for closure in continuation.closures() {
                    census.bound[closure.variable] =
                        Some(closure.function).filter(|_| closure.captured.is_empty());
                    if !closure.captured.is_empty() {
                        census.escaping.insert(closure.function);
                    }
                }
                let callee = continuation.exit.call().and_then(|call| census.callee(program, call));
                callee
                    .into_iter()
                    .for_each(|callee| census.callers[callee].push((*function, label)));
                let operands = continuation.body.iter().flat_map(|statement| statement.atoms());
                for atom in
                    operands.chain(continuation.exit.atoms().skip(usize::from(callee.is_some())))
                {
                    census.function(atom).into_iter().for_each(|it| _ = census.escaping.insert(it));
                }
            }
        }
        Census { functions, ..census }
    }

    /// The function that an operand is known to be.
    pub(super) fn function(&self, atom: Atom) -> Option<Function> {
        match atom {
            Atom::Function(function) => Some(function),
            Atom::Variable(variable) => self.bound[variable],
            Atom::Constant(_) => None,
        }
    }

    /// The function that a call is known to enter, if the arguments match it.
    pub(super) fn callee(&self, program: &Program, call: &Call) -> Option<Function> {
        self.function(call.callee).filter(|&function| program.functions[function].matches(call))
    }

    /// Every continuation of the program.
    pub(super) fn labels(&self) -> impl Iterator<Item = Label> {
        self.functions.iter().flat_map(|(_, labels)| labels).copied()
    }
}

impl Exit {
    pub(super) fn call(&self) -> Option<&Call> {
        if let Exit::Call(call) = self { Some(call) } else { None }
    }
}
