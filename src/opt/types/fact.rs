//! What can be known of a value, and what each primitive and test makes known.

use pronk_runtime::Types;
use pronk_runtime::value::{FIXNUM_MAX, FIXNUM_MIN};

use crate::cps::{Primitive, ShapeId, Type};

/// No object has more elements than this, since addresses have 48 bits.
const LONGEST: i64 = 1 << 48;

/// A set of values.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) struct Fact {
    pub(super) types: Types,
    /// The shape of those that are records, if they all have one.
    pub(super) shape: Option<ShapeId>,
    /// The bounds of those that are fixnums.
    pub(super) least: i64,
    pub(super) most: i64,
}

impl Default for Fact {
    fn default() -> Fact {
        Fact::of(Types::NONE)
    }
}

impl Fact {
    pub(super) const ANY: Fact = Fact::of(Types::ANY);

    pub(super) const fn of(types: Types) -> Fact {
        Fact { types, shape: None, least: FIXNUM_MIN, most: FIXNUM_MAX }
    }

    pub(super) fn record(shape: ShapeId) -> Fact {
        Fact { shape: Some(shape), ..Fact::of(Types::RECORD) }
    }

    /// The exact integers between two bounds.
    pub(super) fn integers(least: i128, most: i128) -> Fact {
        let clamp = |bound: i128| bound.clamp(FIXNUM_MIN.into(), FIXNUM_MAX.into()) as i64;
        let fits = i128::from(clamp(least)) == least && i128::from(clamp(most)) == most;
        Fact {
            least: clamp(least),
            most: clamp(most),
            ..Fact::of(if fits { Types::FIXNUM } else { Types::EXACT_INTEGER })
        }
    }

    pub(super) fn is_empty(self) -> bool {
        self.types == Types::NONE
    }

    pub(super) fn is_fixnum(self) -> bool {
        self.types == Types::FIXNUM
    }

    /// The values in either.
    pub(super) fn or(self, other: Fact) -> Fact {
        let having = |types: Types| match (self.types.overlaps(types), other.types.overlaps(types))
        {
            (true, false) => (self, self),
            (false, true) => (other, other),
            _ => (self, other),
        };
        let (records, fixnums) = (having(Types::RECORD), having(Types::FIXNUM));
        Fact {
            types: self.types | other.types,
            shape: records.0.shape.filter(|_| records.0.shape == records.1.shape),
            least: fixnums.0.least.min(fixnums.1.least),
            most: fixnums.0.most.max(fixnums.1.most),
        }
    }

    /// The same, but a bound that moves goes far, so that a loop's analysis soon ends.
    pub(super) fn widened(self, other: Fact) -> Fact {
        let mut union = self.or(other);
        if self.types.overlaps(Types::FIXNUM) {
            if union.least < self.least {
                union.least =
                    [0, -1].into_iter().find(|&it| it <= union.least).unwrap_or(FIXNUM_MIN);
            }
            if union.most > self.most {
                union.most = if union.most <= LONGEST { LONGEST } else { FIXNUM_MAX };
            }
        }
        union
    }

    /// The values in both.
    pub(super) fn and(self, other: Fact) -> Fact {
        let (least, most) = (self.least.max(other.least), self.most.min(other.most));
        let mut both = Fact {
            types: self.types & other.types,
            shape: self.shape.or(other.shape),
            least,
            most,
        };
        if least > most {
            both = Fact {
                types: both.types & !Types::FIXNUM,
                least: FIXNUM_MIN,
                most: FIXNUM_MAX,
                ..both
            };
        }
        if self.shape.zip(other.shape).is_some_and(|(mine, theirs)| mine != theirs) {
            both = Fact { types: both.types & !Types::RECORD, shape: None, ..both };
        }
        both
    }

    /// Anything but a fixnum outside two bounds.
    pub(super) fn bounded(least: i64, most: i64) -> Fact {
        Fact { least, most, ..Fact::ANY }
    }
}

/// What an operand must be for a primitive not to fail.
pub(super) fn required(primitive: Primitive, operand: usize) -> Fact {
    match (primitive, operand) {
        (Primitive::RecordRef(shape, _) | Primitive::RecordSet(shape, _), 0) => Fact::record(shape),
        (Primitive::Receive(..), 0) => Fact::of(Types::VALUES),
        (Primitive::Defined, 0) => Fact::of(!Types::UNDEFINED),
        (_, 1) if primitive.sequence().is_some() => Fact::integers(0, (LONGEST - 1).into()),
        _ => match primitive.signature().operands.and_then(|kinds| kinds.get(operand)) {
            Some(&Type::Value(types)) => Fact::of(types),
            _ => Fact::ANY,
        },
    }
}

