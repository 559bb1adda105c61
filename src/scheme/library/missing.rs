//! The error for a library that cannot be found. Its advice names only a library that would do.

use crate::scheme::expand::{Expander, LibraryName};
use crate::scheme::standard::index;
use crate::scheme::syntax::Syntax;
use crate::source::Diagnostic;

/// Libraries of R7RS-large that are not built in, and look like slips for one that is.
const NOT_SLIPS: [&str; 2] = ["(scheme ilist)", "(scheme rlist)"];

/// `wanted` has the names that the program takes from the library, if it says which.
pub fn not_found(
    expander: &Expander,
    syntax: Syntax,
    name: &LibraryName,
    wanted: &[Syntax],
) -> Diagnostic {
    let arena = expander.syntax();
    let mut error = arena.error(syntax, format!("cannot find the library `{name}`"));
    error.help.extend(expander.files().places_for_library(&name.stems()[0]));

    let wanted: Vec<&str> = wanted.iter().filter_map(|&name| arena.word(name)).collect();
    if !wanted.is_empty()
        && let Some(library) = index().library_with(&wanted)
    {
        return error.with_help(format!("`{}` has the same names", library.name));
    }
    let written = name.to_string();
    let own = expander.catalog().all().map(|(other, _)| other.to_string());
    let built_in = index().libraries.iter().map(|library| library.name.to_owned());
    let mut known: Vec<_> = own.collect();
    // None of the built-in ones has the wanted names.
    if wanted.is_empty() {
        known.extend(built_in);
    }
    if let Some(meant) = known.iter().find(|other| is_slip_for(&written, other)) {
        error.help.push(format!("did you mean `{meant}`?"));
    }
    error
}

/// Whether a name is one keystroke from another. A different number is a different library.
fn is_slip_for(written: &str, known: &str) -> bool {
    let digits = |name: &str| -> String { name.matches(char::is_numeric).collect() };
    written.len().abs_diff(known.len()) <= 1
        && digits(written) == digits(known)
        && !NOT_SLIPS.contains(&written)
        && strsim::osa_distance(written, known) == 1
}

#[cfg(test)]
mod tests {
    use super::is_slip_for;

    #[test]
    fn a_library_of_another_meaning_is_no_slip() {
        assert!(is_slip_for("(scheme bsae)", "(scheme base)"));
        assert!(is_slip_for("(sfri 1)", "(srfi 1)"));
        assert!(!is_slip_for("(srfi 113)", "(srfi 133)"));
        assert!(!is_slip_for("(scheme set)", "(scheme sort)"));
        assert!(!is_slip_for("(scheme ilist)", "(scheme list)"));
    }
}
