//! The names of libraries, their other spellings, and the files that they stand for.

use std::fmt::Write;

use pronk_runtime::Constant;

use crate::cps::Name;
use crate::scheme::syntax::{Arena, Expansion, Syntax};

/// A name such as `(srfi 1)`. It has at least one part.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct LibraryName {
    parts: Vec<Name>,
}

/// No path is longer. Data for `eval` can hold one long symbol any number of times.
const MOST_BYTES: usize = 4096;

impl LibraryName {
    /// The name that some syntax spells, without any version at its end.
    pub fn parse(arena: &Arena, syntax: Syntax) -> Expansion<LibraryName> {
        let text_of_part = |part| match (arena.identifier(part), arena.atom(part)) {
            (Some(identifier), _) => Some(arena.name(identifier).clone()),
            (_, Some(Constant::Fixnum(number @ 0..))) => Some(number.to_string().into()),
            _ => None,
        };
        let mut parts = arena.list(syntax).unwrap_or_default();
        if LibraryName::version_in(arena, syntax).is_some() {
            parts.pop();
        }
        match parts.into_iter().map(text_of_part).collect::<Option<Vec<Name>>>() {
            Some(parts) if parts.iter().map(|part| part.len() + 1).sum::<usize>() > MOST_BYTES => {
                Err(arena.error(syntax, "the name of this library is too long").into())
            }
            Some(parts) if !parts.is_empty() => Ok(LibraryName { parts }),
            _ => {
                let found = arena.describe(syntax);
                let message = format!("expected the name of a library, found `{found}`");
                let help = "a name is a list, such as `(scheme base)`";
                Err(arena.error(syntax, message).with_help(help).into())
            }
        }
    }

    /// The last part of a name such as `(rnrs base (6))`, if it is meant as a version.
    pub fn version_in(arena: &Arena, syntax: Syntax) -> Option<Syntax> {
        let last = *arena.list(syntax)?.last()?;
        let is_version = matches!(arena.first_word(last), None | Some("and" | "or" | "not"));
        (arena.is_list(last) && is_version).then_some(last)
    }

    pub fn is(&self, parts: &[&str]) -> bool {
        self.parts.iter().map(|part| &**part).eq(parts.iter().copied())
    }

    pub fn is_of_r6rs(&self) -> bool {
        &*self.parts[0] == "rnrs"
    }

    /// The name, and then the others that may mean the same library. R6RS has no numbers in names,
    /// so its libraries write `(srfi 1)` as `(srfi :1)` or, by SRFI 97, as `(srfi :1 lists)`.
    pub fn spellings(&self) -> Vec<LibraryName> {
        let mut spellings = vec![self.clone()];
        let parts: Vec<Name> = self.parts.iter().map(with_colon_toggled).collect();
        if parts != self.parts {
            spellings.push(LibraryName { parts: parts.clone() });
        }
        if let [family, number, _title] = &parts[..]
            && &**family == "srfi"
            && is_number(number)
        {
            spellings.push(LibraryName { parts: parts[..2].to_vec() });
        }
        spellings
    }

    /// Where its file may be under a directory of libraries, but for the extension: as the name is
    /// written, and then with such characters as `:` and `*` written as `%3a` and `%2a`.
    pub fn stems(&self) -> Vec<String> {
        let plain = self.parts.join("/");
        let mut encoded = String::new();
        for byte in plain.bytes() {
            if byte.is_ascii_alphanumeric() || b"/.-+_".contains(&byte) {
                encoded.push(byte.into());
            } else {
                _ = write!(encoded, "%{byte:02x}");
            }
        }
        let mut stems = vec![plain, encoded];
        stems.dedup();
        stems
    }
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `1` for `:1`, and `:1` for `1`. Any other part stays as it is.
fn with_colon_toggled(part: &Name) -> Name {
    match part.strip_prefix(':') {
        Some(number) if is_number(number) => number.into(),
        None if is_number(part) => format!(":{part}").into(),
        _ => part.clone(),
    }
}

impl std::fmt::Display for LibraryName {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "({})", self.parts.join(" "))
    }
}
