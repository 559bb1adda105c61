//! Who calls each function, and which functions are used as values.
//!
//! A call is *known* if its callee is a function, or a variable that is bound to a closure of one,
//! and its arguments match that function's parameters one for one. A function *escapes* if it can be
//! called in any other way.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, SecondaryMap};

use crate::cps::{Atom, Body, Call, Function, Label, Program, Variable, all_labels};

#[derive(Default)]
pub(crate) struct Census {
    /// As `Program::reachable` gives them.
    pub(crate) bodies: Vec<Body>,
    /// The function whose closure each variable is bound to.
    closures: SecondaryMap<Variable, PackedOption<Function>>,
    escaping: EntitySet<Function>,
    calls: SecondaryMap<Function, Vec<KnownCall>>,
}

/// Where a function is called.
#[derive(Clone, Copy)]
pub(crate) struct KnownCall {
    pub(crate) caller: Function,
    /// The continuation that ends in the call.
    pub(crate) label: Label,
}

impl KnownCall {
    pub(crate) fn get(self, program: &Program) -> &Call {
        program.continuations[self.label].exit.call().expect("the census lists only calls")
    }
}

impl Census {
    pub(crate) fn of(program: &Program) -> Census {
        let bodies = program.reachable();
        let mut census = Census::default();
        census.escaping.insert(program.main);
        census.escaping.extend(program.search_constants(&bodies).functions);
        // A binding dominates its uses, so it is met before them.
        for body in &bodies {
            for &label in &body.labels {
                census.count(program, body.function, label);
            }
        }
        Census { bodies, ..census }
    }

    fn count(&mut self, program: &Program, caller: Function, label: Label) {
        let continuation = &program.continuations[label];
        for closure in continuation.closures() {
            if closure.captured.is_empty() {
                self.closures[closure.variable] = closure.function.into();
            } else {
                // Closure conversion has already taken the known calls away from this one.
                self.escaping.insert(closure.function);
            }
        }
        let callee = self.callee_at(program, label);
        if let Some(callee) = callee {
            self.calls[callee].push(KnownCall { caller, label });
        }
        for atom in continuation.values(callee.is_some()) {
            if let Some(function) = self.function(atom) {
                self.escaping.insert(function);
            }
        }
    }

    /// The function that an operand is known to be.
    pub(crate) fn function(&self, atom: Atom) -> Option<Function> {
        match atom {
            Atom::Function(function) => Some(function),
            Atom::Variable(variable) => self.closures[variable].expand(),
            Atom::Constant(_) => None,
        }
    }

    /// The function that a call enters, if the call is known.
    pub(crate) fn callee(&self, program: &Program, call: &Call) -> Option<Function> {
        self.function(call.callee).filter(|&function| program.functions[function].matches(call))
    }

    /// The same, for the call that a continuation ends in, if it ends in one.
    pub(crate) fn callee_at(&self, program: &Program, label: Label) -> Option<Function> {
        self.callee(program, program.continuations[label].exit.call()?)
    }

    pub(crate) fn escapes(&self, function: Function) -> bool {
        self.escaping.contains(function)
    }

    /// The known calls of a function.
    pub(crate) fn calls_of(&self, function: Function) -> &[KnownCall] {
        &self.calls[function]
    }

    /// Those of them that the function makes itself.
    pub(crate) fn recursive_calls(&self, function: Function) -> impl Iterator<Item = KnownCall> {
        self.calls[function].iter().copied().filter(move |call| call.caller == function)
    }

    /// The functions that `is_source` picks, and those that lead to one by known calls that `counts`.
    pub(crate) fn with_callers(
        &self,
        is_source: impl Fn(&Body) -> bool,
        counts: impl Fn(KnownCall) -> bool,
    ) -> EntitySet<Function> {
        let sources = self.bodies.iter().filter(|body| is_source(body));
        let mut pending: Vec<Function> = sources.map(|body| body.function).collect();
        let mut found = EntitySet::new();
        while let Some(function) = pending.pop() {
            if found.insert(function) {
                let calls = self.calls[function].iter().filter(|&&call| counts(call));
                pending.extend(calls.map(|call| call.caller));
            }
        }
        found
    }

    /// The position of each function in `bodies`.
    pub(crate) fn positions(&self) -> SecondaryMap<Function, usize> {
        let mut positions = SecondaryMap::new();
        for (position, body) in self.bodies.iter().enumerate() {
            positions[body.function] = position;
        }
        positions
    }

    /// Every continuation of the program.
    pub(crate) fn labels(&self) -> impl Iterator<Item = Label> {
        all_labels(&self.bodies)
    }
}
