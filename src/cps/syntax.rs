//! What the parser and the printer of the text form must agree on.

use pronk_runtime::{Constant, Types, number};

use super::primitive::Primitive;
use super::tables::Name;

/// The first word of a file.
pub(super) const FORMAT: &str = "pronk-cps";
/// The version that follows it.
pub(super) const VERSION: u32 = 1;

/// The constants that have a name in every file, since no literal stands for them.
pub(super) const SPECIAL_CONSTANTS: [(&str, Constant); 4] = [
    ("unspecified", Constant::Unspecified),
    ("absent", Constant::Absent),
    ("undefined", Constant::Undefined),
    ("eof", Constant::Eof),
];

pub(super) fn is_punctuation(character: char) -> bool {
    "()[]{},:|".contains(character)
}

/// Whether a character cannot be part of a name.
pub(super) fn ends_word(character: char) -> bool {
    character.is_whitespace() || is_punctuation(character) || ";\"'".contains(character)
}

/// Whether a word would be read as a number, and so cannot be a name.
pub(super) fn is_number(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
        && number::parse(word, 10).is_ok()
}

/// The words for sets of types, unions first.
const TYPE_NAMES: &[(&str, Types)] = &[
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
    ("box", Types::BOX),
    ("values", Types::VALUES),
    ("port", Types::PORT),
];

/// The set of types that one word stands for.
pub(crate) fn type_named(word: &str) -> Option<Types> {
    match word {
        "any" => Some(Types::ANY),
        "none" => Some(Types::NONE),
        _ => TYPE_NAMES.iter().find(|&&(name, _)| name == word).map(|&(_, types)| types),
    }
}

/// A set of types as a union, or as the complement of one if that has fewer members.
pub(super) fn type_names(types: Types) -> String {
    let is_negated = types.0.count_ones() > (!types).0.count_ones();
    let (sign, mut unnamed) = if is_negated { ("~", !types) } else { ("", types) };
    let mut names = Vec::new();
    for &(name, member) in TYPE_NAMES {
        if member.within(unnamed) {
            names.push(name);
            unnamed = unnamed & !member;
        }
    }
    if names.is_empty() {
        names.push("none");
    }
    format!("{sign}{}", names.join("|"))
}

impl Primitive {
    /// What the errors of a use that is spelt `word` begin with, unless its site says otherwise. A
    /// message that the program has worded is left as it is.
    pub(crate) fn name_in_messages(self, word: &str) -> Option<Name> {
        (!["fail", "fail-as"].contains(&self.signature().name)).then(|| word.into())
    }
}
