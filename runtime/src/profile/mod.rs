//! The profiler.
//!
//! A signal interrupts the program: a timer's, or the fault of a page that allocation has come to.
//! Its handler looks the program counter up in the code's map, which gives a site and says where the
//! frame pointer is. The frames then give the callers. So code has no checks for the profiler's
//! sake, and a loop that never calls or allocates is seen like any other.
//!
//! | Module | What it has |
//! |---|---|
//! | `session` | Profiling a whole process, with its workers, however it ends |
//! | `signals`, `traps` | What causes a sample: a timer, or a page that may not be written |
//! | `sampler` | The samples of one instance, and when it is safe to take one |
//! | `code`, `chain` | From a program counter to a site and a frame; from that frame to the callers |
//! | `tree` | Counting stacks of sites without allocating |
//! | `naming`, `stacks` | From sites to names and lines; the finished profile, as text |
//! | `flame`, `destination` | The profile as a picture; its file |
//!
//! Every executable carries all this, so it keeps to few and small parts of Rust's library.

mod chain;
mod code;
mod destination;
mod flame;
mod naming;
mod sampler;
mod session;
mod signals;
mod stacks;
mod traps;
mod tree;

pub use self::destination::Destination;
pub use self::session::Request;
pub(crate) use self::session::as_worker;
pub use self::stacks::{Measure, Profile};
pub use crate::abi::code_map::{CodeMap, FramePointer, Row};
pub use crate::vm::observer::Activity;
