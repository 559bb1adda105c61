//! The hot version of one arithmetic operation: guards, and then a cheaper primitive.

use pronk_runtime::Constant;
use smallvec::smallvec;

use super::path::{Held, Path};
use super::plan::{self, Guess};
use crate::cps::{Atom, Exit, Label, Operation, Primitive, Program, Representation};

/// An operation that is being written on a path, under a guess.
pub(super) struct Guessing<'path> {
    pub(super) program: &'path mut Program,
    pub(super) path: &'path mut Path,
    pub(super) guess: Guess,
    /// Where to go if the guess is wrong. The operation is done again there.
    pub(super) failure: Label,
}

impl Guessing<'_> {
    /// Writes an operation, and gives its result.
    pub(super) fn compute(mut self, operation: &Operation) -> Held {
        let mut guarded = self.guard_operands(operation);
        let Guessing { program, path, guess, failure } = self;
        if operation.primitive.is_test() {
            return Held::value(path.bind(program, guarded));
        }
        if guess == Guess::Flonums {
            return Held::double(path.bind(program, guarded));
        }
        let result = if let Some(wrapping) = operation.primitive.on_fixnums() {
            guarded.primitive = wrapping;
            path.attempt(program, guarded, failure)
        } else {
            let result = path.bind(program, guarded);
            path.guard_fixnum(program, result, failure);
            result
        };
        Held { is_fixnum: true, ..Held::value(result) }
    }

    /// Writes the guards of an operation, and gives the operation to do after them.
    pub(super) fn guard_operands(&mut self, operation: &Operation) -> Operation {
        match self.guess {
            Guess::Fixnums => {
                let mut guarded = operation.clone();
                for operand in &mut guarded.operands {
                    *operand = self.path.fixnum(self.program, *operand, self.failure);
                }
                guarded
            }
            Guess::Flonums => {
                let primitive =
                    operation.primitive.on_doubles().expect("the plan has checked this");
                let doubles = [0, 1].map(|index| self.double(operation, index));
                Operation::new(primitive, doubles, operation.site)
            }
        }
    }

    /// The double for one operand.
    fn double(&mut self, operation: &Operation, index: usize) -> Atom {
        let atom = operation.operands[index];
        if let Some(integer) = self.program.fixnum(atom) {
            let flonum = Constant::Flonum((integer as f64).to_bits());
            let flonum = Atom::Constant(self.program.tables.constants.add(flonum));
            return self.path.convert(self.program, Primitive::FlonumToF64, flonum);
        }
        let must_be_flonum = plan::is_flonum(self.program, operation, index)
            || operation.primitive.is_test()
            || self.path.held(self.program, atom).double.is_some();
        if must_be_flonum {
            return self.path.double(self.program, atom, self.failure);
        }
        let is_divisor = operation.primitive == Primitive::Divide && index == 1;
        self.flonum_or_fixnum(atom, is_divisor)
    }

    /// The double for an operand that may as well be a fixnum, unless it is a divisor and zero.
    fn flonum_or_fixnum(&mut self, atom: Atom, is_divisor: bool) -> Atom {
        let program = &mut *self.program;
        let result = program.variable(None, Representation::F64);
        let done = self.path.sibling(program, vec![result]);
        let mut exact = self.path.fork(program, Vec::new());

        let mut inexact = self.path.clone();
        let double = inexact.double(program, atom, exact.label);
        inexact.exit(program, Exit::Jump(done, smallvec![double]));

        let fixnum = exact.fixnum(program, atom, self.failure);
        if is_divisor {
            exact.guard_nonzero(program, fixnum, self.failure);
        }
        let double = exact.convert(program, Primitive::FixnumToF64, fixnum);
        exact.exit(program, Exit::Jump(done, smallvec![double]));

        self.path.label = done;
        Atom::Variable(result)
    }
}
