//! Working out the result of a primitive at compile time.
//!
//! An operation is folded only if it is sure to give that result without failing. A primitive that
//! this file does not know is left as it is.

mod objects;

use std::cmp::Ordering;

use cranelift_entity::SecondaryMap;
use pronk_runtime::{Constant, Types, Value};
use rustc_hash::FxHashSet;

use self::objects::KnownProcedure;
use crate::cps::{
    Atom, Atoms, Constants, Function, Label, Operation, Primitive, Program, Representation, Type,
    Variable,
};

/// The characters of a longer string are not counted, since that would be done for each use.
const LONGEST_STRING_IN_BYTES: usize = 1 << 16;

/// Knows how variables were computed, and which fields the program ever changes.
pub(crate) struct Folder {
    /// The function that is being folded.
    function: Function,
    definitions: Vec<Definition>,
    /// Where in those each variable's is.
    positions: SecondaryMap<Variable, Option<u32>>,
    procedures: SecondaryMap<Variable, Option<KnownProcedure>>,
    /// The primitives that read something that the program stores to.
    reads_of_mutable: FxHashSet<Primitive>,
    /// Whether other units or a host may change this one's objects.
    is_open: bool,
}

struct Definition {
    primitive: Primitive,
    operands: Atoms,
    function: Function,
}

impl Folder {
    /// A folder for a program that has just these continuations.
    pub(crate) fn new(program: &Program, labels: impl Iterator<Item = Label>) -> Folder {
        let reads_of_mutable = labels
            .flat_map(|label| program.continuations[label].operations())
            .filter_map(|operation| operation.primitive.signature().read_back_by)
            .collect();
        Folder {
            function: program.main,
            definitions: Vec::new(),
            positions: SecondaryMap::new(),
            procedures: SecondaryMap::new(),
            reads_of_mutable,
            is_open: program.is_open() || program.tables.is_hosted,
        }
    }

    /// Says which function the operations that follow are in.
    pub(crate) fn enter(&mut self, function: Function) {
        self.function = function;
    }

    pub(crate) fn define(&mut self, variable: Variable, operation: &Operation) {
        self.positions[variable] = Some(self.definitions.len() as u32);
        self.definitions.push(Definition {
            primitive: operation.primitive,
            operands: Atoms::from_slice(&operation.operands),
            function: self.function,
        });
    }

    /// What an operation is sure to give. That may be a new constant.
    pub(crate) fn fold(&self, program: &mut Program, operation: &Operation) -> Option<Atom> {
        let result = self.evaluate(program, operation)?;
        // No free variable is raw, so an inner function must not see through an object to one.
        let is_hidden = program.representation(result) != Representation::Value
            && self.definition(operation.operands[0])?.function != self.function;
        (!is_hidden).then_some(result)
    }

    fn evaluate(&self, program: &mut Program, operation: &Operation) -> Option<Atom> {
        let first = *operation.operands.first()?;
        if let Some(outcome) = self.decide(program, operation) {
            return Some(Atom::Constant(if outcome { Constants::TRUE } else { Constants::FALSE }));
        }
        if let Some(part) =
            self.select(program, operation).or_else(|| self.fixed_part(program, operation))
        {
            return Some(part);
        }
        let result = match operation.operands[..] {
            [_] => self.measure(program, operation.primitive, first)?,
            [_, second] => arithmetic(
                operation.primitive,
                program.constant(first)?,
                program.constant(second)?,
            )?,
            _ => return None,
        };
        Some(Atom::Constant(program.tables.constants.add(result)))
    }

    fn definition(&self, atom: Atom) -> Option<&Definition> {
        Some(&self.definitions[self.positions[atom.variable()?]? as usize])
    }

    /// The operands that something was made of, if `maker` made it.
    fn made_by(&self, maker: Primitive, atom: Atom) -> Option<&[Atom]> {
        let definition = self.definition(atom)?;
        (definition.primitive == maker).then_some(&definition.operands)
    }

    fn types(&self, program: &Program, operation: &Operation, operand: usize) -> Types {
        let known = program.types_of(operation, operand);
        let definition = self.definition(operation.operands[operand]);
        match definition.map(|definition| definition.primitive.signature().result) {
            Some(Type::Value(types)) => known & types,
            Some(Type::I64 | Type::F64) | None => known,
        }
    }

    /// The outcome of a test of a type or of identity.
    fn decide(&self, program: &Program, operation: &Operation) -> Option<bool> {
        let types = |operand: usize| self.types(program, operation, operand);
        let operands = &operation.operands;
        match operation.primitive {
            Primitive::Is(wanted) if types(0).within(wanted) => Some(true),
            Primitive::Is(wanted) if !types(0).overlaps(wanted) => Some(false),
            Primitive::IsRecord(_) if !types(0).overlaps(Types::RECORD) => Some(false),
            Primitive::IsRecord(wanted) => Some(self.shape_of(program, operands[0])? == wanted),
            Primitive::Eq | Primitive::Eqv if !types(0).overlaps(types(1)) => Some(false),
            Primitive::Eq | Primitive::Eqv if operands[0] == operands[1] => Some(true),
            Primitive::Eq | Primitive::Eqv => {
                // Two constants are the same only if they have one id.
                let are_constants = operands.iter().all(|&atom| program.constant(atom).is_some());
                are_constants.then_some(false)
            }
            _ => None,
        }
    }

