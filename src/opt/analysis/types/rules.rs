//! What each primitive requires of its operands, and what it makes known.
//!
//! A primitive that is not named here requires and gives what its row of the table says.

use pronk_runtime::Types;
use pronk_runtime::value::{FIXNUM_MAX, FIXNUM_MIN};

use super::fact::{Fact, LONGEST};
use crate::cps::{Operation, Primitive, Type};

/// What an operand must be for a primitive not to fail.
pub(super) fn required(primitive: Primitive, operand: usize) -> Fact {
    match (primitive, operand) {
        (Primitive::RecordRef(shape, _) | Primitive::RecordSet(shape, _), 0) => Fact::record(shape),
        (Primitive::Receive(..), 0) => Fact::of(Types::VALUES),
        (Primitive::Native(native), _) => {
            native.get().operands.get(operand).map_or(Fact::ANY, |operand| Fact::of(operand.types))
        }
        (Primitive::Defined, 0) => Fact::of(!Types::UNDEFINED),
        (_, 1) if primitive.sequence().is_some() || primitive.access().is_some() => {
            Fact::integers(0, (LONGEST - 1).into())
        }
        _ => match primitive.signature().operands.and_then(|kinds| kinds.get(operand)) {
            Some(&kind) => declared(kind),
            None => Fact::ANY,
        },
    }
}

/// What has been shown of the first operand once a primitive has succeeded, given the second.
pub(super) fn shown(primitive: Primitive, index: Fact) -> Option<Fact> {
    use Primitive::{BytevectorSet, SetCar, SetCdr, StringSet, VectorSet};
    let is_written = matches!(primitive, VectorSet | StringSet | BytevectorSet);
    match primitive {
        SetCar | SetCdr => Some(Fact::objects(Types::PAIR, 0, true)),
        _ => Some(Fact::objects(primitive.sequence()?, index.least + 1, is_written)),
    }
}

/// Whether a primitive gives the length of its operand.
pub(super) fn measures(primitive: Primitive) -> bool {
    use Primitive as P;
    matches!(
        primitive,
        P::VectorLength
            | P::StringLength
            | P::BytevectorLength
            | P::F64VectorLength
            | P::BlockSize
            | P::ValuesCount
    )
}

/// Whether an operation does that, or checks an index that is not a constant.
pub(super) fn uses_sequence(operation: &Operation) -> bool {
    let has_variable_index =
        operation.operands.get(1).is_some_and(|index| index.variable().is_some());
    measures(operation.primitive)
        || (has_variable_index && !operation.is_total && operation.primitive.sequence().is_some())
}

/// The operand that is the length of the new sequence that a primitive gives, if one is.
pub(super) fn length_operand(primitive: Primitive) -> Option<usize> {
    match primitive {
        Primitive::MakeBlock => Some(1),
        Primitive::Native(native) => matches!(
            native.get().name,
            "make-vector" | "make-string" | "make-bytevector" | "make-f64vector"
        )
        .then_some(0),
        _ => None,
    }
}

/// Nothing is inferred about raw numbers.
pub(super) fn declared(kind: Type) -> Fact {
    match kind {
        Type::Value(types) => Fact::of(types),
        Type::I64 | Type::F64 => Fact::ANY,
    }
}

/// What a primitive gives for its first two operands, once they have passed its checks.
pub(super) fn result(primitive: Primitive, left: Fact, right: Fact) -> Fact {
    match primitive {
        Primitive::Record(shape) => Fact::record(shape),
        Primitive::Defined => left,
        Primitive::BlockSize => left.length().at_most(u32::MAX.into()),
        _ if measures(primitive) => left.length(),
        Primitive::ArrayLength(_) => Fact::LENGTH,
        _ if let Some(operand) = length_operand(primitive) => {
            let kind = declared(primitive.signature().result).types;
            Fact::objects(kind, [left, right][operand].least, true)
        }
        Primitive::BlockTag => Fact::integers(0, u16::MAX.into()),
        Primitive::BytevectorRef => Fact::integers(0, u8::MAX.into()),
        Primitive::CharacterToInteger => Fact::integers(0, u32::from(char::MAX).into()),
        _ => arithmetic(primitive, left, right)
            .unwrap_or_else(|| declared(primitive.signature().result)),
    }
}

fn arithmetic(primitive: Primitive, left: Fact, right: Fact) -> Option<Fact> {
    use Primitive::{Add, Divide, Modulo, Multiply, Quotient, Remainder, Subtract};
    if left.is_fixnum()
        && right.is_fixnum()
        && let Some(exact) = exact(primitive, left, right)
    {
        // What is not generic wraps around, to any fixnum.
        return (exact.is_fixnum() || primitive.is_generic()).then_some(exact);
    }
    let either = left.types | right.types;
    let are_integers = either.within(Types::EXACT_INTEGER);
    let types = match primitive {
        Remainder | Modulo if are_integers && right.is_fixnum() => Types::FIXNUM,
        Add | Subtract | Multiply | Quotient | Remainder | Modulo if are_integers => {
            Types::EXACT_INTEGER
        }
        Add | Subtract | Multiply | Divide if either.within(Types::REAL) => {
            let is_inexact = left.types == Types::FLONUM || right.types == Types::FLONUM;
            let exact_reals = Types::REAL & !Types::FLONUM;
            if is_inexact { Types::FLONUM } else { exact_reals | either }
        }
        _ => return None,
    };
    Some(Fact::of(types))
}

