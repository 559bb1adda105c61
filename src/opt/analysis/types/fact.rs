//! What can be known of a value.

use pronk_runtime::Types;
use pronk_runtime::value::{FIXNUM_MAX, FIXNUM_MIN};

use crate::cps::ShapeId;

/// No object has more elements than this, since addresses have 48 bits.
pub(super) const LONGEST: i64 = 1 << 48;

/// The types of the objects that have a length.
const SEQUENCES: Types = Types::VECTOR
    .or(Types::STRING)
    .or(Types::BYTEVECTOR)
    .or(Types::F64_VECTOR)
    .or(Types::BLOCK)
    .or(Types::VALUES);
/// The types of the objects that can be changed unless they are literals.
const CHANGEABLE: Types = Types::PAIR.or(Types::VECTOR).or(Types::STRING).or(Types::BYTEVECTOR);

/// A set of values. The default is the empty set.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Fact {
    pub(crate) types: Types,
    /// The shape of those that are records, if they all have one.
    pub(crate) shape: Option<ShapeId>,
    /// The bounds of those that are fixnums.
    pub(crate) least: i64,
    pub(crate) most: i64,
    /// How long those that are sequences are at least.
    pub(crate) shortest: u32,
    /// Whether none is a literal pair, vector, string or bytevector.
    pub(crate) is_writable: bool,
}

impl Default for Fact {
    fn default() -> Fact {
        Fact::of(Types::NONE)
    }
}

impl Fact {
    pub(super) const ANY: Fact = Fact::of(Types::ANY);

    /// What the length of a sequence can be.
    pub(super) const LENGTH: Fact = Fact { least: 0, most: LONGEST, ..Fact::of(Types::FIXNUM) };

    pub(super) const fn of(types: Types) -> Fact {
        Fact {
            types,
            shape: None,
            least: FIXNUM_MIN,
            most: FIXNUM_MAX,
            shortest: 0,
            is_writable: false,
        }
    }

    /// The objects of a type that have so many parts at least.
    pub(super) fn objects(kind: Types, shortest: i64, is_writable: bool) -> Fact {
        let shortest = shortest.clamp(0, u32::MAX.into()) as u32;
        Fact { shortest, is_writable, ..Fact::ANY }.only(kind)
    }

    /// What the length can be, if that of a value other than a sequence is taken to be zero.
    pub(super) fn length(self) -> Fact {
        let least = if self.types.within(SEQUENCES) { self.shortest.into() } else { 0 };
        Fact { least, ..Fact::LENGTH }
    }

    pub(super) fn record(shape: ShapeId) -> Fact {
        Fact { shape: Some(shape), ..Fact::of(Types::RECORD) }
    }

    /// The exact integers between two bounds.
    pub(super) fn integers(least: i128, most: i128) -> Fact {
        let fixnums = i128::from(FIXNUM_MIN)..=i128::from(FIXNUM_MAX);
        let are_fixnums = fixnums.contains(&least) && fixnums.contains(&most);
        let types = if are_fixnums { Types::FIXNUM } else { Types::EXACT_INTEGER };
        let clamp = |bound: i128| bound.clamp(*fixnums.start(), *fixnums.end()) as i64;
        Fact { least: clamp(least), most: clamp(most), ..Fact::of(types) }
    }

    pub(super) fn is_empty(self) -> bool {
        self.types == Types::NONE
    }

    pub(crate) fn is_fixnum(self) -> bool {
        self.types == Types::FIXNUM
    }

    /// The values in either: the join of the lattice.
    pub(super) fn or(self, other: Fact) -> Fact {
        // A set with no records says nothing of shapes, one with no fixnums nothing of bounds, and so on.
        let having = |types: Types| [self, other].map(|fact| fact.types.overlaps(types));
        let shape = match having(Types::RECORD) {
            [true, false] => self.shape,
            [false, true] => other.shape,
            _ if self.shape == other.shape => self.shape,
            _ => None,
        };
        let (least, most) = match having(Types::FIXNUM) {
            [true, false] => (self.least, self.most),
            [false, true] => (other.least, other.most),
            _ => (self.least.min(other.least), self.most.max(other.most)),
        };
        let shortest = match having(SEQUENCES) {
            [true, false] => self.shortest,
            [false, true] => other.shortest,
            _ => self.shortest.min(other.shortest),
        };
        let is_writable = match having(CHANGEABLE) {
            [true, false] => self.is_writable,
            [false, true] => other.is_writable,
            _ => self.is_writable && other.is_writable,
        };
        Fact { types: self.types | other.types, shape, least, most, shortest, is_writable }
    }

    /// The same, but a bound that moves goes far, so that the analysis of a cycle soon ends. It
    /// stops first where counters and indices do, or at a `limit` that the value is compared with.
    pub(super) fn widened(self, other: Fact, limit: Option<i64>) -> Fact {
        let mut union = self.or(other);
        if self.types.overlaps(Types::FIXNUM) {
            if union.least < self.least {
                union.least = if union.least >= -1 { union.least.min(0) } else { FIXNUM_MIN };
            }
            if union.most > self.most {
                let mut stops = limit.into_iter().chain([LONGEST]);
                union.most = stops.find(|&stop| union.most <= stop).unwrap_or(FIXNUM_MAX);
            }
        }
        union
    }

    /// The values in both: the meet of the lattice.
    pub(super) fn and(self, other: Fact) -> Fact {
        let mut both = Fact::of(self.types & other.types);
        let (least, most) = (self.least.max(other.least), self.most.min(other.most));
        if least <= most {
            both.least = least;
            both.most = most;
        } else {
            both.types = both.types & !Types::FIXNUM;
        }
        match (self.shape, other.shape) {
            (Some(mine), Some(theirs)) if mine != theirs => {
                both.types = both.types & !Types::RECORD
            }
            (mine, theirs) => both.shape = mine.or(theirs),
        }
        if both.types.overlaps(SEQUENCES) {
            both.shortest = self.shortest.max(other.shortest);
        }
        both.is_writable =
            both.types.overlaps(CHANGEABLE) && (self.is_writable || other.is_writable);
        both
    }

    /// The values that have one of some types.
    pub(super) fn only(self, types: Types) -> Fact {
        self.and(Fact::of(types))
    }

    /// The set without the fixnums below a bound.
    pub(super) fn at_least(self, least: i64) -> Fact {
        self.and(Fact { least, ..Fact::ANY })
    }

    /// The set without the fixnums above a bound.
    pub(super) fn at_most(self, most: i64) -> Fact {
        self.and(Fact { most, ..Fact::ANY })
    }

    /// The set without the one value that another has, if it has just one and a fact can say so.
    pub(super) fn without(self, other: Fact) -> Fact {
        let is_one_fixnum = other.is_fixnum() && other.least == other.most;
        match other.types {
            Types::FALSE | Types::TRUE | Types::NULL | Types::EOF | Types::ABSENT => {
                self.only(!other.types)
            }
            _ if is_one_fixnum && self.least == other.least => self.at_least(self.least + 1),
            _ if is_one_fixnum && self.most == other.most => self.at_most(self.most - 1),
            _ => self,
        }
    }
}
