//! From a flat program to machine code, through Cranelift.
//!
//! ```text
//! flat ─ region ─ lower ─ Cranelift ─ shared_frame ─ peephole ─ define ─┬─ jit
//!        └───────────────────── compile ─────────────────────┘          └─ object ─ executable
//! ```
//!
//! `region` groups flat functions, and `lower` turns each group into a Cranelift function.
//! `placement` and `homes` adjust that between Cranelift's optimiser and its register allocator. `define`
//! gives the machine code to a `cranelift_module::Module`: the JIT's, or an object file's. A program
//! that needs the compiler is an `attachment` to a copy of it, and goes by the JIT.
//!
//! Regions that seldom run are copies of a `template`. `marks` says where each instruction came from,
//! for `dwarf` and the profiler. `join` makes one unit of the two parts of a program that was split.

pub(crate) mod attachment;
mod c_symbols;
mod compile;
mod define;
mod disassemble;
mod dwarf;
pub(crate) mod executable;
mod homes;
pub(crate) mod jit;
mod join;
mod lower;
mod machine_code;
mod marks;
pub(crate) mod object;
mod peephole;
mod placement;
mod region;
mod scratch;
mod shared_frame;
mod symbol;
mod target;
mod template;

pub(crate) use self::compile::{Compiled, StubCache, clif, compile};
pub(crate) use self::target::Target;
