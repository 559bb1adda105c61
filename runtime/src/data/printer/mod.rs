//! Values as text: `write`, its variants, and `display`.

mod atoms;
mod context;
mod labels;
mod nested;
mod outline;
#[cfg(test)]
mod tests;

use self::context::Abridged;
pub use self::context::{Names, Naming};
pub(crate) use self::context::{Printout, Style};
pub(crate) use self::labels::is_circular;
pub(crate) use self::nested::print;
pub use self::outline::{Outline, outline};
use crate::abi::value::Value;

/// How many characters of a value an error report shows.
const DESCRIPTION_LIMIT: usize = 200;

/// Text as a string literal.
pub fn quoted(text: &str) -> String {
    let mut literal = String::new();
    _ = atoms::write_quoted(&mut literal, text.chars(), '"');
    literal
}

/// A value as `write` prints it.
pub fn written(owner: &impl Naming, value: Value) -> String {
    abridged(owner.names(), value, usize::MAX)
}

/// A value as `write` prints it, cut short to suit an error report.
pub fn describe(owner: &impl Naming, value: Value) -> String {
    abridged(owner.names(), value, DESCRIPTION_LIMIT)
}

fn abridged(names: Names, value: Value, room: usize) -> String {
    let mut out = Abridged { text: String::new(), room };
    if print(&mut out, names, value, Style::Write).is_err() {
        out.text.push('…');
    }
    out.text
}
