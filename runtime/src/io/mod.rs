//! The ports of an instance, and what else passes between a program and the operating system.
//!
//! | Module | What it has |
//! |---|---|
//! | `ports` | The table of an instance's ports |
//! | `input`, `output` | One port: its buffer, and the file behind it |
//! | `buffer` | What an output port has yet to write |
//! | `port` | What names a port, and what a port carries |
//! | `rescue` | Saving buffered output when the process ends abruptly |
//! | `streams` | The three standard descriptors, with no buffer |
//! | `files` | Opening files, and the wording of the system's errors |
//! | `os_text` | Names and arguments that need not be UTF-8 |
//! | `settings` | The environment variables that the runtime obeys |

mod buffer;
pub(crate) mod files;
mod input;
pub mod os_text;
mod output;
mod port;
mod ports;
pub(crate) mod rescue;
pub(crate) mod settings;
pub(crate) mod streams;

pub(crate) use self::input::{Input, Source};
pub(crate) use self::output::{Output, Sink};
pub(crate) use self::port::{Content, PortId};
pub(crate) use self::ports::Ports;
