//! Characters, strings and symbols.

use std::cell::Cell;

use super::equality::are_same;
use super::sequences::common_prefix_length;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::{Header, Kind};
use crate::abi::layout::RecentName;
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::unicode;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{bytevector, character, is_ascii, part, string, utf8, vector, with_text};

natives! {
    topic "Text";

    /// Whether it has Unicode's property Alphabetic.
    "char-alphabetic?"(char: CHARACTER) => is_alphabetic: BOOLEAN, Pure, sandboxed;
    /// Whether it has Unicode's property White_Space.
    "char-whitespace?"(char: CHARACTER) => is_whitespace: BOOLEAN, Pure, sandboxed;
    /// Whether it has Unicode's property Uppercase.
    "char-upper-case?"(char: CHARACTER) => is_upper_case: BOOLEAN, Pure, sandboxed;
    /// Whether it has Unicode's property Lowercase.
    "char-lower-case?"(char: CHARACTER) => is_lower_case: BOOLEAN, Pure, sandboxed;
    /// The value of a decimal digit of any script, or `#f`.
    "digit-value"(char: CHARACTER) => digit_value: FIXNUM | FALSE, Pure, sandboxed;
    /// Its upper case, if that is one character, and otherwise itself.
    "char-upcase"(char: CHARACTER) => character_upcase: CHARACTER, Pure, sandboxed;
    /// Its lower case, if that is one character, and otherwise itself.
    "char-downcase"(char: CHARACTER) => character_downcase: CHARACTER, Pure, sandboxed;
    /// Its simple case folding.
    "char-foldcase"(char: CHARACTER) => character_foldcase: CHARACTER, Pure, sandboxed;
    /// A new string in upper case, whose length may differ.
    "string-upcase"(string: STRING) => string_upcase: STRING, Reads, sandboxed;
    /// A new string in lower case, whose length may differ.
    "string-downcase"(string: STRING) => string_downcase: STRING, Reads, sandboxed;
    /// A new string of its full case folding.
    "string-foldcase"(string: STRING) => string_foldcase: STRING, Reads, sandboxed;
    /// Whether they have the same characters.
    "string=?"(left: STRING, right: STRING) => are_equal: BOOLEAN, Reads, core, sandboxed;
    /// -1, 0 or 1, as `left` comes before `right`, with it or after it, by code points.
    "string-order"(left: STRING, right: STRING) => order: FIXNUM, Reads, core, sandboxed;
    /// Like `string-order`, without regard to case.
    "folded-string-order"(left: STRING, right: STRING) => folded_order: FIXNUM, Reads, sandboxed;
    /// The one symbol with that name.
    "string->symbol"(name: STRING) => string_to_symbol: SYMBOL, Reads, sandboxed;
    /// A new string of its name.
    "symbol->string"(symbol: SYMBOL) => symbol_to_string: STRING, Allocates, sandboxed;
    /// A new vector of a range of the characters.
    "string->vector"(string: STRING, start: BOUND, end: BOUND)
        => string_to_vector: VECTOR, Reads, for_scheme, sandboxed;
    /// A new string of a range of the elements.
    "vector->string"(chars: VECTOR, start: BOUND, end: BOUND)
        => vector_to_string: STRING, Reads, for_scheme, sandboxed;
    /// The UTF-8 of a range.
    "string->utf8"(string: STRING, start: BOUND, end: BOUND)
        => encode: BYTEVECTOR, Reads, core, sandboxed;
    /// The string that a range spells. It fails unless that is UTF-8.
    "utf8->string"(bytes: BYTEVECTOR, start: BOUND, end: BOUND)
        => decode: STRING, Reads, core, sandboxed;
}

fn is_alphabetic(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(character(operand)?.is_alphabetic()))
}

fn is_whitespace(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(character(operand)?.is_whitespace()))
}

fn is_upper_case(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(character(operand)?.is_uppercase()))
}

fn is_lower_case(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(character(operand)?.is_lowercase()))
}

fn digit_value(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(unicode::digit_value(character(operand)?).map_or(Value::FALSE, Value::index))
}

fn character_upcase(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::character(unicode::upcase(character(operand)?)))
}

