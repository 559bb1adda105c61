//! Working out the result of a primitive at compile time.

use cranelift_entity::SecondaryMap;
use pronk_runtime::{Constant, Types, Value};
use rustc_hash::FxHashSet;

use crate::cps::{
    Atom, Atoms, Constants, Function, Label, Operation, Primitive, Program, ShapeId, Type, Variable,
};

/// Knows how variables were computed, and which fields the program never changes.
pub(super) struct Folder {
    /// The function that is being folded.
    pub(super) function: Function,
    definitions: SecondaryMap<Variable, Option<(Primitive, Atoms, Function)>>,
    changed: FxHashSet<Primitive>,
    /// Whether other units may change this one's pairs.
    is_open: bool,
}

fn boolean(truth: bool) -> Atom {
    Atom::Constant(if truth { Constants::TRUE } else { Constants::FALSE })
}

impl Folder {
    pub(super) fn new(program: &Program, labels: impl Iterator<Item = Label>) -> Folder {
        let operations = labels.flat_map(|label| program.continuations[label].operations());
        let changes = |it: &Primitive| {
            matches!(it, Primitive::SetCar | Primitive::SetCdr | Primitive::RecordSet(..))
        };
        let changed = operations.map(|operation| operation.primitive).filter(changes).collect();
        Folder {
            function: program.main,
            definitions: SecondaryMap::new(),
            changed,
            is_open: program.is_open(),
        }
    }

    pub(super) fn define(&mut self, variable: Variable, operation: &Operation) {
        self.definitions[variable] =
            Some((operation.primitive, operation.operands.clone(), self.function));
    }

    fn definition(&self, atom: Atom) -> Option<(Primitive, &[Atom])> {
        let (primitive, operands, function) = self.definitions[atom.variable()?].as_ref()?;
        // A closure cannot hold a raw number.
        (*function == self.function || *primitive != Primitive::F64ToFlonum)
            .then_some((*primitive, operands))
    }

    fn types(&self, program: &Program, operation: &Operation, operand: usize) -> Types {
        let known = program.types_of(operation, operand);
        match self.definition(operation.operands[operand]).map(|it| it.0.signature().result) {
            Some(Type::Value(types)) => known & types,
            _ => known,
        }
    }

    fn shape(&self, atom: Atom) -> Option<ShapeId> {
        if let (Primitive::Record(shape), _) = self.definition(atom)? { Some(shape) } else { None }
    }

