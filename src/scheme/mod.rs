//! Scheme, as R7RS-small defines it: from source text to a [`Tree`](crate::tree::Tree).
//!
//! A *unit* is what is compiled at one time: a program with its libraries, or one form that is
//! given to `eval`. Each folder uses only those above it in this table.
//!
//! | Folder | Job |
//! |---|---|
//! | `standard` | The text of the standard library, and its index |
//! | `read` | Finds source files, and parses their text |
//! | `syntax` | Syntax objects, what identifiers mean, and `syntax-rules` |
//! | `expand` | Turns the forms of a unit into a tree |
//! | `library` | `define-library` and `import` |
//! | `session` | A whole program, and the further units of `eval`, `load` and the REPL |
//!
//! `lib` is the standard library, which is written in Scheme.

mod expand;
mod library;
mod read;
mod session;
mod standard;
mod syntax;
#[cfg(test)]
mod tests;

pub(crate) use self::expand::{Depth, Machine, MachineMaker, Meaning, Preview, Sort};
pub(crate) use self::session::{
    Backend, Compiled, Dormant, Open, Reload, Session, Setting, expand, expand_in,
};
pub(crate) use self::syntax::near_miss;