fn character_downcase(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::character(unicode::downcase(character(operand)?)))
}

fn character_foldcase(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::character(unicode::foldcase(character(operand)?)))
}

/// Changes the case of a string. ASCII keeps its length, and needs no tables.
#[inline]
fn recase(
    instance: &mut Instance,
    operand: Value,
    on_ascii: impl Fn(&char) -> char,
    on_text: impl FnOnce(&str) -> String,
) -> Outcome {
    let characters = string(operand)?;
    if is_ascii(characters) {
        let changed = characters.iter().map(|character| on_ascii(&character.get()));
        instance.heap.string(characters.len(), changed)
    } else {
        instance.heap.text(&on_text(&utf8(characters)))
    }
}

fn string_upcase(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    recase(instance, operand, char::to_ascii_uppercase, str::to_uppercase)
}

fn string_downcase(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    recase(instance, operand, char::to_ascii_lowercase, str::to_lowercase)
}

fn string_foldcase(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    recase(instance, operand, char::to_ascii_lowercase, unicode::fold_text)
}

fn are_equal(_: &mut Instance, [left, right]: [Value; 2]) -> Outcome {
    Ok(Value::boolean(are_same(string(left)?, string(right)?)))
}

fn order(_: &mut Instance, [left, right]: [Value; 2]) -> Outcome {
    let (left, right) = (string(left)?, string(right)?);
    let shared = common_prefix_length(left, right);
    Ok(Value::fixnum(left.get(shared).cmp(&right.get(shared)) as i64))
}

fn folded_order(_: &mut Instance, [left, right]: [Value; 2]) -> Outcome {
    let (left, right) = (string(left)?, string(right)?);
    let order = if is_ascii(left) && is_ascii(right) {
        let fold = |character: &Cell<char>| character.get().to_ascii_lowercase();
        left.iter().map(fold).cmp(right.iter().map(fold))
    } else {
        unicode::fold_text(&utf8(left)).cmp(&unicode::fold_text(&utf8(right)))
    };
    Ok(Value::fixnum(order as i64))
}

fn string_to_symbol(instance: &mut Instance, [name]: [Value; 1]) -> Outcome {
    with_text(name, |name| instance.intern(name))
}

fn symbol_to_string(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    let symbol = operand.as_symbol().ok_or_else(|| Failure::expected(Types::SYMBOL, operand))?;
    let name = instance.heap.text(instance.symbols.name(symbol))?;
    let characters = string(name)?;
    if characters.len() <= RecentName::LONGEST {
        let recent = instance.heap.registers_mut().recent_name(symbol);
        recent.symbol = operand;
        recent.header = Header::new(Kind::String, characters.len()).bits();
        for (place, character) in recent.characters.iter_mut().zip(characters) {
            *place = character.get();
        }
    }
    Ok(name)
}

fn string_to_vector(instance: &mut Instance, [operand, start, end]: [Value; 3]) -> Outcome {
    let characters = part(string(operand)?, start, end)?;
    instance.heap.vector(characters.len(), characters.iter().map(Cell::get).map(Value::character))
}

fn vector_to_string(instance: &mut Instance, [operand, start, end]: [Value; 3]) -> Outcome {
    let slots = part(vector(operand)?, start, end)?;
    for slot in slots {
        character(slot.get())?;
    }
    instance.heap.string(slots.len(), slots.iter().filter_map(|slot| slot.get().as_character()))
}

fn encode(instance: &mut Instance, [operand, start, end]: [Value; 3]) -> Outcome {
    let text = utf8(part(string(operand)?, start, end)?);
    instance.heap.bytevector(text.len(), text.bytes())
}

fn decode(instance: &mut Instance, [operand, start, end]: [Value; 3]) -> Outcome {
    let bytes: Vec<u8> = part(bytevector(operand)?, start, end)?.iter().map(Cell::get).collect();
    match str::from_utf8(&bytes) {
        Ok(text) => instance.heap.text(text),
        Err(error) => {
            let index = start.as_fixnum().unwrap_or(0) + error.valid_up_to() as i64;
            Err(Failure::error("the bytes are not UTF-8 at index", &[Value::fixnum(index)]))
        }
    }
}
