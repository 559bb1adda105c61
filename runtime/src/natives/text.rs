//! Characters, strings and symbols.

use std::cell::Cell;

use super::equality::are_same;
use super::sequences::common_prefix_length;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::unicode;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{bytevector, character, is_ascii, part, string, utf8, vector, with_text};

natives! {
    "char-alphabetic?" => is_alphabetic: BOOLEAN, Pure;
    "char-whitespace?" => is_whitespace: BOOLEAN, Pure;
    "char-upper-case?" => is_upper_case: BOOLEAN, Pure;
    "char-lower-case?" => is_lower_case: BOOLEAN, Pure;
    "digit-value" => digit_value: FIXNUM | FALSE, Pure;
    "char-upcase" => character_upcase: CHARACTER, Pure;
    "char-downcase" => character_downcase: CHARACTER, Pure;
    "char-foldcase" => character_foldcase: CHARACTER, Pure;
    "string-upcase" => string_upcase: STRING, Reads;
    "string-downcase" => string_downcase: STRING, Reads;
    "string-foldcase" => string_foldcase: STRING, Reads;
    "string=?" => are_equal: BOOLEAN, Reads;
    "string-order" => order: FIXNUM, Reads;
    "folded-string-order" => folded_order: FIXNUM, Reads;
    "string->symbol" => string_to_symbol: SYMBOL, Reads;
    "symbol->string" => symbol_to_string: STRING, Allocates;
    "string->vector" => string_to_vector: VECTOR, Reads;
    "vector->string" => vector_to_string: STRING, Reads;
    "string->utf8" => encode: BYTEVECTOR, Reads;
    "utf8->string" => decode: STRING, Reads;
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

/// -1, 0 or 1, as the first string comes before the second, with it, or after it.
fn order(_: &mut Instance, [left, right]: [Value; 2]) -> Outcome {
    let (left, right) = (string(left)?, string(right)?);
    let shared = common_prefix_length(left, right);
    Ok(Value::fixnum(left.get(shared).cmp(&right.get(shared)) as i64))
}

/// The same, without regard to case.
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
    instance.heap.text(instance.symbols.name(symbol))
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
