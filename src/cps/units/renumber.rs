//! Giving other numbers to all that some code refers to, so as to move it to another program.

use pronk_runtime::{Constant, ConstantId};

use crate::cps::ir::{
    Atom, Closure, Continuation, Exit, Function, FunctionData, Label, Statement, Variable,
};
use crate::cps::primitive::Primitive;
use crate::cps::tables::{ShapeId, Site};

/// The new number of each part. It may be chosen when it is first asked for.
pub(crate) trait Numbers: Sized {
    fn function(&mut self, function: Function) -> Function;
    fn label(&mut self, label: Label) -> Label;
    fn variable(&mut self, variable: Variable) -> Variable;
    fn site(&mut self, site: Site) -> Site;
    fn constant(&mut self, constant: ConstantId) -> ConstantId;
    fn shape(&mut self, shape: ShapeId) -> ShapeId;
    /// The same primitive, for the new numbers of its global or its shape.
    fn primitive(&mut self, primitive: Primitive) -> Primitive;

    fn renumber_function(&mut self, function: &mut FunctionData) {
        let FunctionData {
            site,
            parameters,
            captures,
            closure,
            entry,
            optional: _,
            data_slot: _,
            is_plain: _,
            is_seldom_entered: _,
            rest: _,
            result: _,
        } = function;
        *site = self.site(*site);
        *entry = self.label(*entry);
        for variable in parameters.iter_mut().chain(captures).chain(closure) {
            *variable = self.variable(*variable);
        }
    }

    fn renumber_continuation(&mut self, continuation: &mut Continuation) {
        continuation.for_each_site(|site| *site = self.site(*site));
        continuation.for_each_atom(|atom| match atom {
            Atom::Variable(variable) => *variable = self.variable(*variable),
            Atom::Constant(constant) => *constant = self.constant(*constant),
            Atom::Function(function) => *function = self.function(*function),
        });
        for parameter in &mut continuation.parameters {
            *parameter = self.variable(*parameter);
        }
        for statement in &mut continuation.body {
            renumber_statement(self, statement);
        }
        renumber_exit(self, &mut continuation.exit);
    }

    /// `None` for a constant that refers to nothing.
    fn with_parts_renumbered(&mut self, constant: &Constant) -> Option<Constant> {
        match constant {
            Constant::Pair(..) | Constant::Vector(_) | Constant::Block(..) => {
                Some(constant.map_parts(|part| self.constant(part)))
            }
            Constant::Record(shape, parts) => Some(Constant::Record(
                self.shape(ShapeId::from_u32(*shape)).as_u32(),
                parts.iter().map(|&part| self.constant(part)).collect(),
            )),
            Constant::Function(function) => {
                Some(Constant::Function(self.function(Function::from_u32(*function)).as_u32()))
            }
            Constant::Boolean(_)
            | Constant::Null
            | Constant::Unspecified
            | Constant::Eof
            | Constant::Absent
            | Constant::Undefined
            | Constant::Fixnum(_)
            | Constant::Flonum(_)
            | Constant::Number(_)
            | Constant::Character(_)
            | Constant::Symbol(_)
            | Constant::String(_)
            | Constant::Bytevector(_)
            | Constant::TypedArray(..) => None,
        }
    }
}

/// Renumbers all of a statement but its operands and its site.
fn renumber_statement(numbers: &mut impl Numbers, statement: &mut Statement) {
    match statement {
        Statement::Let(result, operation) => {
            *result = numbers.variable(*result);
            operation.primitive = numbers.primitive(operation.primitive);
        }
        Statement::Closures(closures) => {
            for Closure { variable, function, captured: _, data: _ } in closures {
                *variable = numbers.variable(*variable);
                *function = numbers.function(*function);
            }
        }
    }
}

/// The same, for an exit.
fn renumber_exit(numbers: &mut impl Numbers, exit: &mut Exit) {
    exit.for_each_successor(|label| *label = numbers.label(*label));
    match exit {
        Exit::Branch(operation, ..) | Exit::Try(operation, ..) => {
            operation.primitive = numbers.primitive(operation.primitive);
        }
        Exit::Switch(_, cases, _) => {
            for (case, _) in cases {
                *case = numbers.constant(*case);
            }
        }
        Exit::Jump(..) | Exit::Return(_) | Exit::Call(_) | Exit::Resume(..) | Exit::Unreachable => {
        }
    }
}