/// What a primitive gives for operands that pass its checks, if that depends on nothing else.
pub(super) fn result(primitive: Primitive, left: Fact, right: Fact) -> Fact {
    use Primitive::{Add, Divide, Modulo, Multiply, Quotient, Remainder, Subtract};
    let declared = match primitive.signature().result {
        Type::Value(types) => Fact::of(types),
        Type::I64 | Type::F64 => Fact::ANY,
    };
    let both = left.types | right.types;
    match primitive {
        Primitive::Record(shape) => Fact::record(shape),
        Primitive::Defined => left,
        Primitive::VectorLength
        | Primitive::StringLength
        | Primitive::BytevectorLength
        | Primitive::ValuesCount => Fact::integers(0, LONGEST.into()),
        Primitive::BytevectorRef => Fact::integers(0, 255),
        Primitive::CharacterToInteger => Fact::integers(0, u32::from(char::MAX).into()),
        _ if left.is_fixnum()
            && right.is_fixnum()
            && let Some(exact) = exact(primitive, left, right) =>
        {
            if exact.is_fixnum() || primitive.general_case().is_some() { exact } else { declared }
        }
        Remainder | Modulo if right.is_fixnum() && both.within(Types::EXACT_INTEGER) => {
            Fact::of(Types::FIXNUM)
        }
        Add | Subtract | Multiply | Quotient | Remainder | Modulo
            if both.within(Types::EXACT_INTEGER) =>
        {
            Fact::of(Types::EXACT_INTEGER)
        }
        Add | Subtract | Multiply | Divide if both.within(Types::REAL) => {
            let is_inexact = left.types == Types::FLONUM || right.types == Types::FLONUM;
            Fact::of(if is_inexact { Types::FLONUM } else { Types::REAL & !Types::FLONUM | both })
        }
        _ => declared,
    }
}

/// The true result of arithmetic on two fixnums, which does not wrap around.
pub(super) fn exact(primitive: Primitive, left: Fact, right: Fact) -> Option<Fact> {
    let bounds = |fact: Fact| (i128::from(fact.least), i128::from(fact.most));
    let ((least, most), (lowest, highest)) = (bounds(left), bounds(right));
    let largest = lowest.abs().max(highest.abs());
    let (least, most) = match primitive {
        Primitive::Add | Primitive::FixnumAdd => (least + lowest, most + highest),
        Primitive::Subtract | Primitive::FixnumSubtract => (least - highest, most - lowest),
        Primitive::Multiply | Primitive::FixnumMultiply => {
            let corners = [least * lowest, least * highest, most * lowest, most * highest];
            (corners.into_iter().min()?, corners.into_iter().max()?)
        }
        Primitive::Quotient if lowest > 0 => (least.min(0) / lowest, most.max(0) / lowest),
        Primitive::Quotient => (-least.abs().max(most.abs()), least.abs().max(most.abs())),
        Primitive::Remainder => (least.max(1 - largest).min(0), most.min(largest - 1).max(0)),
        Primitive::Modulo => ((lowest + 1).min(0), (highest - 1).max(0)),
        Primitive::BitwiseAnd if lowest >= 0 => (0, highest),
        Primitive::BitwiseAnd if least >= 0 => (0, most),
        Primitive::BitwiseAnd | Primitive::BitwiseOr | Primitive::BitwiseXor => {
            (FIXNUM_MIN.into(), FIXNUM_MAX.into())
        }
        Primitive::Shift if highest <= 0 => {
            (least.min(0) >> (-highest).min(63), most.max(0) >> (-highest).min(63))
        }
        Primitive::Shift if highest < 62 => (least.min(0) << highest, most.max(0) << highest),
        _ => return None,
    };
    Some(Fact::integers(least, most))
}

/// What is known of two operands once a test of them has had an outcome.
pub(super) fn tested(primitive: Primitive, outcome: bool, left: Fact, right: Fact) -> (Fact, Fact) {
    let are_fixnums = left.is_fixnum() && right.is_fixnum();
    let ordered = |low: Fact, high: Fact, gap: i64| {
        (
            low.and(Fact::bounded(FIXNUM_MIN, high.most - gap)),
            high.and(Fact::bounded(low.least + gap, FIXNUM_MAX)),
        )
    };
    let swap = |(first, second): (Fact, Fact)| (second, first);
    match (primitive, outcome) {
        (Primitive::Is(types), _) => {
            (left.and(Fact::of(if outcome { types } else { !types })), right)
        }
        (Primitive::IsRecord(shape), true) => (left.and(Fact::record(shape)), right),
        (Primitive::IsRecord(shape), false) if left.shape == Some(shape) => {
            (left.and(Fact::of(!Types::RECORD)), right)
        }
        (Primitive::Eq | Primitive::Eqv, true) => (left.and(right), right.and(left)),
        (Primitive::Equal, true) if are_fixnums => (left.and(right), right.and(left)),
        (Primitive::Eq | Primitive::Eqv, false) => (without(left, right), without(right, left)),
        (Primitive::Equal, false) if are_fixnums => (without(left, right), without(right, left)),
        (Primitive::Less, true) if are_fixnums => ordered(left, right, 1),
        (Primitive::Less, false) if are_fixnums => swap(ordered(right, left, 0)),
        (Primitive::LessOrEqual, true) if are_fixnums => ordered(left, right, 0),
        (Primitive::LessOrEqual, false) if are_fixnums => swap(ordered(right, left, 1)),
        _ => (left, right),
    }
}

/// A set without the one value that another is, if it is just one.
fn without(fact: Fact, other: Fact) -> Fact {
    let is_one = other.is_fixnum() && other.least == other.most;
    match other.types {
        Types::FALSE | Types::TRUE | Types::NULL | Types::EOF | Types::ABSENT => {
            fact.and(Fact::of(!other.types))
        }
        _ if is_one && fact.least == other.least => {
            fact.and(Fact::bounded(fact.least + 1, FIXNUM_MAX))
        }
        _ if is_one && fact.most == other.most => {
            fact.and(Fact::bounded(FIXNUM_MIN, fact.most - 1))
        }
        _ => fact,
    }
}
