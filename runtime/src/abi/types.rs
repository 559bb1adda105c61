//! Sets of the types that a value can have, for checks, error messages and type inference.

use std::fmt;
use std::ops::{BitAnd, BitOr, Not};

use serde::{Deserialize, Serialize};

use crate::abi::header::Kind;
use crate::abi::value::{Value, tag};

/// A set of types, one bit for each.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
pub struct Types(pub u32);

#[allow(missing_docs, reason = "`NAMES` says what each is")]
impl Types {
    pub const NONE: Types = Types(0);
    pub const FIXNUM: Types = Types(1);
    pub const FLONUM: Types = Types(1 << 1);
    pub const BIGNUM: Types = Types(1 << 2);
    pub const RATIO: Types = Types(1 << 3);
    pub const COMPLEX: Types = Types(1 << 4);
    pub const FALSE: Types = Types(1 << 5);
    pub const TRUE: Types = Types(1 << 6);
    pub const NULL: Types = Types(1 << 7);
    pub const CHARACTER: Types = Types(1 << 8);
    pub const SYMBOL: Types = Types(1 << 9);
    pub const EOF: Types = Types(1 << 10);
    pub const ABSENT: Types = Types(1 << 11);
    pub const UNSPECIFIED: Types = Types(1 << 12);
    pub const UNDEFINED: Types = Types(1 << 13);
    pub const PAIR: Types = Types(1 << 14);
    pub const VECTOR: Types = Types(1 << 15);
    pub const STRING: Types = Types(1 << 16);
    pub const BYTEVECTOR: Types = Types(1 << 17);
    /// Closures, and captured frames, which share their tag but must never be called.
    pub const PROCEDURE: Types = Types(1 << 18);
    pub const RECORD: Types = Types(1 << 19);
    pub const BOX: Types = Types(1 << 20);
    pub const VALUES: Types = Types(1 << 21);
    pub const PORT: Types = Types(1 << 22);
    pub const TABLE: Types = Types(1 << 23);
    pub const EPHEMERON: Types = Types(1 << 24);
    pub const GUARDIAN: Types = Types(1 << 25);
    pub const BLOCK: Types = Types(1 << 26);
    pub const F64_VECTOR: Types = Types(1 << 27);
    pub const ANY: Types = Types((1 << 28) - 1);

    pub const BOOLEAN: Types = Types::FALSE.or(Types::TRUE);
    pub const EXACT_INTEGER: Types = Types::FIXNUM.or(Types::BIGNUM);
    pub const REAL: Types = Types::EXACT_INTEGER.or(Types::RATIO).or(Types::FLONUM);
    pub const NUMBER: Types = Types::REAL.or(Types::COMPLEX);
    pub const LIST: Types = Types::PAIR.or(Types::NULL);
    /// The start or the end of a range of a sequence, which may be left out.
    pub const BOUND: Types = Types::FIXNUM.or(Types::ABSENT);
    /// The types whose values are never pointers.
    pub const IMMEDIATE: Types = Types::FIXNUM
        .or(Types::BOOLEAN)
        .or(Types::NULL)
        .or(Types::CHARACTER)
        .or(Types::SYMBOL)
        .or(Types::EOF)
        .or(Types::ABSENT)
        .or(Types::UNSPECIFIED)
        .or(Types::UNDEFINED);

    /// What messages call these sets. Unions come before their members.
    const NAMES: &[(Types, &str)] = &[
        (Types::ANY, "any value"),
        (Types::NUMBER, "a number"),
        (Types::REAL, "a real number"),
        (Types::EXACT_INTEGER, "an exact integer"),
        (Types::BOOLEAN, "a boolean"),
        (Types::LIST, "a list"),
        (Types::FIXNUM, "a small exact integer"),
        (Types::FLONUM, "an inexact real"),
        (Types::BIGNUM, "a large exact integer"),
        (Types::RATIO, "a ratio"),
        (Types::COMPLEX, "a complex number"),
        (Types::FALSE, "#f"),
        (Types::TRUE, "#t"),
        (Types::NULL, "the empty list"),
        (Types::CHARACTER, "a character"),
        (Types::SYMBOL, "a symbol"),
        (Types::EOF, "the end-of-file object"),
        (Types::ABSENT, "a missing argument"),
        (Types::UNSPECIFIED, "an unspecified value"),
        (Types::UNDEFINED, "an undefined value"),
        (Types::PAIR, "a pair"),
        (Types::VECTOR, "a vector"),
        (Types::STRING, "a string"),
        (Types::BYTEVECTOR, "a bytevector"),
        (Types::PROCEDURE, "a procedure"),
        (Types::RECORD, "a record"),
        (Types::BLOCK, "a block"),
        (Types::F64_VECTOR, "an f64vector"),
        (Types::BOX, "a box"),
        (Types::VALUES, "multiple values"),
        (Types::PORT, "a port"),
        (Types::TABLE, "a table"),
        (Types::EPHEMERON, "an ephemeron"),
        (Types::GUARDIAN, "a guardian"),
    ];

