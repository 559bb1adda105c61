//! R6RS's versions: the `(1 2)` of `(library (name (1 2)) …)`, and what an import asks of one.

use pronk_runtime::Constant;

use crate::scheme::expand::{Expander, LibraryName};
use crate::scheme::syntax::{Arena, Expansion, Metered, Syntax};

/// The version in the name that a library is defined with. It is empty if there is none.
pub fn declared(arena: &Arena, name: Syntax) -> Expansion<Vec<i64>> {
    let Some(version) = LibraryName::version_in(arena, name) else { return Ok(Vec::new()) };
    arena.elements(version).into_iter().map(|part| number(arena, part)).collect()
}

/// Fails unless a library's version is one that the name in an import allows.
pub fn check(expander: &mut Expander, name: Syntax, version: &[i64]) -> Expansion<()> {
    let Some(reference) = LibraryName::version_in(expander.syntax(), name) else { return Ok(()) };
    if allows(expander, reference, Subject::Whole(version))? {
        return Ok(());
    }
    let parts: Vec<_> = version.iter().map(i64::to_string).collect();
    let message = format!("the library has the version `({})`, and not this one", parts.join(" "));
    Err(expander.syntax().error(reference, message).into())
}

/// What a part of a reference is about.
#[derive(Clone, Copy)]
enum Subject<'version> {
    Whole(&'version [i64]),
    Part(i64),
}

fn allows(expander: &mut Expander, reference: Syntax, subject: Subject) -> Expansion<bool> {
    let arena = expander.syntax();
    let Some(elements) = arena.list(reference) else {
        let Subject::Part(part) = subject else { return malformed(arena, reference) };
        return Ok(part == number(arena, reference)?);
    };
    match (arena.first_word(reference), &elements[..], subject) {
        (Some("and"), [_, operands @ ..], _) => {
            Ok(count_allowing(expander, operands, subject)? == operands.len())
        }
        (Some("or"), [_, operands @ ..], _) => Ok(count_allowing(expander, operands, subject)? > 0),
        (Some("not"), &[_, operand], _) => Ok(count_allowing(expander, &[operand], subject)? == 0),
        (Some(">="), &[_, bound], Subject::Part(part)) => Ok(part >= number(arena, bound)?),
        (Some("<="), &[_, bound], Subject::Part(part)) => Ok(part <= number(arena, bound)?),
        (None, _, Subject::Whole(version)) => {
            let mut is_allowed = elements.len() <= version.len();
            for (&element, &part) in elements.iter().zip(version) {
                is_allowed &= count_allowing(expander, &[element], Subject::Part(part))? == 1;
            }
            Ok(is_allowed)
        }
        _ => malformed(arena, reference),
    }
}

fn count_allowing(
    expander: &mut Expander,
    references: &[Syntax],
    subject: Subject,
) -> Expansion<usize> {
    let mut count = 0;
    for &reference in references {
        let is_allowed = expander.nested(reference, |inner| allows(inner, reference, subject))?;
        count += usize::from(is_allowed);
    }
    Ok(count)
}

fn number(arena: &Arena, syntax: Syntax) -> Expansion<i64> {
    match arena.atom(syntax) {
        Some(&Constant::Fixnum(number @ 0..)) => Ok(number),
        _ => malformed(arena, syntax),
    }
}

fn malformed<T>(arena: &Arena, syntax: Syntax) -> Expansion<T> {
    let help = "a version is a list of numbers, such as `(1 2)`, and an import may also use \
                `>=`, `<=`, `and`, `or` and `not`";
    Err(arena.error(syntax, "malformed version").with_help(help).into())
}