    /// The result of an operation that gives its operand back, or something that went into it.
    fn select(&self, program: &Program, operation: &Operation) -> Option<Atom> {
        let whole = operation.operands[0];
        let is_immutable =
            || !self.is_open && !self.reads_of_mutable.contains(&operation.primitive);
        match (operation.primitive, program.constant(whole)) {
            (Primitive::Defined, _) => {
                (!self.types(program, operation, 0).overlaps(Types::UNDEFINED)).then_some(whole)
            }
            (Primitive::Car, Some(&Constant::Pair(car, _))) => Some(program.atom_of(car)),
            (Primitive::Cdr, Some(&Constant::Pair(_, cdr))) => Some(program.atom_of(cdr)),
            (Primitive::Car, _) if is_immutable() => Some(self.made_by(Primitive::Cons, whole)?[0]),
            (Primitive::Cdr, _) if is_immutable() => Some(self.made_by(Primitive::Cons, whole)?[1]),
            (Primitive::RecordRef(shape, field), _) if is_immutable() => {
                Some(self.made_by(Primitive::Record(shape), whole)?[field as usize])
            }
            (Primitive::Receive(count, index), _) => {
                let values = self.made_by(Primitive::Values, whole)?;
                let value = values.get(index as usize).copied();
                let has_count = values.len() == count as usize;
                has_count.then(|| value.unwrap_or(Atom::Constant(Constants::UNSPECIFIED)))
            }
            (Primitive::ValuesRef, _) => {
                let index = program.fixnum(operation.operands[1])? as usize;
                self.made_by(Primitive::Values, whole)?.get(index).copied()
            }
            (Primitive::IntegerToI64, _) => {
                let signed = self.made_by(Primitive::I64ToInteger, whole);
                Some(signed.or_else(|| self.made_by(Primitive::U64ToInteger, whole))?[0])
            }
            (Primitive::FlonumToF64, _) => Some(self.made_by(Primitive::F64ToFlonum, whole)?[0]),
            _ => None,
        }
    }

    /// The length of a sequence, the code point of a character, or a like number.
    fn measure(&self, program: &Program, primitive: Primitive, operand: Atom) -> Option<Constant> {
        let measure = match (primitive, program.constant(operand)) {
            (Primitive::VectorLength, Some(Constant::Vector(elements))) => elements.len(),
            (Primitive::VectorLength, _) => self.made_by(Primitive::Vector, operand)?.len(),
            (Primitive::ValuesCount, _) => self.made_by(Primitive::Values, operand)?.len(),
            (Primitive::StringLength, Some(Constant::String(text)))
                if text.len() < LONGEST_STRING_IN_BYTES =>
            {
                text.chars().count()
            }
            (Primitive::CharacterToInteger, Some(&Constant::Character(character))) => {
                character as usize
            }
            _ => return self.fixed_number(program, primitive, operand).map(Constant::Fixnum),
        };
        Some(Constant::Fixnum(measure as i64))
    }
}

fn arithmetic(primitive: Primitive, left: &Constant, right: &Constant) -> Option<Constant> {
    match (left, right) {
        (&Constant::Fixnum(left), &Constant::Fixnum(right)) => on_fixnums(primitive, left, right),
        (&Constant::Flonum(left), &Constant::Flonum(right)) => {
            on_flonums(primitive, f64::from_bits(left), f64::from_bits(right))
        }
        _ => None,
    }
}

fn on_fixnums(primitive: Primitive, left: i64, right: i64) -> Option<Constant> {
    let result = match primitive {
        Primitive::Add | Primitive::FixnumAdd => left.checked_add(right)?,
        Primitive::Subtract | Primitive::FixnumSubtract => left.checked_sub(right)?,
        Primitive::Multiply | Primitive::FixnumMultiply => left.checked_mul(right)?,
        Primitive::Quotient => left.checked_div(right)?,
        Primitive::Remainder => left.checked_rem(right)?,
        Primitive::Modulo if right > 0 => left.rem_euclid(right),
        Primitive::BitwiseAnd => left & right,
        Primitive::BitwiseOr => left | right,
        Primitive::BitwiseXor => left ^ right,
        Primitive::Shift if (0..63).contains(&right) => left.checked_mul(1 << right)?,
        _ => return compare(primitive, left.partial_cmp(&right)),
    };
    Value::try_fixnum(result).is_some().then_some(Constant::Fixnum(result))
}

fn on_flonums(primitive: Primitive, left: f64, right: f64) -> Option<Constant> {
    let result = match primitive {
        Primitive::Add => left + right,
        Primitive::Subtract => left - right,
        Primitive::Multiply => left * right,
        Primitive::Divide => left / right,
        _ => return compare(primitive, left.partial_cmp(&right)),
    };
    // Which NaN an operation gives depends on the machine that runs it.
    (!result.is_nan()).then(|| Constant::Flonum(result.to_bits()))
}

/// The outcome of a comparison. There is no ordering if an operand is NaN.
fn compare(primitive: Primitive, ordering: Option<Ordering>) -> Option<Constant> {
    let holds = match primitive {
        Primitive::Equal => Ordering::is_eq,
        Primitive::Less => Ordering::is_lt,
        Primitive::LessOrEqual => Ordering::is_le,
        _ => return None,
    };
    Some(Constant::Boolean(ordering.is_some_and(holds)))
}
