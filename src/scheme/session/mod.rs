//! A program from start to finish: its first unit, and those of `eval`, `load` and the REPL.
//!
//! | Files | Job |
//! |---|---|
//! | `script`, `foresight` | A file whose forms are evaluated in order |
//! | `program` | The first unit |
//! | `ticket`, `reclaim` | What the program holds of the compiler's, and freeing the rest |
//! | `host` | The later units |
//! | `requests` | What a running program asks for |
//! | `prompt` | The forms that are typed at the REPL, and what its commands ask |
//! | `dormant`, `named_libraries` | Going on from a program that another process has compiled |

mod dormant;
mod foresight;
mod host;
mod named_libraries;
mod program;
mod prompt;
mod reclaim;
mod requests;
mod script;
mod ticket;

pub use self::dormant::Dormant;
pub use self::host::{Backend, Compiled, Session};
pub use self::program::{Open, Setting, expand, expand_in};
pub use self::prompt::Reload;
