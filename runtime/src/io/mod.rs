//! The ports of an instance, and what else passes between a program and the operating system.
//!
//! | Module | What it has |
//! |---|---|
//! | `ports` | The table of an instance's ports |
//! | `input`, `output` | One port: its buffer, and the file behind it |
//! | `position`, `joining` | Where a port is in its file; making a port out of others |
//! | `capture` | Keeping the output of the standard ports for a host, and denying their input |
//! | `buffer` | What an output port has yet to write |
//! | `port` | What names a port, and what a port carries |
//! | `prefetch`, `scan` | Getting what a read needs beforehand, and telling when that has come |
//! | `deferral` | Writing without waiting |
//! | `pace` | Whether a transfer on a descriptor can wait |
//! | `watcher` | Waiting for any of many descriptors |
//! | `device`, `socket` | What ports know of sockets, and the sockets themselves |
//! | `lookup`, `signals` | The addresses of a host, and signals, as what arrives on a socket |
//! | `rescue` | Saving buffered output when the process ends abruptly |
//! | `streams` | The three standard descriptors, with no buffer |
//! | `files` | Opening files, and the wording of the system's errors |
//! | `os_text` | Names and arguments that need not be UTF-8 |
//! | `settings` | The environment variables that the runtime obeys |

mod buffer;
mod capture;
mod deferral;
mod device;
pub(crate) mod files;
mod input;
mod joining;
pub(crate) mod lookup;
pub mod os_text;
mod output;
mod pace;
mod port;
mod ports;
mod position;
mod prefetch;
pub(crate) mod rescue;
pub(crate) mod scan;
pub(crate) mod settings;
pub(crate) mod signals;
pub(crate) mod socket;
pub(crate) mod streams;
mod watcher;

pub(crate) use self::input::{Input, Source};
pub(crate) use self::output::{Flushing, Output, Sink};
pub(crate) use self::port::{Content, PortId};
pub(crate) use self::ports::Ports;
pub(crate) use self::watcher::Request;
