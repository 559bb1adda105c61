//! `,apropos` and `,describe`.

use std::collections::BTreeMap;
use std::fmt::Write;

use pronk_runtime::{Types, Value};

use super::evaluator::{Evaluator, Step, say, values_in};
use super::pretty;
use crate::cps::Name;
use crate::scheme::{Meaning, Sort};

/// The width of the lines, if they do not go to a screen.
const USUAL_WIDTH: usize = 80;
const INDENT: usize = 2;
/// How many of the libraries that export a name are listed.
const LIBRARIES_SHOWN: usize = 4;

/// Lists the names that have some text in them: those in scope, and then those of each library.
pub(super) fn apropos(evaluator: &mut Evaluator, text: &str) -> Step {
    let wanted = text.to_lowercase();
    let matches = |name: &Name| name.to_lowercase().contains(&wanted);
    let mut session = evaluator.session.borrow_mut();
    let in_scope: Vec<Name> = session.names().into_iter().filter(matches).collect();
    let mut by_library: BTreeMap<String, Vec<Name>> = BTreeMap::new();
    for (name, library) in session.importable_names() {
        if matches(&name) && in_scope.binary_search(&name).is_err() {
            by_library.entry(library).or_default().push(name);
        }
    }

    let mut lines = String::new();
    if !in_scope.is_empty() {
        lines += &listed(evaluator, "in scope", &in_scope);
    }
    for (library, names) in by_library {
        lines += &listed(evaluator, &format!("after (import {library})"), &names);
    }
    if lines.is_empty() {
        lines = format!("no name has `{text}` in it\n");
    }
    say(&lines)
}

fn listed(evaluator: &Evaluator, heading: &str, names: &[Name]) -> String {
    let width = evaluator.screen_width.unwrap_or(USUAL_WIDTH);
    let names = pretty::filled(INDENT, names.iter().map(Name::to_string), width);
    format!("{heading}:\n{names}\n")
}

/// Describes the next form, which is written as `text`.
pub(super) fn describe(evaluator: &mut Evaluator, text: &str) -> Step {
    let exports = evaluator.session.borrow().typed_library();
    if let Some(exports) = exports {
        return say(&listed(evaluator, &format!("{text} is a library that exports"), &exports));
    }
    let names = evaluator.session.borrow().typed_names();
    match names.as_deref() {
        Some([name]) => describe_name(evaluator, name),
        _ => describe_value(evaluator),
    }
}

fn describe_value(evaluator: &mut Evaluator) -> Step {
    let mut lines = String::new();
    for value in values_in(evaluator.evaluate_next()?) {
        let instance = &evaluator.instance;
        _ = writeln!(lines, "{} is {}", pretty::brief(instance, value), sort_of(value));
    }
    say(&lines)
}

fn describe_name(evaluator: &mut Evaluator, name: &str) -> Step {
    let meaning = evaluator.session.borrow_mut().meaning(name);
    // The names of the last values are unbound until they are evaluated.
    let Some(meaning) = meaning else {
        if name.starts_with('$') {
            return describe_value(evaluator);
        }
        let error = evaluator.session.borrow_mut().unbound_name(name);
        return Err(evaluator.reject(&[error]));
    };
    let built_in = if meaning.is_built_in { "built-in " } else { "" };
    let headline = match meaning.sort {
        Sort::Syntax => format!("{name} is {built_in}syntax"),
        Sort::Variable(_) => match evaluator.evaluate_next()? {
            value if value.as_closure().is_some() => format!("{name} is a {built_in}procedure"),
            value => {
                let instance = &evaluator.instance;
                format!("{name} is {}: {}", sort_of(value), pretty::brief(instance, value))
            }
        },
    };
    say(&format!("{headline}\n{}", details(evaluator, &meaning)))
}

/// The lines that say how a name is used, and where it comes from.
fn details(evaluator: &Evaluator, meaning: &Meaning) -> String {
    let mut lines = meaning.usages.clone();
    if let Some(span) = meaning.place {
        let place = evaluator.session.borrow().sources().describe_start(span);
        lines.push(format!("defined at {place}"));
    }
    if !meaning.libraries.is_empty() {
        let (shown, others) =
            meaning.libraries.split_at(meaning.libraries.len().min(LIBRARIES_SHOWN));
        let more =
            if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
        lines.push(format!("exported by {}{more}", shown.join(", ")));
    }
    lines.iter().map(|line| format!("{:INDENT$}{line}\n", "")).collect()
}

/// Such as `a vector of 3 elements`.
fn sort_of(value: Value) -> String {
    let counted = |sort: &str, count: usize, part: &str| {
        format!("{sort} of {count} {part}{}", if count == 1 { "" } else { "s" })
    };
    if value.is_list() {
        counted("a list", value.list_elements().count(), "element")
    } else if let Some(elements) = value.as_vector() {
        counted("a vector", elements.len(), "element")
    } else if let Some(characters) = value.as_string() {
        counted("a string", characters.len(), "character")
    } else if let Some(bytes) = value.as_bytevector() {
        counted("a bytevector", bytes.len(), "byte")
    } else {
        let union =
            [Types::BOOLEAN, Types::EXACT_INTEGER].into_iter().find(|types| types.admits(value));
        union.unwrap_or(Types::of(value)).to_string()
    }
}
