//! Calls between a program and C. `vm::c_calls` has the state that an instance keeps of them.
//!
//! | Module | What it has |
//! |---|---|
//! | `types` | C's types, and how values become them |
//! | `convention` | Where C puts arguments, and the few instructions that Rust cannot say |
//! | `symbols`, `memory` | Finding C's functions and variables, and reading and writing its memory |
//! | `call`, `stack` | Calls of C functions, and how deep they may nest |
//! | `callback`, `trampolines` | Calls from C, and the addresses that it calls |
//! | `host` | How C learns that a program has stopped |
//! | `linked`, `export` | The program in an object file, and the instance behind its exports |
//!
//! C is not checked: a wrong address or a wrong list of types does what it would do in C.

mod call;
mod callback;
mod convention;
mod export;
mod host;
mod linked;
mod memory;
mod stack;
mod symbols;
mod trampolines;
mod types;

pub(crate) use self::export::settle;
pub use self::linked::Manifest;
pub(crate) use self::linked::{LinkedUnit, Loaded};
pub use self::symbols::open_library;
use crate::vm::native::natives;

/// The C header of the runtime library.
pub const HEADER: &str = include_str!("../../include/pronk.h");
/// The natives whose first operand, if it is a literal string, is a symbol for the linker to find.
pub const IMPORTERS: [&str; 2] = ["c-function", "c-address"];
/// The native whose first operand, if it is a literal string, is a symbol for an object to define.
pub const EXPORTER: &str = "c-export";
/// The symbol that an exported function goes on to.
pub const EXPORT_ENTRY: &str = "pronk_export_entry";

natives! {
    "c-address" => symbols::process_address: FIXNUM, Writes, unchecked;
    "c-library-address" => symbols::library_address: FIXNUM, Writes, unchecked;
    "c-function" => call::function: VECTOR, Writes, unchecked;
    "c-call" => call::call: ANY, Writes, unchecked;
    "c-call-reentrant" => call::call_reentrant: NONE, Writes, unchecked;
    "c-leave" => call::leave: NONE, Writes, unchecked;
    "c-nested?" => call::is_nested: BOOLEAN, Writes, unchecked;
    "c-errno" => call::errno: FIXNUM, Writes, unchecked;
    "c-callback" => callback::callback: FIXNUM, Writes, unchecked;
    "c-release-callback" => callback::release: UNSPECIFIED, Writes, unchecked;
    "c-export" => callback::export: UNSPECIFIED, Writes, unchecked;
    "c-ref" => memory::load: ANY, Writes, unchecked;
    "c-set!" => memory::store: UNSPECIFIED, Writes, unchecked;
    "c-string" => memory::string_at: STRING | FALSE, Writes, unchecked;
    "c-bytevector" => memory::bytes_at: BYTEVECTOR, Writes, unchecked;
}
