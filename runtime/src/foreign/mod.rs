//! Calls between a program and C. `vm::reentry` has what they share with calls of a Rust host.
//!
//! | Module | What it has |
//! |---|---|
//! | `types` | C's types, and how values become them |
//! | `convention` | Where C puts arguments, and the few instructions that Rust cannot say |
//! | `symbols`, `memory` | Finding C's functions and variables, and reading and writing its memory |
//! | `call` | Calls of C functions |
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
mod symbols;
mod trampolines;
mod types;

pub(crate) use self::export::settle;
pub(crate) use self::linked::LinkedUnit;
pub use self::linked::Manifest;
pub use self::symbols::open_library;
use crate::vm::native::natives;

/// The C header of the runtime library.
pub const HEADER: &str = include_str!("../../include/pronk.h");
/// The symbol that an exported function goes on to.
pub const EXPORT_ENTRY: &str = "pronk_export_entry";

natives! {
    topic "C";

    /// The address of a function or a variable of the process.
    "c-address"(name: STRING) => symbols::process_address: FIXNUM, Writes, unchecked, core, imports;
    /// The address of a function or a variable of a shared library, which this loads.
    "c-library-address"(path: STRING, name: STRING)
        => symbols::library_address: FIXNUM, Writes, unchecked, core;
    /// A description of the C function with a name or an address, for the next two.
    /// [Types](c.md#from-the-ir) are symbols.
    "c-function"(target: STRING | FIXNUM, parameters: LIST, result: SYMBOL)
        => call::function: VECTOR, Writes, unchecked, core, imports;
    /// Calls a C function that does not call back.
    "c-call"(function: VECTOR, arguments: VECTOR) => call::call: ANY, Writes, unchecked, core;
    /// Calls a C function that may call back, and then `receiver` on its result. That must not
    /// return: it resumes a captured continuation.
    "c-call-reentrant"(function: VECTOR, arguments: VECTOR, receiver: PROCEDURE)
        => call::call_reentrant: NONE, Writes, unchecked, core;
    /// Abandons the running callback. When C has returned, `thunk` is called in place of the
    /// receiver, and must not return.
    "c-leave"(thunk: PROCEDURE) => call::leave: NONE, Writes, unchecked, core;
    /// Whether a re-entrant call is in progress.
    "c-nested?"() => call::is_nested: BOOLEAN, Writes, unchecked, core;
    /// What `errno` was after the last call of C.
    "c-errno"() => call::errno: FIXNUM, Writes, unchecked, core;
    /// The address of a C function that calls the procedure, which must use `c-leave` to escape.
    "c-callback"(parameters: LIST, result: SYMBOL, procedure: PROCEDURE)
        => callback::callback: FIXNUM, Writes, unchecked, core;
    /// Lets a callback's procedure be collected, and its address be used again.
    "c-release-callback"(address: FIXNUM)
        => callback::release: UNSPECIFIED, Writes, unchecked, core;
    /// Makes the C function that an object file defines under a literal name call the procedure.
    "c-export"(name: STRING, parameters: LIST, result: SYMBOL, procedure: PROCEDURE)
        => callback::export: UNSPECIFIED, Writes, unchecked, core, exports;
    /// What C's memory holds at an address.
    "c-ref"(c_type: SYMBOL, address: FIXNUM) => memory::load: ANY, Writes, unchecked, core;
    /// Stores a value in C's memory.
    "c-set!"(c_type: SYMBOL, address: FIXNUM, value: ANY)
        => memory::store: UNSPECIFIED, Writes, unchecked, core;
    /// A copy of a C string, or `#f` for a null pointer.
    "c-string"(address: FIXNUM) => memory::string_at: STRING | FALSE, Writes, unchecked, core;
    /// A copy of some of C's memory.
    "c-bytevector"(address: FIXNUM, length: FIXNUM)
        => memory::bytes_at: BYTEVECTOR, Writes, unchecked, core;
}
