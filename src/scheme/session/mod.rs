//! A program from start to finish: its first unit, and those of `eval`, `load` and the REPL.

mod foresight;
mod host;
mod program;
mod reclaim;
mod script;
mod ticket;

pub use self::host::{Backend, Compiled, Load, Session};
pub use self::program::{Open, expand};
