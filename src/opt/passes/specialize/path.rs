//! A continuation that is being written, and the forms in which it has each variable.

use pronk_runtime::Types;
use rustc_hash::FxHashMap;

use crate::cps::{Atom, Exit, Label, Operation, Primitive, Program, Site, Statement, Variable};

/// The forms in which a variable of the original function is at hand. It has at least one.
#[derive(Clone, Copy, Default)]
pub(super) struct Held {
    pub(super) value: Option<Atom>,
    pub(super) double: Option<Atom>,
    /// Whether the value has been found to be a fixnum.
    pub(super) is_fixnum: bool,
}

impl Held {
    pub(super) fn value(atom: Atom) -> Held {
        Held { value: Some(atom), ..Held::default() }
    }

    pub(super) fn double(atom: Atom) -> Held {
        Held { double: Some(atom), ..Held::default() }
    }

    /// Lets a backtrace show these forms of a variable, if it could show that.
    pub(super) fn named_after(self, program: &mut Program, variable: Variable) -> Held {
        for form in [self.value, self.double].into_iter().flatten() {
            program.show_in_place_of(variable, form);
        }
        self
    }

    /// The one type that it is known to have.
    pub(super) fn known_type(self) -> Option<Types> {
        if self.is_fixnum { Some(Types::FIXNUM) } else { self.double.map(|_| Types::FLONUM) }
    }
}

#[derive(Clone)]
pub(super) struct Path {
    /// The continuation that is being written. A guard ends it, and goes on with another.
    pub(super) label: Label,
    pub(super) held: FxHashMap<Variable, Held>,
    /// The site of operations that cannot fail.
    pub(super) site: Site,
}

impl Path {
    pub(super) fn held(&self, program: &Program, atom: Atom) -> Held {
        match atom {
            Atom::Variable(variable) => self.held[&variable],
            _ => Held { is_fixnum: program.fixnum(atom).is_some(), ..Held::value(atom) },
        }
    }

    /// Holds each of some variables as the value of its copy.
    pub(super) fn hold_copies(&mut self, originals: &[Variable], copies: &[Variable]) {
        for (&original, &copy) in originals.iter().zip(copies) {
            self.held.insert(original, Held::value(Atom::Variable(copy)));
        }
    }

    fn update(&mut self, atom: Atom, change: impl FnOnce(&mut Held)) {
        if let Some(held) = atom.variable().and_then(|variable| self.held.get_mut(&variable)) {
            change(held);
        }
    }

    /// A new continuation, as cold as this one.
    pub(super) fn sibling(&self, program: &mut Program, parameters: Vec<Variable>) -> Label {
        let label = program.label(parameters);
        program.continuations[label].is_cold = program.continuations[self.label].is_cold;
        label
    }

    /// A path that starts at such a continuation, and holds what this one does.
    pub(super) fn fork(&self, program: &mut Program, parameters: Vec<Variable>) -> Path {
        Path { label: self.sibling(program, parameters), ..self.clone() }
    }

    pub(super) fn push(&self, program: &mut Program, statement: Statement) {
        program.continuations[self.label].body.push(statement);
    }

    pub(super) fn exit(&self, program: &mut Program, exit: Exit) {
        program.continuations[self.label].exit = exit;
    }

    pub(super) fn bind(&self, program: &mut Program, operation: Operation) -> Atom {
        let result = program.result_of(&operation);
        self.push(program, Statement::Let(result, operation));
        Atom::Variable(result)
    }

    /// Converts an operand that is sure to have the right type.
    pub(super) fn convert(
        &self,
        program: &mut Program,
        conversion: Primitive,
        operand: Atom,
    ) -> Atom {
        self.bind(program, Operation::new(conversion, [operand], self.site).unchecked())
    }

    /// Goes on with the result of a primitive that can be tried, or else to `failure`.
    pub(super) fn attempt(
        &mut self,
        program: &mut Program,
        operation: Operation,
        failure: Label,
    ) -> Atom {
        let result = program.result_of(&operation);
        let success = self.sibling(program, vec![result]);
        self.exit(program, Exit::Try(operation, success, failure));
        self.label = success;
        Atom::Variable(result)
    }

    /// Goes on if a value is a fixnum, or else to `failure`.
    pub(super) fn guard_fixnum(&mut self, program: &mut Program, value: Atom, failure: Label) {
        let is_fixnum = Operation::new(Primitive::Is(Types::FIXNUM), [value], self.site);
        let next = self.sibling(program, Vec::new());
        self.exit(program, Exit::Branch(is_fixnum, next, failure));
        self.label = next;
    }

    /// Goes on if a fixnum is not zero, or else to `failure`.
    pub(super) fn guard_nonzero(&mut self, program: &mut Program, fixnum: Atom, failure: Label) {
        let zero = Atom::Constant(program.tables.constants.fixnum(0));
        let is_zero = Operation::new(Primitive::Eq, [fixnum, zero], self.site);
        let next = self.sibling(program, Vec::new());
        self.exit(program, Exit::Branch(is_zero, failure, next));
        self.label = next;
    }

    /// An operand as a tagged value. A double is boxed only when this is asked for.
    pub(super) fn value(&mut self, program: &mut Program, atom: Atom) -> Atom {
        let held = self.held(program, atom);
        if let Some(value) = held.value {
            return value;
        }
        let double = held.double.expect("a variable is held in some form");
        let value = self.convert(program, Primitive::F64ToFlonum, double);
        self.update(atom, |held| held.value = Some(value));
        value
    }

    /// Goes on with an operand that is a fixnum, or else to `failure`.
    pub(super) fn fixnum(&mut self, program: &mut Program, atom: Atom, failure: Label) -> Atom {
        let value = self.value(program, atom);
        if !self.held(program, atom).is_fixnum {
            self.guard_fixnum(program, value, failure);
            self.update(atom, |held| held.is_fixnum = true);
        }
        value
    }

    /// Goes on with the double of an operand that is a flonum, or else to `failure`.
    pub(super) fn double(&mut self, program: &mut Program, atom: Atom, failure: Label) -> Atom {
        if let Some(double) = self.held(program, atom).double {
            return double;
        }
        let unbox = Operation::new(Primitive::FlonumToF64, [self.value(program, atom)], self.site);
        let double = self.attempt(program, unbox, failure);
        self.update(atom, |held| held.double = Some(double));
        double
    }
}
