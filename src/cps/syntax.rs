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
    matches!(character, '(' | ')' | '[' | ']' | '{' | '}' | ',' | ':' | '|')
}

/// Whether a character cannot be part of a name.
pub(super) fn ends_word(character: char) -> bool {
    character.is_whitespace() || is_punctuation(character) || matches!(character, ';' | '"' | '\'')
}

/// Whether a word would be read as a number, and so cannot be a name.
pub(super) fn is_number(word: &str) -> bool {
    word.starts_with(|first: char| matches!(first, '0'..='9' | '+' | '-' | '.'))
        && (word.bytes().all(|byte| byte.is_ascii_digit()) || number::parse(word, 10).is_ok())
}

/// The set of types that one word stands for.
pub(crate) fn type_named(word: &str) -> Option<Types> {
    match word {
        "any" => Some(Types::ANY),
        "none" => Some(Types::NONE),
        _ => Types::WORDS.iter().find(|&&(name, _)| name == word).map(|&(_, types)| types),
    }
}

/// A set of types as a union, or as the complement of one if that has fewer members.
pub(super) fn type_names(types: Types) -> String {
    let is_negated = types.0.count_ones() > (!types).0.count_ones();
    let (sign, mut names) = if is_negated { ("~", (!types).words()) } else { ("", types.words()) };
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
