//! A continuation that is being written, and the forms in which it has each variable.

use pronk_runtime::{Constant, Types};
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use crate::cps::{
    Atom, Exit, Label, Operation, Primitive, Program, Representation, Site, Statement, Variable,
};

/// The forms in which a variable of the original function is at hand. It has at least one.
#[derive(Clone, Copy, Default)]
pub(super) struct Held {
    pub(super) value: Option<Atom>,
    pub(super) double: Option<Atom>,
    pub(super) is_fixnum: bool,
}

impl Held {
    pub(super) fn value(atom: Atom) -> Held {
        Held { value: Some(atom), ..Held::default() }
    }

    pub(super) fn double(atom: Atom) -> Held {
        Held { double: Some(atom), ..Held::default() }
    }
}

#[derive(Clone)]
pub(super) struct Path {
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

    pub(super) fn push(&self, program: &mut Program, statement: Statement) {
        program.continuations[self.label].body.push(statement);
    }

    pub(super) fn exit(&self, program: &mut Program, exit: Exit) {
        program.continuations[self.label].exit = exit;
    }

    pub(super) fn bind(&self, program: &mut Program, operation: Operation) -> Atom {
        let result = program.variable(None, operation.primitive.signature().result.into());
        self.push(program, Statement::Let(result, operation));
        Atom::Variable(result)
    }

    pub(super) fn apply(
        &self,
        program: &mut Program,
        primitive: Primitive,
        operands: &[Atom],
    ) -> Atom {
        self.bind(
            program,
            Operation::new(primitive, operands.iter().copied(), self.site).unchecked(),
        )
    }

    /// An operand as a tagged value. A double is boxed only when this is asked for.
    pub(super) fn value(&mut self, program: &mut Program, atom: Atom) -> Atom {
        let held = self.held(program, atom);
        let value = held
            .value
            .unwrap_or_else(|| self.apply(program, Primitive::F64ToFlonum, held.double.as_slice()));
        self.update(atom, |held| held.value = Some(value));
        value
    }

    /// Goes on with the result of a primitive that can be tried, or else to `failure`.
    pub(super) fn attempt(
        &mut self,
        program: &mut Program,
        operation: Operation,
        failure: Label,
    ) -> Atom {
        let result = program.variable(None, operation.primitive.signature().result.into());
        let success = self.sibling(program, vec![result]);
        self.exit(program, Exit::Try(operation, success, failure));
        self.label = success;
        Atom::Variable(result)
    }

    /// Goes on if a test has an outcome, or else to `failure`.
    pub(super) fn guard(
        &mut self,
        program: &mut Program,
        primitive: Primitive,
        operands: &[Atom],
        outcome: bool,
        failure: Label,
    ) {
        let (test, next) = (
            Operation::new(primitive, operands.iter().copied(), self.site),
            self.sibling(program, Vec::new()),
        );
        self.exit(
            program,
            if outcome {
                Exit::Branch(test, next, failure)
            } else {
                Exit::Branch(test, failure, next)
            },
        );
        self.label = next;
    }

    /// Goes on with an operand that is a fixnum, or else to `failure`.
    pub(super) fn fixnum(&mut self, program: &mut Program, atom: Atom, failure: Label) -> Atom {
        let value = self.value(program, atom);
        if !self.held(program, atom).is_fixnum {
            self.guard(program, Primitive::Is(Types::FIXNUM), &[value], true, failure);
            self.update(atom, |held| held.is_fixnum = true);
        }
        value
    }

    /// Goes on with the double of an operand that is a flonum, or else to `failure`.
    pub(super) fn double(&mut self, program: &mut Program, atom: Atom, failure: Label) -> Atom {
        if let Some(double) = self.held(program, atom).double {
            return double;
        }
        let operation =
            Operation::new(Primitive::FlonumToF64, [self.value(program, atom)], self.site);
        let double = self.attempt(program, operation, failure);
        self.update(atom, |held| held.double = Some(double));
        double
    }

    /// The same for an operand that may as well be a fixnum, unless it is a divisor and zero.
    pub(super) fn converted(
        &mut self,
        program: &mut Program,
        atom: Atom,
        is_divisor: bool,
        failure: Label,
    ) -> Atom {
        if let Some(integer) = program.fixnum(atom) {
            let flonum = program.tables.constants.add(Constant::Flonum((integer as f64).to_bits()));
            return self.apply(program, Primitive::FlonumToF64, &[Atom::Constant(flonum)]);
        }
        let result = program.variable(None, Representation::F64);
        let done = self.sibling(program, vec![result]);
        let mut exact = Path { label: self.sibling(program, Vec::new()), ..self.clone() };
        let mut inexact = self.clone();
        let double = inexact.double(program, atom, exact.label);
        inexact.exit(program, Exit::Jump(done, smallvec![double]));

        let fixnum = exact.fixnum(program, atom, failure);
        if is_divisor {
            let zero = Atom::Constant(program.tables.constants.fixnum(0));
            exact.guard(program, Primitive::Eq, &[fixnum, zero], false, failure);
        }
        let double = exact.apply(program, Primitive::FixnumToF64, &[fixnum]);
        exact.exit(program, Exit::Jump(done, smallvec![double]));
        self.label = done;
        Atom::Variable(result)
    }
}
