//! The runtime of pronk: values, the heap and its collector, numbers, text and ports.
//!
//! It is linked into the compiler, for the JIT and the interpreter, and into every executable. Its
//! only client is the `pronk` crate of the same version, and nothing here is a stable interface.
//!
//! The modules are layers, and each imports only from those above it in this table.
//!
//! | Layer | What it has |
//! |---|---|
//! | `abi` | What generated code and the runtime agree on: values, headers, descriptors, the layout |
//! | `heap` | Allocation, frames and the collector |
//! | `data` | Numbers, symbols, text, the reader and the printer |
//! | `io` | Ports |
//! | `vm` | An instance, the loop that runs its code, and what a failure leads to |
//! | `profile` | The profiler |
//! | `foreign`, `workers` | Calls of C; threads with instances of their own |
//! | `natives` | The primitives that are written in Rust |
//! | `process` | An executable's `main`, and the way out of a process |

#![warn(missing_docs)]

mod abi;
mod data;
pub mod foreign;
mod heap;
mod io;
pub mod natives;
mod process;
pub mod profile;
#[cfg(test)]
mod testing;
mod vm;
mod workers;

pub use abi::descriptor::{Descriptor, Procedure, Role};
pub use abi::failure::{Category, ERROR_STATUS, Error, Failure, NO_HEAP, Outcome, Stop, Uncaught};
pub use abi::failure::{Line, Report};
pub use abi::fuel::Fuel;
pub use abi::header::{Header, Kind};
pub use abi::object::{Pair, Slot};
pub use abi::types::Types;
pub use abi::value::{Symbol, Value};
pub use abi::{block, layout, value, window};
pub use data::constant::{Constant, ConstantId};
pub use data::shape::{DynamicRecord, FieldContents, RESOURCE_SHAPE, RawField, Shape};
pub use data::symbol::SymbolTable;
pub use data::table::table_entries;
pub use data::typed_array::ElementType;
pub use data::{number, places, printer, reader};
pub use foreign::Manifest;
pub use heap::{Frame, Handle, Heap, HeapOptions, Reach, Sighting, Statistics, parse_size};
pub use heap::{ReportingAllocator, address_limit, can_map, exit_for_lack_of_memory};
pub use io::os_text;
pub use io::rescue::SignalGuard;
pub use io::settings::is_switched_on;
pub use io::streams::Stream;
pub use process::prepare_process;
pub use vm::confinement::denial;
pub use vm::cost::cost_of_constant;
pub use vm::fault::{Arity, FIRST_ARGUMENT, Fault, call_word};
pub use vm::host_calls::NoResult;
pub use vm::image::{Image, SlotContents, build_literals};
pub use vm::instance::{Failed, Host, HostCall, Instance, Step};
pub use vm::machine::{HostStubs, Machine, MachineCode, Stubs};
pub use vm::module::{Code, Loaded, Module};
pub use vm::native::{Audience, Effect, Entry, Native, Safety, SymbolUse};
pub use vm::needs::{FunctionNeeds, NeededGlobal, Needs};
pub use vm::post_mortem::PostMortem;
pub use vm::raised::Raised;
pub use vm::report::{MOST_FRAMES_EXAMINED, describe_size};
pub use vm::roots::Root;
pub use vm::transient::{Numbers, Placement};
