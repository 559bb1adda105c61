//! Makes `docs/primitives.md` from the tables of primitives and of natives.

use pronk_runtime::{Audience, Native, Safety, Types, natives};

use super::{compare_after, in_project};
use crate::cps::syntax::type_names;
use crate::cps::{Primitive, Type};

/// The parts of the page that list natives.
const PARTS: [(Audience, &str); 3] = [
    (Audience::Core, "## Core natives\n\nAny language is likely to need these."),
    (
        Audience::Dynamic,
        "## The library for dynamic languages\n\n\
         These work on the numeric tower, on symbols and on values of any type. A language may take\n\
         them as they are, or ignore them.",
    ),
    (
        Audience::Scheme,
        "## For Scheme's sake\n\n\
         These exist for Scheme's library, or did. They will go on working, but another front end\n\
         should not need them.",
    ),
];

#[test]
fn the_reference_lists_every_primitive() {
    let mut page = table_of_primitives() + &list_of_predicates();
    for (audience, introduction) in PARTS {
        page += &format!("\n{introduction}\n{}", tables_of_natives(audience));
    }
    compare_after(&in_project("docs/primitives.md"), "<!-- Generated from here on. -->\n", |_| {
        page
    });
}

fn describe_types(types: Types) -> String {
    match types {
        Types::ANY => "any".into(),
        Types::LIST => "list".into(),
        Types::NONE => "never".into(),
        _ => type_names(types).replace('|', " or "),
    }
}

fn describe(kind: &Type) -> String {
    match kind {
        Type::Value(types) => describe_types(*types),
        Type::I64 => "i64".into(),
        Type::F64 => "f64".into(),
    }
}

fn table_of_primitives() -> String {
    let mut table = String::from("\n| Primitive | Operands | Result | Partial | Meaning |\n");
    table += "|---|---|---|---|---|\n";
    for (primitive, meaning) in Primitive::described() {
        if primitive.signature().safety == Safety::Internal {
            continue;
        }
        let row = primitive.signature();
        let parameters = if Primitive::PLAIN.contains(&primitive) { "" } else { "[…]" };
        let operands = match row.operands {
            Some(kinds) => kinds.iter().map(describe).collect::<Vec<_>>().join(", "),
            None => "any number".into(),
        };
        let (name, result) = (row.name, describe(&row.result));
        let partial = if row.is_partial { "yes" } else { "" };
        table +=
            &format!("| `{name}{parameters}` | {operands} | {result} | {partial} |{meaning} |\n");
    }
    table
}

fn list_of_predicates() -> String {
    let mut list = String::from("\nThese are short for uses of `is`:\n\n");
    for line in Primitive::PREDICATES.chunks(5) {
        let words: Vec<String> = line.iter().map(|(name, _)| format!("`{name}`")).collect();
        list += &(words.join(" ") + "\n");
    }
    list
}

/// One table for each topic, in alphabetical order.
fn tables_of_natives(audience: Audience) -> String {
    // A name with a colon cannot be written: such a native is the slow case of another primitive.
    let is_listed = |native: &&Native| native.audience == audience && !native.name.contains(':');
    let mut listed: Vec<&Native> = natives::all().filter(is_listed).collect();
    listed.sort_by_key(|native| native.topic);

    const HEADER: &str = "| Native | Operands | Result | Meaning |\n|---|---|---|---|\n";
    if audience == Audience::Scheme {
        return format!("\n{HEADER}{}", listed.into_iter().map(row).collect::<String>());
    }
    let mut tables = String::new();
    for topic in listed.chunk_by(|left, right| left.topic == right.topic) {
        tables += &format!("\n### {}\n\n{HEADER}", topic[0].topic);
        tables.extend(topic.iter().copied().map(row));
    }
    tables
}

fn row(native: &Native) -> String {
    let mut names = Vec::new();
    let mut types = Vec::new();
    for operand in native.operands {
        names.push(operand.name.replace('_', "-"));
        let may_be_absent = operand.types != Types::ANY && Types::ABSENT.within(operand.types);
        types.push(match may_be_absent {
            true => describe_types(operand.types & !Types::ABSENT) + "?",
            false => describe_types(operand.types),
        });
    }
    let (names, types, result) =
        (names.join(", "), types.join(", "), describe_types(native.result));
    format!("| `{}({names})` | {types} | {result} |{} |\n", native.name, native.meaning)
}
