//! What the types of an operation's operands are known to be, from the operation alone.

use pronk_runtime::{Constant, ElementType, Types};

use super::ir::{Atom, Hint, Operation, Program, Representation};
use super::primitive::{HeapUse, Primitive};

impl Program {
    /// The constant that an operand is, if it is one.
    pub fn constant(&self, atom: Atom) -> Option<&Constant> {
        match atom {
            Atom::Constant(id) => Some(&self.tables.constants[id]),
            Atom::Variable(_) | Atom::Function(_) => None,
        }
    }

    /// The integer that an operand is, if it is a constant fixnum.
    pub fn fixnum(&self, atom: Atom) -> Option<i64> {
        match self.constant(atom)? {
            Constant::Fixnum(integer) => Some(*integer),
            _ => None,
        }
    }

    /// The tag that an operand is, if it is a constant that a block can have as its tag.
    pub fn block_tag(&self, atom: Atom) -> Option<u16> {
        self.constant(atom)?.as_block_tag()
    }

    /// The types that an operand can have, whatever its variable holds.
    pub fn types_of_atom(&self, atom: Atom) -> Types {
        let constant = match atom {
            Atom::Variable(_) => return Types::ANY,
            Atom::Function(_) => return Types::PROCEDURE,
            Atom::Constant(id) => &self.tables.constants[id],
        };
        match constant {
            Constant::Boolean(false) => Types::FALSE,
            Constant::Boolean(true) => Types::TRUE,
            Constant::Null => Types::NULL,
            Constant::Unspecified => Types::UNSPECIFIED,
            Constant::Eof => Types::EOF,
            Constant::Absent => Types::ABSENT,
            Constant::Undefined => Types::UNDEFINED,
            Constant::Fixnum(_) => Types::FIXNUM,
            Constant::Flonum(_) => Types::FLONUM,
            Constant::Number(_) => Types::BIGNUM | Types::RATIO | Types::COMPLEX,
            Constant::Character(_) => Types::CHARACTER,
            Constant::Symbol(_) => Types::SYMBOL,
            Constant::String(_) => Types::STRING,
            Constant::Bytevector(_) => Types::BYTEVECTOR,
            Constant::Pair(..) => Types::PAIR,
            Constant::Vector(_) => Types::VECTOR,
            Constant::TypedArray(ElementType::F64, _) => Types::F64_VECTOR,
            Constant::Block(..) | Constant::TypedArray(..) => Types::BLOCK,
            Constant::Record(..) => Types::RECORD,
            Constant::Function(_) => Types::PROCEDURE,
        }
    }

    /// The types that an operand of an operation can have.
    pub fn types_of(&self, operation: &Operation, operand: usize) -> Types {
        match operation.operands[operand] {
            Atom::Variable(_) => operation.assumed(operand),
            atom => self.types_of_atom(atom),
        }
    }

    /// What an operand of an operation is likely to be.
    pub fn hint(&self, operation: &Operation, operand: usize) -> Hint {
        let atom = operation.operands[operand];
        let types = self.types_of(operation, operand);
        if types == Types::FLONUM {
            return Hint::Flonum;
        }
        if self.constant(atom).is_some_and(is_inexact_complex) {
            return Hint::Complex;
        }
        let Atom::Variable(variable) = atom else { return Hint::None };
        match self.variables[variable].hint {
            Hint::Complex if types.overlaps(Types::COMPLEX) => Hint::Complex,
            // The real that comes of a complex number is likely to be one of its parts.
            Hint::Flonum | Hint::Complex if types.overlaps(Types::FLONUM) => Hint::Flonum,
            Hint::None | Hint::Flonum | Hint::Complex => Hint::None,
        }
    }

    /// Whether an operation is a sum, a difference or a product with a likely complex operand.
    pub fn expects_complex(&self, operation: &Operation) -> bool {
        operation.primitive.on_fixnums().is_some()
            && (0..2).any(|operand| self.hint(operation, operand) == Hint::Complex)
    }

    /// Whether the last operand of an operation, which is what it stores, can be an object.
    pub fn stores_pointer(&self, operation: &Operation) -> bool {
        let last = operation.operands.len() - 1;
        self.representation(operation.operands[last]) == Representation::Value
            && !self.types_of(operation, last).within(Types::IMMEDIATE)
    }

    /// Whether an operation can use up any of the nursery, so that a heap check must follow it.
    pub fn uses_heap(&self, operation: &Operation) -> bool {
        match operation.primitive.signature().heap_use {
            HeapUse::Never => false,
            HeapUse::Always => true,
            HeapUse::Barrier => self.stores_pointer(operation),
            HeapUse::Boxing => !self.stays_fixnum(operation),
        }
    }

    /// Whether an arithmetic operation is sure to give a fixnum, if it gives anything.
    pub fn stays_fixnum(&self, operation: &Operation) -> bool {
        let is_fixnum = |operand: usize| self.types_of(operation, operand).within(Types::FIXNUM);
        let second = operation.operands.get(1).and_then(|&atom| self.fixnum(atom));
        let cannot_overflow = match operation.primitive {
            Primitive::Remainder | Primitive::Modulo => true,
            Primitive::BitwiseAnd | Primitive::BitwiseOr | Primitive::BitwiseXor => true,
            Primitive::Quotient => second.is_some_and(|divisor| divisor != -1),
            Primitive::Shift => second.is_some_and(|amount| amount <= 0),
            _ => false,
        };
        cannot_overflow && is_fixnum(0) && is_fixnum(1)
    }
}

fn is_inexact_complex(constant: &Constant) -> bool {
    matches!(constant, Constant::Number(text) if text.ends_with('i') && text.contains('.'))
}