    /// What the IR calls these sets, unions first.
    pub const WORDS: &[(&str, Types)] = &[
        ("number", Types::NUMBER),
        ("real", Types::REAL),
        ("integer", Types::EXACT_INTEGER),
        ("boolean", Types::BOOLEAN),
        ("fixnum", Types::FIXNUM),
        ("flonum", Types::FLONUM),
        ("bignum", Types::BIGNUM),
        ("ratio", Types::RATIO),
        ("complex", Types::COMPLEX),
        ("false", Types::FALSE),
        ("true", Types::TRUE),
        ("null", Types::NULL),
        ("char", Types::CHARACTER),
        ("symbol", Types::SYMBOL),
        ("eof", Types::EOF),
        ("absent", Types::ABSENT),
        ("unspecified", Types::UNSPECIFIED),
        ("undefined", Types::UNDEFINED),
        ("pair", Types::PAIR),
        ("vector", Types::VECTOR),
        ("string", Types::STRING),
        ("bytevector", Types::BYTEVECTOR),
        ("procedure", Types::PROCEDURE),
        ("record", Types::RECORD),
        ("block", Types::BLOCK),
        ("f64vector", Types::F64_VECTOR),
        ("box", Types::BOX),
        ("values", Types::VALUES),
        ("port", Types::PORT),
        ("table", Types::TABLE),
        ("ephemeron", Types::EPHEMERON),
        ("guardian", Types::GUARDIAN),
    ];

    /// The fewest of `WORDS` that make up this set.
    pub fn words(self) -> Vec<&'static str> {
        let mut unnamed = self;
        let mut words = Vec::new();
        for &(word, member) in Types::WORDS {
            if member.within(unnamed) {
                words.push(word);
                unnamed = unnamed & !member;
            }
        }
        words
    }

    /// The union, for constants.
    pub const fn or(self, other: Types) -> Types {
        Types(self.0 | other.0)
    }

    /// Whether every type here is in `other`.
    pub const fn within(self, other: Types) -> bool {
        self.0 & !other.0 == 0
    }

    /// Whether some type is in both.
    pub const fn overlaps(self, other: Types) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether the value has one of these types.
    pub fn admits(self, value: Value) -> bool {
        Types::of(value).within(self)
    }

    /// The one type of a value.
    pub fn of(value: Value) -> Types {
        match value.tag() {
            tag::FIXNUM => Types::FIXNUM,
            tag::PAIR => Types::PAIR,
            tag::FLONUM => Types::FLONUM,
            tag::CLOSURE => Types::PROCEDURE,
            _ => match value.kind() {
                Some(kind) => Types::of_kind(kind),
                None => Types::of_immediate(value),
            },
        }
    }

    /// The type of a character, a symbol or a unique constant.
    fn of_immediate(value: Value) -> Types {
        match value {
            Value::FALSE => Types::FALSE,
            Value::TRUE => Types::TRUE,
            Value::NULL => Types::NULL,
            Value::EOF => Types::EOF,
            Value::ABSENT => Types::ABSENT,
            Value::UNDEFINED => Types::UNDEFINED,
            _ if value.as_symbol().is_some() => Types::SYMBOL,
            _ if value.as_character().is_some() => Types::CHARACTER,
            _ => Types::UNSPECIFIED,
        }
    }

    /// The type of objects of a kind.
    pub fn of_kind(kind: Kind) -> Types {
        match kind {
            Kind::Vector | Kind::ConstantVector => Types::VECTOR,
            Kind::String | Kind::ConstantString => Types::STRING,
            Kind::Bytevector | Kind::ConstantBytevector => Types::BYTEVECTOR,
            Kind::Record => Types::RECORD,
            Kind::Block => Types::BLOCK,
            Kind::F64Vector => Types::F64_VECTOR,
            Kind::Box => Types::BOX,
            Kind::Values => Types::VALUES,
            Kind::Ratio => Types::RATIO,
            Kind::Complex => Types::COMPLEX,
            Kind::Flonum => Types::FLONUM,
            Kind::PositiveBignum | Kind::NegativeBignum => Types::BIGNUM,
            Kind::Port => Types::PORT,
            Kind::Table => Types::TABLE,
            Kind::Ephemeron => Types::EPHEMERON,
            Kind::Guardian => Types::GUARDIAN,
        }
    }
}

impl BitOr for Types {
    type Output = Types;
    fn bitor(self, other: Types) -> Types {
        self.or(other)
    }
}

impl BitAnd for Types {
    type Output = Types;
    fn bitand(self, other: Types) -> Types {
        Types(self.0 & other.0)
    }
}

impl Not for Types {
    type Output = Types;
    fn not(self) -> Types {
        Types(Types::ANY.0 & !self.0)
    }
}

impl fmt::Display for Types {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut unnamed = *self;
        let mut separator = "";
        for &(types, name) in Types::NAMES {
            if types.within(unnamed) {
                write!(out, "{separator}{name}")?;
                unnamed = unnamed & !types;
                separator = " or ";
            }
        }
        Ok(())
    }
}
