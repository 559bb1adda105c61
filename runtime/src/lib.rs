//! The runtime of pronk: values, the heap and its collector, numbers, text and ports.
//!
//! It is linked into the compiler, for the JIT and the interpreter, and into every executable. Its
//! only client is the `pronk` crate of the same version, and nothing here is a stable interface.

#![warn(missing_docs)]

mod constant;
mod descriptor;
mod failure;
mod fault;
pub mod foreign;
mod header;
mod heap;
mod image;
mod instance;
pub mod layout;
mod machine;
mod native;
pub mod natives;
pub mod number;
mod object;
pub mod places;
mod port;
pub mod printer;
mod process;
pub mod reader;
mod report;
mod symbol;
#[cfg(test)]
mod testing;
mod types;
mod unicode;
pub mod value;

pub use constant::{Constant, ConstantId};
pub use descriptor::{Descriptor, Role};
pub use failure::{Category, Error, Failure, Outcome, Uncaught};
pub use fault::{Arity, Fault, call_word};
pub use header::{Header, Kind};
pub use heap::{Handle, Heap, HeapOptions, Statistics, parse_size};
pub use image::{Image, SlotContents, build_literals};
pub use instance::{Host, Instance, Shape};
pub use machine::{FIRST_ARGUMENT, Machine, Stubs};
pub use native::{Effect, Entry, Native};
pub use object::{Pair, Slot};
pub use port::SignalGuard;
pub use process::{Manifest, is_switched_on};
pub use report::Stop;
pub use symbol::{Symbol, SymbolTable};
pub use types::Types;
pub use value::Value;

/// The exit status after an uncaught error or a full heap.
pub const ERROR_STATUS: i32 = 70;

/// What to say when an instance cannot be made.
pub const NO_HEAP: &str = "out of memory: the system refused the addresses for a heap";
