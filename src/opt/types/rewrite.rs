//! Writing what has been inferred into a function, and cutting off what cannot be reached.

use pronk_runtime::{Constant, Types};
use smallvec::smallvec;

use super::fact::{self, Fact};
use super::flow::{Flow, Visit};
use super::{Cell, Inference};
use crate::cps::{
    Atom, Atoms, Call, Constants, Continuation, Exit, Label, Operation, Primitive, Program,
    Statement,
};

impl Flow<'_> {
    pub(super) fn rewrite(&mut self, program: &mut Program, inference: &mut Inference) {
        for (node, &label) in self.graph.labels.iter().enumerate() {
            let mut new = program.continuations[label].clone();
            let is_reached = self.entries[node].is_some();
            let mut visit = self.visit(program, inference, node);
            let stop = if is_reached {
                new.body.iter_mut().position(|it| !visit.rewrite_statement(it)).map(|it| it + 1)
            } else {
                Some(0)
            };
            if let Some(length) = stop {
                new.body.truncate(length);
                new.exit = Exit::Unreachable;
            } else {
                visit.rewrite_exit(&mut new.exit);
                let taken = std::mem::take(&mut visit.taken);
                new.is_cold |= matches!(new.exit, Exit::Call(_)) && visit.never_returns(&new.exit);
                simplify_exit(program, &mut new, &taken);
            }
            new.is_cold |= new.exit == Exit::Unreachable;
            program.continuations[label] = new;
        }
    }
}

/// Replaces a choice that has one outcome with a jump.
fn simplify_exit(program: &mut Program, continuation: &mut Continuation, taken: &[Label]) {
    let (body, exit) = (&mut continuation.body, &mut continuation.exit);
    *exit = match (std::mem::take(exit), taken) {
        (Exit::Branch(test, ..), [] | [_]) => {
            program.bind(body, test);
            taken.first().map_or(Exit::Unreachable, |&label| Exit::Jump(label, Atoms::new()))
        }
        (Exit::Try(operation, success, _), &[label]) if label == success => {
            Exit::Jump(label, smallvec![program.bind(body, operation)])
        }
        (Exit::Try(..) | Exit::Switch(..), &[label]) => Exit::Jump(label, Atoms::new()),
        (Exit::Call(call @ Call { return_to: Some(label), .. }), []) => {
            // The frame stays, for the backtrace, but it need hold nothing.
            let result = program.variable_like(program.continuations[label].parameters[0]);
            Exit::Call(Call { return_to: Some(program.label(vec![result])), ..call })
        }
        (exit, _) => exit,
    };
}

impl Visit<'_, '_, '_> {
    fn never_returns(&mut self, exit: &Exit) -> bool {
        let callee = exit.call().and_then(|call| self.inference.census.callee(self.program, call));
        callee.is_some_and(|callee| self.read(Cell::Result(callee)).is_empty())
    }

    fn rewrite_statement(&mut self, statement: &mut Statement) -> bool {
        let original = statement.clone();
        if let Statement::Let(_, operation) = statement {
            self.annotate(operation);
        }
        statement.for_each_atom(|atom| self.make_constant(atom));
        self.statement(&original)
    }

    fn rewrite_exit(&mut self, exit: &mut Exit) {
        let original = exit.clone();
        if let Exit::Branch(operation, ..) | Exit::Try(operation, ..) = exit {
            self.annotate(operation);
        }
        exit.for_each_atom(|atom| self.make_constant(atom));
        self.exit(&original);
    }

    fn make_constant(&self, atom: &mut Atom) {
        let constant = match self.fact(*atom).types {
            Types::FALSE => Constants::FALSE,
            Types::TRUE => Constants::TRUE,
            Types::NULL => Constants::NULL,
            Types::ABSENT => Constants::ABSENT,
            _ => return,
        };
        *atom = Atom::Constant(constant);
    }

    fn annotate(&self, operation: &mut Operation) {
        let facts = [0, 1, 2].map(|index| self.operand(operation, index));
        let (first, second) = (facts[0], facts[1]);
        let are_fixnums = first.is_fixnum() && second.is_fixnum();
        let checks_nothing = matches!(
            operation.primitive,
            Primitive::Cons
                | Primitive::Box
                | Primitive::Vector
                | Primitive::Values
                | Primitive::Record(_)
                | Primitive::GlobalSet(_)
                | Primitive::Native(_)
        );
        if !checks_nothing {
            operation.assumed = facts.map(|fact| fact.types);
        }
        operation.is_total |= match operation.primitive {
            Primitive::RecordRef(shape, _) | Primitive::RecordSet(shape, _) => {
                first.types == Types::RECORD && first.shape == Some(shape)
            }
            Primitive::Defined => !first.types.overlaps(Types::UNDEFINED),
            Primitive::Quotient | Primitive::Remainder | Primitive::Modulo => {
                are_fixnums && second.least > 0
            }
            Primitive::IntegerToCharacter => {
                first.is_fixnum() && first.least >= 0 && first.most < 0xd800
            }
            Primitive::VectorRef
                if let Some(Constant::Vector(elements)) =
                    self.program.constant(operation.operands[0]) =>
            {
                second.is_fixnum() && second.least >= 0 && second.most < elements.len() as i64
            }
            _ => false,
        };
        match operation.primitive.on_fixnums() {
            Some(wrapping)
                if are_fixnums
                    && fact::exact(wrapping, first, second).is_some_and(Fact::is_fixnum) =>
            {
                operation.primitive = wrapping
            }
            _ if operation.primitive == Primitive::Modulo
                && are_fixnums
                && first.least >= 0
                && second.least > 0 =>
            {
                operation.primitive = Primitive::Remainder
            }
            _ => {}
        }
    }
}