    /// What an operation is sure to give, without failing.
    pub(super) fn fold(&self, program: &mut Program, operation: &Operation) -> Option<Atom> {
        let (&first, &last) = (operation.operands.first()?, operation.operands.last()?);
        let types = self.types(program, operation, 0);
        let is_constant_field =
            |change: Primitive| !self.is_open && !self.changed.contains(&change);
        match (operation.primitive, self.definition(first), program.constant(first)) {
            (Primitive::Is(wanted), ..) if types.within(wanted) => Some(boolean(true)),
            (Primitive::Is(wanted), ..) if !types.overlaps(wanted) => Some(boolean(false)),
            (Primitive::IsRecord(_), ..) if !types.overlaps(Types::RECORD) => Some(boolean(false)),
            (Primitive::IsRecord(wanted), ..) => {
                self.shape(first).map(|shape| boolean(shape == wanted))
            }
            (Primitive::Defined, ..) if !types.overlaps(Types::UNDEFINED) => Some(first),
            (Primitive::Eq | Primitive::Eqv, ..)
                if !types.overlaps(self.types(program, operation, 1)) =>
            {
                Some(boolean(false))
            }
            (Primitive::Eq | Primitive::Eqv, ..) if first == last => Some(boolean(true)),
            (Primitive::Eq | Primitive::Eqv, _, Some(_)) if program.constant(last).is_some() => {
                Some(boolean(false))
            }

            (Primitive::Car, _, Some(&Constant::Pair(car, _))) => Some(Atom::Constant(car)),
            (Primitive::Cdr, _, Some(&Constant::Pair(_, cdr))) => Some(Atom::Constant(cdr)),
            (Primitive::Car, Some((Primitive::Cons, parts)), _)
                if is_constant_field(Primitive::SetCar) =>
            {
                Some(parts[0])
            }
            (Primitive::Cdr, Some((Primitive::Cons, parts)), _)
                if is_constant_field(Primitive::SetCdr) =>
            {
                Some(parts[1])
            }
            (Primitive::RecordRef(shape, field), Some((Primitive::Record(made), fields)), _) => {
                (shape == made && is_constant_field(Primitive::RecordSet(shape, field)))
                    .then(|| fields[field as usize])
            }
            (Primitive::Receive(count, index), Some((Primitive::Values, values)), _)
                if values.len() == count as usize =>
            {
                Some(
                    values
                        .get(index as usize)
                        .copied()
                        .unwrap_or(Atom::Constant(Constants::UNSPECIFIED)),
                )
            }
            (Primitive::ValuesRef, Some((Primitive::Values, values)), _) => {
                values.get(program.fixnum(last)? as usize).copied()
            }
            (Primitive::FlonumToF64, Some((Primitive::F64ToFlonum, double)), _) => Some(double[0]),
            (primitive, definition, constant) => {
                let result = match (primitive, definition, constant) {
                    (Primitive::ValuesCount, Some((Primitive::Values, parts)), _)
                    | (Primitive::VectorLength, Some((Primitive::Vector, parts)), _) => {
                        Constant::Fixnum(parts.len() as i64)
                    }
                    (Primitive::VectorLength, _, Some(Constant::Vector(parts))) => {
                        Constant::Fixnum(parts.len() as i64)
                    }
                    (Primitive::StringLength, _, Some(Constant::String(text)))
                        if text.len() < 1 << 16 =>
                    {
                        Constant::Fixnum(text.chars().count() as i64)
                    }
                    (Primitive::CharacterToInteger, _, Some(&Constant::Character(character))) => {
                        Constant::Fixnum(character as i64)
                    }
                    (_, _, Some(left)) if operation.operands.len() == 2 => {
                        arithmetic(primitive, left, program.constant(last)?)?
                    }
                    _ => return None,
                };
                Some(Atom::Constant(program.tables.constants.add(result)))
            }
        }
    }
}

fn arithmetic(primitive: Primitive, left: &Constant, right: &Constant) -> Option<Constant> {
    let compare = |ordering: Option<std::cmp::Ordering>| match primitive {
        Primitive::Equal => Some(Constant::Boolean(ordering.is_some_and(|it| it.is_eq()))),
        Primitive::Less => Some(Constant::Boolean(ordering.is_some_and(|it| it.is_lt()))),
        Primitive::LessOrEqual => Some(Constant::Boolean(ordering.is_some_and(|it| it.is_le()))),
        _ => None,
    };
    match (left, right) {
        (&Constant::Fixnum(left), &Constant::Fixnum(right)) => {
            let result = match primitive {
                Primitive::Add | Primitive::FixnumAdd => left.checked_add(right),
                Primitive::Subtract | Primitive::FixnumSubtract => left.checked_sub(right),
                Primitive::Multiply | Primitive::FixnumMultiply => left.checked_mul(right),
                Primitive::Quotient => left.checked_div(right),
                Primitive::Remainder => left.checked_rem(right),
                Primitive::Modulo if right > 0 => left.checked_rem_euclid(right),
                Primitive::BitwiseAnd => Some(left & right),
                Primitive::BitwiseOr => Some(left | right),
                Primitive::BitwiseXor => Some(left ^ right),
                Primitive::Shift if (0..63).contains(&right) => left.checked_mul(1 << right),
                _ => return compare(left.partial_cmp(&right)),
            };
            result.filter(|&it| Value::try_fixnum(it).is_some()).map(Constant::Fixnum)
        }
        (&Constant::Flonum(left), &Constant::Flonum(right)) => {
            let (left, right) = (f64::from_bits(left), f64::from_bits(right));
            let result = match primitive {
                Primitive::Add => left + right,
                Primitive::Subtract => left - right,
                Primitive::Multiply => left * right,
                Primitive::Divide => left / right,
                _ => return compare(left.partial_cmp(&right)),
            };
            // Which NaN an operation gives depends on the machine that runs it.
            (!result.is_nan()).then(|| Constant::Flonum(result.to_bits()))
        }
        _ => None,
    }
}