/// The bounds of a fact, in numbers that are wide enough for any product of fixnums.
struct Range {
    least: i128,
    most: i128,
}

impl Range {
    fn of(fact: Fact) -> Range {
        Range { least: fact.least.into(), most: fact.most.into() }
    }

    fn magnitude(&self) -> i128 {
        self.least.abs().max(self.most.abs())
    }
}

/// The true result of arithmetic on two fixnums, which does not wrap around.
pub(crate) fn exact(primitive: Primitive, left: Fact, right: Fact) -> Option<Fact> {
    let (left, right) = (Range::of(left), Range::of(right));
    // Scaling takes a number towards zero or away from it, but never across.
    let scaled = |scale: &dyn Fn(i128) -> i128| (scale(left.least.min(0)), scale(left.most.max(0)));
    let (least, most) = match primitive {
        Primitive::Add | Primitive::FixnumAdd => (left.least + right.least, left.most + right.most),
        Primitive::Subtract | Primitive::FixnumSubtract => {
            (left.least - right.most, left.most - right.least)
        }
        Primitive::Multiply | Primitive::FixnumMultiply => {
            let corners = [
                left.least * right.least,
                left.least * right.most,
                left.most * right.least,
                left.most * right.most,
            ];
            (corners.into_iter().min()?, corners.into_iter().max()?)
        }
        Primitive::Quotient if right.least > 0 => scaled(&|bound| bound / right.least),
        Primitive::Quotient => (-left.magnitude(), left.magnitude()),
        Primitive::Remainder => {
            let largest = right.magnitude() - 1;
            (left.least.max(-largest).min(0), left.most.min(largest).max(0))
        }
        Primitive::Modulo => ((right.least + 1).min(0), (right.most - 1).max(0)),
        Primitive::BitwiseAnd if right.least >= 0 => (0, right.most),
        Primitive::BitwiseAnd if left.least >= 0 => (0, left.most),
        Primitive::BitwiseAnd | Primitive::BitwiseOr | Primitive::BitwiseXor => {
            (FIXNUM_MIN.into(), FIXNUM_MAX.into())
        }
        Primitive::Shift if right.most <= 0 => scaled(&|bound| bound >> (-right.most).min(63)),
        Primitive::Shift if right.most < 62 => scaled(&|bound| bound << right.most),
        _ => return None,
    };
    Some(Fact::integers(least, most))
}

/// What is known of two operands once a test of them has had an outcome.
pub(super) fn tested(primitive: Primitive, outcome: bool, left: Fact, right: Fact) -> [Fact; 2] {
    let are_fixnums = left.is_fixnum() && right.is_fixnum();
    let tests_identity = matches!(primitive, Primitive::Eq | Primitive::Eqv)
        || (primitive == Primitive::Equal && are_fixnums);
    // One operand is at least `gap` below the other.
    let left_is_lower =
        |gap: i64| [left.at_most(right.most - gap), right.at_least(left.least + gap)];
    let right_is_lower =
        |gap: i64| [left.at_least(right.least + gap), right.at_most(left.most - gap)];
    match (primitive, outcome) {
        (Primitive::Is(types), true) => [left.only(types), right],
        (Primitive::Is(types), false) => [left.only(!types), right],
        (Primitive::IsRecord(shape), true) => [left.and(Fact::record(shape)), right],
        (Primitive::IsRecord(shape), false) if left.shape == Some(shape) => {
            [left.only(!Types::RECORD), right]
        }
        (_, true) if tests_identity => [left.and(right), right.and(left)],
        (_, false) if tests_identity => [left.without(right), right.without(left)],
        (Primitive::Less, true) if are_fixnums => left_is_lower(1),
        (Primitive::Less, false) if are_fixnums => right_is_lower(0),
        (Primitive::LessOrEqual, true) if are_fixnums => left_is_lower(0),
        (Primitive::LessOrEqual, false) if are_fixnums => right_is_lower(1),
        _ => [left, right],
    }
}

/// How far the result of arithmetic on two fixnums is above its operands, or below them.
#[derive(Clone, Copy, Default)]
pub(super) struct Distance {
    /// The least by which the result exceeds the operand.
    pub(super) above: Option<i64>,
    /// The least by which the operand exceeds the result.
    pub(super) below: Option<i64>,
}

/// The distances of a result, which has not wrapped around, from its two operands.
pub(super) fn distances(primitive: Primitive, left: Fact, right: Fact) -> [Distance; 2] {
    let moved = |least: i64, most: i64| Distance { above: Some(least), below: Some(-most) };
    let below_if = |holds: bool, gap: i64| Distance { above: None, below: holds.then_some(gap) };
    match primitive {
        Primitive::Add | Primitive::FixnumAdd => {
            [moved(right.least, right.most), moved(left.least, left.most)]
        }
        Primitive::Subtract | Primitive::FixnumSubtract => {
            [moved(-right.most, -right.least), Distance::default()]
        }
        Primitive::Quotient => {
            [below_if(left.least >= 0 && right.least > 0, 0), Distance::default()]
        }
        Primitive::Shift => [below_if(left.least >= 0 && right.most <= 0, 0), Distance::default()],
        // The divisor is not zero, or there would be no result.
        Primitive::Remainder | Primitive::Modulo => {
            [Distance::default(), below_if(right.least >= 0, 1)]
        }
        Primitive::BitwiseAnd => [below_if(left.least >= 0, 0), below_if(right.least >= 0, 0)],
        _ => Default::default(),
    }
}
