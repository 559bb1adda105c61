//! The parts of Unicode that need large tables: general categories, words and normal forms. An
//! executable holds a table only if it reaches a native that uses it.

use unicode_normalization::UnicodeNormalization;
use unicode_properties::UnicodeGeneralCategory;

use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::data::unicode;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{character, is_ascii, string, text, utf8};

natives! {
    topic "Text";

    /// Its general category, numbered from 0 in this order: Lu Ll Lt Lm Lo Mn Mc Me Nd Nl No Pc Pd
    /// Ps Pe Pi Pf Po Sm Sc Sk So Zs Zl Zp Cc Cf Cs Co Cn.
    "general-category"(char: CHARACTER) => general_category: FIXNUM, Pure, sandboxed;
    /// Its title case, if that is one character, and otherwise itself.
    "char-titlecase"(char: CHARACTER) => character_titlecase: CHARACTER, Pure, sandboxed;
    /// A new string in which each of Unicode's words is in title case.
    "string-titlecase"(string: STRING) => string_titlecase: STRING, Reads, sandboxed;
    /// A new string in Unicode's normal form C.
    "string-normalize-nfc"(string: STRING) => compose: STRING, Reads, sandboxed;
    /// A new string in normal form D.
    "string-normalize-nfd"(string: STRING) => decompose: STRING, Reads, sandboxed;
    /// A new string in normal form KC.
    "string-normalize-nfkc"(string: STRING) => compose_compatibly: STRING, Reads, sandboxed;
    /// A new string in normal form KD.
    "string-normalize-nfkd"(string: STRING) => decompose_compatibly: STRING, Reads, sandboxed;
}

/// The crate declares the categories in the standard's order.
fn general_category(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::index(character(operand)?.general_category() as usize))
}

fn character_titlecase(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::character(unicode::titlecase(character(operand)?)))
}

fn string_titlecase(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    instance.heap.text(&unicode::titlecase_text(&text(operand)?))
}

/// ASCII is in every normal form.
fn normalize(instance: &mut Instance, operand: Value, form: fn(&str) -> String) -> Outcome {
    let characters = string(operand)?;
    let text = utf8(characters);
    instance.heap.text(&if is_ascii(characters) { text } else { form(&text) })
}

fn compose(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    normalize(instance, operand, |text| text.nfc().collect())
}

fn decompose(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    normalize(instance, operand, |text| text.nfd().collect())
}

fn compose_compatibly(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    normalize(instance, operand, |text| text.nfkc().collect())
}

fn decompose_compatibly(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    normalize(instance, operand, |text| text.nfkd().collect())
}
