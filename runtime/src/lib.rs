//! The runtime of pronk: values, the heap and its collector, numbers, text and ports.
//!
//! It is linked into the compiler, for the JIT and the interpreter, and into every executable. Its
//! only client is the `pronk` crate of the same version, and nothing here is a stable interface.

#![warn(missing_docs)]

mod abi;
mod data;
pub mod foreign;
mod heap;
mod io;
pub mod natives;
mod process;
#[cfg(test)]
mod testing;
mod vm;

pub use abi::descriptor::{Descriptor, Role};
pub use abi::failure::{Category, Error, Failure, Outcome, Uncaught};
pub use abi::header::{Header, Kind};
pub use abi::object::{Pair, Slot};
pub use abi::types::Types;
pub use abi::value::Value;
pub use abi::{layout, value};
pub use data::constant::{Constant, ConstantId};
pub use data::symbol::{Symbol, SymbolTable};
pub use data::{number, places, printer, reader};
pub use heap::{Handle, Heap, HeapOptions, Statistics, parse_size};
pub use io::SignalGuard;
pub use process::{Manifest, is_switched_on};
pub use vm::fault::{Arity, Fault, call_word};
pub use vm::image::{Image, SlotContents, build_literals};
pub use vm::instance::{Host, Instance, Shape};
pub use vm::machine::{FIRST_ARGUMENT, Machine, Stubs};
pub use vm::native::{Effect, Entry, Native, Safety};
pub use vm::report::Stop;

/// The exit status after an uncaught error or a full heap.
pub const ERROR_STATUS: i32 = 70;

/// What to say when an instance cannot be made.
pub const NO_HEAP: &str = "out of memory: the system refused the addresses for a heap";
